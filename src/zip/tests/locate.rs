//! Finding the central directory, and refusing what only looks like one.

use super::sound;
use crate::testing::cuts;
use crate::testing::zip::*;
use crate::zip::records::*;
use crate::zip::{Archive, FormatError};

fn one(name: &str) -> Vec<u8> {
    build(&[Draft::stored(name, b"text")])
}

fn with_end(mut bytes: Vec<u8>, edit: impl FnOnce(&mut End)) -> Vec<u8> {
    let mut end = End::parse(&bytes.split_off(bytes.len() - End::SIZE)).unwrap();
    edit(&mut end);
    end.write(&mut bytes);
    bytes
}

#[test]
fn the_empty_archive() {
    assert_eq!(unzip(&[&b"PK\x05\x06"[..], &[0; 18]].concat()), Ok(vec![]));
    assert_eq!(unzip(b""), Err(FormatError::NoEnd));
}

#[test]
fn bytes_before_and_after_and_any_comment() {
    let like_an_end = [&b"see PK\x05\x06"[..], &[0; 30]].concat();
    for comment in [&b""[..], b"PK\x05\x06 and then some more text", &like_an_end, &[b'c'; 65_535]] {
        for (before, after, is_zip64) in [(0, 0, false), (999, 0, false), (0, 999, true), (999, 9, true)] {
            let archive = build_with(&[Draft::deflated("a", b"text")], is_zip64, comment);
            let bytes = [vec![b'b'; before], archive, vec![b'a'; after]].concat();
            assert_eq!(unzip(&bytes), Ok(sound(&[("a", b"text")])));
            let archive = Archive::open(&bytes, None).unwrap();
            assert_eq!((archive.preamble(), archive.comment()), (before as u64, comment));
        }
    }
}

#[test]
fn of_archives_joined_end_to_end_the_last_counts() {
    let streamed = build(&[Draft::stored("a", b"first").streamed(&DESCRIPTOR_SIGNATURE, 4)]);
    for first in [one("a"), streamed] {
        assert_eq!(unzip(&[first, one("b")].concat()), Ok(sound(&[("b", b"text")])));
    }
}

#[test]
fn an_archive_inside_a_cut_one_does_not_pass_for_it() {
    let inner = [("a.jar", one("a")), ("b.jar", one("b")), ("c.jar", build(&[]))];
    // A jar's manifest has a descriptor, so the entries after it cannot be walked to.
    let manifest = Draft::deflated("manifest", b"text");
    for first in [manifest.clone(), manifest.streamed(&DESCRIPTOR_SIGNATURE, 4)] {
        let drafts: Vec<_> =
            [first].into_iter().chain(inner.iter().map(|(name, bytes)| Draft::stored(name, bytes))).collect();
        let bytes = build(&drafts);
        assert_eq!(unzip(&bytes).unwrap().len(), 4);
        for cut in cuts(&bytes) {
            assert_eq!(unzip(cut), Err(FormatError::NoEnd), "at {}", cut.len());
        }
    }
}

#[test]
fn a_stray_signature_does_not_make_a_cut_archive_a_split_one() {
    let bytes = build(&[Draft::stored("program", b"it looks for PK\x05\x06 among the last bytes of a file")]);
    cuts(&bytes).for_each(|cut| assert_eq!(unzip(cut), Err(FormatError::NoEnd)));
}

#[test]
fn an_end_record_that_disagrees_with_the_file() {
    let at = (one("a").len() - End::SIZE) as u64;
    let error = |edit: fn(&mut End)| unzip(&with_end(one("a"), edit)).unwrap_err();
    assert_eq!(error(|end| end.this_disk = 2), FormatError::Split);
    assert_eq!(error(|end| end.directory_offset += 1), FormatError::MisplacedDirectory(at));
    assert_eq!(error(|end| end.directory_size = u32::MAX), FormatError::MisplacedDirectory(at));
    assert_eq!(error(|end| end.directory_size -= 1), FormatError::BadCentralHeader(35));
    assert_eq!(error(|end| end.total_entries = 2), FormatError::WrongCount { recorded: 2, found: 1 });
}

#[test]
fn a_huge_zip64_count_is_refused_without_an_allocation() {
    let mut bytes = build_with(&[Draft::stored("a", b"")], true, b"");
    let at = bytes.len() - End::SIZE - Zip64Locator::SIZE - Zip64End::SIZE;
    bytes[at + 32..at + 40].fill(0xff);
    assert_eq!(unzip(&bytes), Err(FormatError::WrongCount { recorded: u64::MAX, found: 1 }));
}

#[test]
fn without_zip64_a_count_may_wrap_or_stick() {
    let wrapped = build(&vec![Draft::stored("a", b""); 65_538]);
    for bytes in [with_end(wrapped.clone(), |end| end.total_entries = u16::MAX), wrapped] {
        assert_eq!(Archive::open(&bytes, None).unwrap().entries.len(), 65_538);
    }
}
