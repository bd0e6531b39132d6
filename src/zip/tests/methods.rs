//! The methods other than stored and DEFLATE.

use std::io::Read;

use fastrand::Rng;

use crate::testing::methods::{Variant, variants};
use crate::testing::zip::{Draft, build, unzip};
use crate::testing::{assert_same, cuts, flips, medley, noise, prose, samples};
use crate::zip::method::{CodecError, bzip2};
use crate::zip::{EntryError, Method};

const BZIP2: Variant = Variant(12, 0);
const ZSTD: Variant = Variant(93, 0);

fn read(draft: Draft) -> Result<Vec<u8>, EntryError> {
    unzip(&build(&[draft])).unwrap().remove(0).1
}

fn codec_error(variant: Variant, data: &[u8]) -> CodecError {
    match read(variant.draft_of(b"content", data)) {
        Err(EntryError::Codec(method, error)) if method.0 == variant.0 => error,
        other => panic!("{variant:?}: {other:?}"),
    }
}

#[test]
fn every_variant_gives_its_content() {
    let long = medley(&mut Rng::with_seed(60), 150_000);
    for (variant, seed) in variants().zip(61..) {
        let contents: Vec<_> = samples(seed, 6, 20_000).chain([vec![], vec![0; 9], long.clone()]).collect();
        // One reader takes them all, so that its memory is used again.
        let drafts: Vec<_> = contents.iter().map(|content| variant.draft(content)).collect();
        for ((_, found), content) in unzip(&build(&drafts)).unwrap().into_iter().zip(&contents) {
            assert_same(&found.unwrap_or_else(|error| panic!("{variant:?}: {error}")), content, variant);
        }
    }
}

#[test]
fn damage_gives_an_error_or_the_right_bytes() {
    let content = prose(&mut Rng::with_seed(62), 120);
    for variant in variants() {
        let data = variant.compress(&content);
        let damaged = cuts(&data).map(Vec::from).step_by(3).chain(flips(&data).step_by(11));
        let drafts: Vec<_> = damaged.map(|data| variant.draft_of(&content, &data)).collect();
        let found: Vec<_> =
            unzip(&build(&drafts)).unwrap().into_iter().filter_map(|(_, it)| it.ok()).collect();
        assert!(found.iter().all(|found| *found == content) && found.len() < drafts.len(), "{variant:?}");
    }
}

#[test]
fn the_declared_size_holds_for_every_method() {
    for variant in variants() {
        let draft = variant.draft(&[b'a'; 50_000]);
        for size in [10, 60_000] {
            assert!(
                read(draft.clone().with(|header| header.uncompressed_size = size)).is_err(),
                "{variant:?}"
            );
        }
    }
}

#[test]
fn a_huge_dictionary_is_refused() {
    let mut lzma = Variant(14, 0).compress(b"content");
    lzma[5..9].fill(0xff);
    assert_eq!(codec_error(Variant(14, 0), &lzma), CodecError::DictionaryTooLarge);

    // The block header follows the stream's 12 bytes. Its fifth byte is the dictionary's size.
    let mut xz = Variant(95, 0).compress(b"content");
    xz[16] = 39;
    let crc = crc32fast::hash(&xz[12..20]);
    xz[20..24].copy_from_slice(&crc.to_le_bytes());
    assert_eq!(codec_error(Variant(95, 0), &xz), CodecError::DictionaryTooLarge);

    assert_eq!(codec_error(ZSTD, b"\x28\xb5\x2f\xfd\x00\xa8\x01\0\0"), CodecError::DictionaryTooLarge);
    assert!(matches!(codec_error(Variant(98, 0), b"\x05\x20data"), CodecError::Unsupported(_)));
}

#[test]
fn an_entry_may_have_several_streams_or_frames() {
    let skippable = b"\x50\x2a\x4d\x18\x03\0\0\0abc";
    for (variant, between) in [(BZIP2, &b""[..]), (Variant(95, 0), b""), (ZSTD, skippable)] {
        let data = [&variant.compress(b"first "), between, &variant.compress(b"second")].concat();
        assert_eq!(read(variant.draft_of(b"first second", &data)), Ok(b"first second".into()));
    }
}

#[test]
fn a_zstd_checksum_is_checked() {
    let mut data = ZSTD.compress(b"content");
    *data.last_mut().unwrap() ^= 1;
    assert!(matches!(codec_error(ZSTD, &data), CodecError::Checksum(_)));
}

#[test]
fn bzip2_pieces_join_into_one_stream() {
    let random = &mut Rng::with_seed(63);
    // Runs of four grow under run-length coding, so a piece of them takes two blocks.
    let runs: Vec<u8> = noise(random, 60_000).into_iter().flat_map(|byte| [byte; 4]).collect();
    for (content, piece_size) in [(runs, 99_980), (prose(random, 3000), 100), (vec![], 1)] {
        let (mut encoder, mut stream) = (bzip2::Encoder::new(1), Vec::new());
        for piece in content.chunks(piece_size).chain([&[][..]]) {
            encoder.append(&encoder.compress(piece), &mut stream);
        }
        encoder.finish(&mut stream);
        let (mut decoder, mut found) = (::bzip2::read::BzDecoder::new(&stream[..]), Vec::new());
        decoder.read_to_end(&mut found).unwrap();
        assert_same(&found, &content, piece_size);
        assert_eq!(decoder.total_in(), stream.len() as u64);
    }
}

#[test]
fn listings_have_info_zips_labels() {
    let labels = |number, flags| [Method(number).label(flags), Method(number).short_label(flags)];
    assert_eq!(labels(8, 2), ["Defl:X", "defX"]);
    assert_eq!(labels(6, 6), ["Implode", "i8:3"]);
    assert_eq!(labels(14, 2), ["LZMA", "lzma"]);
    assert_eq!(labels(50, 0), ["Unk:050", "u050"]);
}

#[test]
fn a_callers_limit_on_memory_holds_for_every_method_that_asks_for_any() {
    let content = prose(&mut Rng::with_seed(64), 50_000);
    for variant in variants() {
        let options = crate::Options::new().max_memory(2000);
        let archive = crate::ZipArchive::from_bytes(build(&[variant.draft(&content)]), options).unwrap();
        let read = archive.by_index(0).unwrap().read_to_end(&mut Vec::new());
        let expected = if variant.0 < 12 { Ok(content.len()) } else { Err(crate::ErrorKind::TooLarge) };
        assert_eq!(read.map_err(|error| crate::Error::from(error).kind()), expected, "{variant:?}");
    }
}
