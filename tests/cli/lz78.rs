//! `encode` and `decode`.

use std::os::unix::fs::MetadataExt;

use crate::snapshot;
use crate::support::{Sandbox, noise, prose};

/// The magic number, and the mode that stands for a pipe.
const HEADER: &[u8] = b"\xac\xba\xad\xba\xa4\x81\0\0";
const ABAB: &[u8] = b"\x85\x25\x26\x31\0\0";

#[test]
fn the_worked_examples_match_both_ways() {
    let sandbox = Sandbox::new();
    for (text, body) in [("", &b"\0\0"[..]), ("abab", ABAB), ("abababa", b"\x85\x25\x26\x31\x86\x01\0")] {
        assert_eq!(sandbox.pipe("encode", text.as_bytes()).ok().stdout, [HEADER, body].concat());
        assert_eq!(sandbox.pipe("decode", &[HEADER, body].concat()).ok().text(), text);
    }
}

#[test]
fn decode_takes_the_older_magic_any_padding_and_a_bare_stop_code() {
    let older = [b"\xef\xbe\xad\x8b\xa4\x81\x12\x34", &ABAB[..5]].concat();
    assert_eq!(Sandbox::new().pipe("decode", &older).ok().text(), "abab");
}

#[test]
fn both_commands_report_the_same_sizes() {
    for (text, compressed, saving) in [("abababa", 15, "-114.29"), ("", 10, "0.00")] {
        let report = format!(
            "Compressed file size: {compressed} bytes\nUncompressed file size: {} bytes\nSpace saving: {saving}%\n",
            text.len()
        );
        let encoded = Sandbox::new().pipe("encode -v", text.as_bytes()).ok();
        assert_eq!(encoded.stderr, report);
        assert_eq!(Sandbox::new().pipe("decode -v", &encoded.stdout).ok().stderr, report);
    }
}

#[test]
fn permissions_travel_in_the_header_but_set_id_bits_are_not_given() {
    let (sandbox, text) = (Sandbox::new(), [prose(1, 900_000), noise(2, 300_000)].concat());
    sandbox
        .write("a", &text)
        .write("c", "old")
        .linked("chmod 4750 a && encode -i a -o b && decode -i b -o c")
        .ok();
    assert_eq!(sandbox.read("b")[4..6], 0o104_750u16.to_le_bytes());
    assert_eq!(["b", "c"].map(|name| sandbox.path(name).metadata().unwrap().mode()), [0o100_750; 2]);
    assert!(
        sandbox.read("c") == text && sandbox.pipe("encode", &text).ok().stdout[8..] == sandbox.read("b")[8..]
    );
}

#[test]
fn help_and_an_unknown_flag_print_the_usage_and_fail() {
    for line in ["encode -h", "decode -h", "encode -x", "decode -x"] {
        let ran = Sandbox::new().linked(line);
        assert!(ran.code == Some(1) && ran.stderr.contains("Usage: ") && ran.stdout.is_empty(), "{ran:?}");
    }
}

#[test]
fn bad_input_is_explained_and_leaves_no_output() {
    let sandbox = Sandbox::new();
    sandbox.write("text", "plain text").write("empty", "").write("old", "precious");
    sandbox.write("cut", [HEADER, &ABAB[..3]].concat()).write("code", [HEADER, b"\x03\0\0"].concat());
    let lines = [
        "decode -i text -o new",
        "decode -i empty -o new",
        "decode -i cut -o old",
        "decode -i code -o new",
        "encode -i missing -o old",
        "encode -i old -o old",
        "encode -o old < old",
    ];
    snapshot!("lz78_refusals", sandbox.refusals(&lines));
}
