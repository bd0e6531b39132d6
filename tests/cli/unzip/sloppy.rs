//! Archives whose directory is wrong, or whose entries are not what they say.

use super::build::sandbox_with;
use crate::support::zip::{Member, archive, file, windows_file};
use crate::support::{Node, Sandbox};

const END_SIZE: usize = 22;
/// With a name of one byte.
const CENTRAL_SIZE: usize = 47;

fn two_files() -> Vec<u8> {
    archive(&[file("a", "first").deflated(), file("b", "second")])
}

#[test]
fn a_damaged_directory_gives_way_to_the_local_headers() {
    let end = two_files().len() - END_SIZE;
    let (count, size, offset, second) = (end + 10, end + 12, end + 16, end - CENTRAL_SIZE);
    let changes = [
        (count, 1),
        (count, -1),
        (size, 1),
        (size, -1),
        (offset, 1),
        (second - CENTRAL_SIZE, 1),
        (second, 1),
        // The length of its comment, and the offset of its local header.
        (second + 32, 9),
        (second + 42, -20),
    ];
    for (at, change) in changes {
        let (sandbox, mut bytes) = (Sandbox::new(), two_files());
        bytes[at] = bytes[at].wrapping_add_signed(change);
        sandbox.write("a.zip", &bytes).zipkit("unzip -q a -d out").fails(3, "going by 2 local headers");
        assert_eq!([sandbox.read("out/a"), sandbox.read("out/b")].concat(), b"firstsecond", "{at}");
        assert_eq!(sandbox.zipkit("zipinfo -1 a").text(), "a\nb\n");
        assert!(sandbox.zipkit("unzip -tq a").text().starts_with("At least one error"));
        // An update would drop whatever was not found.
        assert_eq!(sandbox.zipkit("zip -qd a b").code, Some(3));
        assert_eq!(sandbox.read("a.zip"), bytes);
    }
}

#[test]
fn an_entry_that_is_found_that_way_is_still_checked() {
    let mut bytes = archive(&[Member { crc32: 1, ..file("a", "first") }, file("b", "second")]);
    let count = bytes.len() - END_SIZE + 10;
    bytes[count] = 3;
    let sandbox = Sandbox::new();
    let ran = sandbox.write("a.zip", bytes).zipkit("unzip -q a -d out");
    assert!(ran.code == Some(3) && ran.stderr.contains("a: bad CRC"), "{}", ran.stderr);
    assert!(sandbox.tree("out").keys().eq(["b"]));
    assert_eq!(sandbox.zipkit("unzip -q --max-size 10 a -d more").code, Some(50));
}

#[test]
fn a_directory_offset_that_is_too_small_is_not_taken_for_a_prefix() {
    let mut bytes = two_files();
    let offset = bytes.len() - END_SIZE + 16;
    bytes[offset] -= 16;
    assert_eq!(Sandbox::new().write("a.zip", bytes).zipkit("unzip -p a").ok().text(), "firstsecond");
}

#[test]
fn an_empty_file_that_others_lie_in_is_a_folder() {
    let members = [file("a", ""), file("a/b/c", "text"), windows_file("a/b", ""), file("a/b/d", "")];
    let sandbox = sandbox_with(&members);
    sandbox.zipkit("unzip -q a.zip -d out").ok();
    let found: Vec<Node> = sandbox.tree("out").into_values().collect();
    assert!(found == [Node::Folder, Node::Folder, Node::File("text".into()), Node::File(Vec::new())]);
}

#[test]
fn an_entry_with_no_name_gets_one() {
    let sandbox = sandbox_with(&[file("", "text")]);
    sandbox.zipkit("unzip -q a").fails(1, "its name is empty, so it was written as unnamed");
    assert_eq!(sandbox.read("unnamed"), b"text");
}

#[test]
fn a_volume_label_is_no_file() {
    let mut bytes = archive(&[windows_file("a", "text"), windows_file("L", "")]);
    let attributes = bytes.len() - END_SIZE - CENTRAL_SIZE + 38;
    bytes[attributes] = 0x28;
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", bytes).zipkit("unzip -q a -d out").ok();
    assert!(sandbox.tree("out").keys().eq(["a"]));
}

#[test]
fn zipsplain_only_notes_a_directory_that_comes_first() {
    let plain = archive(&[file("a", "text")]);
    let (entry, rest) = plain.split_at(plain.len() - CENTRAL_SIZE - END_SIZE);
    let mut front = rest.to_vec();
    (front[42], front[CENTRAL_SIZE + 16]) = (rest.len() as u8, 0);
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", [&front, entry, &front[CENTRAL_SIZE..]].concat());
    assert_eq!(sandbox.zipkit("unzip -p a").ok().text(), "text");
    assert!(sandbox.zipkit("zipsplain a.zip").ok().text().contains("its entry comes after the directory"));
}
