//! Sample data, independent models and checks that the unit tests and the fuzz targets share.

pub mod api;
pub mod deflate;
pub mod gzip;
pub mod libz;
pub mod lz78;
pub mod lzw;
pub mod methods;
pub mod pack;
pub mod streams;
pub mod zip;

use std::fmt::Debug;

use fastrand::Rng;

use crate::io::{Error, IoError, Source};
use crate::parallel::Threads;

/// As a chunk size: everything at once, as from a mapped file.
pub const WHOLE: usize = usize::MAX;

/// A source that shows as little as it may, like a slow pipe.
pub struct Trickle<'a> {
    bytes: &'a [u8],
    chunk: usize,
    position: usize,
    shown: usize,
}

impl<'a> Trickle<'a> {
    pub fn new(bytes: &'a [u8], chunk: usize) -> Self {
        Trickle { bytes, chunk, position: 0, shown: 0 }
    }
}

impl Source for Trickle<'_> {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        assert!(wanted <= 64 << 10, "asked for more than a source promises");
        self.shown = wanted.max(self.chunk).min(self.bytes.len() - self.position);
        Ok(&self.bytes[self.position..][..self.shown])
    }

    fn consume(&mut self, count: usize) {
        self.shown = self.shown.checked_sub(count).expect("only what was shown is consumed");
        self.position += count;
    }

    fn position(&self) -> u64 {
        self.position as u64
    }
}

pub fn threads(count: usize) -> Threads {
    Threads::Exactly(count.try_into().unwrap())
}

/// The damage in a fault from reading memory, where the system cannot fail.
pub fn error<D>(error: Error<D>) -> D {
    match error {
        Error::Data(error) => error,
        Error::Io(error) => panic!("{error}"),
    }
}

/// Like `assert_eq!`, without printing megabytes.
#[track_caller]
pub fn assert_same<T: PartialEq + Debug>(found: &[T], expected: &[T], case: impl Debug) {
    if found != expected {
        let at = found.iter().zip(expected).take_while(|(found, expected)| found == expected).count();
        let lengths = (found.len(), expected.len());
        panic!("{case:?}: at {at} of {lengths:?}, found {:?} for {:?}", found.get(at), expected.get(at));
    }
}

pub fn noise(random: &mut Rng, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    random.fill(&mut bytes);
    bytes
}

/// Words from a small vocabulary, some far more common than others.
pub fn prose(random: &mut Rng, length: usize) -> Vec<u8> {
    let words: Vec<Vec<u8>> =
        (0..500).map(|_| (0..random.u8(1..10)).map(|_| random.lowercase() as u8).collect()).collect();
    let next_word = || {
        let commonest = random.usize(1..words.len());
        words[random.usize(..commonest)].iter().chain(b" ")
    };
    std::iter::repeat_with(next_word).flatten().copied().take(length).collect()
}

/// Stretches of prose, noise, runs, short periods, small alphabets and copies from near and far.
pub fn medley(random: &mut Rng, length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < length {
        let scale = random.u32(1..15);
        let count = random.usize(1..1 << scale);
        match random.u8(..6) {
            0 => bytes.extend(prose(random, count)),
            1 => bytes.extend(noise(random, count)),
            2 => bytes.extend(std::iter::repeat_n(random.u8(..2).wrapping_neg(), count)),
            3 => bytes.extend((0..count).map(|_| random.u8(..2 + scale as u8 % 3))),
            kind => {
                let distance = random.usize(1..if kind == 4 { 40 } else { 40_000 });
                if distance <= bytes.len() {
                    (0..count).for_each(|_| bytes.push(bytes[bytes.len() - distance]));
                }
            }
        }
    }
    bytes.truncate(length);
    bytes
}

/// Medleys of up to `longest` bytes, as many tiny as large.
pub fn samples(seed: u64, count: usize, longest: usize) -> impl Iterator<Item = Vec<u8>> {
    let mut random = Rng::with_seed(seed);
    (0..count).map(move |_| {
        let scale = random.u32(..longest.ilog2() - 2);
        let length = random.usize(..=longest >> scale);
        medley(&mut random, length)
    })
}

/// `bytes`, cut short at every length.
pub fn cuts(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    (0..bytes.len()).map(|length| &bytes[..length])
}

/// `bytes`, with each bit flipped in turn.
pub fn flips(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..8 * bytes.len()).map(|bit| {
        let mut flipped = bytes.to_vec();
        flipped[bit / 8] ^= 1 << (bit % 8);
        flipped
    })
}
