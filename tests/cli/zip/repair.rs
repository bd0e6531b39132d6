//! `-F` and `-FF`.

use super::scene::{headers, names};
use crate::support::zip::{Member, archive, file};
use crate::support::{Sandbox, noise};

#[test]
fn a_cut_archive_gives_its_whole_entries() {
    let whole = archive(&[file("one", "1"), file("two", "22").deflated(), file("three", [b'3'; 100])]);
    let sandbox = Sandbox::new();
    sandbox.write("cut.zip", &whole[..150]).zipkit("zip -FF cut --out a").fails(18, "three: left out");
    assert_eq!((names(&sandbox), sandbox.read("cut.zip")), ("one two".into(), whole[..150].into()));
    assert_eq!(sandbox.zipkit("unzip -p a").ok().text(), "122");
    sandbox.zipkit("zip -F cut --out b").fails(3, "-FF");
    sandbox.write("cut.zip", &whole[..whole.len() - 5]).zipkit("zip -FF cut --out a").ok();
    assert_eq!(sandbox.read("a.zip"), whole);
}

#[test]
fn a_directory_that_is_off_gives_the_sound_entries() {
    let locked = Member { flags: 1, ..file("locked", [b'?'; 20]) };
    let members = [file("good", "1"), Member { crc32: 0, ..file("bad", "2") }, locked];
    let sandbox = Sandbox::new();
    sandbox.write("off.zip", [b"junk!", &archive(&members)[..]].concat());
    sandbox.zipkit("zip -F off --out a").fails(18, "bad: left out");
    assert_eq!((names(&sandbox), headers(&sandbox.read("a.zip"))[0].offset), ("good locked".into(), 5));
}

#[test]
fn a_directory_that_does_not_fit_is_made_anew() {
    let members = [file("one", "1").mode(0o100_755), file("two", "22").deflated()];
    let whole = archive(&members);
    let mut miscounted = whole.clone();
    miscounted.last_chunk_mut::<22>().unwrap()[8..12].copy_from_slice(&[9, 0, 9, 0]);
    let sandbox = Sandbox::new();
    // A self-extractor that has lost its program has offsets that are too large.
    sandbox.write("sfx.zip", [&[0; 300], &whole[..]].concat()).zipkit("zip -A sfx").ok();
    for off in [miscounted, sandbox.read("sfx.zip")[300..].into()] {
        sandbox.write("off.zip", off).zipkit("zip -F off --out a").ok();
        assert_eq!(sandbox.read("a.zip"), whole);
    }
}

#[test]
fn a_split_archive_that_has_lost_a_part_gives_the_entries_of_the_others() {
    let cases = [
        ("rm s.z02", "s.zip", "1 2 6 7 8 9"),
        ("rm s.z01", "s.zip", "4 5 6 7 8 9"),
        ("rm s.zip", "s.zip", "1 2 3 4 5 6 7 8"),
        ("rm s.zip s.z02", "s.z03", "1 2 6 7 8"),
        ("dd if=/dev/null of=s.zip bs=1 seek=100", "s.zip", "1 2 3 4 5 6 7 8"),
    ];
    for (loss, named, expected) in cases {
        for (cipher, action) in [("", "-FF"), ("", "-F"), ("--aes -P key", "-FF")] {
            let sandbox = Sandbox::new();
            (1..=9).for_each(|number| _ = sandbox.write(number.to_string(), noise(number, 30_000)));
            sandbox.linked(&format!("zip -q0 {cipher} -s 64k s ?; {loss}")).ok();
            let ran = sandbox.zipkit(format!("zip -q {action} {named} --out a"));
            assert_eq!((ran.code, names(&sandbox)), (Some(18), expected.into()), "{loss}, {cipher} {action}");
            assert_eq!(ran.stderr.contains("this part is missing"), loss.starts_with("rm"), "{}", ran.stderr);
            sandbox.zipkit("unzip -t -P key a").ok();
        }
    }
}
