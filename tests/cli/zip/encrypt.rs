//! Writing encrypted entries.

use super::scene::{has, headers, sandbox};
use crate::support::{Sandbox, noise, prose};

#[test]
fn encrypted_entries_open_with_their_password_and_no_other() {
    let sandbox = Sandbox::new();
    sandbox.write("t/empty", "").write("t/short", "plain words").write("t/long", prose(1, 600_000));
    sandbox.write("t/noise", noise(2, 600_000)).write("key", "secret\n").shell("ln -s short t/link").ok();
    for cipher in ["-P secret", "--aes --password-file key"] {
        for create in ["-T a t", "-0 - t | cat > a.zip", "-fd a t"] {
            let script =
                format!("rm -rf a.zip out; zip -qry1 {cipher} {create} && unzip -qP secret a -d out");
            sandbox.linked(&script).ok();
            assert!(sandbox.tree("out/t") == sandbox.tree("t"), "{script}");
            let bytes = sandbox.read("a.zip");
            assert!(headers(&bytes).iter().map(|header| header.flags & 1).eq([0, 1, 1, 1, 1, 1]), "{script}");
            assert!(
                !has(&bytes, b"plain words") && sandbox.zipkit("unzip -tP wrong a t/short").code != Some(0)
            );
        }
    }
}

#[test]
fn only_the_weak_cipher_warns_and_no_line_has_the_password() {
    let sandbox = sandbox();
    let weak = sandbox.zipkit("zip -P hunter2 -lf log -li a f d/x.c").fails(0, "--aes");
    assert!(
        ![weak.stdout, weak.stderr.into(), sandbox.read("log.log")].iter().any(|text| has(text, b"hunter2"))
    );
    for line in ["zip -q -P hunter2 b f", "zip --aes -P hunter2 c f"] {
        assert_eq!(sandbox.zipkit(line).ok().stderr, "");
    }
    sandbox.linked("zip -P '' e f").fails(16, "empty");
}

#[test]
fn aes_has_a_fresh_salt_and_no_crc() {
    let sandbox = sandbox();
    let [first, second] = [(); 2].map(|()| sandbox.zipkit("zip --aes -P x - f").ok().stdout);
    let header = &headers(&first)[0];
    assert!(first != second && (header.method, header.crc32) == (99, 0));
    assert!(has(&header.extra, b"\x01\x99\x07\0\x02\0AE\x03\0\0"));
}

#[test]
fn an_update_copies_encrypted_entries_without_their_password() {
    let sandbox = sandbox();
    sandbox.linked("zip -P one a f && zip -T --aes -P two a d/x.c && zip -T a d/x.o").ok();
    let read = "unzip -pP one a f && unzip -pP two a d/x.c && unzip -p a d/x.o";
    assert_eq!(sandbox.linked(read).ok().text(), "fxo");
    sandbox.zipkit("zip -T a").fails(8, "password");
    sandbox.zipkit("zip a f").fails(0, "the new one is not");
}

#[test]
fn an_aes_password_that_7zip_would_refuse_gets_a_warning() {
    let sandbox = crate::support::Sandbox::new();
    let line = |password: String| format!("zip -q --aes -P {password} a f");
    assert_eq!(sandbox.write("f", "text").zipkit(line("x".repeat(99))).ok().stderr, "");
    sandbox.zipkit(line("é".repeat(50))).fails(0, "7-Zip");
}
