use fastrand::Rng;

use super::*;
use crate::deflate::decode::{self, Decoder, ErrorKind};
use crate::deflate::encode::{Cuts, Level};
use crate::io::Bytes;
use crate::parallel::ThreadBudget;
use crate::testing::gzip::*;
use crate::testing::*;

const EVERY_FIELD: u8 = 0x1f;
const NAMED: u8 = 8;
const COMMENTED: u8 = 16;

#[track_caller]
fn read(bytes: &[u8]) -> Gunzipped {
    check_reader(&mut Decoder::new(), bytes, 1)
}

#[track_caller]
fn assert_reads(bytes: &[u8], content: &[u8]) {
    let (found, verdict) = read(bytes);
    assert_eq!(verdict.map(|(_, ending)| ending), Ok(Ending::Clean));
    assert_same(&found, content, "content");
}

fn write(content: &[u8], format: &Format, level: u8, count: usize) -> Vec<u8> {
    let (mut bytes, how) = (Vec::new(), (format, Level::new(level).unwrap()));
    let sizes = compress(&mut Bytes::new(content), &mut bytes, how, threads(count), &mut Vec::new()).unwrap();
    assert_eq!(sizes.original, content.len() as u64);
    bytes
}

#[test]
fn every_mix_of_header_fields() {
    for flags in 0..=EVERY_FIELD {
        let (name, comment) = (
            (flags & NAMED != 0).then(|| b"caf\xe9".into()),
            (flags & COMMENTED != 0).then(|| b"note".into()),
        );
        let header = Header {
            name,
            modified: 0x0403_0201,
            comment,
            extra: (flags & 4 != 0).then(|| b"AB\x02\0\0\x1f".into()),
            system: 3,
            is_text: flags & 1 != 0,
            has_crc: flags & 2 != 0,
        };
        assert_eq!(read(&member(flags, b"caf\xe9", b"text")), (b"text".into(), Ok((header, Ending::Clean))));
    }
}

#[test]
fn the_longest_fields_are_read_past() {
    for (length, is_kept) in [(0, true), (4096, true), (4097, false), (300_000, false)] {
        let name = vec![b'n'; length];
        let (header, _) = read(&member(EVERY_FIELD, &name, b"")).1.unwrap();
        assert_eq!(header.name, is_kept.then_some(name));
    }
    let mut bytes = member(0, b"", b"text");
    bytes[3] = 4;
    bytes.splice(10..10, vec![0xff; 2 + 65_535]);
    assert_reads(&bytes, b"text");
}

#[test]
fn members_are_joined_however_small_or_many() {
    let parts: Vec<_> = samples(40, 400, 50_000).collect();
    let members =
        parts.iter().zip((0..=EVERY_FIELD).cycle()).flat_map(|(part, flags)| member(flags, b"n", part));
    assert_reads(&members.collect::<Vec<_>>(), &parts.concat());
    assert_reads(&member(0, b"", b"").repeat(3000), b"");
    assert_reads(&[zlib_stream(b"one "), zlib_stream(b"two")].concat(), b"one two");
}

#[test]
fn zeros_may_follow_and_anything_else_is_junk() {
    let ending = |after: &[u8]| read(&[&member(0, b"", b"text"), after].concat()).1.map(|(_, ending)| ending);
    assert_eq!(ending(&[0]), Ok(Ending::Clean));
    assert_eq!(ending(&[0; 10_000]), Ok(Ending::Clean));
    assert_eq!(ending(b"junk"), Ok(Ending::Junk { zeros: 0 }));
    assert_eq!(ending(&zlib_stream(b"more")), Ok(Ending::Junk { zeros: 0 }));
    assert_eq!(ending(b"\0\0\0\x1f\x8b"), Ok(Ending::Junk { zeros: 3 }));
}

#[test]
fn an_error_is_named_with_its_place() {
    let sound = member(2, b"", b"text");
    let with = |at: usize, change: u8| {
        let mut bytes = sound.clone();
        bytes[at] ^= change;
        read(&bytes).1.unwrap_err()
    };
    assert_eq!(with(1, 1), FormatError::NotGzip);
    assert_eq!(with(2, 1), FormatError::Method(2, 9));
    assert_eq!(with(3, 0x20), FormatError::ReservedFlags(3, 0x22));
    for (at, field) in [(10, "header's CRC"), (sound.len() - 8, "CRC-32"), (sound.len() - 4, "length")] {
        let FormatError::Mismatch { offset, name, recorded, computed } = with(at, 1) else {
            panic!("{field}")
        };
        assert_eq!((offset, name, recorded ^ computed), (at as u64, field, 1));
    }
    assert!(with(sound.len() - 8, 1).gnu_phrase().unwrap().ends_with("crc error"));
    assert!(with(sound.len() - 4, 1).gnu_phrase().unwrap().ends_with("length error"));
    let reserved = decode::DecodeError { bit: 12 * 8 + 1, kind: ErrorKind::ReservedBlockType };
    assert_eq!(with(12, 4), FormatError::Deflate(reserved));
    assert_eq!(read(b"\x78\xbb\0\0\0\x01\x03\0\0\0\0\x01").1, Err(FormatError::PresetDictionary(1)));
}

