//! `unzip` does no harm. Each archive is aimed at `outside`, a folder beside the destination `out`.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::PathBuf;

use super::build::sandbox_with;
use crate::support::zip::{Member, archive, commented_archive, file, folder, link, windows_file};
use crate::support::{Node, Ran, Sandbox, noise};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("outside/precious", "mine");
    fs::create_dir(sandbox.path("out")).unwrap();
    sandbox
}

/// Extracts, and checks that nothing but `out` has changed.
fn extract(sandbox: &Sandbox, members: &[Member], flags: &str) -> Ran {
    sandbox.write("a.zip", archive(members));
    let elsewhere = || {
        let mut tree = sandbox.tree("");
        tree.retain(|path, _| !path.starts_with("out"));
        let stamps = ["outside", "outside/precious"].map(|name| sandbox.path(name).metadata().unwrap());
        (tree, stamps.map(|stamp| (stamp.mode(), stamp.modified().unwrap())))
    };
    let before = elsewhere();
    let ran = sandbox.zipkit(format!("unzip -oq a.zip -d out {flags}"));
    assert_eq!(elsewhere(), before);
    ran
}

fn only(name: &str, content: &str) -> BTreeMap<PathBuf, Node> {
    [(name.into(), Node::File(content.into()))].into()
}

#[test]
fn a_name_that_leads_out_is_kept_inside() {
    let names = ["../outside/precious", "./../outside/precious", "outside/../../precious"];
    let from_windows = [r"..\outside\precious", r"C:\outside\precious", "c:../outside/precious"];
    let members = names.map(|name| file(name, "x"));
    for member in members.into_iter().chain(from_windows.map(|name| windows_file(name, "x"))) {
        let sandbox = sandbox();
        extract(&sandbox, &[member], "").fails(1, "written as out/outside/precious");
        assert_eq!(sandbox.tree("out/outside"), only("precious", "x"));
    }
}

#[test]
fn an_absolute_name_is_kept_inside() {
    let sandbox = sandbox();
    let name = sandbox.path("outside/precious").display().to_string();
    extract(&sandbox, &[file(&name, "x")], "").fails(1, "leads outside");
    assert_eq!(sandbox.read(format!("out{name}")), b"x");
}

#[test]
fn no_link_that_leads_out_is_followed_whether_from_the_archive_or_on_disk() {
    let through = [file("l/precious", "x"), file("l/new/f", "x"), folder("l"), link("l/precious", "x")];
    for (member, is_on_disk) in through.iter().flat_map(|member| [(member, false), (member, true)]) {
        let sandbox = sandbox();
        let mut members = vec![member.clone(), file("after", "x")];
        match is_on_disk {
            true => symlink(sandbox.path("outside"), sandbox.path("out/l")).unwrap(),
            false => members.insert(0, link("l", "../outside")),
        }
        extract(&sandbox, &members, "").fails(2, "out/l is a symbolic link");
        assert_eq!(sandbox.read("out/after"), b"x");
    }
}

#[test]
fn a_link_with_a_files_name_is_replaced_and_not_written_through() {
    for content in [b"small".to_vec(), noise(1, 1_100_000)] {
        let sandbox = sandbox();
        symlink("../outside/precious", sandbox.path("out/soft")).unwrap();
        symlink("../outside/new", sandbox.path("out/dangling")).unwrap();
        fs::hard_link(sandbox.path("outside/precious"), sandbox.path("out/hard")).unwrap();
        let files = ["soft", "dangling", "hard", "own"].map(|name| file(name, &content).mode(0o100_700));
        extract(&sandbox, &[&[link("own", "../outside/precious")], &files[..]].concat(), "").ok();
        assert!(sandbox.tree("out").values().eq([(); 4].map(|()| Node::File(content.clone())).iter()));
    }
}

#[test]
fn a_folders_mode_and_time_are_not_set_through_a_link() {
    let sandbox = sandbox();
    let members = [folder("d").mode(0o040_700), link("d", "../outside"), folder("..").mode(0o040_500)];
    let before = sandbox.path("").metadata().unwrap().mode();
    extract(&sandbox, &members, "").fails(50, "a folder or a special file has its name");
    assert_eq!(sandbox.path("").metadata().unwrap().mode(), before);
}

#[test]
fn the_archive_is_not_replaced_by_its_own_entry() {
    let (sandbox, bytes) = (Sandbox::new(), archive(&[file("a.zip", "x")]));
    sandbox.write("a.zip", &bytes).zipkit("unzip -o a.zip").fails(2, "the archive itself");
    assert_eq!(sandbox.read("a.zip"), bytes);
}

#[test]
fn set_id_bits_and_devices_are_not_restored() {
    let sandbox = sandbox();
    let members = [
        file("small", "x").mode(0o106_755),
        file("large", noise(1, 1_100_000)).mode(0o106_755),
        folder("d").mode(0o047_755),
        file("device", "").mode(0o020_755),
    ];
    extract(&sandbox, &members, "").ok();
    let mode = |name| sandbox.path("out").join(name).metadata().unwrap().mode();
    assert_eq!(["small", "large", "d", "device"].map(mode), [0o100_755, 0o100_755, 0o040_755, 0o100_755]);
}

