//! Telling text from binary data, and changing its line ends.

use crate::io::{Input, IoError, Source};

/// The byte that ends a text file on MS-DOS.
const CONTROL_Z: u8 = 26;
/// Whether a file is converted is judged from this much of its start.
const SAMPLE_LEN: usize = 64 << 10;

/// Whether any byte is a control character that text does not have. This is zlib's rule, and Info-ZIP's: text may
/// have those from bell to carriage return, Ctrl-Z and escape.
pub(super) fn has_binary(bytes: &[u8]) -> bool {
    let is_binary = |byte: u8| (byte < 32) & (byte.wrapping_sub(7) > 6) & (byte & !1 != CONTROL_Z);
    // With no branch inside a chunk, the compiler tests a vector of bytes at a time.
    bytes.chunks(512).any(|chunk| chunk.iter().fold(0, |found, &byte| found | u8::from(is_binary(byte))) != 0)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LineEnds {
    /// Every LF gets a CR, even if it has one, so that the way back gives the same file.
    ToCrLf,
    /// This also drops a final Ctrl-Z.
    ToLf,
}

/// An input with its line ends changed.
pub(super) struct Converted {
    input: Input,
    line_ends: LineEnds,
    buffer: Vec<u8>,
    /// How much of the buffer has been consumed.
    start: usize,
    position: u64,
}

impl Converted {
    pub fn suits(input: &mut Input) -> Result<bool, IoError> {
        let start = input.peek(SAMPLE_LEN)?;
        Ok(!has_binary(&start[..start.len().min(SAMPLE_LEN)]))
    }

    pub fn new(input: Input, line_ends: LineEnds) -> Converted {
        Converted { input, line_ends, buffer: Vec::new(), start: 0, position: 0 }
    }

    /// Returns whether there was more input.
    fn convert_more(&mut self) -> Result<bool, IoError> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        let bytes = self.input.peek(2)?;
        // Each byte is converted with the next in view, unless it is the very last.
        let count = if bytes.len() > 1 { bytes.len() - 1 } else { bytes.len() };
        for (index, &byte) in bytes[..count].iter().enumerate() {
            match (self.line_ends, byte, bytes.get(index + 1)) {
                (LineEnds::ToCrLf, b'\n', _) => self.buffer.extend(b"\r\n"),
                (LineEnds::ToLf, b'\r', Some(b'\n')) | (LineEnds::ToLf, CONTROL_Z, None) => {}
                _ => self.buffer.push(byte),
            }
        }
        self.input.consume(count);
        Ok(count > 0)
    }
}

impl Source for Converted {
    fn peek(&mut self, wanted: usize) -> Result<&[u8], IoError> {
        while self.buffer.len() - self.start < wanted && self.convert_more()? {}
        Ok(&self.buffer[self.start..])
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
        self.position += count as u64;
    }

    fn position(&self) -> u64 {
        self.position
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn binary_bytes_are_those_of_zlibs_list() {
        let binary: Vec<u8> = (0..=255).filter(|&byte| super::has_binary(&[b'a', byte])).collect();
        assert_eq!(binary, (0..=6).chain(14..=25).chain(28..=31).collect::<Vec<u8>>());
    }
}
