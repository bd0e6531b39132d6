//! `deflatesplain --expect`.

use super::samples::{DYNAMIC_TEXT, dynamic, stream};
use super::transcript;
use crate::snapshot;
use crate::support::account::{check_bits, objects};
use crate::support::{Sandbox, prose};

/// `abcab`, then 4 bytes from 3 back: `cabc`.
const WITH_MATCH: &str = "1 10 10010001 10010010 10010011 10010001 10010010 0000010:00010 0000000";

#[test]
fn the_first_wrong_symbol_is_shown_beside_a_right_one() {
    let (sandbox, mut all) = (Sandbox::new(), String::new());
    for (name, file, expected) in [
        ("a literal", stream(WITH_MATCH), &b"abxabcabc"[..]),
        ("a match from the wrong place", stream(WITH_MATCH), b"abcabbbbb"),
        ("a match that is too long", stream(WITH_MATCH), b"abcabcabx"),
        ("a match where none can be", stream(WITH_MATCH), b"abcabxyzw"),
        ("too much content", stream(WITH_MATCH), b"abcab"),
        ("too little content", stream(WITH_MATCH), b"abcabcabc\n"),
        ("a stored byte", b"\x01\x03\0\xfc\xffabc".into(), b"abd"),
        ("a byte that the block has no code for", dynamic(), b"\xff"),
    ] {
        sandbox.write("expected", expected);
        let json = sandbox.pipe("deflatesplain --expect expected --json -", &file).fails(1, "at byte ");
        check_bits(&json.stdout, &file);
        let text = transcript(&sandbox.pipe("deflatesplain --expect expected -", &file));
        let last = objects(&json.stdout).pop().unwrap();
        all += &format!("=== {name}\n{}{last}\n\n", &text[text.find("problem:").unwrap()..]);
    }
    snapshot!("deflatesplain_expect", all);
}

#[test]
fn the_right_content_changes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("expected", DYNAMIC_TEXT).write("a.deflate", dynamic());
    let plain = sandbox.zipkit("deflatesplain a.deflate").ok().text();
    assert_eq!(sandbox.zipkit("deflatesplain --expect expected a.deflate").ok().text(), plain);
    assert_eq!(sandbox.pipe("deflatesplain --expect - a.deflate", DYNAMIC_TEXT).ok().text(), plain);
}

#[test]
fn a_difference_is_found_anywhere_in_any_container() {
    let (sandbox, content) = (Sandbox::new(), prose(1, 1_500_000));
    sandbox.write("a", &content);
    let made = "zipkit myzip a.zip a && (head -c 9 a | zipkit gzip; tail -c +10 a | zipkit gzip) > a.gz \
        && zipkit huffman --literals a";
    sandbox.shell(made).ok();
    let mut other = content.clone();
    other[1_400_000] ^= 1;
    sandbox.write("other", other);
    for file in ["a.zip", "a.gz", "a.deflate"] {
        sandbox.pipe("deflatesplain --summary --expect a -", &sandbox.read(file)).ok();
        sandbox
            .zipkit(format!("deflatesplain --summary --expect other {file}"))
            .fails(1, "byte 1400000 of the content");
    }
}

#[test]
fn the_expected_file_is_named_if_it_cannot_be_used() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "text").write("a.deflate", dynamic());
    sandbox.zipkit("deflatesplain --expect missing a.deflate").fails(1, "missing: No such file");
    sandbox.zipkit("deflatesplain --expect - -").fails(1, "only one of FILE and --expect");
    sandbox.zipkit("deflatesplain --expect a --html a a.deflate").fails(1, "is the input itself");
    assert_eq!(sandbox.read("a"), b"text");
}
