//! At each limit the work is done, and past it the refusal is clear, within caps on memory and CPU time.

use crate::support::{Ran, Sandbox};

const LONGEST_PATH: usize = 4095;
const EMPTY_STREAM: &[u8] = &[3, 0];

/// Runs zipkit in 128 MiB of address space, for at most 10 seconds of CPU time.
fn capped(sandbox: &Sandbox, line: &str) -> Ran {
    sandbox.shell(&format!("ulimit -v 131072 && ulimit -t 10 && exec zipkit {line}"))
}

/// A stored entry, whose size need not be the truth.
#[derive(Clone)]
struct Entry {
    name: String,
    data: Vec<u8>,
    size: u32,
    mode: u32,
}

fn file(name: String) -> Entry {
    Entry { name, data: b"x".into(), size: 1, mode: 0o100_644 }
}

/// The local records and the central directory.
fn records(entries: &[Entry]) -> (Vec<u8>, Vec<u8>) {
    let (mut local, mut central) = (Vec::new(), Vec::new());
    for Entry { name, data, size, mode } in entries {
        let sizes =
            [crc32fast::hash(data), data.len() as u32, *size, name.len() as u32].map(u32::to_le_bytes);
        let shared = [&[20, 0, 0, 0, 0, 0, 0, 0, 0x21, 0], sizes.as_flattened()].concat();
        let place = [mode << 16, local.len() as u32].map(u32::to_le_bytes);
        central.extend(
            [b"PK\x01\x02\x14\x03", &*shared, &[0; 6], place.as_flattened(), name.as_bytes()].concat(),
        );
        local.extend([b"PK\x03\x04", &*shared, name.as_bytes(), data].concat());
    }
    (local, central)
}

/// With Zip64 end records, which may claim any count.
fn archive((local, central): (Vec<u8>, Vec<u8>), count: u64) -> Sandbox {
    let (offset, size) = (local.len() as u64, central.len() as u64);
    let fields = [44, 45 << 16 | 45, count, count, size, offset].map(u64::to_le_bytes);
    let fields = fields.as_flattened();
    let end64 = [b"PK\x06\x06", &fields[..16], &[0; 4], &fields[16..]].concat();
    let locator = [&b"PK\x06\x07\0\0\0\0"[..], &(offset + size).to_le_bytes(), &[1, 0, 0, 0]].concat();
    let end = [&b"PK\x05\x06\0\0\0\0"[..], &[0xff; 12], &[0; 2]].concat();
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", [local, central, end64, locator, end].concat());
    sandbox
}

fn zip_of(entries: &[Entry]) -> Sandbox {
    archive(records(entries), entries.len() as u64)
}

#[test]
fn two_hundred_thousand_entries_fit_the_caps() {
    let entries: Vec<_> = (0..200_000).map(|number| file(format!("folder/{number}"))).collect();
    let sandbox = zip_of(&entries);
    assert_eq!(capped(&sandbox, "unzip -Z1 a.zip").ok().text().lines().count(), entries.len());
    capped(&sandbox, "zip -qd a.zip folder/7").ok();
    assert_eq!(capped(&sandbox, "unzip -p a.zip").ok().stdout.len(), entries.len() - 1);
}

#[test]
fn a_count_that_the_directory_cannot_hold_reserves_nothing() {
    let sandbox = archive(records(&[file("a".into())]), 1 << 60);
    capped(&sandbox, "unzip -q a.zip").fails(3, "but the central directory has 1");
}

#[test]
fn entries_that_share_their_data_are_refused() {
    let (local, central) = records(&[file("a".into())]);
    let sandbox = archive((local, central.repeat(100_000)), 100_000);
    for line in ["unzip -q a.zip", "unzip -qt a.zip", "unzip -p a.zip"] {
        capped(&sandbox, line).fails(12, "overlap");
    }
}

#[test]
fn content_larger_than_the_disk_or_than_allowed_is_refused_at_once() {
    let huge = |number: u32| Entry { size: u32::MAX - 1, ..file(number.to_string()) };
    let sandbox = zip_of(&(0..100_000).map(huge).collect::<Vec<_>>());
    capped(&sandbox, "unzip -q a.zip").fails(50, "free some space");
    capped(&sandbox, "unzip -p --max-size 1T a.zip").fails(50, "--max-size");
    assert_eq!(sandbox.tree("").len(), 1);
}

