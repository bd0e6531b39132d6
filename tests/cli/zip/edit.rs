//! Changing entries as they are copied: `--merge`, `--rename`, `--chmod`, and `--reproducible` with `--out`.

use super::scene::{has, headers, modes, names, sandbox};
use crate::support::zip::{Member, archive, commented_archive, file, folder, link, windows_file};
use crate::support::{Sandbox, noise, prose};

const UTF8: u64 = 1 << 11;

fn with_entries(members: &[Member]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", archive(members));
    sandbox
}

#[test]
fn merged_and_renamed_entries_keep_their_data_and_need_no_password() {
    let sandbox = sandbox();
    sandbox.write("big", noise(1, 700_000)).write("text", prose(1, 5000));
    let script = "zip -q -P pw one big; zip -q --aes -P pw two f; zip -q -Z bzip2 -fd -fz three text
        zip -q0 -s 64k set d/x.c big && zip -q --merge one two three @ a && zip -q a --merge set -x big
        zip -q a --rename big=é/1 --rename f=2 --rename text=3 --rename d=4";
    sandbox.linked(script).ok();
    assert_eq!(names(&sandbox), "é/1 2 3 4/x.c");
    assert!(
        sandbox.zipkit("unzip -p -P pw a").ok().stdout
            == [&noise(1, 700_000)[..], b"f", &prose(1, 5000), b"x"].concat()
    );
    let bytes = sandbox.read("a.zip");
    assert!(has(&bytes, &sandbox.read("one.zip")[1000..1100]) && modes(&sandbox).starts_with("é/1:"));
    assert_eq!(
        headers(&bytes).iter().map(|it| (it.method, it.flags & UTF8)).collect::<Vec<_>>(),
        [(0, UTF8), (99, 0), (12, 0), (0, 0)]
    );
    // A pipe and a set get the same entries.
    sandbox.linked("zip -q - --merge a | cat > b.zip; zip -q -s 64k c --merge a; unzip -tq -P pw b && unzip -tq -P pw c").ok();
}

#[test]
fn a_clash_of_names_changes_nothing() {
    let sandbox =
        with_entries(&[file("a", "1"), file("b", "2"), folder("d"), file("d/a", "3"), file("e/a", "4")]);
    for (name, member) in
        [("same", file("a", "5")), ("below", file("a/x", "")), ("above", file("e", "")), ("g", file("g", ""))]
    {
        sandbox.write(format!("{name}.zip"), archive(&[member]));
    }
    let before = sandbox.write("g", "on disk").tree(".");
    #[rustfmt::skip]
    let lines = [
        "--rename a=b", "--rename b=a", "--rename a=d", "--rename a=e", "--rename d=e", "--rename d=a", "--rename a=b/c",
        "--rename a=x --rename b=x", "--rename a=d/", "--merge same", "--merge below", "--merge above", "--merge g.zip g.zip",
        "-m g --merge g.zip", "--merge g.zip --rename g=b", "--merge same --prefix d",
    ];
    for rest in lines {
        sandbox.zipkit(format!("zip a {rest}")).fails(16, "two entries would be called");
        assert!(sandbox.tree(".") == before, "{rest}");
    }
}

#[test]
fn names_that_only_seem_to_clash_are_taken() {
    let members = [
        file("a", "1"),
        file("ab", "2"),
        folder("d"),
        file("d/x", "3"),
        folder("e"),
        file("k=v", "4"),
        file("a", "5"),
    ];
    for (rest, expected) in [
        ("--rename a=ab --rename ab=a", "ab a d/ d/x e/ k=v ab"),
        ("--rename d/=e/", "a ab e/ e/x k=v a"),
        ("--rename d=f --rename d/x=y --rename k\\=v=e/", "a ab f/ y e/ e/k=v a"),
        ("--merge b", "a ab d/ d/x e/ k=v a d/y"),
        ("--merge b --prefix p --rename d/y=z", "a ab d/ d/x e/ k=v a p/d/ p/z"),
        ("-d a --rename ab=a", "a d/ d/x e/ k=v"),
    ] {
        let sandbox = with_entries(&members);
        sandbox
            .write("b.zip", archive(&[folder("d"), file("d/y", "")]))
            .zipkit(format!("zip -q a {rest}"))
            .ok();
        assert_eq!(names(&sandbox), expected, "{rest}");
    }
}

