//! Names as bytes, and names and modes that cannot be used as they are.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use super::build::sandbox_with;
use crate::support::zip::{archive, file, folder};
use crate::support::{Node, Sandbox};

#[test]
fn a_byte_in_a_pattern_matches_only_itself() {
    let sandbox = sandbox_with(&[file(b"caf\xe8.txt", "8"), file(b"caf\xe9.txt", "9"), file("k", "k")]);
    for charset in ["", "-O raw", "-O CP1252"] {
        let run = |words: &[u8]| {
            sandbox.zipkit([b"unzip -p ", charset.as_bytes(), b" a ", words].concat()).ok().text()
        };
        assert_eq!([run(b"*\xe9*"), run(b"-x *\xe9*"), run(b"caf?.txt")], ["9", "8k", "89"], "{charset}");
    }
}

#[test]
fn archives_are_matched_as_entries_are() {
    let sandbox = Sandbox::new();
    for name in ["a", "b", "d/c", "d/e/f"] {
        sandbox.write(format!("{name}.zip"), archive(&[file("f", name)]));
    }
    for (pattern, content) in [
        ("[^a].zip", "b"),
        ("[!b].zip", "a"),
        ("?.zip", "ab"),
        ("*/*.zip", "d/c"),
        ("d/**/*.zip", "d/cd/e/f"),
    ] {
        assert_eq!(sandbox.zipkit(format!("unzip -p {pattern}")).ok().text(), content, "{pattern}");
    }
    // Not every file system takes such a name.
    if std::fs::write(sandbox.path(OsStr::from_bytes(b"\xe9.zip")), archive(&[file("f", "!")])).is_ok() {
        assert_eq!(sandbox.zipkit("unzip -p *.zip").ok().text(), "ab!");
    }
}

#[test]
fn names_that_are_too_long_are_shortened_and_stay_apart() {
    let long = "я".repeat(150);
    let names = [format!("{long}1.txt"), format!("{long}2.txt"), format!("{long}/a"), format!("{long}/b")];
    let members: Vec<_> = names.iter().map(|name| file(name, name)).chain([file("last", "")]).collect();
    let sandbox = sandbox_with(&members);
    let ran = sandbox.zipkit("unzip -q a -d out");
    assert_eq!((ran.code, ran.stderr.matches("too long for the file system").count()), (Some(1), 4));
    let tree = sandbox.tree("out");
    assert_eq!((tree.len(), tree.values().filter(|&node| *node == Node::Folder).count()), (6, 1));
    for name in &names {
        let (path, _) = tree.iter().find(|(_, node)| **node == Node::File(name.as_bytes().into())).unwrap();
        let text = path.to_str().unwrap();
        assert!(text.starts_with(&long[..200]) && path.iter().all(|part| part.len() <= 255), "{text}");
        assert_eq!(text.ends_with(".txt"), name.ends_with(".txt"));
    }
    sandbox.zipkit("unzip -qn a -d out").ok();
    assert_eq!(sandbox.tree("out"), tree, "a second run finds the same names");
}

#[test]
fn the_owner_can_read_whatever_is_extracted() {
    let folders =
        [("a", 0o040_644), ("b", 0o040_000), ("c", 0o040_500)].map(|(name, mode)| folder(name).mode(mode));
    let files = [("a/f", 0o100_010), ("b/f", 0o100_000), ("g", 0o100_200)]
        .map(|(name, mode)| file(name, "x").mode(mode));
    let sandbox = sandbox_with(&[folders, files].concat());
    sandbox.zipkit("unzip a.zip").ok();
    let modes =
        ["a", "b", "c", "a/f", "b/f", "g"].map(|name| sandbox.path(name).metadata().unwrap().mode() & 0o777);
    assert_eq!(modes, [0o755, 0o700, 0o500, 0o410, 0o400, 0o600]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_default_acl_is_never_widened() {
    use crate::support::zip::windows_file;
    let large = vec![0; 1_100_000];
    let members = [
        folder("d").mode(0o040_775),
        file("d/small", "x").mode(0o100_666),
        file("large", &large).mode(0o100_666),
        windows_file("dos-small", "x"),
        windows_file("dos-large", &large),
    ];
    let sandbox = sandbox_with(&members);
    std::fs::create_dir(sandbox.path("out")).unwrap();
    // Version 2, then a tag, rights and an unused id each: all rights for the owner, none for the group or others.
    let rule = |tag: u8, rights: u8| [tag, 0, rights, 0, 0xff, 0xff, 0xff, 0xff];
    let acl = [&[2, 0, 0, 0][..], &rule(0x01, 7), &rule(0x04, 0), &rule(0x20, 0)].concat();
    let flags = rustix::fs::XattrFlags::empty();
    match rustix::fs::setxattr(sandbox.path("out"), "system.posix_acl_default", &acl, flags) {
        Err(rustix::io::Errno::OPNOTSUPP) => return eprintln!("skipped: this file system has no ACLs"),
        result => result.unwrap(),
    }
    sandbox.shell("umask 022; zipkit unzip a -d out").ok();
    let mode = |name| sandbox.path("out").join(name).metadata().unwrap().mode() & 0o777;
    assert_eq!(
        ["d", "d/small", "large", "dos-small", "dos-large"].map(mode),
        [0o700, 0o600, 0o600, 0o600, 0o600]
    );
}

#[test]
fn a_pattern_matches_another_normal_form_unless_it_has_an_exact_match() {
    let (composed, decomposed) = ("\u{e9}", "e\u{301}");
    let members =
        [(decomposed, "a", "1"), (decomposed, "b", "2"), (composed, "b", "3"), (composed, "c", "4")];
    let sandbox =
        sandbox_with(&members.map(|(letter, rest, content)| file(format!("{letter}{rest}"), content)));
    let cases = [
        (format!("{composed}a"), "1"),
        (format!("{composed}b"), "3"),
        (format!("{decomposed}b {decomposed}c"), "24"),
        (format!("-x *{composed}a*"), "234"),
    ];
    for (patterns, content) in cases {
        assert_eq!(sandbox.zipkit(format!("unzip -p a {patterns}")).ok().text(), content);
    }
}

/// The link makes this file system take `D/x` for `d/x`, as one that folds case does.
#[test]
fn two_entries_that_the_file_system_takes_for_one_are_both_kept() {
    let sandbox =
        sandbox_with(&[file("d/x.c", "1"), file("D/x.c", "2"), file("d/x.c", "3"), file("d/X.c", "4")]);
    sandbox.shell("mkdir -p out/d && ln -s d out/D").ok();
    for _ in 0..2 {
        sandbox
            .zipkit("unzip -qo a -d out")
            .fails(1, "D/x.c: its name is another entry's to this file system");
        assert_eq!(sandbox.shell("cat out/d/x.c out/d/x~*.c out/d/X.c").ok().text(), "324");
    }
}
