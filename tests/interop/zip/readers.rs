//! Encrypted, bzip2, split and piped archives, in the readers that know each kind.

use crate::support::{Sandbox, noise, prose};

const INFO_ZIP: &str = "unzip -q -P secret ../a.zip";
const SEVEN_ZIP: &str = "7zz x -psecret ../a.zip";
const BSDTAR: &str = "bsdtar --passphrase secret -xf ../a.zip";
const BSDTAR_FROM_PIPE: &str = "cat ../a.zip | bsdtar --passphrase secret -xf -";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t/empty", "").write("t/byte", "1").write("t/short", prose(1, 3000));
    sandbox
        .write("t/long", prose(2, 3_000_000))
        .write("t/noise", noise(3, 1_100_000))
        .write("t/in/last", "z");
    sandbox
}

fn check(creates: &[&str], readers: &[&str]) {
    let sandbox = sandbox();
    for create in creates {
        sandbox.shell(&format!("rm -f a.z*; zipkit zip -qr1 {create}")).ok();
        for extract in readers {
            let ran = sandbox.shell(&format!("rm -rf out; mkdir out; cd out; {extract}"));
            assert!(
                ran.code == Some(0) && !ran.text().contains("WARNING"),
                "{create}; {extract}: {}{}",
                ran.text(),
                ran.stderr
            );
            assert!(sandbox.tree("out/t") == sandbox.tree("t"), "{create}; {extract}");
        }
    }
}

#[test]
fn zipcrypto_is_read_by_all() {
    let creates = [
        "-P secret a t",
        "-P secret - t | cat > a.zip",
        "-0 -P secret - t | cat > a.zip",
        "-P secret -fd a t",
    ];
    check(&creates, &[INFO_ZIP, SEVEN_ZIP, BSDTAR]);
}

#[test]
fn aes_is_read_by_all_but_info_zip() {
    let creates = ["--aes -P secret a t", "--aes -P secret - t | cat > a.zip", "-0 --aes -P secret a t"];
    check(&creates, &[SEVEN_ZIP, BSDTAR, BSDTAR_FROM_PIPE]);
}

#[test]
fn bzip2_is_read_by_all() {
    check(&["-Z bzip2 a t", "-6 -Z bzip2 - t | cat > a.zip"], &[INFO_ZIP, SEVEN_ZIP, BSDTAR]);
    check(&["-Z bzip2 -P secret a t"], &[INFO_ZIP, SEVEN_ZIP]);
}

#[test]
fn split_archives_are_read_by_all_but_bsdtar() {
    let joined = "zip -s 0 ../a.zip --out whole.zip && unzip -q -P secret whole.zip";
    check(&["-s 300k a t", "-s 1m -P secret a t", "-s 100m a t"], &[SEVEN_ZIP, joined]);
    // Info-ZIP cuts a large entry short when it joins parts of 64k, even in a set of its own.
    check(&["-s 64k a t", "-s 300k -fz -fd a t", "-s 300k --aes -P secret a t"], &[SEVEN_ZIP]);
}

#[test]
fn forced_records_are_read_by_all() {
    check(&["-fz a t", "-fd a t", "-fz - t | cat > a.zip"], &[INFO_ZIP, SEVEN_ZIP, BSDTAR, BSDTAR_FROM_PIPE]);
}

#[test]
fn piped_archives_are_read_by_streaming_readers() {
    let sandbox = sandbox();
    sandbox.write("ReadStream.java", include_str!("ReadStream.java")).shell("javac ReadStream.java").ok();
    let content = ["t/short", "t/long", "t/noise", "t/long", "t/noise", "t/empty"]
        .map(|name| sandbox.read(name))
        .concat();
    for level in [0, 6] {
        sandbox
            .shell(&format!(
                "cat t/long t/noise | zipkit zip -q{level} - t/short t/long t/noise - t/empty | cat > a.zip"
            ))
            .ok();
        for read in ["cat a.zip | bsdtar -xOf -", "7zz x -so a.zip", "unzip -p a.zip"] {
            assert!(sandbox.shell(read).ok().stdout == content, "level {level}: {read}");
        }
        assert_eq!(sandbox.shell("java ReadStream < a.zip").ok().text().trim(), content.len().to_string());
    }
}