#[test]
fn entries_are_renamed_before_files_are_compared_with_them_and_after_they_are_chosen() {
    let sandbox = sandbox();
    sandbox.linked("zip -qr b d f; mv d e; rm e/x.o; printf new > f").ok();
    let said = sandbox.zipkit("zip -rD -FS b --rename d=e e").ok().text();
    assert!(
        said.contains("deleting: e/x.o") && !said.contains("adding") && !said.contains("updating"),
        "{said}"
    );
    sandbox.zipkit("zip -qm b f").ok();
    sandbox.write("f", "newer").zipkit("zip -qm b --rename f=f.old f").ok();
    sandbox.zipkit("zip -qU b f* --prefix p --chmod 600:f* --out a").ok();
    assert_eq!(
        (modes(&sandbox), sandbox.zipkit("unzip -p a").text()),
        ("p/f.old:600 p/f:600".into(), "newnewer".into())
    );
}

#[test]
fn a_name_in_a_code_page_is_spelt_out_when_it_could_be_misread() {
    let sandbox =
        with_entries(&[windows_file(b"K\x81che\\Gem\x81se.txt", "x"), windows_file("bin\\run", "")]);
    sandbox.linked("mv a.zip b.zip; zip -q a --merge b").ok();
    assert_eq!(modes(&sandbox), "Küche/Gemüse.txt:0 bin/run:0");
    sandbox.linked("cp b.zip a.zip; zip -q a --chmod 755:bin/run --rename Küche=Keller").ok();
    assert_eq!(modes(&sandbox), "Keller/Gemüse.txt:0 bin/run:755");
    sandbox.zipkit(format!("zip a --rename bin={}", "x".repeat(65_535))).fails(16, "65,535");
}

#[test]
fn the_same_content_gives_the_same_bytes_whoever_wrote_it() {
    let (sandbox, text, large) = (Sandbox::new(), prose(1, 600_000), b"beyond the memory ".repeat(1 << 20));
    sandbox
        .write("t/d/e/text", &text)
        .write("t/run", "#!")
        .write("t/large", &large)
        .write("t/noise", noise(1, 600_000));
    let [text, run] = [file("./d/e/text", &text).deflated(), file("run", "#!").mode(0o100_700)];
    let rest = [
        link("link", "run"),
        folder("."),
        folder("empty"),
        windows_file("large", &large),
        file("noise", noise(1, 600_000)),
    ];
    sandbox.write("one.zip", commented_archive(&[&[run, text][..], &rest].concat(), b"a comment"));
    let script = "cd t; chmod +x run; ln -s run link; mkdir empty; zip -qry1 --reproducible ../fresh .
        zip -qry0 -fd -fz ../two .; zip -qry1 ../left d empty -Z bzip2; zip -qy0 ../right l* noise run; cd ..
        for old in one two fresh; do zip -q1 --reproducible $old --out $old-plain || exit; done
        zip -q1 --reproducible merged-plain --merge right left";
    sandbox.linked(script).ok();
    for name in ["one", "two", "fresh", "merged"] {
        assert!(sandbox.read(format!("{name}-plain.zip")) == sandbox.read("fresh.zip"), "{name}");
    }
    sandbox.zipkit("zip -q0D --reproducible --keep-order one --out a -x large").ok();
    assert_eq!(modes(&sandbox), "run:755 d/e/text:644 link:777 noise:644");
}

#[test]
fn an_entry_that_cannot_be_read_is_not_normalised() {
    for (member, code, words) in [
        (Member { crc32: 1, ..file("bad", "text") }, 3, "a.zip: bad: "),
        (Member { crc32: 1, ..file("bad", noise(1, 600_000)) }, 3, "a.zip: bad: "),
        (Member { crc32: 1, ..link("bad", "target") }, 3, "a.zip: bad: "),
        (Member { method: 77, ..file("bad", "text") }, 3, "77"),
        (Member { flags: 1, ..file("bad", [0; 20]) }, 16, "encrypted"),
    ] {
        let sandbox = with_entries(&[file("good", ""), member]);
        sandbox.zipkit("zip -q --reproducible a --out b").fails(code, words);
        sandbox.zipkit("zip -q --reproducible b --merge a").fails(code, words);
        assert_eq!(sandbox.tree(".").len(), 1);
    }
}

#[test]
fn a_move_removes_nothing_that_only_an_entry_names() {
    let sandbox = with_entries(&[folder("d"), file("g", "entry")]);
    sandbox.write("f", "").write("g", "file").linked("mkdir d; zip -qm --reproducible a f --out b").ok();
    assert_eq!(sandbox.shell("ls").text(), "a.zip\nb.zip\nd\ng\n");
    sandbox.zipkit("zip -qm c a.zip --merge a").fails(18, "so it is kept");
}
