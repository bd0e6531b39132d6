//! Ranges against the plain content, with and without indexes, sound and otherwise.

use std::ops::Range;

use fastrand::Rng;

use super::checkpoints::FileStamp;
use super::gzi::Steps;
use super::*;
use crate::deflate::alphabet::Dialect;
use crate::deflate::encode::Style;
use crate::gzip::FormatError;
use crate::testing::deflate::{deflate, zlib_deflate};
use crate::testing::gzip::*;
use crate::testing::streams::Stream;
use crate::testing::*;

const OTHER_STAMP: FileStamp = [9; _];

fn random_range(random: &mut Rng, len: usize) -> Range<u64> {
    let (start, scale) = (random.u64(..len as u64 + 1000), random.u32(..23));
    start..start + random.u64(..=1 << scale)
}

/// Members of stored, fixed and dynamic blocks, of one huge block, and of nothing.
fn mixed_members(random: &mut Rng) -> (Vec<u8>, Vec<u8>) {
    let (mut file, mut content) = (Vec::new(), Vec::new());
    let mut kinds = [0, 1, 2, 3, 4, 4, 5];
    random.shuffle(&mut kinds);
    for kind in kinds {
        let len = random.usize(600_000..1_300_000);
        let mut part = if kind == 5 { Vec::new() } else { medley(random, len) };
        let stream = match kind {
            0 => zlib_deflate(&part, 0),
            1 => deflate(&part, Style::Fixed),
            4 => {
                let stream = Stream::random(random, Dialect::Deflate, 20_000);
                part = stream.content;
                stream.bytes
            }
            level => zlib_deflate(&part, level),
        };
        file.extend(member_of(&stream, &part));
        content.extend(part);
    }
    (file, content)
}

#[test]
fn random_ranges_are_the_plain_data_with_or_without_checkpoints() {
    for (seed, count) in [(1, 1), (2, 2), (3, 3)] {
        let random = &mut Rng::with_seed(seed);
        let (file, content) = mixed_members(random);
        let (index, mut from_checkpoints) = (checkpoint_index(&file, count), 0);
        for round in 0..40 {
            let range = random_range(random, content.len());
            let stamp = if random.bool() { STAMP } else { OTHER_STAMP };
            let start = match round % 8 {
                0 => Start::BEGINNING,
                _ => checkpoints::locate(&file, &stamp, &index, range.clone()).unwrap(),
            };
            from_checkpoints += usize::from(start.file_offset() > 0);
            let found = read_range(&file, start, range.clone(), count).unwrap();
            assert_same(&found, part_of(&content, &range), (seed, range));
        }
        assert!(from_checkpoints > 15, "{from_checkpoints}");
    }
}

#[test]
fn a_zlib_stream_is_checked_to_its_end_from_a_checkpoint() {
    let content = prose(&mut Rng::with_seed(4), 2 << 20);
    let mut file = zlib_stream(&content);
    let index = checkpoint_index(&file, 1);
    let start = |file: &Vec<u8>| checkpoints::locate(file, &STAMP, &index, 600_000..u64::MAX).unwrap();
    assert!(start(&file).file_offset() > 0);
    assert_same(&read_range(&file, start(&file), 600_000..u64::MAX, 1).unwrap(), &content[600_000..], "zlib");
    *file.last_mut().unwrap() ^= 1;
    assert!(matches!(
        read_range(&file, start(&file), 600_000..u64::MAX, 1),
        Err(FormatError::Mismatch { .. })
    ));
}

#[test]
fn a_changed_file_is_noticed_even_if_its_size_and_its_end_are_the_same() {
    let content = noise(&mut Rng::with_seed(5), 2 << 20);
    let file = member_of(&zlib_deflate(&content, 0), &content);
    let index = checkpoint_index(&file, 1);
    let verdict = |at: usize, stamp| {
        let mut changed = file.clone();
        changed[at] ^= 1;
        checkpoints::locate(&changed, &stamp, &index, 1_500_000..1_500_100).err()
    };
    assert!(matches!(verdict(100, OTHER_STAMP), Some(IndexError::Mismatch)));
    // Decay leaves the stamp alone, and matters only in the bytes that are decoded.
    assert!(matches!(verdict(1_499_000, STAMP), Some(IndexError::Mismatch)));
    assert!(verdict(100, STAMP).is_none());
    let longer = [&file[..], &file].concat();
    assert!(matches!(checkpoints::locate(&longer, &STAMP, &index, 0..1), Err(IndexError::Mismatch)));
}

