//! Entries and their content, sound and damaged.

use super::{ask, sound};
use crate::deflate::alphabet::Dialect;
use crate::testing::streams::Stream;
use crate::testing::zip::*;
use crate::testing::{cuts, flips};
use crate::zip::Method;
use crate::zip::records::*;
use crate::zip::{
    Archive, ContentReader, Descriptor, EntryError, FormatError, Integrity, Kind, Local, extra,
};

/// What is wrong with an entry. The one after it must still be read.
#[track_caller]
fn damage_of(draft: Draft) -> EntryError {
    let mut contents = unzip(&build(&[draft, Draft::deflated("next", b"text")])).unwrap();
    assert_eq!(contents[1..], sound(&[("next", b"text")]));
    contents.remove(0).1.unwrap_err()
}

#[test]
fn each_method() {
    let mut long = Stream::default();
    long.fixed(true).literals(b"abc").repeat(Dialect::Deflate64, (285, 65_535), 3);
    long.repeat(Dialect::Deflate64, (257, 0), 65_536).end();
    let bytes = build(&[
        Draft::stored("a", b"stored"),
        Draft::deflated("b", &[7; 999]),
        Draft::new("c", Method::DEFLATE64, &long.content, &long.bytes),
        Draft::new("no stream", Method::DEFLATE, b"", b""),
    ]);
    let files = [("a", &b"stored"[..]), ("b", &[7; 999]), ("c", &long.content), ("no stream", b"")];
    assert!(unzip(&bytes) == Ok(sound(&files)));
}

#[test]
fn descriptors_in_all_four_layouts() {
    for content in [&b""[..], b"text"] {
        for (signature, width) in
            [(&DESCRIPTOR_SIGNATURE[..], 4), (&DESCRIPTOR_SIGNATURE, 8), (&[], 4), (&[], 8)]
        {
            let draft = Draft::deflated("a", content).streamed(signature, width);
            let expected = Descriptor {
                has_signature: !signature.is_empty(),
                is_wide: width == 8,
                crc32: crc32fast::hash(content),
                compressed_size: draft.data.len() as u64,
                size: content.len() as u64,
            };
            for after in [&[][..], &CentralHeader::SIGNATURE.repeat(4)] {
                let bytes = [&draft.descriptor, after].concat();
                assert_eq!(Descriptor::parse(&bytes, expected.compressed_size), Some(expected));
            }
            let bytes = build(&[draft]);
            assert_eq!(unzip(&bytes), Ok(sound(&[("a", content)])));
            assert_eq!(copy(&bytes), Some(bytes));
        }
    }
}

#[test]
fn a_central_zip64_field_holds_only_the_values_that_did_not_fit() {
    let draft = Draft::stored("a", b"text").with_extra(0xcafe, b"x");
    let draft = draft.with_extra(extra::ZIP64, &(5u64 << 32).to_le_bytes());
    let sizes = |edit| ask(draft.clone().with(edit), |entry| (entry.size, entry.compressed_size));
    let edits: [fn(&mut CentralHeader); 3] =
        [|_| (), |header| header.uncompressed_size = IN_ZIP64, |header| header.compressed_size = IN_ZIP64];
    assert_eq!(edits.map(sizes), [(4, 4), (5 << 32, 4), (4, 5 << 32)]);
}

#[test]
fn a_central_zip64_field_may_also_hold_the_values_that_did_fit() {
    let mut field = Vec::new();
    extra::write(extra::ZIP64, [9, 7, 5u64 << 32].map(u64::to_le_bytes).as_flattened(), &mut field);
    assert_eq!(extra::widen([9, 7, IN_ZIP64], &field), [9, 7, 5 << 32]);
    assert_eq!(extra::widen([8, 7, IN_ZIP64], &field), [8, 7, 9]);
}

#[test]
fn a_local_zip64_field_holds_both_sizes_whichever_did_not_fit() {
    let draft = Draft::new("a", Method::DEFLATE, b"text", b"longer").widened();
    let bytes = build(&[draft.with(|header| header.uncompressed_size = 4)]);
    let local = Local::parse(&bytes).unwrap();
    assert_eq!((local.size, local.compressed_size), (4, 6));
}

