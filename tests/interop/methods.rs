//! Archives in every method and cipher, beside the tools that write them.

use std::path::Path;

use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::expected::{assert_none, found_files, listed_files};
use crate::support::account::hex;
use crate::support::{Ran, Sandbox, ZIPKIT, data, noise, prose};

/// What is wrong with how zipkit reads one sample of `more.json`.
fn problem_with(path: &Path, sample: &Value) -> Option<String> {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(ZIPKIT);
    match (sample["sha256"].as_str(), sample["password"].as_str()) {
        (Some(_), _) => command.args(["gunzip", "-c"]),
        (None, Some(password)) => command.args(["unzip", "-o", "-P", password]),
        (None, None) => command.args(["unzip", "-o"]),
    };
    let ran = Ran::of(command.arg(path), b"");
    let is_right = match sample["sha256"].as_str() {
        Some(digest) => hex(&Sha256::digest(&ran.stdout)) == digest,
        None => found_files(&sandbox) == listed_files(&sample["files"]),
    };
    // Some samples are odd enough for a warning.
    (!is_right || !matches!(ran.code, Some(0 | 1)))
        .then(|| format!("{path:?}: {:?} {}", ran.code, ran.stderr))
}

#[test]
fn every_public_sample_gives_its_content() {
    let samples: Value = serde_json::from_slice(&std::fs::read(data("archives/more.json")).unwrap()).unwrap();
    let samples = samples.as_object().unwrap();
    assert!(!samples.is_empty());
    assert_none(
        samples.iter().filter_map(|(name, sample)| problem_with(&data("archives").join(name), sample)),
    );
}

/// Files from empty to several megabytes. The largest takes several blocks, frames or buffers of any method.
fn sandbox_with_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    let long = [prose(1, 1_200_000), vec![0; 4_000_000], noise(2, 100_000)].concat();
    sandbox.write("t/empty", "").write("t/one", "1").write("t/short.txt", prose(3, 900));
    sandbox.write("t/in/noise", noise(4, 70_000)).write("t/in/long", long);
    sandbox
}

/// Each command writes `a.zip` from the tree, with the password `pw` if any.
fn assert_we_read(writers: &[&str]) {
    let sandbox = sandbox_with_tree();
    for create in writers {
        sandbox.shell(&format!("rm -rf a.zip out; {create}")).ok();
        let ran = sandbox.zipkit("unzip -P pw a.zip -d out");
        assert!(
            ran.code == Some(0) && sandbox.tree("out/t") == sandbox.tree("t"),
            "{create}: {}",
            ran.stderr
        );
        sandbox.zipkit("zipsplain a.zip").ok();
    }
}

#[test]
fn we_read_each_method_of_7_zip() {
    assert_we_read(&[
        "7zz a -mm=BZip2 -mx3 a.zip t",
        "7zz a -mm=LZMA -mx1 a.zip t",
        "7zz a -mm=LZMA:eos=off -mx1 a.zip t",
        "7zz a -mm=xz -mx1 a.zip t",
        // In a model this small, the long file makes it restart, or cut back.
        "7zz a -mm=PPMd:mem=1m:a=0 a.zip t",
        "7zz a -mm=PPMd:mem=1m:a=1 a.zip t",
    ]);
}

#[test]
fn we_read_each_cipher_of_7_zip() {
    assert_we_read(&[
        "7zz a -ppw -mx1 -mem=ZipCrypto a.zip t",
        "7zz a -ppw -mx0 -mem=AES128 a.zip t",
        "7zz a -ppw -mx1 -mem=AES192 -mm=LZMA a.zip t",
        "7zz a -ppw -mx1 -mem=AES256 a.zip t",
    ]);
}

#[test]
fn we_read_each_method_and_cipher_of_info_zip_and_bsdtar() {
    let bsdtar =
        |cipher| format!("bsdtar --format zip --passphrase pw --options zip:encryption={cipher} -cf a.zip t");
    assert_we_read(&[
        "zip -r -1 -Z bzip2 a.zip t",
        "zip -r -1 -P pw a.zip t",
        "zip -r -0 -P pw - t | cat > a.zip",
        "zip -r -1 -P pw -Z bzip2 - t | cat > a.zip",
        &bsdtar("zipcrypt"),
        &bsdtar("aes128"),
        &bsdtar("aes256"),
    ]);
}

#[test]
fn we_read_each_width_of_compress() {
    let sandbox = sandbox_with_tree();
    // Debian's compress writes 9-bit files that it cannot read itself.
    for (width, name) in (10..=16).map(|width| (width, "t/in/long")).chain([(16, "t/empty"), (16, "t/one")]) {
        let ran = sandbox.shell(&format!("compress -f -b {width} < {name} | zipkit gunzip")).ok();
        assert!(ran.stdout == sandbox.read(name), "{width} bits, {name}");
    }
}