#[test]
fn no_damage_to_an_index_gives_wrong_bytes() {
    let random = &mut Rng::with_seed(6);
    for index in index_seeds() {
        assert!(check_index_reader(&index));
        for _ in 0..150 {
            let mut damaged = index.clone();
            // The end holds the table and the footer.
            let first = if random.bool() { 0 } else { index.len().saturating_sub(130) };
            let at = random.usize(first..index.len());
            damaged[at] ^= 1 << random.u8(..8);
            check_index_reader(&damaged);
            check_index_reader(&index[..at]);
        }
    }
}

#[test]
fn a_later_version_is_refused_by_name() {
    let file = member(0, b"", b"text");
    let mut index = checkpoint_index(&file, 1);
    index[7] = 2;
    assert!(matches!(checkpoints::locate(&file, &STAMP, &index, 0..1), Err(IndexError::Version(2))));
}

#[test]
fn random_ranges_are_the_plain_data_with_a_gzi() {
    let random = &mut Rng::with_seed(7);
    let parts: Vec<_> = samples(7, 200, 60_000).chain([vec![], vec![1], vec![]]).collect();
    let (file, content) =
        (parts.iter().flat_map(|part| bgzf_block(part)).collect::<Vec<_>>(), parts.concat());
    let index = gzi_index(&file);
    for _ in 0..100 {
        let range = random_range(random, content.len());
        let start = gzi::locate(&file, &index, range.start, Steps::Irregular).unwrap();
        assert!(range.start < 65_536 || start.file_offset() > 0);
        assert_same(&read_range(&file, start, range.clone(), 1).unwrap(), part_of(&content, &range), range);
    }
}

#[test]
fn a_gzi_that_is_wrong_far_into_the_file_is_noticed() {
    let blocks = |odd: &[u8]| -> Vec<u8> {
        let same = bgzf_block(&[b'a'; 100]);
        [same.repeat(1500), bgzf_block(odd), same.repeat(1500)].concat()
    };
    let (file, other) = (blocks(&[b'a'; 100]), blocks(&[b'a'; 101]));
    assert_eq!(file.len(), other.len());
    let is_refused =
        |file: &Vec<u8>, index: &Vec<u8>, steps| gzi::locate(file, index, 290_000, steps).is_err();
    assert!(!is_refused(&file, &gzi_index(&file), Steps::All));
    assert!(is_refused(&file, &gzi_index(&other), Steps::Irregular));
    assert!(is_refused(&other, &gzi_index(&file), Steps::All));
}

#[test]
fn only_errors_that_bear_on_the_range_are_reported() {
    let content = prose(&mut Rng::with_seed(8), 300_000);
    let sound = member(0, b"", &content);
    let read = |file: &[u8], range| read_range(file, Start::BEGINNING, range, 1).map(|found| found.len());
    let cut = &sound[..sound.len() / 2];
    assert_eq!(read(cut, 100_000..140_000), Ok(40_000));
    assert!(read(cut, 100_000..200_000).unwrap_err().is_early_end());
    let mut wrong_crc = sound.clone();
    wrong_crc[sound.len() - 8] ^= 1;
    assert_eq!(read(&wrong_crc, 0..200_000), Ok(200_000));
    assert!(matches!(read(&wrong_crc, 0..250_000), Err(FormatError::Mismatch { .. })));
    assert_eq!(read(&[&sound[..], &wrong_crc].concat(), 0..300_000), Ok(300_000));
    assert_eq!(read(&sound, 400_000..500_000), Ok(0));
}