#[test]
fn the_longest_and_deepest_path_is_extracted_and_one_more_byte_is_refused() {
    let deepest = "d/".repeat(LONGEST_PATH / 2) + "f";
    let sandbox = zip_of(&[file(deepest.clone())]);
    capped(&sandbox, "unzip -q a.zip").ok();
    capped(&sandbox, "zip -qrD b.zip d").ok();
    assert_eq!(sandbox.zipkit("unzip -Z1 b.zip").ok().text().trim_end(), deepest);
    capped(&sandbox, "gzip -r d").fails(1, "File name too long");
    sandbox.shell("mkdir e && mv d e").ok();
    capped(&sandbox, "zip -qr c.zip e").fails(18, "File name too long");
    sandbox.shell("rm -r e").ok();

    for name in [deepest + "f", "d/".repeat(32_767) + "f"] {
        let sandbox = zip_of(&[file(name)]);
        let refusal = capped(&sandbox, "unzip -q a.zip").fails(2, "longer than 4095 bytes");
        assert!(refusal.stderr.len() < 1000, "the name drowns the message");
        assert_eq!(capped(&sandbox, "unzip -p a.zip").ok().text(), "x");
        assert_eq!(sandbox.tree("").len(), 1);
    }
}

#[test]
fn deep_folders_take_little_memory() {
    let deep = |number| file(format!("{number}/{}f", "folder/".repeat(580)));
    let sandbox = zip_of(&(0..24).map(deep).collect::<Vec<_>>());
    sandbox.shell("ulimit -v 24576 && zipkit unzip -q a.zip").ok();
}

#[test]
fn a_part_of_a_name_that_the_file_system_refuses_is_shortened() {
    let sandbox = zip_of(&[file("n".repeat(256)), file("n".repeat(255))]);
    capped(&sandbox, "unzip -q a.zip").fails(1, "too long for the file system");
    assert_eq!(sandbox.tree("").len(), 3);
    assert_eq!(sandbox.read("n".repeat(255)), b"x");
}

#[test]
fn a_link_longer_than_a_path_becomes_a_file() {
    let link = |size: usize| Entry {
        data: vec![b'a'; size],
        size: size as u32,
        mode: 0o120_777,
        ..file("l".into())
    };
    capped(&zip_of(&[link(1000)]), "unzip -q a.zip").ok();
    capped(&zip_of(&[link(LONGEST_PATH + 1)]), "unzip -q a.zip").fails(1, "written as a file");
}

#[test]
fn gzip_header_fields_of_any_length_take_no_memory() {
    let sandbox = Sandbox::new();
    // An extra field of the greatest length, then a name and a comment that are each larger than the cap.
    sandbox.write("head", [&b"\x1f\x8b\x08\x1c\0\0\0\0\0\x03\xff\xff"[..], &[1; 65_535]].concat());
    sandbox.write("text", vec![b'n'; 1 << 20]).write("tail", [EMPTY_STREAM, &[0; 8]].concat());
    let field = format!("cat {}; printf '\\0'", "text ".repeat(40));
    let run =
        |parts: &str| sandbox.shell(&format!("({parts}) | (ulimit -v 32768; ulimit -t 10; zipkit gzip -t)"));
    run(&format!("cat head; {field}; {field}; cat tail")).ok();
    run(&format!("cat head; {field}; cat text")).fails(1, "the rest of the header");
}

#[test]
fn a_saved_name_too_long_for_a_path_is_passed_over() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.gz",
        [&b"\x1f\x8b\x08\x08\0\0\0\0\0\x03"[..], &[b'n'; 5000], &[0], EMPTY_STREAM, &[0; 8]].concat(),
    );
    capped(&sandbox, "gunzip -N a.gz").ok();
    assert_eq!(sandbox.read("a"), b"");
}

#[test]
fn a_million_empty_blocks_or_members_fit_the_caps() {
    let sandbox = Sandbox::new();
    let member = [b"\x1f\x8b\x08\0\0\0\0\0\0\x03", EMPTY_STREAM, &[0; 8]].concat();
    sandbox.write("members.gz", member.repeat(1_000_000));
    // Four empty blocks with fixed codes.
    sandbox.write("blocks.deflate", [&[0x02, 0x08, 0x20, 0x80, 0x00].repeat(250_000), EMPTY_STREAM].concat());
    assert_eq!(capped(&sandbox, "zcat members.gz").ok().stdout, b"");
    capped(&sandbox, "inflate blocks.deflate").ok();
    assert_eq!(sandbox.read("blocks"), b"");
}

#[test]
fn a_file_too_large_for_the_format_is_refused_unread_and_one_too_large_to_map_is_read_in_place() {
    let sandbox = Sandbox::new();
    let sparse = std::fs::File::create(sandbox.path("sparse")).unwrap();
    // More than the address space. All of it is read, since any number of zeros may follow a zip.
    sparse.set_len(160 << 20).unwrap();
    sandbox.shell("ulimit -v 131072 && ulimit -f 1 && zipkit unzip -l sparse").fails(9, "not a zip archive");
    sparse.set_len(1 << 32).unwrap();
    for command in ["myzip0", "myzip"] {
        capped(&sandbox, &format!("{command} a.zip sparse")).fails(1, "use `zipkit zip`");
        assert!(!sandbox.path("a.zip").exists());
    }
}
