//! Saving a paused decoder as bytes, so that decoding can start there again without what came before.
//!
//! The bytes are part of the format of a gzip index, which `gzip/range/checkpoints/format.rs` describes.

use super::bit_reader::BitOffset;
use super::decoder::Decoder;
use super::header::Codes;
use crate::deflate::alphabet::{Dialect, MAX_CODE_BITS, WINDOW};

/// The code lengths saved, which include the reserved symbols of the fixed codes (RFC 1951 §3.2.6).
const LITLEN_LENGTHS: usize = 288;
const CODE_LENGTHS: usize = LITLEN_LENGTHS + 32;
const BETWEEN_BLOCKS: u8 = 0;
const IN_BLOCK: u8 = 1;
const IN_FINAL_BLOCK: u8 = 2;

impl Decoder {
    pub const MAX_SNAPSHOT_LEN: usize = 8 + 2 + CODE_LENGTHS + WINDOW;

    /// Appends the state of a DEFLATE stream in which `advance` has paused. Unless its source is a pipe, it pauses
    /// only between blocks or between symbols.
    pub fn save(&self, out: &mut Vec<u8>) {
        let mut lengths = [0; CODE_LENGTHS];
        let place = self.blocks.between_symbols().map_or(BETWEEN_BLOCKS, |block| {
            let (litlen, distance) = lengths.split_at_mut(LITLEN_LENGTHS);
            self.blocks.codes().litlen.write_lengths(litlen);
            self.blocks.codes().distance.write_lengths(distance);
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
            let (litlen, distance) = lengths.split_at(LITLEN_LENGTHS);
            decoder.blocks.enter_block(Codes::from_lengths(litlen, distance).ok()?, place == IN_FINAL_BLOCK);
        }
        Some(decoder)
    }
}
