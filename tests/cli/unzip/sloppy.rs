//! Archives whose directory is wrong, or whose entries are not what they say.

use std::os::unix::fs::MetadataExt;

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

/// `two_files`, with bytes of the first entry's central header changed.
fn with_central(changes: &[(usize, u8)]) -> Vec<u8> {
    let mut bytes = two_files();
    let header = bytes.len() - END_SIZE - 2 * CENTRAL_SIZE;
    changes.iter().for_each(|&(at, byte)| bytes[header + at] = byte);
    bytes
}

// Fields of a central header (APPNOTE 4.3.12). Each is two bytes earlier in a local one.
const METHOD: usize = 10;
const CRC: usize = 16;
const COMPRESSED_SIZE: usize = 20;
const SIZE: usize = 24;

#[test]
fn a_wrong_central_header_gives_way_to_the_local_one() {
    for change in [(METHOD, 0), (METHOD, 12), (CRC, 0), (COMPRESSED_SIZE, 0), (SIZE, 200)] {
        let sandbox = Sandbox::new();
        sandbox.write("a.zip", with_central(&[change]));
        sandbox.zipkit("unzip -q a -d out").fails(2, "a: its central header has the wrong");
        assert_eq!([sandbox.read("out/a"), sandbox.read("out/b")].concat(), b"firstsecond", "{change:?}");
        for (line, output) in [("-p a", "firstsecond"), ("-p a a", "first"), ("-tq a", "At least one error")]
        {
            let ran = sandbox.zipkit(format!("unzip {line}"));
            assert!(ran.code == Some(2) && ran.text().starts_with(output), "{line}: {}", ran.stderr);
        }
        assert_eq!(sandbox.zipkit("myunzip0 a.zip").code, Some(2));
    }
}

#[test]
fn a_wrong_local_header_is_not_noticed() {
    let mut bytes = two_files();
    bytes[CRC - 2] ^= 1;
    assert_eq!(Sandbox::new().write("a.zip", bytes).zipkit("unzip -p a").ok().text(), "firstsecond");
}

#[test]
fn a_local_header_excuses_neither_damage_nor_more_content() {
    // The last byte of "first", after the header, the name and the header of a stored block.
    const LAST_BYTE: usize = 30 + 1 + 5 + 4;
    let mut damaged = with_central(&[(CRC, 0)]);
    damaged[LAST_BYTE] ^= 1;
    let mut zeroed = two_files();
    zeroed[LAST_BYTE] ^= 1;
    zeroed[CRC - 2..SIZE + 2].fill(0);
    let mut stored_as_empty = archive(&[file("a", "first"), file("b", "second")]);
    stored_as_empty[31] ^= 1;
    stored_as_empty[CRC - 2..CRC + 2].fill(0);
    stored_as_empty[SIZE - 2] = 0;
    for bytes in [damaged, zeroed, stored_as_empty, with_central(&[(SIZE, 4)])] {
        let sandbox = Sandbox::new();
        sandbox.write("a.zip", bytes).zipkit("unzip -q a -d out").fails(2, "damaged");
        assert!(sandbox.tree("out").keys().eq(["b"]));
    }
}

#[test]
fn zeros_that_pad_a_name_are_dropped() {
    let sandbox = sandbox_with(&[file("d/\0\0", "").mode(0o040_755), file("d/notes.txt\0\0\0", "text")]);
    sandbox.zipkit("unzip -q a d/ d/notes.txt").ok();
    assert_eq!(sandbox.read("d/notes.txt"), b"text");
}

#[test]
fn surrogates_in_a_name_are_one_character() {
    const UTF8: u16 = 1 << 11;
    let named =
        |name: &[u8], flags| Member { flags, ..windows_file(["Küche/".as_bytes(), name].concat(), "") };
    let members = [
        named(b"a\xed\xa0\xbd\xed\xb8\x80", UTF8),
        named(b"b\xed\xa0\xbd\xed\xb8\x80", 0),
        named(b"c\xed\xa0\xbd", UTF8),
        named(b"d", 0),
    ];
    let ran = sandbox_with(&members).zipkit("unzip -Z1 a").ok();
    assert_eq!((&*ran.text(), &*ran.stderr), ("Küche/a😀\nKüche/b😀\nKüche/c\u{fffd}\nKüche/d\n", ""));
}

#[test]
fn an_archive_with_no_crcs_is_read_with_a_warning() {
    let unsummed = |name, content| Member { crc32: 0, ..file(name, content) };
    let sandbox = sandbox_with(&[unsummed("a", "first"), unsummed("b", "second")]);
    sandbox.zipkit("unzip -q a -d out").fails(1, "its writer computed none");
    assert_eq!(sandbox.read("out/b"), b"second");
    assert!(sandbox.zipkit("unzip -tq a").fails(1, "CRC").text().contains("2 files had no checksum"));
    // One CRC shows that the writer computed them.
    sandbox_with(&[unsummed("a", "first"), file("b", "second")]).zipkit("unzip -q a").fails(2, "a: bad CRC");
}

#[test]
fn a_time_that_only_the_local_header_has_is_restored() {
    let mut bytes = archive(&[file("a", "text")]);
    let field = [&b"UT\x05\0\x01"[..], &1_600_000_001u32.to_le_bytes()].concat();
    let directory_offset = bytes.len() - END_SIZE + 16;
    (bytes[28], bytes[directory_offset]) = (9, bytes[directory_offset] + 9);
    bytes.splice(31..31, field);
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", bytes).zipkit("unzip -q a.zip").ok();
    assert_eq!(sandbox.path("a").metadata().unwrap().mtime(), 1_600_000_001);
    // The same time decides whether the entry is newer. The MS-DOS one is months earlier.
    sandbox.write("a", "old").shell("touch -t 202006010000 a && zipkit unzip -quo a.zip").ok();
    assert_eq!(sandbox.read("a"), b"text");
}
