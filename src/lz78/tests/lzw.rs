//! `.Z` files.

use fastrand::Rng;

use crate::lz78::lzw::DecodeError;
use crate::testing::lzw::{Bits, Clearing, check_decoder, model_compress};
use crate::testing::{assert_same, cuts, flips, noise, prose, samples};

fn file(flags: u8, codes: &[usize]) -> Vec<u8> {
    let mut bits = Bits::default();
    codes.iter().for_each(|&code| bits.put(code, 9));
    [&[0x1f, 0x9d, flags], &bits.bytes[..]].concat()
}

#[test]
fn a_code_may_name_the_word_that_it_defines() {
    assert_eq!(check_decoder(&file(0x90, &[97, 257]), 1), Ok(b"aaa".into()));
    assert_eq!(check_decoder(&file(0x10, &[97, 256]), 1), Ok(b"aaa".into()));
    assert_eq!(check_decoder(&file(0x90, &[]), 1), Ok(vec![]));
}

#[test]
fn every_width_with_and_without_block_mode() {
    let mut contents = samples(41, 24, 100_000);
    for width in 9..=16 {
        for clearing in [Clearing::Never, Clearing::After(256), Clearing::After(1001)] {
            let content = contents.next().unwrap();
            let found = check_decoder(&model_compress(&content, width, clearing), 1 + width).unwrap();
            assert_same(&found, &content, (width, clearing));
        }
    }
}

#[test]
fn a_full_dictionary_stays_as_it_is_until_it_is_cleared() {
    let content = noise(&mut Rng::with_seed(42), 150_000);
    for (width, clearing) in [(9, Clearing::Never), (12, Clearing::Never), (16, Clearing::After(70_001))] {
        assert_same(
            &check_decoder(&model_compress(&content, width, clearing), 100).unwrap(),
            &content,
            width,
        );
    }
}

#[test]
fn a_file_may_end_where_the_codes_widen() {
    // No pair of bytes repeats, so each byte is a code.
    let content: Vec<u8> = (0..=u8::MAX).chain([7, 3]).collect();
    for len in 254..=content.len() {
        for clearing in [Clearing::Never, Clearing::After(len), Clearing::After(1000)] {
            let found = check_decoder(&model_compress(&content[..len], 16, clearing), 1);
            assert_eq!(found.as_deref(), Ok(&content[..len]), "{len} bytes, {clearing:?}");
        }
    }
}

#[test]
fn long_words_cross_the_output_buffer() {
    let content = vec![b'a'; 600_000];
    assert_same(&check_decoder(&model_compress(&content, 16, Clearing::Never), 1).unwrap(), &content, "run");
}

#[test]
fn damage_is_named_with_its_place() {
    assert_eq!(check_decoder(b"\x1f\x8b\x08", 1), Err(DecodeError::Magic));
    assert_eq!(check_decoder(b"\x1f\x9d", 1), Err(DecodeError::EarlyEnd(2)));
    assert_eq!(check_decoder(&file(0xb0, &[]), 1), Err(DecodeError::ReservedFlags(2, 0x20)));
    assert_eq!(check_decoder(&file(0x91, &[]), 1), Err(DecodeError::Width(2, 17)));
    assert_eq!(check_decoder(&file(0x88, &[]), 1), Err(DecodeError::Width(2, 8)));
    assert_eq!(check_decoder(&file(0x90, &[257]), 1), Err(DecodeError::Undefined(3, 257)));
    assert_eq!(check_decoder(&file(0x90, &[97, 98, 259]), 1), Err(DecodeError::Undefined(5, 259)));
}

#[test]
fn a_cut_file_gives_the_start_of_the_content() {
    let content = prose(&mut Rng::with_seed(43), 200);
    let bytes = model_compress(&content, 16, Clearing::After(50));
    assert!(cuts(&bytes).skip(3).all(|cut| content.starts_with(&check_decoder(cut, 1).unwrap())));
    assert!(flips(&bytes).filter(|flipped| check_decoder(flipped, 1).is_err()).count() > 50);
}
