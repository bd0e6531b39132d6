//! `zip`, as a user runs it.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use serde_json::Value;

use super::scene::{has, names, sandbox, unprivileged};
use crate::snapshot;
use crate::support::zip::{Member, archive, commented_archive, file};
use crate::support::{Sandbox, noise, prose};

#[test]
fn command_lines_choose_these_entries_in_this_order() {
    let cases = [
        ("zip -r a f d", "f d/ d/s/ d/s/y.c d/x.c d/x.o"),
        ("zip a ./d//x.c d/../f f", "d/x.c f"),
        ("zip a d -rD", "d/s/y.c d/x.c d/x.o"),
        ("zip -rj a d", "y.c x.c x.o"),
        ("zip -r a d -i '*.c' -x './d/s/*'", "d/x.c"),
        ("zip -rD a d -x='*.c'", "d/x.o"),
        ("zip -rD -x '*.c' @ a d", "d/x.o"),
        ("zip a -@ <<E\nf\nd/x.c\nE", "f d/x.c"),
        ("zip a - < f", "-"),
        ("zip -r - . -x 'd/*' > a.zip", "f"),
        ("zip /dev/stdout f | cat > a.zip; test $(head -c 2 a.zip) = PK && ! grep adding a.zip", "f"),
        (": > a.zip; zip -r a . -x 'd/*'", "f"),
        ("zip a f; zip -r a . -x 'd/*'", "f"),
        ("zip -r a d f; zip -d a 'd/s/*' ./f d", "d/x.c d/x.o"),
        ("ln -s .. d/s/up; ln -s self d/s/self; zip -r a d -i 'd/s/*'", "d/s/ d/s/y.c"),
    ];
    for (line, expected) in cases {
        let sandbox = sandbox();
        sandbox.shell(&format!("zip() {{ zipkit zip \"$@\"; }}; {line}")).ok();
        assert_eq!(names(&sandbox), expected, "{line}");
    }
}

#[test]
fn a_tree_comes_back_with_its_modes_times_and_links() {
    let sandbox = sandbox();
    sandbox.write("d/long", prose(1, 700_000)).write("d/noise", noise(2, 700_000)).write("d/é", "");
    let script = "mkdir d/void; ln -s x.c d/link; chmod 751 d/x.o; chmod 700 d/s; touch -t 197502030405.07 d/x.c d/s
                  TZ=JST-9 zipkit zip -ry a d && zipkit zip -ry - d | zipkit unzip - -d piped && zipkit unzip a -d out";
    sandbox.shell(script).ok();
    for root in ["out/d", "piped/d"] {
        assert!(sandbox.tree(root) == sandbox.tree("d"));
        for path in sandbox.tree("d").keys() {
            let [old, new] =
                ["d", root].map(|root| sandbox.path(root).join(path).symlink_metadata().unwrap());
            assert_eq!((new.mode(), new.mtime()), (old.mode(), old.mtime()), "{path:?}");
        }
    }
    let listed = |name| {
        serde_json::from_slice::<Value>(&sandbox.zipkit(format!("unzip --json a {name}")).stdout).unwrap()
    };
    assert_eq!(listed("d/noise")["compressed_size"], 700_000);
    assert!(listed("d/long")["compressed_size"].as_u64() < Some(400_000));
    assert!(!has(&sandbox.read("a.zip"), b"PK\x06\x06"));
}

#[test]
fn an_update_copies_the_other_entries_as_they_are() {
    let sandbox = sandbox();
    let kept = file("kept", [b'k'; 500]).deflated();
    let members = [file("f", "old"), Member { flags: 1, ..file("secret", "?") }, kept.clone()];
    sandbox.write("a.zip", commented_archive(&members, b"note")).zipkit("zip a d/x.c f").ok();
    assert_eq!(names(&sandbox), "f secret kept d/x.c");
    assert!(has(&sandbox.read("a.zip"), &kept.data) && sandbox.read("a.zip").ends_with(b"note"));
    assert_eq!(sandbox.write("*", "").zipkit("zip -u a f").code, Some(12));
    for (number, line) in ["-u a f", "-u a", "-u a '?'", "a '[a-f]'"].iter().enumerate() {
        sandbox
            .shell(&format!("printf {number} > f; touch -t 209{number}01010000 f; zipkit zip {line}"))
            .ok();
        assert_eq!(sandbox.zipkit("unzip -p a f").text(), number.to_string(), "{line}");
    }
}

#[test]
fn moving_removes_what_was_stored_and_nothing_else() {
    let sandbox = sandbox();
    sandbox.shell("ln -s x.c d/z1; ln -s z1 d/z2; zipkit zip -rmT a d -x '*.o'").ok();
    assert_eq!(names(&sandbox), "d/ d/s/ d/s/y.c d/x.c d/z1 d/z2");
    assert!(sandbox.tree("d").keys().eq(["x.o"]));
}

