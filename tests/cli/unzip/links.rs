//! Which symbolic links are followed on the way to an entry's folder.

use std::os::unix::fs::symlink;

use super::build::sandbox_with;
use crate::support::zip::{Member, file, folder, link};
use crate::support::{Node, Sandbox, noise};

/// `out/real` is a folder, and `out/docs` a link.
fn with_link(members: &[Member], target: &str) -> Sandbox {
    let sandbox = sandbox_with(members);
    sandbox.write("out/real/old", "").write("outside/old", "");
    symlink(target.replace('$', sandbox.path("").to_str().unwrap()), sandbox.path("out/docs")).unwrap();
    sandbox
}

#[test]
fn a_link_on_disk_is_followed_if_it_ends_inside_the_destination() {
    for target in ["real", "./real/", "../out/real", "$out/real", "second"] {
        let sandbox = with_link(&[folder("docs"), file("docs/sub/f", "x")], target);
        symlink("real", sandbox.path("out/second")).unwrap();
        sandbox.zipkit("unzip a -d out").ok();
        assert_eq!(sandbox.read("out/real/sub/f"), b"x", "{target}");
    }
}

#[test]
fn a_link_on_disk_that_ends_anywhere_else_is_refused() {
    for target in ["..", "../outside", "$outside", "real/../../outside", "docs", "nowhere", "real/old"] {
        let sandbox = with_link(&[file("docs/f", "x")], target);
        let before = sandbox.tree("");
        sandbox.zipkit("unzip a -d out").fails(2, "out/docs is a symbolic link");
        assert_eq!(sandbox.tree(""), before, "{target}");
    }
}

#[test]
fn a_link_from_the_archive_is_never_followed_even_behind_one_on_disk() {
    let cases = [
        ("real", [file("docs/first", ""), link("own", "real"), file("own/f", "x")]),
        ("own", [file("first", ""), link("own", "real"), file("docs/f", "x")]),
        ("real", [file("docs/first", ""), link("docs", "real"), file("docs/f", "x")]),
    ];
    for (target, members) in cases {
        let sandbox = with_link(&members, target);
        sandbox.zipkit("unzip -o a -d out").fails(2, "is a symbolic link");
        assert!(!sandbox.path("out/real/f").exists());
    }
}

#[test]
fn two_paths_to_one_file_are_written_in_order() {
    let sandbox = with_link(&[file("docs/f", noise(1, 4 << 20)).deflated(), file("real/f", "last")], "real");
    sandbox.zipkit("unzip -o a -d out --threads 4").ok();
    assert!(sandbox.read("out/real/f") == b"last");
}

#[test]
fn a_link_whose_content_is_no_target_becomes_a_file() {
    use std::os::unix::fs::MetadataExt;
    for content in [vec![b'a'; 4096], b"a\0b".into(), Vec::new(), noise(1, 1_100_000)] {
        let sandbox = sandbox_with(&[link("l", &content)]);
        sandbox.shell("umask 022; zipkit unzip a -d out").fails(1, "written as a file");
        assert!(sandbox.tree("out").into_values().eq([Node::File(content)]));
        assert_eq!(sandbox.path("out/l").metadata().unwrap().mode(), 0o100_644);
    }
}
