//! Changing an archive that exists.

use std::os::unix::fs::MetadataExt;

use super::scene::{field_ids, headers, local_extra, names, sandbox, unprivileged};
use crate::support::Sandbox;
use crate::support::zip::{Member, archive, file};

fn comments(sandbox: &Sandbox) -> Vec<String> {
    headers(&sandbox.read("a.zip"))
        .into_iter()
        .map(|header| String::from_utf8(header.comment).unwrap())
        .collect()
}

#[test]
fn a_replaced_entry_keeps_its_comment_and_foreign_fields() {
    let sandbox = sandbox();
    sandbox.pipe("zip -c a f", b"note\n").ok();
    // The owner's field becomes the mark of an executable JAR, in both headers.
    let mut bytes = sandbox.read("a.zip");
    while let Some(at) = bytes.windows(4).position(|window| window == b"ux\x0b\0") {
        bytes[at..at + 2].copy_from_slice(b"\xfe\xca");
    }
    sandbox.write("a.zip", bytes);
    for (flags, ids) in [("", vec![0xcafe, 0x5455, 0x7875]), ("-X", vec![])] {
        let bytes = sandbox.write("f", "new").linked(&format!("zip -q {flags} a f; cat a.zip")).ok().stdout;
        assert_eq!(
            [field_ids(local_extra(&bytes)), field_ids(&headers(&bytes)[0].extra)],
            [ids.clone(), ids]
        );
        assert_eq!(comments(&sandbox), ["note"]);
    }
}

#[test]
fn comments_are_read_from_standard_input() {
    let sandbox = sandbox();
    sandbox.pipe("zip -cz a f d/x.c", b"one\ntwo\nfirst\nsecond\n.\nunread\n").ok();
    assert!(sandbox.read("a.zip").ends_with(b"\x0d\0first\r\nsecond"));
    sandbox.pipe("zip -cu a f d/x.c", b"uno\n").ok();
    assert_eq!(comments(&sandbox), ["uno", "two"]);
    sandbox.pipe("zip -qz a", &[b'x'; 65_536]).fails(16, "65,535 bytes");
    sandbox.pipe("zip -z a", b"").ok();
    assert!(sandbox.read("a.zip").ends_with(b"\0\0"));
}

#[test]
fn freshening_adds_no_new_name() {
    let sandbox = sandbox();
    assert_eq!(sandbox.linked("zip -q a f d/x.c; zip -f a").code, Some(12));
    let ran = sandbox.linked("printf new > f; touch -t 209001010000 f; zip -f a f d/x.o; unzip -p a").ok();
    assert!(ran.text().starts_with("freshening: f") && ran.text().ends_with("newx"));
    assert_eq!(names(&sandbox), "f d/x.c");
}

#[test]
fn syncing_mirrors_the_files() {
    let sandbox = sandbox();
    let ran = sandbox.linked("ln -s x.c d/l; zip -qryD a d; zip -ryD -FS a d").ok();
    assert_eq!(ran.text(), "Archive is current\n");
    // One file is older than its entry, and one has another size at the same time.
    let script = "rm d/l; printf X > d/x.c; touch -t 200101010000 d/x.c; cp -p d/x.o t; printf oo > d/x.o; touch -r t d/x.o
                  zip -qrD -FS a d f; unzip -p a";
    assert_eq!(sandbox.linked(script).ok().text(), "yXoof");
    assert_eq!(sandbox.zipkit("zip -FS a absent").code, Some(12));
    assert_eq!(names(&sandbox), "d/s/y.c d/x.c d/x.o f");
}

#[test]
fn syncing_deletes_nothing_if_a_folder_cannot_be_read() {
    let script = "mkdir -p t/closed; touch t/closed/f; ./zipkit zip -qrD a t; touch t/new; chmod 0 t/closed
                  ./zipkit zip -qrD -FS a t; code=$?; chmod 755 t/closed; exit $code";
    let sandbox = Sandbox::new();
    unprivileged(&sandbox, script).fails(18, "t/closed");
    assert_eq!(names(&sandbox), "t/closed/f t/new");
}

#[test]
fn a_self_extractor_is_adjusted_and_removed() {
    let sandbox = sandbox();
    let plain = archive(&[file("f", "f")]);
    sandbox
        .write("setup", [b"#!/bin/sh\n", &plain[..]].concat())
        .linked("chmod 755 setup; zip -A setup")
        .ok();
    assert_eq!(headers(&sandbox.read("setup"))[0].offset, 10);
    assert_eq!(sandbox.path("setup").metadata().unwrap().mode() & 0o777, 0o755);
    sandbox.linked("mv setup a.zip; zip -J a").ok();
    assert_eq!(sandbox.read("a.zip"), plain);
    sandbox.zipkit("zip -A absent").fails(13, "no such archive");
}

#[test]
fn the_archive_gets_the_time_of_its_latest_file() {
    let sandbox = sandbox();
    let modified = || sandbox.path("a.zip").metadata().unwrap().mtime();
    sandbox.linked("touch -t 200109090146.39 f; touch -t 199001010000 d/x.c; zip -o a f d/x.c d").ok();
    assert_eq!(modified(), 1_000_000_000);
    sandbox.linked("touch a.zip; zip -o a").ok();
    assert_eq!(modified(), 1_000_000_000);
}

