//! Finding the central directory, and refusing what only looks like one.

use std::io::Read;

use super::sound;
use crate::io::ReadAt;
use crate::testing::cuts;
use crate::testing::zip::*;
use crate::zip::records::*;
use crate::zip::{Archive, FormatError, Kind, Method};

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
fn an_end_record_inside_the_directory_does_not_count() {
    // It lists nothing, and its comment would reach to the end of the file, or past that.
    for comment_length in [End::SIZE as u16, u16::MAX] {
        let like_an_end = with_end(build(&[]), |end| end.comment_length = comment_length);
        let bytes = build(&[Draft::stored("a", b"text").with_extra(0x7777, &like_an_end)]);
        assert_eq!(unzip(&bytes), Ok(sound(&[("a", b"text")])));
    }
}

#[test]
fn an_end_record_in_the_comment_cannot_claim_the_true_one_as_a_header() {
    let drafts = [Draft::stored("a", b"text").with_extra(0x7777, &build(&[]))];
    let overlong = with_end(build(&drafts), |end| end.directory_size += End::SIZE as u32);
    for copies in 1..=3 {
        let comment = overlong[overlong.len() - End::SIZE..].repeat(copies);
        assert_eq!(unzip(&build_with(&drafts, false, &comment)), Ok(sound(&[("a", b"text")])));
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

#[test]
fn a_compressed_size_may_be_a_few_bytes_off() {
    for draft in [Draft::stored("a", b"some text"), Draft::deflated("a", b"some text")] {
        for error in [-3, 1, 2, 16] {
            let off = draft
                .clone()
                .with(|header| header.compressed_size = header.compressed_size.strict_add_signed(error));
            let files = [("a", &b"some text"[..]); 2];
            let streamed = off.clone().streamed(&DESCRIPTOR_SIGNATURE, 4);
            assert_eq!(unzip(&build(&[off.clone(), off])), Ok(sound(&files)), "{error}");
            assert_eq!(unzip(&build(&[streamed.clone(), streamed])), Ok(sound(&files)), "{error}");
        }
        let far_off = draft.with(|header| header.compressed_size += 18);
        assert_eq!(unzip(&build(&[far_off])), Err(FormatError::Overlap(0)));
    }
}

#[test]
fn in_any_method_a_compressed_size_may_reach_a_few_bytes_into_the_next_record() {
    let mut data = Vec::new();
    bzip2::read::BzEncoder::new(&b"text"[..], bzip2::Compression::fast()).read_to_end(&mut data).unwrap();
    let draft = Draft::new("a", Method::BZIP2, b"text", &data).with(|header| header.compressed_size += 2);
    assert_eq!(unzip(&build(&[draft])), Ok(sound(&[("a", b"text")])));
}

#[test]
fn an_empty_stored_entry_may_have_stray_bytes() {
    for stray in [&[3, 0][..], &[7; 100]] {
        assert_eq!(unzip(&build(&[Draft::new("a", Method::STORED, b"", stray)])), Ok(sound(&[("a", b"")])));
    }
}

/// An archive with its one central header repeated.
fn listed(draft: Draft, times: u16) -> Vec<u8> {
    let mut bytes = build(&[draft]);
    let end = End::parse(&bytes.split_off(bytes.len() - End::SIZE)).unwrap();
    let header = bytes.split_off(end.directory_offset as usize);
    bytes.extend(header.repeat(times.into()));
    End { total_entries: times, directory_size: u32::from(times) * end.directory_size, ..end }
        .write(&mut bytes);
    bytes
}

#[test]
fn a_repeated_record_is_read_once() {
    assert_eq!(unzip(&listed(Draft::stored("d/", b""), 9)), Ok(sound(&[("d/", b"")])));
    assert_eq!(unzip(&listed(Draft::deflated("a", b"text"), 2)), Ok(sound(&[("a", b"text")])));
    assert_eq!(unzip(&listed(Draft::deflated("a", b"text"), 3)), Err(FormatError::Overlap(0)));
}

#[test]
fn a_lone_disk_may_have_any_number() {
    let mut bytes = with_end(one("a"), |end| end.this_disk = 1);
    assert_eq!(unzip(&bytes), Ok(sound(&[("a", b"text")])));
    // In a true last part, something else lies at the entry's offset.
    bytes[0] = 0;
    assert_eq!(unzip(&bytes), Err(FormatError::Split));
}

#[test]
fn other_bytes_may_stand_for_the_end_record_of_a_whole_directory() {
    let bytes =
        build(&[Draft::stored("a", b"text"), Draft::stored("b", b"text").streamed(&DESCRIPTOR_SIGNATURE, 8)]);
    let zeroed = |lost: usize| [&bytes[..bytes.len() - lost], &vec![0; lost]].concat();
    assert_eq!(unzip(&zeroed(End::SIZE)), Ok(sound(&[("a", b"text"), ("b", b"text")])));
    assert_eq!(unzip(&zeroed(End::SIZE + CentralHeader::SIZE + 1)), Err(FormatError::NoEnd));
}

#[test]
fn the_directory_may_come_first() {
    let plain = one("a");
    let end = End::parse(&plain[plain.len() - End::SIZE..]).unwrap();
    let (entries, rest) = plain.split_at(end.directory_offset as usize);
    let (mut bytes, end) = (vec![9; 4], End { directory_offset: 4, ..end });
    CentralHeader { local_header_offset: 4 + rest.len() as u32, ..CentralHeader::parse(rest).unwrap() }
        .write(&mut bytes);
    bytes.push(b'a');
    end.write(&mut bytes);
    bytes.extend(entries);
    end.write(&mut bytes);
    assert_eq!(unzip(&bytes), Ok(sound(&[("a", b"text")])));
    assert_eq!(Archive::open(bytes, None).unwrap().preamble(), 0);
}

#[test]
fn a_folder_needs_neither_a_slash_nor_a_type() {
    let draft = Draft::stored("a", b"")
        .with(|header| (header.host_system, header.external_attributes) = (host::UNIX, 0o755 << 16 | 0x10));
    assert_eq!(super::ask(draft, |entry| entry.kind(b"a")), Kind::Folder);
}

/// An archive with a run of zeros put into it at `at`.
struct Stretched {
    bytes: Vec<u8>,
    at: u64,
    zeros: u64,
}

impl ReadAt for Stretched {
    fn size(&self) -> u64 {
        self.bytes.size() + self.zeros
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> std::io::Result<usize> {
        match offset.checked_sub(self.at) {
            None => self.bytes[..self.at as usize].read_at(buffer, offset),
            Some(into) if into < self.zeros => std::io::repeat(0).take(self.zeros - into).read(buffer),
            Some(_) => self.bytes.read_at(buffer, offset - self.zeros),
        }
    }
}

#[test]
fn offsets_and_sizes_may_wrap_at_4_gib() {
    let drafts = ["a", "b", "c"].map(|name| Draft::stored(name, b"text").streamed(&DESCRIPTOR_SIGNATURE, 4));
    let found = |at, zeros| {
        let archive = Archive::open(Stretched { bytes: build(&drafts), at, zeros }, None).unwrap();
        assert_eq!(archive.check_overlap(), Ok(()));
        archive.entries.iter().map(|entry| (entry.extent.start, entry.size)).collect::<Vec<_>>()
    };
    // In the data of the second entry.
    assert_eq!(found(51 + 31, 2 << 32), [(0, 4), (51, 4 + (2 << 32)), (102 + (2 << 32), 4)]);
    // A true prefix of that size.
    assert_eq!(found(0, 5 << 30), [0, 51, 102].map(|offset| (offset + (5 << 30), 4)));
}

#[test]
fn a_disk_number_may_close_the_zip64_field() {
    for values in [0, 1, 3] {
        let field = [vec![0; 8 * values], vec![2, 0, 1, 0]].concat();
        let draft = Draft::stored("a", b"").with_extra(crate::zip::extra::ZIP64, &field);
        assert_eq!(
            super::ask(draft.with(|header| header.start_disk = u16::MAX), |entry| entry.disk()),
            65_538
        );
    }
}
