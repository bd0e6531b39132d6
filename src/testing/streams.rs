//! DEFLATE streams written bit by bit, from RFC 1951 and not from our tables, to say what no encoder would.

use fastrand::Rng;

use crate::deflate::alphabet::Dialect;

/// A stream so far, and the content that it stands for.
#[derive(Default)]
pub struct Stream {
    pub bytes: Vec<u8>,
    pub bits: usize,
    pub content: Vec<u8>,
    /// Each symbol's code and its length.
    litlen: Vec<(usize, u8)>,
    distance: Vec<(usize, u8)>,
}

impl Stream {
    /// From zeros and ones in stream order. Other characters are ignored.
    pub fn spelled(text: &str) -> Stream {
        let mut stream = Stream::default();
        text.chars().filter_map(|digit| digit.to_digit(2)).for_each(|bit| _ = stream.number(bit as usize, 1));
        stream
    }

    pub fn number(&mut self, value: usize, width: usize) -> &mut Self {
        for index in 0..width {
            self.bytes.resize(self.bits / 8 + 1, 0);
            self.bytes[self.bits / 8] |= (value >> index & 1).to_le_bytes()[0] << (self.bits % 8);
            self.bits += 1;
        }
        self
    }

    fn code(&mut self, (code, length): (usize, u8)) -> &mut Self {
        assert!(length > 0, "the symbol has no code");
        (0..length).rev().fold(self, |stream, index| stream.number(code >> index, 1))
    }

    pub fn stored(&mut self, is_final: bool, content: &[u8]) -> &mut Self {
        self.number(is_final.into(), 3);
        self.bits = self.bits.next_multiple_of(8);
        self.number(content.len(), 16).number(!content.len(), 16);
        self.bytes.extend(content);
        self.bits += 8 * content.len();
        self.content.extend(content);
        self
    }

    pub fn fixed(&mut self, is_final: bool) -> &mut Self {
        self.litlen = codes(&[&[8; 144][..], &[9; 112], &[7; 24], &[8; 8]].concat());
        self.distance = codes(&[5; 32]);
        self.number(is_final.into(), 1).number(1, 2)
    }

    /// A dynamic header up to its code lengths, in a precode of 4 bits up to symbol 12 and 5 bits after.
    pub fn counts(&mut self, is_final: bool, litlens: usize, distances: usize) -> &mut Self {
        self.number(is_final.into(), 1).number(2, 2);
        self.number(litlens - 257, 5).number(distances - 1, 5).number(19 - 4, 4);
        let order = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
        order.into_iter().fold(self, |stream, symbol| stream.number(if symbol < 13 { 4 } else { 5 }, 3))
    }

    pub fn precode(&mut self, symbol: usize) -> &mut Self {
        self.code(if symbol < 13 { (symbol, 4) } else { (symbol + 13, 5) })
    }

    /// A whole dynamic header. Its runs go on from one code's lengths into the other's.
    pub fn dynamic(&mut self, is_final: bool, litlen: &[u8], distance: &[u8]) -> &mut Self {
        self.counts(is_final, litlen.len(), distance.len());
        for run in [litlen, distance].concat().chunk_by(|a, b| a == b) {
            self.precode(run[0].into());
            for part in run[1..].chunks(if run[0] == 0 { 138 } else { 6 }) {
                match (run[0], part.len()) {
                    (length, ..3) => part.iter().fold(&mut *self, |stream, _| stream.precode(length.into())),
                    (0, count @ 11..) => self.precode(18).number(count - 11, 7),
                    (0, count) => self.precode(17).number(count - 3, 3),
                    (_, count) => self.precode(16).number(count - 3, 2),
                };
            }
        }
        (self.litlen, self.distance) = (codes(litlen), codes(distance));
        self
    }

    pub fn symbol(&mut self, symbol: usize) -> &mut Self {
        self.content.extend(u8::try_from(symbol));
        self.code(self.litlen[symbol])
    }

    pub fn distance_symbol(&mut self, symbol: usize) -> &mut Self {
        self.code(self.distance[symbol])
    }

    pub fn literals(&mut self, bytes: &[u8]) -> &mut Self {
        bytes.iter().fold(self, |stream, &byte| stream.symbol(byte.into()))
    }

    pub fn end(&mut self) -> &mut Self {
        self.symbol(256)
    }

