//! `funzip`.

use std::io::Write;

use flate2::write::GzEncoder;

use super::build::encrypted;
use crate::support::zip::{Member, archive, file};
use crate::support::{Sandbox, prose};

#[test]
fn the_first_entry_needs_no_central_directory() {
    let (sandbox, text) = (Sandbox::new(), prose(1, 300_000));
    for member in [file("f", &text), file("f", &text).deflated()] {
        let whole = archive(std::slice::from_ref(&member));
        assert!(sandbox.pipe("funzip", &whole[..whole.len() - 60]).ok().stdout == text);
        sandbox.write("a.zip", archive(&[member, file("second", "x")]));
        assert!(sandbox.zipkit("funzip a.zip").fails(0, "more than one entry").stdout == text);
    }
}

#[test]
fn gzip_is_read_too() {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(b"text").unwrap();
    let (sandbox, bytes) = (Sandbox::new(), encoder.finish().unwrap());
    assert_eq!(sandbox.pipe("funzip", &bytes).ok().text(), "text");
    sandbox.pipe("funzip", &bytes[..bytes.len() - 1]).fails(4, "damaged");
}

#[test]
fn the_password_follows_a_dash() {
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", archive(&[encrypted(file("f", "text"), "sesame")])).write("key", "sesame\n");
    for line in ["funzip -sesame a.zip", "funzip --password-file key a.zip"] {
        assert_eq!(sandbox.zipkit(line).ok().text(), "text");
    }
    let ran = sandbox.zipkit("funzip -hunter2 a.zip").fails(3, "incorrect password");
    assert!(ran.stdout.is_empty() && !ran.stderr.contains("hunter2"));
}

#[test]
fn bad_input_gets_info_zips_codes() {
    let (sandbox, sound) = (Sandbox::new(), archive(&[file("f", "some text")]));
    sandbox.zipkit("funzip missing").fails(2, "No such file");
    let cases: [(&[u8], _, _); 6] = [
        (b"", 3, "an empty file"),
        (b"words", 3, "not a zip or gzip file"),
        (&archive(&[]), 3, "empty or damaged"),
        (&archive(&[Member { method: 97, ..file("f", "x") }]), 3, "method 97"),
        (&archive(&[Member { crc32: 0, ..file("f", "x") }]), 4, "bad CRC"),
        (&sound[..35], 4, "cut short"),
    ];
    for (input, code, words) in cases {
        sandbox.pipe("funzip", input).fails(code, words);
    }
}