#[test]
fn every_cut_is_an_error_unless_it_falls_between_members() {
    let (content, mut decoder) = (prose(&mut Rng::with_seed(41), 500), Decoder::new());
    let first = member(EVERY_FIELD, b"name", &content[..400]);
    let two = [&first[..], &member(EVERY_FIELD, b"name", &content[400..])].concat();
    for cut in cuts(&two).chain(cuts(&zlib_stream(&content))) {
        let (found, verdict) = check_reader(&mut decoder, cut, 1);
        assert_eq!(verdict.is_ok(), cut == first, "at {}", cut.len());
        // One byte is too little to tell a zlib stream.
        let cut_short =
            |error: FormatError| cut == [0x78] || error.gnu_phrase() == Some("unexpected end of file");
        assert!(verdict.err().is_none_or(cut_short));
        assert!(content.starts_with(&found));
    }
}

#[test]
fn a_flipped_bit_gives_an_error_or_the_right_bytes() {
    let (content, mut decoder) = (prose(&mut Rng::with_seed(42), 500), Decoder::new());
    for bytes in [member(EVERY_FIELD, b"name", &content), member(0, b"", &content), zlib_stream(&content)] {
        for flipped in flips(&bytes) {
            let (found, verdict) = check_reader(&mut decoder, &flipped, 50);
            assert!(verdict.is_err() || found == content);
        }
    }
}

#[test]
fn zlib_reads_each_format_that_we_write() {
    let formats = [Format::Gzip(Header::default(), Cuts::Even), Format::Zlib(Cuts::ByContent), Format::Bgzf];
    for (content, level) in samples(43, 20, 200_000).chain([vec![]]).zip((0..=10).cycle()) {
        formats.iter().for_each(|format| assert_reads(&write(&content, format, level, 2), &content));
    }
}

#[test]
fn headers_say_what_gzip_and_zlib_say() {
    let named = Format::Gzip(
        Header { name: Some(b"a.txt".into()), modified: 0x0403_0201, ..Header::default() },
        Cuts::Even,
    );
    assert_eq!(
        write(b"", &named, 6, 1),
        b"\x1f\x8b\x08\x08\x01\x02\x03\x04\0\x03a.txt\0\x03\0\0\0\0\0\0\0\0\0"
    );
    assert_eq!([1, 2, 9, 12].map(|level| write(b"", &named, level, 1)[8]), [4, 0, 2, 2]);
    for (level, flags) in [(0, 0x01), (1, 0x01), (2, 0x5e), (5, 0x5e), (6, 0x9c), (7, 0xda), (12, 0xda)] {
        assert_eq!(write(b"", &Format::Zlib(Cuts::Even), level, 1)[..2], [0x78, flags]);
    }
}

#[test]
fn bgzf_blocks_state_their_size_stand_alone_and_end_with_the_marker() {
    let marker = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";
    let random = &mut Rng::with_seed(44);
    for content in [vec![], noise(random, 2 * 0xff00), prose(random, 3 * 0xff00 + 1)] {
        let bytes = write(&content, &Format::Bgzf, 6, 3);
        assert_same(&write(&content, &Format::Bgzf, 6, 1), &bytes, "one thread");
        let mut rest = &bytes[..];
        for part in content.chunks(0xff00) {
            assert_eq!(rest[..16], marker[..16]);
            let size = usize::from(u16::from_le_bytes([rest[16], rest[17]])) + 1;
            assert_reads(rest.split_off(..size).unwrap(), part);
        }
        assert_eq!(rest, marker);
    }
}

#[test]
fn a_written_name_and_comment_are_read_back() {
    let header =
        Header { name: Some(b"a".into()), modified: 7, comment: Some(b"why".into()), ..Header::default() };
    assert_eq!(
        read(&write(b"text", &Format::Gzip(header.clone(), Cuts::Even), 6, 1)).1,
        Ok((header, Ending::Clean))
    );
}

#[test]
fn only_bgzf_can_lack_its_end_marker() {
    let lacks_marker = |bytes: &[u8]| {
        let (source, budget) = (&mut Bytes::new(bytes), ThreadBudget::checking(threads(1)));
        let reader = Reader::open(source).unwrap();
        reader.decode(source, &mut Vec::new(), &mut Decoder::new(), &budget).unwrap().lacks_end_marker
    };
    let whole = write(&[7; 100_000], &Format::Bgzf, 6, 1);
    let (cut, plain) = (&whole[..whole.len() - 28], member(EVERY_FIELD, b"name", b"text"));
    assert!(lacks_marker(cut) && lacks_marker(&[&whole, cut].concat()));
    assert!(!lacks_marker(&whole) && !lacks_marker(&plain) && !lacks_marker(&[cut, &plain].concat()));
}
