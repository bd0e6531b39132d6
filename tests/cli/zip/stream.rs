//! Archives that are written into a pipe.

use super::scene::{HAS_DESCRIPTOR, field_ids, headers, local_extra};
use crate::support::{Sandbox, noise};

#[test]
fn stored_data_is_never_followed_by_a_descriptor() {
    let sandbox = Sandbox::new();
    sandbox.write("small", "text").write("large", noise(1, 600_000)).write("large.zip", noise(2, 600_000));
    for (line, expected) in [
        ("zip -0 - small large", vec![(0, 0), (8, HAS_DESCRIPTOR)]),
        ("zip - large.zip", vec![(8, HAS_DESCRIPTOR)]),
    ] {
        let bytes = sandbox.zipkit(line).ok().stdout;
        assert!(headers(&bytes).iter().map(|header| (header.method, header.flags)).eq(expected), "{line}");
        sandbox.pipe("unzip -t -", &bytes).ok();
    }
}

#[test]
fn a_pipe_gets_zip64_only_if_its_end_cannot_be_waited_for() {
    let (sandbox, content) = (Sandbox::new(), noise(1, 6 << 20));
    sandbox.write("f", &content);
    let cases =
        [("zip", false), ("TMPDIR=absent zip", true), ("zip -fz", true), ("TMPDIR=absent zip -fz-", false)];
    for (zip, is_wide) in cases {
        let bytes = sandbox.linked(&format!("cat f | {zip} -0 - -")).ok().stdout;
        assert_eq!(field_ids(local_extra(&bytes)).contains(&1), is_wide, "{zip}");
        let find = |signature: &[u8]| bytes.windows(4).rposition(|window| window == signature).unwrap();
        assert_eq!(find(b"PK\x01\x02") - find(b"PK\x07\x08"), if is_wide { 24 } else { 16 }, "{zip}");
        assert!(sandbox.pipe("unzip -p -", &bytes).ok().stdout == content, "{zip}");
    }
}

#[test]
fn copying_puts_the_sizes_in_the_headers() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "text ".repeat(50)).linked("zip -q plain f; zip -q -fd -fz streamed f").ok();
    for action in ["", "-F", "-FF"] {
        sandbox.zipkit(format!("zip -q {action} streamed --out copy")).ok();
        assert_eq!(sandbox.read("copy.zip"), sandbox.read("plain.zip"), "{action}");
    }
    // ZipCrypto's check byte depends on the descriptor, and AES has none.
    for (cipher, flags) in [("", 1 | HAS_DESCRIPTOR), ("--aes", 1)] {
        let script =
            format!("zip -q -fd {cipher} -P key streamed f; zip -q streamed -O copy; unzip -pP key copy");
        assert_eq!(sandbox.linked(&script).ok().stdout, sandbox.read("f"));
        assert_eq!(headers(&sandbox.read("copy.zip"))[0].flags, flags);
    }
}
