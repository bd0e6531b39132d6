//! bzip2, method 12 (APPNOTE 5.7), through the `bzip2` crate.
//!
//! Parallel writers join several streams in one entry, and those are all read. zipkit writes a piece on each thread too.
//!
//! Info-ZIP reads only the first stream of an entry, so the pieces cannot be streams of their own. But a
//! stream's blocks are independent. Each piece is compressed as a stream, its header and trailer are cut off,
//! and its blocks are joined to the others at whatever bit they have reached.

#[cfg(feature = "cli")]
use bzip2::{Action, Compress, Compression};
use bzip2::{Decompress, Status};

use super::codec::{CodecError, CodecResult, Declared, Decode, Input, Scratch};
use crate::io::Source;

/// A stream starts with this and a digit: the size of its blocks, in `BLOCK_UNIT`s.
const MAGIC: [u8; 3] = *b"BZh";
const BLOCK_UNIT: u64 = 100_000;
/// The encoder ends a block when it is this close to its size.
const BLOCK_MARGIN: u64 = 20;

/// The least block size, from 1 to 9, that is sure to hold `size` bytes of content. A block holds content after
/// run-length coding, which turns a run of four bytes into five.
///
/// The crate clears memory for a whole block, 3.6 MB to decode and 7.5 MB to encode at the usual size. For a
/// small entry that takes longer than the work itself.
fn units_to_hold(size: u64) -> u8 {
    size.saturating_add(size / 4).saturating_add(BLOCK_MARGIN).div_ceil(BLOCK_UNIT).min(9) as u8
}

pub fn open(input: &mut Input, declared: Declared, _: &mut Scratch) -> CodecResult<Box<dyn Decode>> {
    Ok(Box::new(Streams { current: Some(start_stream(input, declared)?), declared }))
}

struct Streams {
    /// `None` after the end of a stream.
    current: Option<Decompress>,
    declared: Declared,
}

fn start_stream(input: &mut Input, declared: Declared) -> CodecResult<Decompress> {
    let expected = CodecError::Expected(input.position(), "the header of a bzip2 stream");
    let [b, z, h, digit @ b'1'..=b'9'] = input.header()? else { return Err(expected.into()) };
    let units = (digit - b'0').min(units_to_hold(declared.size.unwrap_or(u64::MAX)));
    // The decoder has four bytes for each byte of a block.
    declared.check_memory(4 * BLOCK_UNIT * u64::from(units))?;
    let mut decoder = Decompress::new(false);
    decoder.decompress(&[b, z, h, b'0' + units], &mut [0]).map_err(|_| expected)?;
    Ok(decoder)
}

impl Decode for Streams {
    fn read(&mut self, input: &mut Input, out: &mut [u8]) -> CodecResult<usize> {
        loop {
            let decoder = match &mut self.current {
                Some(decoder) => decoder,
                None if !input.peek(MAGIC.len())?.starts_with(&MAGIC) => return Ok(0),
                none => none.insert(start_stream(input, self.declared)?),
            };
            let (read, written) = (decoder.total_in(), decoder.total_out());
            let status = decoder.decompress(input.peek(1)?, out);
            let (read, written) = (decoder.total_in() - read, decoder.total_out() - written);
            input.consume(read as usize);
            if status.map_err(|_| CodecError::Damaged(input.position()))? == Status::StreamEnd {
                self.current = None;
            } else if read == 0 && written == 0 {
                return Err(CodecError::EarlyEnd(input.position()).into());
            }
            if written > 0 {
                return Ok(written as usize);
            }
        }
    }
}

/// The trailer is these 48 bits, the stream's CRC, and zeros up to a whole byte.
#[cfg(feature = "cli")]
const END_MAGIC: u128 = 0x1772_4538_5090;
#[cfg(feature = "cli")]
const TRAILER_BITS: usize = 80;

/// The blocks that one piece became.
#[cfg(feature = "cli")]
pub struct Blocks {
    /// High bit first. The last byte may have bits to spare, which are zero.
    bytes: Vec<u8>,
    bit_count: usize,
    count: u32,
    /// The CRC that a stream of only these blocks would have.
    crc: u32,
}

