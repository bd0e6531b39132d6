//! Models of `compress` and of zip's shrink, and a check of the `.Z` decoder.

use std::collections::{BTreeSet, HashMap};

use super::{Trickle, WHOLE, error};
use crate::lz78::lzw::{DecodeError, MAGIC, decode};

/// Bits, packed into bytes low bit first.
#[derive(Default)]
pub struct Bits {
    pub bytes: Vec<u8>,
    count: usize,
}

impl Bits {
    pub fn put(&mut self, value: usize, width: usize) {
        for bit in 0..width {
            self.bytes.resize(self.count / 8 + 1, 0);
            self.bytes[self.count / 8] |= ((value >> bit & 1) as u8) << (self.count % 8);
            self.count += 1;
        }
    }
}

/// When a model encoder empties its dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clearing {
    /// The file is not in block mode.
    Never,
    /// Each time that it has written this many codes.
    After(usize),
}

/// A `.Z` file with codes of up to `max_width` bits.
pub fn model_compress(content: &[u8], max_width: usize, clearing: Clearing) -> Vec<u8> {
    let is_block_mode = clearing != Clearing::Never;
    let first_code = 256 + usize::from(is_block_mode);
    let (mut bits, mut width, mut at_this_width) = (Bits::default(), 9, 0_usize);
    let (mut words, mut written, mut rest) = (HashMap::new(), 0, content);
    while !rest.is_empty() {
        let code = take_longest_word(&words, &mut rest);
        bits.put(code, width);
        (at_this_width, written) = (at_this_width + 1, written + 1);
        let next = first_code + words.len();
        if next == 1 << width && width < max_width.max(10) {
            end_group(&mut bits, &mut at_this_width, width);
            width += 1;
        }
        if clearing == Clearing::After(written) {
            bits.put(256, width);
            at_this_width += 1;
            end_group(&mut bits, &mut at_this_width, width);
            (words, written, width) = (Words::new(), 0, 9);
        } else if next < 1 << max_width {
            words.extend(rest.first().map(|&byte| ((code, byte), next)));
        }
    }
    [&MAGIC[..], &[max_width as u8 | u8::from(is_block_mode) << 7], &bits.bytes].concat()
}

/// Fills the rest of a group of eight codes with ones, which a decoder must skip.
fn end_group(bits: &mut Bits, codes: &mut usize, width: usize) {
    (*codes..codes.next_multiple_of(8)).for_each(|_| bits.put(usize::MAX, width));
    *codes = 0;
}

/// The code of each word, by its prefix's code and its last byte.
type Words = HashMap<(usize, u8), usize>;

fn take_longest_word(words: &Words, rest: &mut &[u8]) -> usize {
    let mut code = usize::from(*rest.split_off_first().unwrap());
    while let Some(&longer) = rest.first().and_then(|&byte| words.get(&(code, byte))) {
        (code, *rest) = (longer, &rest[1..]);
    }
    code
}

/// Shrunk data, with a partial clear whenever the codes below `capacity` are all in use.
pub fn model_shrink(content: &[u8], capacity: usize) -> Vec<u8> {
    let (mut bits, mut width, mut words, mut rest) = (Bits::default(), 9, Words::new(), content);
    let mut free: BTreeSet<usize> = (257..capacity).collect();
    while !rest.is_empty() {
        let code = take_longest_word(&words, &mut rest);
        while code >> width != 0 {
            [256, 1].into_iter().for_each(|control| bits.put(control, width));
            width += 1;
        }
        bits.put(code, width);
        while free.is_empty() {
            [256, 2].into_iter().for_each(|control| bits.put(control, width));
            let prefixes: BTreeSet<usize> = words.keys().map(|&(prefix, _)| prefix).collect();
            free.extend(words.extract_if(|_, code| !prefixes.contains(code)).map(|(_, code)| code));
        }
        words.extend(rest.first().map(|&byte| (code, byte)).zip(free.pop_first()));
    }
    bits.bytes
}

/// Decodes a `.Z` file whole and `chunk` at a time, which must agree.
pub fn check_decoder(bytes: &[u8], chunk: usize) -> Result<Vec<u8>, DecodeError> {
    let [whole, in_chunks] = [WHOLE, chunk].map(|chunk| {
        let mut content = Vec::new();
        let length = decode(&mut Trickle::new(bytes, chunk), &mut content).map_err(error)?;
        assert_eq!(length, content.len() as u64);
        Ok(content)
    });
    assert!(whole == in_chunks);
    whole
}
