//! `--strip-components` and `--auto-dir`.

use super::build::{files, sandbox_with};
use crate::support::Sandbox;
use crate::support::zip::{Member, archive, file, folder, link, windows_file};

fn empty(names: &[&str]) -> Vec<Member> {
    names.iter().map(|name| file(name, "")).collect()
}

#[test]
fn leading_folders_are_dropped_and_patterns_match_whole_names() {
    let sandbox = sandbox_with(&[folder("p"), file("p/a", "1"), folder("p/d"), file("p//d/b", "2")]);
    assert_eq!(sandbox.zipkit("unzip -q a --strip-components 1 -d one").ok().stderr, "");
    assert_eq!((&*files(&sandbox, "one"), sandbox.tree("one").len()), ("a=1 d/b=2", 3));
    sandbox.zipkit("unzip -q a --strip-components 2 -d two").fails(0, "p/a: left out");
    assert_eq!(files(&sandbox, "two"), "b=2");
    sandbox.zipkit("unzip -qj a p/*/b --strip-components=1 -d junked").ok();
    assert_eq!(files(&sandbox, "junked"), "b=2");
    sandbox.zipkit("unzip a --strip-components 3 -d three").fails(11, "leaves nothing of any name");
    assert!(!sandbox.path("three").exists());
}

#[test]
fn what_is_left_of_a_name_is_made_safe() {
    let members =
        [file("p/../../a", "1"), windows_file("p/C:/b", "2"), link("p/l", ".."), file("q/l/c", "3")];
    let sandbox = sandbox_with(&members);
    let ran = sandbox.zipkit("unzip -q a --strip-components 1 -d in/out");
    assert_eq!((ran.code, ran.stderr.matches("leads outside").count()), (Some(2), 2), "{}", ran.stderr);
    assert_eq!(files(&sandbox, "in"), "out/a=1 out/b=2");
}

#[test]
fn entries_that_come_to_share_a_path_are_duplicates_and_are_named() {
    let cases = [
        ("", 1, "already exists", "f=1"),
        ("-o", 0, "q/f: it and p/f are both", "f=2"),
        ("-n", 0, "q/f: it and p/f are both", "f=1"),
    ];
    for (flag, code, said, kept) in cases {
        let sandbox = sandbox_with(&[file("p/f", "1"), file("q/f", "2")]);
        sandbox.zipkit(format!("unzip -q {flag} a --strip-components 1 -d out")).fails(code, said);
        assert_eq!(files(&sandbox, "out"), kept);
    }
}

#[test]
fn only_loose_entries_get_a_folder() {
    let cases: [(&[&str], &str, &str); 9] = [
        (&["x", "y"], "", "a/x= a/y="),
        (&["x"], "", "a/x="),
        (&["p/x", "q/y"], "", "a/p/x= a/q/y="),
        (&["./", "./p/x", "p/y"], "", "p/x= p/y="),
        (&["p/x", "p/y"], "-j", "a/x= a/y="),
        (&["p/x", "p/y"], "--strip-components 1", "a/x= a/y="),
        (&["p/x", "y"], "-x y", "p/x="),
        (&["p/x", "__MACOSX/p/._x", ".DS_Store"], "--no-mac", "p/x="),
        (&["../x", "../y"], "-:", "x= y="),
    ];
    for (names, flags, expected) in cases {
        let sandbox = sandbox_with(&empty(names));
        sandbox.zipkit(format!("unzip -q --auto-dir -d out a {flags}")).ok();
        assert_eq!(files(&sandbox, "out"), expected, "{names:?} {flags}");
    }
}

#[test]
fn no_two_archives_share_a_folder() {
    let sandbox = Sandbox::new();
    for (name, entry) in [("1/a.zip", "x"), ("2/a.zip", "x"), ("2/b.zip", "src/x"), ("2/c.zip", "src/x")] {
        sandbox.write(name, archive(&[file(entry, &name[..3])]));
    }
    // A second run finds the same folders.
    for _ in 0..2 {
        sandbox.zipkit("unzip -qo --auto-dir ?/*.zip -d out").ok();
        assert_eq!(files(&sandbox, "out"), "a/x=1/a a-2/x=2/a c/src/x=2/c src/x=2/b");
    }
}

#[test]
fn the_folder_is_no_file_no_link_and_not_the_one_above() {
    let cases = [
        ("v1.2.jar", "v1.2"),
        ("v.zip.001", "v"),
        ("download", "download-2"),
        ("...zip", "unnamed"),
        ("l.zip", "l-2"),
    ];
    for (name, folder) in cases {
        let sandbox = Sandbox::new();
        sandbox.write(format!("in/{name}"), archive(&[file("x", "1")]));
        sandbox.linked(&format!("cd in && ln -s .. l && unzip -q --auto-dir {name}")).ok();
        assert_eq!(sandbox.read(format!("in/{folder}/x")), b"1");
    }
}

#[test]
fn a_flag_that_would_do_nothing_is_refused() {
    let sandbox = sandbox_with(&empty(&["p/x"]));
    for (line, said) in [
        ("a --strip-components one", "such as 1"),
        ("a --strip-components -1", "such as 1"),
        ("-l a --strip-components 1", "only for extracting"),
        ("-p a --auto-dir", "only for extracting"),
        ("-t a --keep-broken", "only for extracting"),
        ("- --auto-dir", "use -d"),
    ] {
        sandbox.zipkit(format!("unzip {line}")).fails(10, said);
    }
    assert_eq!(sandbox.tree("").len(), 1);
}

#[test]
fn a_newer_flag_takes_no_abbreviation_from_an_older_one() {
    let sandbox = sandbox_with(&[file("x", "1")]);
    for (short, long) in [("--st", "--stdout"), ("--keep-", "--keep-setid"), ("--i", "--ignore-case")] {
        sandbox.zipkit(format!("unzip a {short}=1")).fails(10, &format!("{long} takes no value"));
    }
    sandbox.zipkit("unzip a --str").fails(10, "--strip-components needs a value");
    // This takes back -n, and gives -o.
    sandbox.write("x", "old").zipkit("unzip -qn --no a").ok();
    assert_eq!(sandbox.read("x"), b"1");
}
