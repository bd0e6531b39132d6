//! `--no-mac`, lists of patterns, and patterns that name a folder.

use super::build::{files, sandbox_with};
use crate::support::zip::{file, folder};

#[test]
fn what_a_mac_adds_is_left_out() {
    let litter = ["__MACOSX/", "__MACOSX/t/._a", "t/__MACOSX/b", "t/.DS_Store", ".DS_Store", "t/._a"];
    let kept = ["t/.DS_Store.txt", "t/._d/c", "t/a._b", "t/x__MACOSX"];
    let sandbox = sandbox_with(&Vec::from_iter(litter.iter().chain(&kept).map(|name| file(name, ""))));
    assert!(sandbox.zipkit("unzip -Z1 --no-mac a").ok().text().lines().eq(kept));
    sandbox.zipkit("unzip -q --no-mac a -d out").ok();
    assert_eq!(sandbox.tree("out").len(), kept.len() + 2);
    sandbox.zipkit("unzip -q --no-mac a __MACOSX/* -d out").fails(11, "--no-mac leaves out every entry");
}

#[test]
fn a_list_is_read_however_it_was_saved() {
    let sandbox =
        sandbox_with(&[file("a b.c", "1"), file("é.c", "2"), file("x.h", "3"), file("@types/t", "4")]);
    let text = "\u{feff}a b.c \r\n\r\né*";
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for list in [text.as_bytes(), &wide, "a b.c\0é*\0".as_bytes(), "a b.c\ré*\r".as_bytes()] {
        sandbox.write("list", list);
        assert_eq!(sandbox.zipkit("unzip -p a --include-from list").ok().text(), "12");
        assert_eq!(sandbox.zipkit("unzip -p a --exclude-from list -x @types/*").ok().text(), "3");
        assert_eq!(sandbox.pipe("unzip -p a x.h --include-from -", list).ok().text(), "123");
    }
}

#[test]
fn lists_go_with_each_other_and_with_the_other_flags() {
    let names = ["p/a.c", "p/b.c", "p/C.C", "p/d.h", "p/._a.c", "p/e.txt"];
    let sandbox = sandbox_with(&names.map(|name| file(name, "")));
    sandbox.write("c", "*.c\n").write("h", "*.h\n").write("not", "p/b.c\nabsent\n");
    let lists = "--include-from c --include-from h --exclude-from not";
    let ran = sandbox.zipkit(format!("unzip -C a {lists} --no-mac --strip-components 1 --auto-dir")).ok();
    assert_eq!((&*files(&sandbox, "a"), &*ran.stderr), ("C.C= a.c= d.h=", ""));
}

#[test]
fn a_list_that_is_empty_or_missing_takes_nothing() {
    let sandbox = sandbox_with(&[file("x", "1")]);
    sandbox.write("empty", "\r\n").write("wrong", "x\ny\n");
    sandbox.zipkit("unzip a --include-from empty").fails(11, "empty: this list is empty");
    sandbox.zipkit("unzip a --exclude-from absent").fails(10, "absent: No such file");
    sandbox.zipkit("unzip - --include-from -").fails(10, "standard input");
    assert!(!sandbox.path("x").exists());
    assert_eq!(sandbox.zipkit("unzip -p a --exclude-from empty").ok().text(), "1");
    assert_eq!(sandbox.zipkit("unzip -p a --include-from wrong").fails(11, "no entry matches y").text(), "1");
}

#[test]
fn a_pattern_that_names_a_folder_is_given_the_one_for_its_content() {
    let sandbox = sandbox_with(&[folder("d"), file("d/a", "1"), file("p/deps/b", "2"), folder("empty")]);
    for (patterns, code, hint, content) in [
        ("d", 11, "write 'd/*'", ""),
        ("d/", 0, "write 'd/*'", ""),
        ("-W deps", 11, "write '**/deps/**'", ""),
        ("-q -x d", 0, "write 'd/*'", "12"),
        ("-x d/", 0, "write 'd/*'", "12"),
        ("-x deps", 0, "write '*/deps/*'", "12"),
        ("-x */deps", 0, "write '*/deps/*'", "12"),
    ] {
        assert_eq!(sandbox.zipkit(format!("unzip -p a {patterns}")).fails(code, hint).text(), content);
    }
    for patterns in ["empty/", "d/ d/a", "-x d/ d/*", "-qq -x d"] {
        assert_eq!(sandbox.zipkit(format!("unzip -p a {patterns}")).ok().stderr, "", "{patterns}");
    }
}