#[test]
fn a_command_tests_the_archive_where_it_is_made() {
    let sandbox = sandbox();
    sandbox
        .linked(r#"mkdir "it's"; zip a f -b "it's" -T -TT 'test -f {} && cp {} seen; ls -A it*s > held'"#)
        .ok();
    assert!(sandbox.read("seen") == sandbox.read("a.zip") && sandbox.read("held").starts_with(b".zipkit-"));
    assert!(sandbox.tree("it's").is_empty());
    let before = sandbox.tree("");
    sandbox.zipkit("zip -qm a d/x.c -T -TT false").fails(8, "the test failed");
    assert_eq!(sandbox.tree(""), before);
    let piped = sandbox.linked("zip -q - f -T -TT 'unzip -t' | unzip -p -").ok();
    assert!(piped.text() == "f" && piped.stderr.contains("No errors"));
}

#[test]
fn an_entry_with_a_sloppy_size_is_copied_with_its_true_one() {
    let sandbox = sandbox();
    let stray = Member { data: vec![3, 0], ..file("empty", "") };
    sandbox.write("a.zip", archive(&[stray])).zipkit("zip a f").ok();
    assert!(sandbox.read("a.zip").starts_with(&archive(&[file("empty", "")])[..35]));
    assert_eq!(sandbox.zipkit("unzip -p a").ok().text(), "f");
}

#[test]
fn an_entry_keeps_its_name_when_its_file_is_added_again() {
    let odd = ["./f", "../d/x.c", "./../d/s//y.c"];
    for line in ["zip -u a", "zip -fj a", "zip a '*'", "zip -FS a ./f ../d/x.c ./../d/s//y.c"] {
        let sandbox = sandbox();
        sandbox.write("in/f", "f").write("in/a.zip", archive(&odd.map(|name| file(name, "old"))));
        let content = sandbox.linked(&format!("cd in; {line} -q; mv a.zip ..; unzip -p ../a")).ok().text();
        assert_eq!((content, names(&sandbox)), ("fxy".into(), odd.join(" ")), "{line}");
    }
}

#[test]
fn a_file_does_not_replace_the_entry_of_another_path() {
    let sandbox = sandbox();
    sandbox.write("a.zip", archive(&[file("../f", "old")])).zipkit("zip a f").ok();
    assert_eq!(names(&sandbox), "../f f");
}

#[test]
fn deleting_takes_the_flags_that_adding_had() {
    let sandbox = sandbox();
    sandbox.zipkit("zip -j -P secret a f d/x.c d/x.o").ok();
    sandbox.zipkit("zip -dj --pass secret a d/x.c").fails(0, "not used");
    sandbox.zipkit("zip -qdj a d/*").fails(12, "nothing to delete");
    assert_eq!(names(&sandbox), "f x.o");
}

#[test]
fn an_entry_with_an_odd_name_is_spared_by_that_name() {
    for odd in ["../f", "d/./f"] {
        let sandbox = sandbox();
        sandbox.write("a.zip", archive(&[file(odd, "1"), file("f", "2"), file("d/f", "3")]));
        sandbox.zipkit(format!("zip -d a * -x {odd}")).ok();
        assert_eq!(names(&sandbox), odd);
    }
}

#[test]
fn a_short_gap_is_not_counted_into_the_entry_before_it() {
    let entry = file("a", "text").deflated();
    let len = entry.data.len();
    // The recorded size is right, and then too small by two.
    for (gap, recorded) in [(1, len), (16, len), (3, len - 2)] {
        let mut bytes =
            archive(&[Member { data: [&entry.data[..], &vec![0; gap]].concat(), ..entry.clone() }]);
        for at in [18, 31 + len + gap + 20] {
            bytes[at] = recorded as u8;
        }
        let sandbox = sandbox();
        sandbox.write("a.zip", bytes).zipkit("zip a f").ok();
        let bytes = sandbox.read("a.zip");
        assert!(bytes.starts_with(&archive(std::slice::from_ref(&entry))[..31 + len]));
        assert_eq!(headers(&bytes)[1].offset, 31 + len);
    }
}

#[test]
fn the_name_of_a_folder_does_not_pass_for_its_content() {
    let sandbox = sandbox();
    sandbox.linked("mkdir d/empty; zip -qrm a d f").ok();
    sandbox.zipkit("zip -qd a d/s").fails(12, "'d/s/*'");
    sandbox.zipkit("zip -qU a d --out b").fails(12, "'d/*'");
    sandbox.zipkit("zip -qd a d f").fails(18, "'d/*'");
    sandbox.zipkit("zip -qd a d/empty d/s d/s/y.c").ok();
    assert_eq!(names(&sandbox), "d/ d/x.c d/x.o");
}

#[test]
fn only_reproducible_entries_stay_in_a_reproducible_archive() {
    let sandbox = sandbox();
    sandbox.linked("zip -q own f d/x.c; zip -q --reproducible plain d d/x.c f").ok();
    for rest in ["-FF --out b", "-d f", "d/x.o"] {
        sandbox.zipkit(format!("zip -q --reproducible own {rest}")).fails(16, "--reproducible");
    }
    sandbox.linked("zip -q --reproducible own f d/x.c && zip -q --reproducible plain --out b").ok();
    assert_eq!(sandbox.read("b.zip"), sandbox.read("plain.zip"));
}

#[test]
fn the_archive_is_closed_while_a_command_tests_it() {
    let sandbox = sandbox();
    // Linux does not run a program that is open for writing, and Windows does not even open one.
    let program = [&b"#!/bin/sh\nexit 0\n"[..], &archive(&[file("old", "")])].concat();
    sandbox.write("a.zip", program).linked("chmod 755 a.zip; zip -q a f -T -TT 'chmod 700 {} && {}'").ok();
    assert_eq!(names(&sandbox), "old f");
}

#[test]
fn syncing_to_another_archive_writes_it_even_if_nothing_has_changed() {
    let sandbox = sandbox();
    sandbox.linked("zip -q old f && zip -q -FS old f --out a").ok();
    assert_eq!(names(&sandbox), "f");
}