#[test]
fn control_characters_never_reach_the_terminal() {
    const TEXT: &str = "a\x1b[2J\x07\r\x7f\u{9b}\u{202e}b";
    let sound = Member { comment: TEXT.into(), ..file(TEXT, "x") };
    let members = [sound, Member { crc32: 0, ..file(format!("{TEXT}2"), "x") }, link("l", TEXT)];
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", commented_archive(&members, TEXT.as_bytes()));
    let lines =
        ["unzip -l a", "unzip -v a", "unzip -Z1 a", "unzip --json a", "unzip -t a", "unzip a", "unzip a"];
    for line in lines.into_iter().chain(["zip -T a", "zip -ry b . -x *.zip", "zip -d a a*"]) {
        let ran = sandbox.zipkit(line);
        let text = ran.text() + &ran.stderr;
        assert!(text.contains("[2J"), "{line}: {text:?}");
        assert!(text.chars().all(|shown| matches!(shown, ' '..='~' | '\n')), "{line}: {text:?}");
    }
}

#[test]
fn entries_that_overlap_are_refused_but_listed() {
    let inner = archive(&[file("inner", "x")]);
    let same_data = [file("a", "x"), Member { offset: Some(0), ..file("b", "x") }];
    let nested = [file("a", inner), Member { offset: Some(31), ..file("inner", "x") }];
    for members in [same_data, nested] {
        let sandbox = sandbox();
        for flags in ["", "-t", "-p"] {
            assert_eq!(extract(&sandbox, &members, flags).fails(12, "overlap").stdout, b"");
        }
        assert!(sandbox.tree("out").is_empty());
        assert_eq!(sandbox.zipkit("unzip -Z1 a.zip").ok().text().lines().count(), 2);
    }
}

#[test]
fn an_entry_stops_at_its_declared_size() {
    let long = file("long", vec![0; 3 << 20]);
    for (member, size) in [(long.clone(), 10), (long.clone().deflated(), 10), (long.deflated(), 2 << 20)] {
        let (sandbox, members) = (sandbox(), [Member { size, ..member }, file("after", "x")]);
        extract(&sandbox, &members, "").fails(2, "longer than the declared");
        assert_eq!(sandbox.tree("out"), only("after", "x"));
        assert!(sandbox.zipkit("unzip -p a.zip long").fails(2, "longer").stdout.len() as u64 <= size);
    }
}

#[test]
fn too_much_content_is_refused_before_anything_is_written() {
    let sandbox = sandbox();
    let huge = Member { size: 1 << 63, ..file("huge", "x").deflated() };
    // Their sum would wrap around to almost nothing.
    extract(&sandbox, &[file("first", "x"), huge.clone(), huge], "").fails(50, "free");
    let members = [file("first", "x"), file("second", [0; 1024])];
    extract(&sandbox, &members, "--max-size 1K").fails(50, "1025 bytes, over the limit of 1024");
    assert!(sandbox.tree("out").is_empty());
    extract(&sandbox, &members, "--max-size 1K second").ok();
}

#[test]
fn no_size_or_count_is_trusted_for_an_allocation() {
    let sandbox = sandbox();
    let huge = Member { size: 1 << 62, ..file("huge", "x").deflated() };
    for flags in ["-t", "-p"] {
        extract(&sandbox, std::slice::from_ref(&huge), flags).fails(2, "has 1 bytes, not the declared");
    }
    extract(&sandbox, &[Member { size: 1 << 24, ..link("l", "x") }], "")
        .fails(2, "has 1 bytes, not the declared");

    let count = (1u64 << 60).to_le_bytes();
    let zip64_end = [&b"PK\x06\x06"[..], &44u64.to_le_bytes(), &[0; 12], &count, &count, &[0; 16]].concat();
    let locator = [&b"PK\x06\x07"[..], &[0; 12], &[1, 0, 0, 0]].concat();
    sandbox.write("b.zip", [zip64_end, locator, archive(&[])].concat());
    sandbox.zipkit("unzip b.zip").fails(3, "counts 1152921504606846976 entries");
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
#[test]
fn what_comes_out_of_a_download_keeps_its_quarantine_mark() {
    use std::os::unix::fs::PermissionsExt;

    use rustix::fs::{XattrFlags, getxattr, setxattr};

    let name = if cfg!(target_os = "macos") { "com.apple.quarantine" } else { "user.com.apple.quarantine" };
    let sandbox = sandbox_with(&[
        file("a.app/program", "small").mode(0o100_555),
        file("a.app/large", vec![0; 1_100_000]).mode(0o100_444),
    ]);
    sandbox.zipkit("unzip -q a -d plain").ok();
    match setxattr(sandbox.path("a.zip"), name, b"0081;0;Safari;", XattrFlags::empty()) {
        Err(rustix::io::Errno::OPNOTSUPP) => return eprintln!("skipped: no extended attributes"),
        result => result.unwrap(),
    }
    sandbox.zipkit("unzip -q a -d out").ok();
    let mark = |path: String| {
        let mut value = [0; 64];
        getxattr(sandbox.path(path), name, &mut value).ok().map(|len| value[..len].to_vec())
    };
    for path in ["a.app", "a.app/program", "a.app/large"] {
        assert_eq!(mark(format!("out/{path}")), Some(b"0081;0;Safari;".into()), "{path}");
        assert_eq!(mark(format!("plain/{path}")), None, "{path}");
    }
    assert_eq!(sandbox.path("out/a.app/program").metadata().unwrap().permissions().mode() & 0o777, 0o555);
}