/// Writes one stream. `compress` may run on any thread; `append` takes its results in order.
#[derive(Clone)]
#[cfg(feature = "cli")]
pub struct Encoder {
    units: u8,
    /// The bytes not yet handed out, of which the last may be unfinished.
    pending: Vec<u8>,
    spare_bits: usize,
    crc: u32,
}

#[cfg(feature = "cli")]
impl Encoder {
    /// Levels below 6 choose smaller blocks, as bzip2's do. The default level gets the largest.
    pub fn new(level: u8) -> Encoder {
        let units = if level < 6 { level.max(1) } else { 9 };
        Encoder { units, pending: [&MAGIC[..], &[b'0' + units]].concat(), spare_bits: 0, crc: 0 }
    }

    /// The most that `compress` takes, and the size that compresses best.
    pub fn piece_size(&self) -> usize {
        (u64::from(self.units) * BLOCK_UNIT - BLOCK_MARGIN) as usize
    }

    pub fn compress(&self, piece: &[u8]) -> Blocks {
        assert!(piece.len() <= self.piece_size());
        let units = units_to_hold(piece.len() as u64).min(self.units);
        let mut encoder = Compress::new(Compression::new(units.into()), 0);
        // bzip2's manual promises at most 1% and 600 bytes more than the input.
        let mut bytes = Vec::with_capacity(piece.len() + piece.len() / 50 + 1200);
        if !piece.is_empty() {
            encoder.compress_vec(piece, &mut bytes, Action::Run).expect("a new stream takes input");
        }
        // A piece with many runs of four overflows into a second block, and then the first is written by now.
        let count = u32::from(!piece.is_empty()) + u32::from(!bytes.is_empty());
        let status = encoder.compress_vec(&[], &mut bytes, Action::Finish);
        assert!(status == Ok(Status::StreamEnd) && encoder.total_in() == piece.len() as u64);

        let end = bytes[bytes.len() - 11..].iter().fold(0, |bits, &byte| bits << 8 | u128::from(byte));
        let is_padding = |bits: &usize| (end >> (bits + 32)) % (1 << 48) == END_MAGIC;
        let padding = (0..8).find(is_padding).expect("a stream ends with its trailer");
        bytes.drain(..MAGIC.len() + 1);
        let bit_count = 8 * bytes.len() - padding - TRAILER_BITS;
        bytes.truncate(bit_count.div_ceil(8));
        if let Some(last) = bytes.last_mut() {
            *last &= 0xff << (bit_count.wrapping_neg() % 8);
        }
        Blocks { bytes, bit_count, count, crc: (end >> padding) as u32 }
    }

    /// Adds the next piece to the stream, and appends the stream's finished bytes to `out`.
    pub fn append(&mut self, blocks: &Blocks, out: &mut Vec<u8>) {
        // The stream's CRC is rotated by a bit for each block, and the block's CRC is added.
        self.crc = self.crc.rotate_left(blocks.count) ^ blocks.crc;
        self.put_bits(&blocks.bytes, blocks.bit_count);
        out.extend(self.pending.drain(..self.pending.len() - usize::from(self.spare_bits > 0)));
    }

    /// Appends the rest of the stream to `out`.
    pub fn finish(mut self, out: &mut Vec<u8>) {
        let trailer = (END_MAGIC << 32 | u128::from(self.crc)).to_be_bytes();
        self.put_bits(&trailer[trailer.len() - TRAILER_BITS / 8..], TRAILER_BITS);
        out.extend(self.pending);
    }

    /// Appends a whole stream for `content` to `out`, on this thread.
    pub fn compress_all(mut self, content: &[u8], out: &mut Vec<u8>) {
        for piece in content.chunks(self.piece_size()) {
            self.append(&self.compress(piece), out);
        }
        self.finish(out);
    }

    fn put_bits(&mut self, bytes: &[u8], bit_count: usize) {
        let total = 8 * self.pending.len() - self.spare_bits + bit_count;
        let mut carry = if self.spare_bits > 0 { self.pending.pop().unwrap_or(0) } else { 0 };
        let shift = (8 - self.spare_bits) % 8;
        for &byte in bytes.iter().chain(&[0]) {
            let [high, low] = (u16::from(byte) << (8 - shift)).to_be_bytes();
            self.pending.push(carry | high);
            carry = low;
        }
        self.pending.truncate(total.div_ceil(8));
        self.spare_bits = total.wrapping_neg() % 8;
    }
}
