//! Writers of zip's other methods and of its ciphers: models of reduce and implode, and the crates' encoders.

use std::io::Write;

use lzma_rust2::{LzmaOptions, LzmaWriter, XzOptions, XzWriter};
use ppmd_rust::{Ppmd8Encoder, RestoreMethod};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::deflate::zlib_deflate;
use super::lzw::{Bits, model_shrink};
use super::zip::Draft;
use super::{Trickle, error};
use crate::parallel::{ThreadBudget, Threads};
use crate::zip::crypto::{CheckByte, Cipher, Encryptor, Keyring, Password};
use crate::zip::method::bzip2;
use crate::zip::records::flag;
use crate::zip::{EntryError, Method, StreamedEntry};

/// A method's number and the flags that choose its variant.
#[derive(Clone, Copy, Debug)]
pub struct Variant(pub u16, pub u16);

/// Every variant of the methods that are neither stored nor DEFLATE.
pub fn variants() -> impl Iterator<Item = Variant> {
    let flagged = [Variant(6, 2), Variant(6, 4), Variant(6, 6), Variant(14, 2)];
    [1, 2, 3, 4, 5, 6, 12, 14, 93, 95, 98].map(|number| Variant(number, 0)).into_iter().chain(flagged)
}

impl Variant {
    pub fn compress(self, content: &[u8]) -> Vec<u8> {
        let mut data = Vec::new();
        match self {
            Variant(0, _) => data.extend(content),
            Variant(1, _) => data = model_shrink(content, 1000),
            Variant(number @ 2..=5, _) => data = model_reduce(content, usize::from(number) - 1),
            Variant(6, flags) => data = model_implode(content, flags),
            Variant(8, _) => data = zlib_deflate(content, 6),
            Variant(12, _) => bzip2::Encoder::new(1).compress_all(content, &mut data),
            Variant(14, flags) => {
                let options = LzmaOptions::with_preset(0);
                data.extend(
                    [9, 20, 5, 0, options.get_props()].into_iter().chain(options.dict_size.to_le_bytes()),
                );
                let mut writer = LzmaWriter::new_no_header(&mut data, &options, flags & 2 != 0).unwrap();
                writer.write_all(content).and_then(|()| writer.finish()).unwrap();
            }
            Variant(93, _) => data = compress_to_vec(content, CompressionLevel::Fastest),
            Variant(95, _) => {
                let mut writer = XzWriter::new(&mut data, XzOptions::with_preset(0)).unwrap();
                writer.write_all(content).and_then(|()| writer.finish()).unwrap();
            }
            Variant(98, _) => {
                // Order 6 in 1 MiB. Half of the streams get an end marker.
                data.extend([5, 0]);
                let mut writer = Ppmd8Encoder::new(&mut data, 6, 1 << 20, RestoreMethod::Restart).unwrap();
                writer
                    .write_all(content)
                    .and_then(|()| writer.finish(content.len().is_multiple_of(2)))
                    .unwrap();
            }
            other => panic!("no encoder for {other:?}"),
        }
        data
    }

    pub fn draft(self, content: &[u8]) -> Draft {
        self.draft_of(content, &self.compress(content))
    }

    /// An entry that claims to hold `content`, whatever `data` is.
    pub fn draft_of(self, content: &[u8], data: &[u8]) -> Draft {
        Draft::new("a", Method(self.0), content, data).with(|header| header.flags = self.1)
    }
}

pub fn encrypted(mut draft: Draft, cipher: Cipher, password: impl AsRef<[u8]>) -> Draft {
    let header = &mut draft.header;
    let is_streamed = header.flags & flag::HAS_DESCRIPTOR != 0;
    let check = if is_streamed { CheckByte::Time(header.time) } else { CheckByte::Crc(header.crc32) };
    let encryptor = Encryptor::new(cipher, &Password::new(password.as_ref()), check).unwrap();
    encryptor.encrypt_all(&std::mem::take(&mut draft.data), &mut draft.data);
    cipher.mark(header, &mut draft.extra);
    (header.crc32, header.compressed_size) = (cipher.recorded_crc(header.crc32), draft.data.len() as u32);
    draft
}

/// The content of a stream's first entry, and whether another entry follows it.
pub fn first_entry(bytes: &[u8], chunk: usize, password: &str) -> Result<(Vec<u8>, bool), EntryError> {
    let (source, keyring, mut content) = (&mut Trickle::new(bytes, chunk), Keyring::default(), Vec::new());
    keyring.add(Password::new(password), None);
    let entry = StreamedEntry::open(source).map_err(error)?;
    let finished =
        entry.read(source, &keyring, &ThreadBudget::writing(Threads::ONE), &mut content).map_err(error)?;
    assert_eq!(
        (finished.content.crc32, finished.content.size),
        (crc32fast::hash(&content), content.len() as u64)
    );
    Ok((content, finished.is_followed))
}

enum Token {
    Literal(u8),
    Match { length: usize, distance: usize },
}