    /// A match, by its length symbol and the number in that symbol's extra bits.
    pub fn repeat(
        &mut self,
        dialect: Dialect,
        (symbol, extra): (usize, usize),
        distance: usize,
    ) -> &mut Self {
        let (base, width) = length_range(dialect, symbol);
        self.symbol(symbol).number(extra, width);
        let symbol = (0..32).rfind(|&symbol| distance_range(symbol).0 <= distance).unwrap();
        let (nearest, width) = distance_range(symbol);
        self.distance_symbol(symbol).number(distance - nearest, width);
        if distance <= self.content.len() {
            (0..base + extra).for_each(|_| self.content.push(self.content[self.content.len() - distance]));
        }
        self
    }

    /// Blocks of every type, with codes of any shape, and at most `symbols` symbols in each.
    pub fn random(random: &mut Rng, dialect: Dialect, symbols: usize) -> Stream {
        let distances = if dialect == Dialect::Deflate { 30 } else { 32 };
        let mut stream = Stream::default();
        for is_final in (0..random.u8(1..6)).rev().map(|left| left == 0) {
            let count = random.usize(..=symbols);
            match random.u8(..5) {
                0 => stream.stored(is_final, &super::noise(random, count)),
                1 => stream.fixed(is_final).fill(random, dialect, count, distances),
                _ => {
                    let litlen = random_lengths(random, 286, 256);
                    let distance = random_lengths(random, distances, 0);
                    stream.dynamic(is_final, &litlen, &distance).fill(random, dialect, count, distances)
                }
            };
        }
        stream
    }

    fn fill(&mut self, random: &mut Rng, dialect: Dialect, count: usize, distances: usize) -> &mut Self {
        // As in real data, a symbol with a shorter code is more common.
        let pool = |codes: &[(usize, u8)]| -> Vec<usize> {
            let used = codes.iter().enumerate().filter(|&(symbol, code)| code.1 > 0 && symbol != 256);
            used.flat_map(|(symbol, code)| std::iter::repeat_n(symbol, 1 + (512 >> code.1))).collect()
        };
        let (symbols, distances) = (pool(&self.litlen[..286]), pool(&self.distance[..distances]));
        for _ in 0..count {
            let (symbol, slot) = (*random.choice(&symbols).unwrap(), *random.choice(&distances).unwrap());
            let (nearest, width) = distance_range(slot);
            let distance = nearest + random.usize(..1 << width);
            if symbol < 256 {
                self.symbol(symbol);
            } else if distance <= self.content.len() {
                let width = random.usize(..=length_range(dialect, symbol).1);
                self.repeat(dialect, (symbol, random.usize(..1 << width)), distance);
            }
        }
        self.end()
    }
}

/// A symbol's least length and its extra bits.
fn length_range(dialect: Dialect, symbol: usize) -> (usize, usize) {
    match symbol - 257 {
        28 if dialect == Dialect::Deflate64 => (3, 16),
        28 => (258, 0),
        index @ ..8 => (3 + index, 0),
        index => (3 + ((4 + index % 4) << (index / 4 - 1)), index / 4 - 1),
    }
}

fn distance_range(symbol: usize) -> (usize, usize) {
    if symbol < 4 { (1 + symbol, 0) } else { (1 + ((2 + symbol % 2) << (symbol / 2 - 1)), symbol / 2 - 1) }
}

fn codes(lengths: &[u8]) -> Vec<(usize, u8)> {
    let (mut codes, mut next) = (vec![(0, 0); lengths.len()], 0);
    for length in 1..=15 {
        for (code, _) in codes.iter_mut().zip(lengths).filter(|&(_, &own)| own == length) {
            (*code, next) = ((next, length), next + 1);
        }
        next *= 2;
    }
    codes
}

/// A complete code for `needed` and some other symbols, grown by splitting leaves.
fn random_lengths(random: &mut Rng, symbols: usize, needed: usize) -> Vec<u8> {
    let mut lengths = vec![1, 1];
    let lopsidedness = random.f32();
    for _ in 0..random.usize(..symbols - 1) {
        let leaf =
            if random.f32() < lopsidedness { lengths.len() - 1 } else { random.usize(..lengths.len()) };
        let leaf =
            if lengths[leaf] < 15 { leaf } else { lengths.iter().position(|&bits| bits < 15).unwrap() };
        lengths[leaf] += 1;
        lengths.push(lengths[leaf]);
    }
    lengths.resize(symbols, 0);
    random.shuffle(&mut lengths);
    let used = (needed..symbols).chain(0..needed).find(|&symbol| lengths[symbol] > 0).unwrap();
    lengths.swap(needed, used);
    lengths
}