#[test]
fn content_must_match_its_size_and_crc() {
    for draft in [Draft::stored("a", &[0; 1 << 20]), Draft::deflated("a", &[0; 1 << 20])] {
        let with_size = |size| damage_of(draft.clone().with(|header| header.uncompressed_size = size));
        assert_eq!(with_size(0), EntryError::TooLong(0));
        assert_eq!(with_size((1 << 20) - 1), EntryError::TooLong((1 << 20) - 1));
        assert_eq!(with_size(2 << 20), EntryError::TooShort { declared: 2 << 20, found: 1 << 20 });
        let crc = EntryError::Crc { recorded: 1, computed: draft.header.crc32 };
        assert_eq!(damage_of(draft.with(|header| header.crc32 = 1)), crc);
    }
    let mut cut = Draft::deflated("a", b"text").with(|header| header.compressed_size -= 1);
    cut.data.pop();
    assert!(matches!(damage_of(cut), EntryError::Deflate(_)));
}

#[test]
fn the_placeholder_crc_passes_only_with_a_zero_time_and_date() {
    let draft = Draft::stored("a", b"text").with(|header| header.crc32 = PLACEHOLDER_CRC);
    let dated = |date, time| draft.clone().with(|header| (header.date, header.time) = (date, time));
    assert!(matches!(damage_of(dated(1, 0)), EntryError::Crc { .. }));
    assert!(matches!(damage_of(dated(0, 1)), EntryError::Crc { .. }));
    let bytes = build(&[dated(0, 0)]);
    let archive = Archive::open(&bytes, None).unwrap();
    let entry = &archive.entries[0];
    assert_eq!(
        ContentReader::new(&archive).read(entry, &mut Vec::new(), &mut ()).unwrap(),
        Integrity::NoChecksum
    );
}

#[test]
fn what_is_not_read_is_named() {
    let flagged = |flags| Draft::stored("a", b"x").with(|header| header.flags = flags);
    assert_eq!(damage_of(flagged(0x41)), EntryError::StrongEncryption);
    assert_eq!(damage_of(flagged(1).with(|header| header.method = 99)), EntryError::NoAesField);
    assert_eq!(damage_of(Draft::new("a", Method(97), b"x", b"wvpk")), EntryError::Method(Method(97)));
}

#[test]
fn entries_that_overlap_are_refused() {
    let pair = build(&[Draft::stored("a", b"text"), Draft::stored("b", b"text")]);
    let mut shared = pair.clone();
    // The low byte of the last header's offset, before its name of one byte.
    shared[pair.len() - End::SIZE - 5] = 0;
    assert_eq!(unzip(&shared), Err(FormatError::Overlap(0)));
    let grown = |more: u32| {
        Draft::stored("a", b"text")
            .with(|header| (header.compressed_size, header.uncompressed_size) = (4 + more, 4 + more))
    };
    assert_eq!(unzip(&build(&[grown(18)])), Err(FormatError::Overlap(0)));
    // An overlap within the length of the name shows only once the local header is read.
    assert_eq!(damage_of(grown(1)), EntryError::Overlap(31));
}

#[test]
fn kinds_and_modes_follow_the_system_that_wrote_them() {
    let cases = [
        (host::UNIX, 0o100_755 << 16, "a", Kind::File, Some(0o100_755)),
        (host::UNIX, 0o120_777 << 16, "a", Kind::Link, Some(0o120_777)),
        (host::MACOS, 0o040_700 << 16, "a", Kind::Folder, Some(0o040_700)),
        (host::UNIX, 0, "a/", Kind::Folder, None),
        (0, 0o120_777 << 16, "a", Kind::File, None),
        (0, 0x10, "a", Kind::Folder, None),
    ];
    for (system, attributes, name, kind, mode) in cases {
        let draft = Draft::stored(name, b"")
            .with(|header| (header.host_system, header.external_attributes) = (system, attributes));
        assert_eq!(ask(draft, |entry| (entry.kind(name.as_bytes()), entry.unix_mode())), (kind, mode));
    }
}

#[test]
fn a_cut_or_a_flipped_bit_gives_an_error_or_the_right_bytes() {
    for bytes in examples() {
        let expected = unzip(&bytes).unwrap();
        assert!(expected.iter().all(|(_, content)| content.is_ok()));
        // Only a cut in the comment leaves the end record whole.
        let whole = bytes.strip_suffix(b"comment").unwrap_or(&bytes).len();
        cuts(&bytes).for_each(|cut| assert_eq!(unzip(cut).is_ok(), cut.len() >= whole));
        for contents in flips(&bytes).filter_map(|flipped| unzip(&flipped).ok()) {
            assert!(contents.len() <= expected.len());
            for (_, content) in contents {
                assert!(content.is_err() || expected.iter().any(|(_, expected)| *expected == content));
            }
        }
    }
}
