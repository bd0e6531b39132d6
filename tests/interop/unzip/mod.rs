//! `unzip` and its relatives beside Info-ZIP.

use crate::support::zip::{archive, file, folder, link};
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

#[test]
fn stripping_components_gives_the_tree_that_bsdtar_gives() {
    for seed in 0..60 {
        let (sandbox, random) = (Sandbox::new(), &mut fastrand::Rng::with_seed(seed));
        // Files and folders have other names, so only two files can come to share a path. Both tools keep the later.
        let member = |index: usize| {
            let start = if random.u8(..5) == 0 { "./" } else { "" };
            let parts = (0..random.usize(..5)).map(|_| ["a/", "b/", "c d/", "é/", ".e/"][random.usize(..5)]);
            let path = start.to_owned() + &parts.collect::<String>();
            match random.u8(..6) {
                0 => folder(&format!("{path}empty")),
                1 => link(&format!("{path}link{index}"), "../a/f0"),
                _ => file(format!("{path}f{}", random.u8(..6)), index.to_string()),
            }
        };
        sandbox.write("a.zip", archive(&Vec::from_iter((0..20).map(member))));
        let flag = format!("--strip-components {}", 1 + seed % 3);
        sandbox.shell(&format!("mkdir theirs && bsdtar xf a.zip {flag} -C theirs")).ok();
        sandbox.zipkit(format!("unzip -qo a.zip {flag} -d ours")).ok();
        assert_eq!(sandbox.tree("ours"), sandbox.tree("theirs"), "seed {seed}");
    }
}