/// A greedy parse with matches of 4 to 260 bytes, which may reach into zeros before the content.
fn parse(content: &[u8], window: usize) -> Vec<Token> {
    let bytes = [&vec![0; window], content].concat();
    let (mut tokens, mut at) = (Vec::new(), window);
    let mut latest = std::collections::HashMap::from([(&bytes[..4], 0)]);
    while at < bytes.len() {
        let from =
            bytes.get(at..at + 4).and_then(|key| latest.insert(key, at)).filter(|from| at - from <= window);
        let Some(from) = from else {
            tokens.push(Token::Literal(bytes[at]));
            at += 1;
            continue;
        };
        let length = bytes[at..].iter().zip(&bytes[from..]).take(260).take_while(|(a, b)| a == b).count();
        tokens.push(Token::Match { length, distance: at - from });
        at += length;
    }
    tokens
}

fn model_reduce(content: &[u8], factor: usize) -> Vec<u8> {
    let (mut bytes, mask) = (Vec::new(), 0xff >> factor);
    for token in parse(content, 256 << factor) {
        match token {
            Token::Literal(144) => bytes.extend([144, 0]),
            Token::Literal(byte) => bytes.push(byte.into()),
            Token::Match { length, distance } => {
                bytes.extend([144, (distance - 1) >> 8 << (8 - factor) | (length - 3).min(mask)]);
                bytes.extend((length - 3).checked_sub(mask).into_iter().chain([(distance - 1) % 256]));
            }
        }
    }
    // Each set has the first few followers that occur, so that sets come in every size.
    let pairs = || [0].into_iter().chain(bytes.iter().copied()).zip(bytes.iter().copied());
    let (mut sets, mut bits) = (vec![Vec::new(); 256], Bits::default());
    for (previous, byte) in pairs() {
        if sets[previous].len() < previous % 33 && !sets[previous].contains(&byte) {
            sets[previous].push(byte);
        }
    }
    for set in sets.iter().rev() {
        bits.put(set.len(), 6);
        set.iter().for_each(|&byte| bits.put(byte, 8));
    }
    for (set, byte) in pairs().map(|(previous, byte)| (&sets[previous], byte)) {
        match set.iter().position(|&follower| follower == byte) {
            Some(index) => bits.put(index << 1, 1 + (1..).find(|width| set.len() <= 1 << width).unwrap()),
            None if set.is_empty() => bits.put(byte, 8),
            None => bits.put(byte << 1 | 1, 9),
        }
    }
    bits.bytes
}

fn model_implode(content: &[u8], flags: u16) -> Vec<u8> {
    let (low_width, has_literal_code) = (if flags & 2 != 0 { 7 } else { 6 }, flags & 4 != 0);
    let mut bits = Bits::default();
    let literals = has_literal_code.then(|| shannon_fano(256, 37, &mut bits));
    let (lengths, distances) = (shannon_fano(64, 5, &mut bits), shannon_fano(64, 11, &mut bits));
    for token in parse(content, 64 << low_width) {
        let parts = match token {
            Token::Literal(byte) => {
                vec![(1, 1), literals.as_ref().map_or((byte.into(), 8), |codes| codes[usize::from(byte)])]
            }
            Token::Match { length, distance } => {
                let (length, distance) = (length - 2 - usize::from(has_literal_code), distance - 1);
                let parts = [
                    (0, 1),
                    (distance, low_width),
                    distances[distance >> low_width],
                    lengths[length.min(63)],
                ];
                parts.into_iter().chain(length.checked_sub(63).map(|extra| (extra, 8))).collect()
            }
        };
        parts.into_iter().for_each(|(value, width)| bits.put(value, width));
    }
    bits.bytes
}

/// Writes an uneven code, and returns each symbol's bits and their count, as APPNOTE 5.3.8 assigns them.
fn shannon_fano(count: usize, period: usize, bits: &mut Bits) -> Vec<(usize, usize)> {
    let lengths =
        code_lengths(&(0..count).map(|symbol| 8 + (symbol / 3 % period).pow(2)).collect::<Vec<_>>());
    let runs: Vec<_> = lengths.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(16)).collect();
    bits.put(runs.len() - 1, 8);
    runs.iter().for_each(|run| bits.put((run.len() - 1) << 4 | (run[0] - 1), 8));
    let mut symbols: Vec<usize> = (0..count).collect();
    symbols.sort_by_key(|&symbol| lengths[symbol]);
    let (mut codes, mut code) = (vec![(0, 0); count], 0);
    for &symbol in symbols.iter().rev() {
        codes[symbol] = ((code as u16).reverse_bits().into(), lengths[symbol]);
        code += 1 << (16 - lengths[symbol]);
    }
    codes
}

/// Huffman's algorithm over the weights of symbols. Returns each symbol's code length.
pub fn code_lengths(weights: &[usize]) -> Vec<usize> {
    let mut lengths = vec![0; weights.len()];
    let mut trees: Vec<_> =
        weights.iter().enumerate().map(|(symbol, &weight)| (weight, vec![symbol])).collect();
    while trees.len() > 1 {
        trees.sort_by_key(|tree| std::cmp::Reverse(tree.0));
        let (first, second) = (trees.pop().unwrap(), trees.pop().unwrap());
        let symbols = [first.1, second.1].concat();
        symbols.iter().for_each(|&symbol| lengths[symbol] += 1);
        trees.push((first.0 + second.0, symbols));
    }
    lengths
}
