//! `-F` and `-FF`.

use super::scene::{headers, names};
use crate::support::Sandbox;
use crate::support::zip::{Member, archive, file};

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
