//! `lz77`'s parse, held against a search of every earlier position.

use fastrand::Rng;

use crate::deflate::encode::Symbol::{self, Literal, Match};
use crate::deflate::encode::{compress_baseline, exact_symbols};
use crate::testing::deflate::assert_holds;
use crate::testing::streams::Stream;
use crate::testing::*;

fn parse(content: &[u8], chunk: usize) -> Vec<Symbol> {
    let mut symbols = Vec::new();
    let keep = |symbol| {
        symbols.push(symbol);
        Ok(())
    };
    exact_symbols(&mut Trickle::new(content, chunk), keep).unwrap();
    symbols
}

fn baseline(content: &[u8]) -> Vec<u8> {
    let mut stream = Vec::new();
    compress_baseline(&mut Trickle::new(content, WHOLE), &mut stream).unwrap();
    stream
}

fn brute_force(content: &[u8]) -> Vec<Symbol> {
    let (mut symbols, mut position) = (Vec::new(), 0);
    while position < content.len() {
        let ahead = &content[position..content.len().min(position + 258)];
        let (mut symbol, mut longest) = (Literal(ahead[0]), 1);
        for distance in 1..=position.min(32_768) {
            let length = content[position - distance..].iter().zip(ahead).take_while(|(a, b)| a == b).count();
            if length >= 3 && length > longest {
                (symbol, longest) = (Match { length, distance }, length);
            }
            if longest == ahead.len() {
                break;
            }
        }
        symbols.push(symbol);
        position += longest;
    }
    symbols
}

#[test]
fn the_examples_of_the_format() {
    let [a, b, c] = b"abc".map(Literal);
    assert_eq!(parse(b"", WHOLE), []);
    assert_eq!(parse(b"a", WHOLE), [a]);
    assert_eq!(parse(b"aaaaaa", WHOLE), [a, Match { length: 5, distance: 1 }]);
    let expected = [a, Match { length: 3, distance: 1 }, b, c, Match { length: 5, distance: 6 }];
    assert_eq!(parse(b"aaaabcaaaab", WHOLE), expected);
    assert_eq!(parse(&[b'a'; 260], WHOLE), [a, Match { length: 258, distance: 1 }, a]);
}

#[test]
fn the_baseline_is_the_handouts_fixed_code_bit_for_bit() {
    assert_eq!(baseline(b"aaaaaa"), Stream::spelled("1 10 10010001 0000011:00000 0000000").bytes);
    let bits = "1 10 10010001 10010010 10010011 10010100 0000110:00011 10010101 00111010 0000000";
    assert_eq!(baseline(b"abcdabcdabcde\n"), Stream::spelled(bits).bytes);
    // Length 258 has its own symbol, 285.
    assert_eq!(baseline(&[b'a'; 259]), Stream::spelled("1 10 10010001 11000101:00000 0000000").bytes);
}

#[test]
fn a_match_reaches_32768_back_and_no_farther() {
    let last = |distance: usize| parse(&[b"xyz", &vec![0; distance - 3][..], b"xyz"].concat(), WHOLE).pop();
    assert_eq!(last(32_768), Some(Match { length: 3, distance: 32_768 }));
    assert_eq!(last(32_769), Some(Literal(b'z')));
}

#[test]
fn small_inputs_parse_as_by_brute_force() {
    for (index, content) in samples(20, 200, 6000).enumerate() {
        assert_same(&parse(&content, 1 + index), &brute_force(&content), index);
    }
}

#[test]
fn long_inputs_parse_as_by_brute_force_across_pieces() {
    // Long copies keep the tokens, and so the brute-force searches, few.
    let mut random = Rng::with_seed(21);
    let mut content: Vec<u8> = (0..1000).map(|_| random.u8(..3)).collect();
    while content.len() < 1100 << 10 {
        let distance = random.usize(1..=content.len().min(34_000));
        (0..random.usize(..1500)).for_each(|_| content.push(content[content.len() - distance]));
        content.push(random.u8(..3));
    }
    assert_same(&parse(&content, 4099), &brute_force(&content), "long");
    assert_holds(&baseline(&content), &content, "baseline");
}

#[test]
fn the_last_piece_may_be_tiny() {
    for length in [0, 1, 2, 3, 258, 259].map(|past| (512 << 10) + past) {
        let content: Vec<u8> = b"abcde".iter().copied().cycle().take(length).collect();
        assert_same(&parse(&content, WHOLE), &brute_force(&content), length);
    }
}
