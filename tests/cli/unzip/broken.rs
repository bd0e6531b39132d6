//! `--keep-broken`.

use std::os::unix::fs::PermissionsExt;

use super::build::{files, sandbox_with};
use crate::support::zip::{Member, archive, file};
use crate::support::{Sandbox, noise, prose};

fn damaged(member: Member) -> Member {
    Member { crc32: 1, ..member }
}

#[test]
fn a_cut_archive_gives_its_whole_entries_and_the_start_of_the_cut_one() {
    let content = prose(1, 600_000);
    for flags in ["", "-0", "-fd", "-0 -fd", "-fz", "-P key", "--aes -P key", "-1 -Z bzip2"] {
        let sandbox = Sandbox::new();
        sandbox.write("1", "whole").write("2", &content).linked(&format!("zip -q {flags} a 1 2")).ok();
        let whole = sandbox.read("a.zip");
        sandbox
            .write("cut.zip", &whole[..whole.len() * 3 / 4])
            .zipkit("unzip -q -P key cut")
            .fails(9, "cut short");
        let ran = sandbox.zipkit("unzip -q -P key --keep-broken cut -d out");
        assert!(ran.code == Some(3) && ran.stderr.contains("as out/2.broken"), "{flags}: {ran:?}");
        assert!(sandbox.tree("out").keys().eq(["1", "2.broken"]), "{flags}");
        let kept = sandbox.read("out/2.broken");
        assert!(content.starts_with(&kept) && kept.len() > 350_000, "{flags}: {}", kept.len());
        let piped = sandbox.zipkit("unzip -p -P key --keep-broken cut");
        assert!(piped.code == Some(3) && piped.stdout == [&b"whole"[..], &kept].concat(), "{flags}");
    }
}

#[test]
fn a_cut_anywhere_gives_only_starts_of_the_entries_and_never_succeeds() {
    let inner = archive(&[file("inner", noise(3, 40))]);
    let contents = [noise(1, 40), inner, noise(2, 40)];
    let whole =
        archive(&[file("0", &contents[0]).deflated(), file("1", &contents[1]), file("2", &contents[2])]);
    for cut in (0..whole.len()).step_by(7) {
        let sandbox = Sandbox::new();
        let ran = sandbox
            .write("a.zip", &whole[..cut])
            .write("out/.keep", "")
            .zipkit("unzip -q --keep-broken a -d out");
        assert!(matches!(ran.code, Some(3 | 9)), "{cut}: {ran:?}");
        for name in sandbox.tree("out").keys().skip(1).map(|name| name.to_str().unwrap()) {
            let (found, index) = (sandbox.read(format!("out/{name}")), name[..1].parse::<usize>().unwrap());
            assert!(contents[index].starts_with(&found), "{cut}: {name}");
            assert!(name.ends_with(".broken") || found == contents[index], "{cut}: {name}");
        }
    }
}

#[test]
fn a_set_that_has_lost_its_last_part_gives_what_is_before_it() {
    let (sandbox, content) = (Sandbox::new(), noise(1, 150_000));
    sandbox.write("f", &content).linked("zip -q0 -s 64k s f && rm s.zip").ok();
    assert_eq!(sandbox.zipkit("unzip -q --keep-broken s.z01 -d out").code, Some(3));
    let kept = sandbox.read("out/f.broken");
    assert!(content.starts_with(&kept) && kept.len() > 130_000);
}

#[test]
fn a_damaged_entry_is_kept_under_another_name_and_cannot_be_run() {
    let garbage = Member { method: 8, ..file("p/noise", [0xff; 9]) };
    let sandbox = sandbox_with(&[damaged(file("p/a", "text").mode(0o100_700)), file("p/b", "2"), garbage]);
    let ran = sandbox.zipkit("unzip -q --keep-broken --strip-components 1 --auto-dir a.zip");
    assert_eq!((ran.code, &*files(&sandbox, "a")), (Some(2), "a.broken=text b=2"), "{}", ran.stderr);
    assert_eq!(sandbox.path("a/a.broken").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn it_takes_the_place_of_no_entry_and_asks_before_it_replaces_a_file() {
    let sandbox = sandbox_with(&[damaged(file("a", "1")), file("a.broken", "2"), damaged(file("b", "3"))]);
    sandbox.write("out/b.broken", "old").write("out/b", "good");
    assert_eq!(sandbox.zipkit("unzip -q --keep-broken a.zip -d out").code, Some(2));
    assert_eq!(sandbox.shell("cd out; cat a.broken a~*.broken b b.broken").ok().text(), "21goodold");
    assert_eq!(sandbox.zipkit("unzip -qo --keep-broken a.zip -d out").code, Some(2));
    assert_eq!(sandbox.shell("cd out; cat a.broken a~*.broken b b.broken").ok().text(), "21good3");
}

#[test]
fn the_limit_on_size_and_the_password_still_count() {
    let sandbox = Sandbox::new();
    sandbox
        .write("f", prose(1, 600_000))
        .linked("zip -q -fd --aes -P key a f && head -c 99000 a.zip > cut.zip")
        .ok();
    for (flags, code) in [("-P key --max-size 9K", 50), ("-P wrong", 3)] {
        assert_eq!(sandbox.zipkit(format!("unzip -q --keep-broken {flags} cut -d out")).code, Some(code));
        assert!(sandbox.tree("out").is_empty());
    }
}
