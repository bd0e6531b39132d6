//! Saving a paused decoder as bytes, so that decoding can start there again without what came before.
//!
//! The bytes are part of the format of a gzip index, which `docs/ranges.md` describes.

use super::bit_reader::BitOffset;
use super::decoder::Decoder;
use super::error::Alphabet;
use super::header::Header;
use crate::deflate::alphabet::{BlockKind, Dialect, MAX_CODE_BITS, WINDOW};

/// The code lengths saved, which include the reserved symbols of the fixed codes (RFC 1951 §3.2.6).
const LITLEN_LENGTHS: usize = 288;
const CODE_LENGTHS: usize = LITLEN_LENGTHS + 32;
const BETWEEN_BLOCKS: u8 = 0;
const IN_BLOCK: u8 = 1;
const IN_FINAL_BLOCK: u8 = 2;

impl Decoder {
    pub const MAX_SNAPSHOT_LEN: usize = 8 + 2 + CODE_LENGTHS + WINDOW;

    /// Appends the state of a DEFLATE stream in which `advance` has paused. It never pauses in a stored block.
    pub fn save(&self, out: &mut Vec<u8>) {
        let mut lengths = [0; CODE_LENGTHS];
        let place = self.block.map_or(BETWEEN_BLOCKS, |block| {
            let (litlen, distance) = lengths.split_at_mut(LITLEN_LENGTHS);
            self.codes.litlen.write_lengths(litlen);
            self.codes.distance.write_lengths(distance);
            if block.is_final { IN_FINAL_BLOCK } else { IN_BLOCK }
        });
        out.extend(self.length.to_le_bytes());
        out.extend([self.bit_offset.0 as u8, place]);
        out.extend(lengths);
        out.extend(self.window.history());
    }

    /// A decoder in the state that `save` wrote, or `None` if it cannot have written these bytes.
    pub fn restore(snapshot: &[u8]) -> Option<Decoder> {
        let (&length, rest) = snapshot.split_first_chunk()?;
        let (&[bits_read @ ..8, place @ ..=IN_FINAL_BLOCK], rest) = rest.split_first_chunk()? else {
            return None;
        };
        let (lengths, history) = rest.split_at_checked(CODE_LENGTHS)?;
        let length = u64::from_le_bytes(length);
        if history.len() as u64 != length.min(WINDOW as u64)
            || lengths.iter().any(|&bits| usize::from(bits) > MAX_CODE_BITS)
        {
            return None;
        }
        let mut decoder = Decoder::new();
        decoder.begin(Dialect::Deflate);
        decoder.window.set_history(history);
        (decoder.length, decoder.bit_offset) = (length, BitOffset(bits_read.into()));
        if place != BETWEEN_BLOCKS {
            decoder.codes.litlen.build(&lengths[..LITLEN_LENGTHS], Alphabet::Litlen).ok()?;
            decoder.codes.distance.build(&lengths[LITLEN_LENGTHS..], Alphabet::Distance).ok()?;
            // No speculated batch has this offset, so none is used for the rest of this block.
            let (offset, is_final) = (u64::MAX, place == IN_FINAL_BLOCK);
            decoder.block = Some(Header { offset, is_final, kind: BlockKind::Dynamic, stored_length: 0 });
        }
        Some(decoder)
    }
}
