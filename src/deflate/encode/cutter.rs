//! Cutting a source into pieces, and compressing those. Where the cuts fall never depends on the threads, or on how the input arrives.

use std::io::Write;

use super::encoder::Encoder;
use super::join::Joiner;
use super::level::Style;
use super::piece::{Boundary, Piece};
use crate::deflate::alphabet::WINDOW;
use crate::io::{Checksum, IoError, Sizes, Source};
use crate::parallel::Threads;
use crate::parallel::pipeline::{self, Next};

/// Pieces that are cut by their content are this long, plus about 2^`CUT_BITS`.
const MIN_CONTENT_DEFINED_LEN: usize = 16 << 10;
const CUT_BITS: u32 = 15;

/// Compresses all of `source` to `out`, and returns the sizes before and after.
pub fn compress(
    source: &mut (impl Source + Send),
    out: &mut (dyn Write + Send),
    checksum: &mut (impl Checksum + Send),
    (style, cuts): (Style, Cuts),
    threads: Threads,
    encoders: &mut Vec<Encoder>,
) -> Result<Sizes, IoError> {
    let (mut cutter, mut joiner) = (Cutter::new(cuts, style), Joiner::default());
    let (mut original, mut compressed) = (0, 0);
    let take = |Encoder { piece, .. }: &mut Encoder| {
        cutter.load(source, piece)?;
        checksum.update(piece.content());
        original += piece.content().len() as u64;
        Ok(if piece.is_last { Next::Last(()) } else { Next::More(()) })
    };
    let deliver = |piece| {
        let bytes = joiner.push(piece);
        compressed += bytes.len() as u64;
        out.write_all(&bytes).map_err(IoError::Write)
    };
    pipeline::run(threads, encoders, Encoder::default, take, |encoder, ()| encoder.encode(style), deliver)?;
    Ok(Sizes { original, compressed })
}

/// Where a stream is cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cuts {
    /// At fixed offsets.
    Even,
    /// Where a rolling hash says, so that a change to the input moves only the cuts near it (`--rsyncable`).
    ByContent,
    /// Into whole streams of this many bytes, which share no history.
    Separate(usize),
    /// After every so many bytes, as `pigz -b` does. What is too long for one piece is cut in between too.
    Every(usize),
    /// Like `Every`, but decoding can start after any of those cuts, as with `pigz -i`. The bytes
    /// `00 00 FF FF 00 00 00 FF FF`, two empty stored blocks, come just before each.
    Independent(usize),
    /// Like `Independent`, with the cuts of `ByContent`.
    IndependentByContent,
}

pub struct Cutter {
    cuts: Cuts,
    longest: usize,
    /// The bytes read since the last cut that `Cuts::Every` or `Cuts::Independent` asked for.
    since_cut: usize,
    /// What the next piece starts with: `history` bytes of history, then any content left over.
    carried: Vec<u8>,
    history: usize,
}

impl Cutter {
    pub fn new(cuts: Cuts, style: Style) -> Cutter {
        let longest = if let Cuts::Separate(length) = cuts { length } else { style.piece_len() };
        Cutter { cuts, longest, since_cut: 0, carried: Vec::new(), history: 0 }
    }

    /// Reads the next piece of `source`.
    pub fn load(&mut self, source: &mut impl Source, piece: &mut Piece) -> Result<(), IoError> {
        let (carried, free) = piece.buffer_mut().split_at_mut(self.carried.len());
        carried.copy_from_slice(&self.carried);
        let free = &mut free[..self.longest];
        let count = match self.cuts {
            Cuts::Even | Cuts::Separate(_) => source.read_into(free)?,
            Cuts::ByContent | Cuts::IndependentByContent => read_to_cut(source, free)?,
            Cuts::Every(length) | Cuts::Independent(length) => {
                let left = length.max(1) - self.since_cut;
                let count = source.read_into(&mut free[..left.div_ceil(left.div_ceil(self.longest))])?;
                self.since_cut = (self.since_cut + count) % length.max(1);
                count
            }
        };
        let boundary = match self.cuts {
            Cuts::Even => Boundary::Shared,
            Cuts::Separate(_) => Boundary::Separate,
            Cuts::Independent(_) | Cuts::IndependentByContent if self.since_cut == 0 => Boundary::Independent,
            _ => Boundary::Aligned,
        };
        let is_last = boundary == Boundary::Separate || source.peek(1)?.is_empty();
        piece.set_content(self.history..self.carried.len() + count, boundary, is_last);
        self.resume_at(piece.end, piece);
        Ok(())
    }

    /// Makes the next piece's content start at `position` in this one.
    pub(super) fn resume_at(&mut self, position: usize, piece: &Piece) {
        self.carried.clear();
        self.history = 0;
        if !piece.is_last && piece.boundary != Boundary::Independent {
            self.history = position.min(WINDOW);
            self.carried.extend_from_slice(&piece.data()[position - self.history..]);
        }
    }
}

/// Reads until a rolling hash of the last 64 bytes has its top bits clear.
fn read_to_cut(source: &mut impl Source, buffer: &mut [u8]) -> Result<usize, IoError> {
    let mut filled = source.read_into(&mut buffer[..MIN_CONTENT_DEFINED_LEN])?;
    let mut hash = 0u64;
    let mut is_cut = |byte: u8| {
        let spread = (u64::from(byte) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        hash = (hash << 1).wrapping_add(spread ^ spread >> 29);
        hash >> (u64::BITS - CUT_BITS) == 0
    };
    buffer[filled.saturating_sub(64)..filled].iter().for_each(|&byte| _ = is_cut(byte));
    loop {
        let next = source.peek(1)?;
        let next = &next[..next.len().min(buffer.len() - filled)];
        let cut = next.iter().position(|&byte| is_cut(byte));
        let count = cut.map_or(next.len(), |index| index + 1);
        buffer[filled..][..count].copy_from_slice(&next[..count]);
        source.consume(count);
        filled += count;
        if cut.is_some() || count == 0 {
            return Ok(filled);
        }
    }
}
