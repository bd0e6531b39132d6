//! The framing of one block.

/// The gzip header with the one subfield that BGZF requires.
pub const HEADER_LEN: usize = 18;
/// The most content that a block may have.
pub const MAX_CONTENT: usize = 64 << 10;
/// A header, the shortest DEFLATE stream and a trailer.
const MIN_LEN: usize = HEADER_LEN + 2 + 8;

/// The length of the block that starts with `bytes`, or `None` if they do not start with the header that htslib
/// writes and requires (SAM specification §4.1).
pub fn block_len(bytes: &[u8]) -> Option<usize> {
    let [0x1f, 0x8b, 8, 4, _, _, _, _, _, _, 6, 0, b'B', b'C', 2, 0, low, high, ..] = *bytes else {
        return None;
    };
    Some(usize::from(u16::from_le_bytes([low, high])) + 1).filter(|&len| len >= MIN_LEN)
}

/// The length of the content of the block that ends with `bytes`, by its ISIZE.
pub fn content_len(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.last_chunk()?) as usize).filter(|&len| len <= MAX_CONTENT)
}
