//! LZ78 itself, against a model.

use fastrand::Rng;

use crate::io::{Bytes, Source};
use crate::lz78::{DecodeError, decode, encode, read_header};
use crate::testing::lz78::*;
use crate::testing::*;

fn file(body: &[u8]) -> Vec<u8> {
    [&HEADER, body].concat()
}

#[test]
fn the_examples_of_the_format() {
    assert_eq!(check_encoder(b"", 1), file(&[0, 0]));
    assert_eq!(check_encoder(b"abab", 1), file(&[0x85, 0x25, 0x26, 0x31, 0, 0]));
    assert_eq!(check_encoder(b"abababa", 1), file(&[0x85, 0x25, 0x26, 0x31, 0x86, 0x01, 0]));
}

#[test]
fn the_header_carries_the_mode_under_either_magic() {
    let mut bytes = Vec::new();
    encode(&mut Bytes::new(b""), &mut bytes, 0o100_755).unwrap();
    assert_eq!(bytes[..8], [0xac, 0xba, 0xad, 0xba, 0xed, 0x81, 0, 0]);
    for header in [&bytes[..8], &[0xef, 0xbe, 0xad, 0x8b, 0xed, 0x81, 0x55, 0xaa]] {
        assert_eq!(read_header(&mut Bytes::new(header)).unwrap(), 0o100_755);
    }
}

#[test]
fn any_input_in_any_chunks_is_as_the_model_says() {
    for (index, content) in samples(30, 100, 100_000).enumerate() {
        assert!(check_encoder(&content, 1 + index * 5 % 64).starts_with(&HEADER));
    }
}

#[test]
fn long_words_cross_the_output_buffers() {
    assert!(check_encoder(&vec![b'a'; 1 << 20], WHOLE).len() < 4000);
}

#[test]
fn input_may_end_on_before_or_after_a_reset() {
    let content = noise(&mut Rng::with_seed(31), 320_000);
    let words = model_words(&content);
    for pairs in [65_533, 2 * 65_533] {
        let reset: usize = words[..pairs].iter().map(|(_, word)| word.len()).sum();
        // Some of these end inside a known word, one of them as the very pair that fills the dictionary.
        assert!(words[pairs - 1].1.len() > 1);
        (reset - 4..=reset + 2).for_each(|length| _ = check_encoder(&content[..length], 1000));
    }
}

#[test]
fn the_stop_code_needs_no_symbol() {
    assert_eq!(check_decoder(&file(&[0]), 1), Ok(vec![]));
    assert_eq!(check_decoder(&file(&[0x85, 0x25, 0x26, 0x31, 0]), 1), Ok(b"abab".into()));
}

#[test]
fn the_source_is_left_after_the_last_pair() {
    for content in samples(32, 30, 300) {
        let bytes = model_encode(&content);
        let followed = [&bytes[..], &[0xff; 40]].concat();
        for (input, chunk) in
            [(&bytes[..bytes.len() - 1], 1), (&bytes, 1), (&followed, 1), (&followed, WHOLE)]
        {
            let mut source = Trickle::new(input, chunk);
            read_header(&mut source).and_then(|_| decode(&mut source, &mut Vec::new())).unwrap();
            assert_eq!(source.position(), input.len().min(bytes.len()) as u64);
        }
    }
}

#[test]
fn damage_is_named_with_its_place() {
    assert_eq!(check_decoder(b"PK\x03\x04....", 1), Err(DecodeError::Magic(0x0403_4b50)));
    for cut in cuts(&HEADER) {
        assert_eq!(
            check_decoder(cut, 1),
            Err(DecodeError::EarlyEnd(cut.len() as u64, "the rest of the header"))
        );
    }
    assert_eq!(
        check_decoder(&file(&[0x02, 0, 0]), 1),
        Err(DecodeError::Undefined { bit: 64, code: 2, next: 2 })
    );
    assert_eq!(
        check_decoder(&file(&[0x85, 0x0d, 0]), 1),
        Err(DecodeError::Undefined { bit: 74, code: 3, next: 3 })
    );
}

#[test]
fn every_cut_and_flipped_bit_gets_the_models_verdict() {
    let content = prose(&mut Rng::with_seed(33), 200);
    let bytes = model_encode(&content);
    for cut in cuts(&bytes) {
        match check_decoder(cut, 1) {
            Ok(found) => assert!(found == content && cut.len() + 1 == bytes.len()),
            Err(error) => assert!(matches!(error, DecodeError::EarlyEnd(at, _) if at == cut.len() as u64)),
        }
    }
    assert!(flips(&bytes).filter(|flipped| check_decoder(flipped, 1).is_err()).count() > 32);
}
