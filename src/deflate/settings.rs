//! zlib's settings for compressing, in the terms of our encoder, and what zlib promises about its output.

use super::encode::{Level, Style};

pub const DEFAULT_MEM_LEVEL: u8 = 8;

/// In the order of zlib's numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Strategy {
    Default,
    /// In zlib this drops short matches, which often cost more than their literals in filtered data. Our parsers weigh
    /// that for each match, so it changes nothing.
    Filtered,
    HuffmanOnly,
    Rle,
    Fixed,
}

/// A level from 0 to 9, and a strategy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Settings {
    level: u8,
    strategy: Strategy,
}

impl Settings {
    /// From zlib's two numbers. Level -1 is the default.
    pub fn new(level: i32, strategy: i32) -> Option<Settings> {
        use Strategy::*;
        let level = u8::try_from(if level == -1 { 6 } else { level }).ok().filter(|&level| level <= 9)?;
        let strategy = *[Default, Filtered, HuffmanOnly, Rle, Fixed].get(usize::try_from(strategy).ok()?)?;
        Some(Settings { level, strategy })
    }

    pub fn stores(self) -> bool {
        self.level == 0
    }

    pub fn style(self) -> Style {
        let level = Level::new(self.level).expect("we have all of zlib's levels");
        match self.strategy {
            _ if self.stores() => Style::Blocks(level),
            Strategy::Default | Strategy::Filtered => Style::Blocks(level),
            Strategy::HuffmanOnly => Style::HuffmanOnly,
            Strategy::Rle => Style::Rle,
            Strategy::Fixed => Style::FixedBlocks(level),
        }
    }

    /// Whether zlib goes from one to the other within a block. Its approaches are level 0, levels 1 to 3, and the rest.
    pub fn has_approach_of(self, other: Settings) -> bool {
        let approach = |settings: Settings| (settings.level > 0, settings.level > 3, settings.strategy);
        approach(self) == approach(other)
    }

    /// The level at which zlib tries about this many candidates for a match. Level 0 stays.
    pub fn with_max_chain(self, max_chain: u32) -> Settings {
        const MOST_UP_TO_LEVEL_8: [u32; 8] = [4, 8, 12, 16, 32, 128, 256, 1024];
        let level = 1 + MOST_UP_TO_LEVEL_8.partition_point(|&most| most < max_chain) as u8;
        if self.stores() { self } else { Settings { level, ..self } }
    }
}

/// How much input a stream may hold before it compresses, for a `memLevel` from 1 to 9. Below the default it halves
/// with each step, down to one window, since each batch has to hash the window before it again.
pub fn max_held(mem_level: u8) -> Option<usize> {
    match mem_level {
        1..DEFAULT_MEM_LEVEL => Some(1 << (11 + mem_level.max(4))),
        DEFAULT_MEM_LEVEL..=9 => Some(usize::MAX),
        _ => None,
    }
}

/// zlib's limit on the raw stream for `len` bytes with no flush, at its default window and `memLevel`. Programs have this
/// formula built in. We keep to it at every setting: no batch is longer than if it were stored, which adds 5 bytes to
/// 32 KiB or more.
pub fn tight_bound(len: u64) -> u64 {
    len.saturating_add((len >> 12) + (len >> 14) + (len >> 25) + 7)
}

/// At least zlib's limit at any other setting. A program may have come to need that room for its flushes.
pub fn loose_bound(len: u64) -> u64 {
    len.saturating_add((len >> 3) + (len >> 8) + (len >> 9) + 7)
}

/// Whether a stream is text by zlib's rule: it has a printable byte, and none of the control codes that text never has.
#[derive(Clone, Copy, Default)]
pub struct TextGuess {
    seen: usize,
    has_printable: bool,
    has_control: bool,
}

impl TextGuess {
    /// zlib judges by its first block, which has at least this many bytes.
    const SAMPLE_LEN: usize = 16 << 10;

    /// Takes the next bytes, and returns the guess so far.
    pub fn update(&mut self, bytes: &[u8]) -> bool {
        let sample = &bytes[..bytes.len().min(Self::SAMPLE_LEN - self.seen)];
        self.seen += sample.len();
        // 7 to 13, 26 and 27 may be in text. With no early exit and no table, this compiles to vector compares.
        let is_control = |byte: u8| (byte < 32) & (byte.wrapping_sub(7) > 6) & (byte.wrapping_sub(26) > 1);
        self.has_control |= sample.iter().fold(false, |found, &byte| found | is_control(byte));
        self.has_printable |= sample.iter().any(|byte| matches!(byte, b'\t' | b'\n' | b'\r' | 32..));
        self.has_printable && !self.has_control
    }
}