#[test]
fn reproducible_bytes_depend_only_on_content_and_the_epoch() {
    let zip = |script: &str| sandbox().write("big", prose(1, 900_000)).shell(script).ok().stdout;
    let plain = zip("zipkit zip -qr --reproducible a big d f --threads 1; cat a.zip");
    assert!(
        plain
            == zip(
                "chmod 600 f; touch -t 200101010000 d; TZ=JST-9 zipkit zip -r --reproducible - . --threads 5"
            )
    );
    let dated = zip("SOURCE_DATE_EPOCH=1700000000 zipkit zip --reproducible - f | zipkit unzip -lqq -");
    assert_eq!(dated, b"        1  2023-11-14 22:13   f\n");
}

#[test]
fn an_unreadable_file_is_reported_and_a_read_only_archive_is_kept() {
    let sandbox = sandbox();
    sandbox.shell("chmod -R a+rwX .; chmod 0 d/x.c d/s").ok();
    let run = |script| unprivileged(&sandbox, script);
    run("./zipkit zip -q -MM a f d/x.c").fails(18, "d/x.c: Permission denied");
    assert!(!sandbox.path("a.zip").exists());
    run("./zipkit zip -q a d/x.c f").fails(18, "d/x.c: Permission denied");
    run("./zipkit zip -qr a d/s d/x.o").fails(18, "d/s: Permission denied");
    run("chmod 444 a.zip; ./zipkit zip -d a f -q").fails(15, "a.zip: Permission denied");
    assert_eq!(names(&sandbox), "f d/s/ d/x.o");
    fs::set_permissions(sandbox.path("d/s"), Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn a_link_is_followed_in_a_folder_that_cannot_be_listed() {
    let script = "mkdir -p t/real; touch t/real/f; ln -s real t/link; chmod 111 t
                  ./zipkit zip -r a t/link; code=$?; chmod 755 t; exit $code";
    let sandbox = Sandbox::new();
    unprivileged(&sandbox, script).ok();
    assert_eq!(names(&sandbox), "t/link/ t/link/f");
}

#[test]
fn seventy_thousand_entries_round_trip() {
    let sandbox = Sandbox::new();
    // Names this long make a central directory that waits in a temporary file.
    let name = |number| format!("{}/{number:0>200}", number / 1000);
    for number in 0..70_000 {
        let (path, first) = (format!("t/{}", name(number)), format!("t/{}", name(number / 100 * 100)));
        // A link is much quicker to make than a file.
        match number % 100 {
            0 => _ = sandbox.write(path, if number % 1000 == 0 { &first } else { "" }),
            _ => fs::hard_link(sandbox.path(first), sandbox.path(path)).unwrap(),
        }
    }
    sandbox.shell("zipkit zip -qrD a t && zipkit unzip -q a -d out").ok();
    assert!(sandbox.tree("out/t") == sandbox.tree("t"));
    let has_zip64_end = || sandbox.read("a.zip").rchunks(98).next().unwrap().starts_with(b"PK\x06\x06");
    assert!(has_zip64_end());
    let doomed: String = (65_534..70_000).map(|number| format!("t/{}\n", name(number))).collect();
    let ran = sandbox.pipe("zip -d a -@", doomed.as_bytes()).ok();
    assert!(ran.text().contains("4466 files deleted, 65534 left") && !has_zip64_end());
}

#[test]
fn messages() {
    let sandbox = sandbox();
    sandbox
        .write("old.zip", archive(&[file("f", "f"), Member { crc32: 0, ..file("bad", "x") }]))
        .write("d/f", "");
    let lines = [
        "zip a",
        "zip a missing",
        "zip -j a f d/f",
        "zip no/a f",
        "zip d/x.c f",
        "zip old old.zip",
        "zip -T old",
        "zip -d a f",
        "zip -d old g",
        "zip -dm old f",
        "zip -FS -u a f",
        "zip -FF old",
        "zip -FF f.c --out a",
        "zip -FF d/x.c --out a",
        "zip -U old f",
        "zip old --out old.zip",
        "zip -s 10k a f",
        "zip -s 1m a.jar f",
        "zip -s 1m old f",
        "zip -t 2020-13-01 a f",
        "zip -Z lzma a f",
        "zip -P x --reproducible a f",
        "zip -P x old --out a",
        "zip -z a -",
        "zip -b nowhere a f",
        "zip -sp a f",
        "zip -AC a f",
        "zip --level 13 a f",
        "zip a f -x -q",
    ];
    let before = sandbox.tree("");
    snapshot!("zip_messages", sandbox.transcript(&lines));
    assert_eq!(sandbox.tree(""), before);
}
