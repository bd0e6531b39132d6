//! A student's `huffman` and `myzip`, which make the mistake that is named. They share no code with zipkit.

use std::collections::HashMap;

pub const IN_STREAMS: [&str; 13] = [
    "codes-reversed",
    "distance-codes-reversed",
    "extra-bits-reversed",
    "bytes-reversed",
    "btype-reversed",
    "no-bfinal",
    "no-end-of-block",
    "length-off-by-one",
    "distance-off-by-one",
    "no-nine-bit-codes",
    "nine-bit-codes-cut",
    "padding-between-blocks",
    "bfinal-on-every-block",
];
pub const IN_RECORDS: [&str; 3] = ["nul-after-name", "struct-padding", "big-endian"];
pub const PLACEHOLDER: u32 = 0xdead_beef;

#[derive(Clone, Copy)]
pub enum Token {
    Literal(u8),
    Match { length: usize, distance: usize },
}

/// Greedy matches with the latest place that had the same three bytes. Each number leaves room to be one too large.
pub fn tokens(content: &[u8]) -> Vec<Token> {
    let (mut latest, mut tokens, mut at) = (HashMap::new(), Vec::new(), 0);
    while at < content.len() {
        let source =
            content.get(at..at + 3).and_then(|key| latest.insert(key, at)).filter(|from| at - from < 32_768);
        let (token, length) = source.map_or((Token::Literal(content[at]), 1), |from| {
            let length =
                content[at..].iter().zip(&content[from..]).take(256).take_while(|(a, b)| a == b).count();
            (Token::Match { length, distance: at - from }, length)
        });
        tokens.push(token);
        at += length;
    }
    tokens
}

struct Writer<'a> {
    bits: Vec<u8>,
    mistake: &'a str,
}

impl Writer<'_> {
    fn lowest_first(&mut self, value: usize, width: usize, unless: &[&str]) {
        let start = self.bits.len();
        self.bits.extend((0..width).map(|place| (value >> place & 1) as u8));
        if unless.contains(&self.mistake) {
            self.bits[start..].reverse();
        }
    }

    fn highest_first(&mut self, value: usize, width: usize, unless: &[&str]) {
        self.lowest_first(value.reverse_bits() >> (usize::BITS as usize - width), width, unless);
    }

    fn symbol(&mut self, symbol: usize) {
        let (code, width) = match (symbol, self.mistake) {
            (..144, _) | (..256, "no-nine-bit-codes") => (48 + symbol, 8),
            (..256, "nine-bit-codes-cut") => (400 + symbol - 144, 8),
            (..256, _) => (400 + symbol - 144, 9),
            (..280, _) => (symbol - 256, 7),
            _ => (192 + symbol - 280, 8),
        };
        self.highest_first(code, width, &["codes-reversed"]);
    }

    /// A number from 0, as the index of its range, the extra bits and their width. Each `group` of ranges after the
    /// first two has one more bit.
    fn split(mut number: usize, group: usize) -> (usize, usize, usize) {
        let mut index = 0usize;
        loop {
            let width = (index / group).saturating_sub(1);
            if number >> width == 0 {
                return (index, number, width);
            }
            (index, number) = (index + 1, number - (1 << width));
        }
    }

    fn token(&mut self, token: Token) {
        let (length, distance) = match token {
            Token::Literal(byte) => return self.symbol(byte.into()),
            Token::Match { length, distance } => (length, distance),
        };
        let (index, extra, width) =
            Self::split(length - 3 + usize::from(self.mistake == "length-off-by-one"), 4);
        self.symbol(257 + index);
        self.lowest_first(extra, width, &["extra-bits-reversed"]);
        let (index, extra, width) =
            Self::split(distance - 1 + usize::from(self.mistake == "distance-off-by-one"), 2);
        self.highest_first(index, 5, &["codes-reversed", "distance-codes-reversed"]);
        self.lowest_first(extra, width, &["extra-bits-reversed"]);
    }

    fn pad(&mut self) {
        self.bits.resize(self.bits.len().next_multiple_of(8), 0);
    }
}

/// The tokens in so many blocks of fixed codes.
pub fn stream(tokens: &[Token], blocks: usize, mistake: &str) -> Vec<u8> {
    let mut writer = Writer { bits: Vec::new(), mistake };
    for block in 1..=blocks {
        let is_final = block == blocks && mistake != "no-bfinal" || mistake == "bfinal-on-every-block";
        writer.bits.push(is_final.into());
        writer.lowest_first(1, 2, &["btype-reversed"]);
        let own = &tokens[tokens.len() * (block - 1) / blocks..tokens.len() * block / blocks];
        own.iter().for_each(|&token| writer.token(token));
        if block < blocks || mistake != "no-end-of-block" {
            writer.symbol(256);
        }
        if block == blocks || mistake == "padding-between-blocks" {
            writer.pad();
        }
    }
    let byte = |bits: &[u8]| bits.iter().fold(0u8, |byte, bit| byte << 1 | bit);
    let bytes = writer.bits.chunks(8).map(byte);
    bytes.map(|byte| if mistake == "bytes-reversed" { byte } else { byte.reverse_bits() }).collect()
}

/// The course's zip of `a.txt`. It is deflated if there is a `stream`.
pub fn zip(content: &[u8], stream: Option<&[u8]>, crc: u32, mistake: &str) -> Vec<u8> {
    let record = |fields: &[(usize, usize)]| {
        let mut bytes = Vec::new();
        for &(value, size) in fields {
            if mistake == "struct-padding" {
                bytes.resize(bytes.len().next_multiple_of(size), 0);
            }
            let start = bytes.len();
            bytes.extend(&value.to_le_bytes()[..size]);
            if mistake == "big-endian" {
                bytes[start..].reverse();
            }
        }
        bytes
    };
    let name: &[u8] = if mistake == "nul-after-name" { b"a.txt\0" } else { b"a.txt" };
    let (method, data) = stream.map_or((0, content), |stream| (8, stream));
    let shared = [
        (20, 2),
        (0, 2),
        (method, 2),
        (0, 2),
        (0, 2),
        (crc as usize, 4),
        (data.len(), 4),
        (content.len(), 4),
        (5, 2),
        (0, 2),
    ];
    let local = [&record(&[&[(0x0403_4b50, 4)], &shared[..]].concat()), name, data].concat();
    let (first, last) = ([(0x0201_4b50, 4), (30, 1), (65, 1)], [(0, 2), (0, 2), (1, 2), (1, 4), (0, 4)]);
    let central = [&record(&[&first[..], &shared, &last].concat()), name].concat();
    let end = record(&[
        (0x0605_4b50, 4),
        (0, 2),
        (0, 2),
        (1, 2),
        (1, 2),
        (central.len(), 4),
        (local.len(), 4),
        (0, 2),
    ]);
    [local, central, end].concat()
}
