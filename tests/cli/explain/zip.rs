use super::samples::{streamed, zip64};
use super::{spoiled, transcript};
use crate::snapshot;
use crate::support::account::{check_bytes, objects};
use crate::support::{Ran, Sandbox};

/// Where the records of `coursework("myzip0")` start.
const CENTRAL: usize = 53;
const END: usize = 104;

fn explain(flags: &str, file: &[u8]) -> Ran {
    Sandbox::new().pipe(format!("zipsplain {flags} -"), file)
}

fn coursework(command: &str) -> Vec<u8> {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", "hello hello hello\n").zipkit(format!("{command} a.zip a.txt")).ok();
    sandbox.read("a.zip")
}

fn with(file: &[u8], changes: &[(usize, u8)]) -> Vec<u8> {
    let mut file = file.to_vec();
    changes.iter().for_each(|&(at, byte)| file[at] = byte);
    file
}

#[test]
fn sound_archives_are_explained() {
    for (name, flags, file) in [
        ("myzip0", "", coursework("myzip0")),
        ("json", "--json", coursework("myzip0")),
        ("zip64", "", zip64()),
        ("streamed", "", [b"#!/bin/sh\n", &streamed()[..], b"junk"].concat()),
    ] {
        check_bytes(&explain("--json", &file).stdout, &file);
        snapshot!(format!("zipsplain_{name}"), explain(flags, &file).ok().text());
    }
}

#[test]
fn a_damaged_archive_is_explained_to_its_end() {
    let file = with(&coursework("myzip0"), &[(18, 10)]);
    snapshot!("zipsplain_damaged", transcript(&explain("", &file[..CENTRAL + 13])));
}

#[test]
fn each_mistake_is_pointed_out_at_its_field() {
    let (stored, wide, streamed) = (coursework("myzip0 --crc"), zip64(), streamed());
    let mut all = String::new();
    for (name, file) in [
        ("wrong CRC", with(&stored, &[(14, 0), (CENTRAL + 16, 0)])),
        ("placeholder with a date", with(&coursework("myzip0"), &[(12, 33), (CENTRAL + 14, 33)])),
        ("compressed size too small", with(&stored, &[(18, 10), (CENTRAL + 20, 10)])),
        (
            "size too large, and the offset with it",
            with(&stored, &[(18, 30), (CENTRAL + 20, 30), (END + 16, 65)]),
        ),
        ("wrong uncompressed size", with(&stored, &[(22, 19), (CENTRAL + 24, 19)])),
        ("methods disagree", with(&stored, &[(CENTRAL + 10, 8)])),
        ("names disagree", with(&stored, &[(CENTRAL + 46, b'b')])),
        ("wrong local header offset", with(&stored, &[(CENTRAL + 42, 35)])),
        ("directory offset too small", with(&stored, &[(END + 16, 48)])),
        ("wrong directory size", with(&stored, &[(END + 12, 73)])),
        ("wrong count", with(&stored, &[(END + 10, 2)])),
        ("name too long", with(&stored, &[(CENTRAL + 28, 9)])),
        ("signature reversed", with(&stored, &[(0, 4), (1, 3), (2, b'K'), (3, b'P')])),
        ("descriptor missing", with(&stored, &[(6, 8), (CENTRAL + 8, 8)])),
        ("zlib header in the data", with(&streamed, &[(35, 0x78), (36, 0x9c)])),
        ("wrong CRC in a descriptor", with(&streamed, &[(50, 0)])),
        ("wrong Zip64 locator", with(&wide, &[(wide.len() - 34, 1)])),
        ("data cut short", stored[..40].to_vec()),
        ("no directory", stored[..CENTRAL].to_vec()),
        ("not a zip", b"plain text".to_vec()),
    ] {
        let ran = explain("--json", &file).fails(1, "at byte ");
        check_bytes(&ran.stdout, &file);
        all += &format!("{name}\n");
        for remark in objects(&ran.stdout) {
            if let (Some(kind), Some(message)) = (remark["type"].as_str(), remark["message"].as_str()) {
                all += &format!("    {kind} at {}: {message}\n", remark["offset"]);
            }
        }
    }
    snapshot!("zipsplain_mistakes", all);
}

#[test]
fn without_a_directory_the_local_headers_are_walked() {
    let file = streamed();
    let directory = file.windows(4).position(|four| four == b"PK\x01\x02").unwrap();
    let ran = explain("--json", &file[..directory]).fails(1, "expected an end of central directory record");
    let total = objects(&ran.stdout).pop().unwrap();
    assert!(total["entries"] == 3 && total["problems"] == 1, "{total}");
}

#[test]
fn joined_archives_are_each_checked_on_their_own() {
    let file = [zip64(), streamed()].concat();
    check_bytes(&explain("--json", &file).ok().stdout, &file);
}

#[test]
fn the_bytes_add_up_whatever_the_damage() {
    for file in spoiled(&zip64(), 80).chain(spoiled(&streamed(), 80)) {
        let ran = explain("--json", &file);
        check_bytes(&ran.stdout, &file);
        assert_eq!(ran.code, Some((objects(&ran.stdout).pop().unwrap()["problems"] != 0).into()));
    }
}
