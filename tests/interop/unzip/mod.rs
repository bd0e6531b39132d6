//! `unzip` and its relatives beside Info-ZIP.

use crate::support::{Ran, Sandbox, ZIPKIT, data};

#[test]
fn lines_from_the_manual_pages_do_what_they_do_with_info_zip() {
    let lines = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/interop/unzip/lines.tsv");
    let ran =
        Ran::of(Sandbox::new().command("python3").arg(data("drop-in/compare")).args([ZIPKIT, lines]), b"");
    assert_eq!(ran.code, Some(0), "{}{}", ran.text(), ran.stderr);
}

#[test]
fn a_wrong_password_for_aes_leaves_no_file() {
    let sandbox = Sandbox::new();
    sandbox.shell("seq 500000 > large; echo text > small; 7zz a -mem=AES256 -psesame a.zip large small").ok();
    assert_eq!(sandbox.zipkit("unzip -P hunter2 a -d out").code, Some(82));
    assert!(sandbox.tree("out").is_empty());
    sandbox.shell("zipkit unzip -P sesame a -d out && cmp large out/large && cmp small out/small").ok();
    sandbox.shell("zipkit funzip -sesame < a.zip | cmp - large").ok();
}
