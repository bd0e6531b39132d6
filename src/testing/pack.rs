//! A model of `pack`, and a check of its decoder.

use super::methods::code_lengths;
use super::{Trickle, WHOLE, error};
use crate::gzip::pack::{DecodeError, MAGIC, decode};

pub fn model_encode(content: &[u8]) -> Vec<u8> {
    let mut counts = [0; 256];
    content.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    // Byte 0 always gets a code, so that there are two. The end weighs least, so its code is a longest one.
    let symbols: Vec<usize> = (0..256).filter(|&byte| byte == 0 || counts[byte] > 0).chain([256]).collect();
    let weights: Vec<_> =
        symbols.iter().map(|&symbol| counts.get(symbol).map_or(0, |count| count + 1)).collect();
    let lengths = code_lengths(&weights);
    let longest = lengths[symbols.len() - 1];

    let (mut codes, mut sizes, mut listed, mut unused) = (vec![(0, 0); 257], Vec::new(), Vec::new(), 1);
    for length in 1..=longest {
        let level: Vec<_> =
            symbols.iter().zip(&lengths).filter(|it| *it.1 == length).map(|it| *it.0).collect();
        unused = 2 * unused - level.len();
        level.iter().zip(unused..).for_each(|(&symbol, code)| codes[symbol] = (code, length));
        sizes.push((level.len() - if length == longest { 2 } else { 0 }) as u8);
        listed.extend(level.iter().filter_map(|&symbol| u8::try_from(symbol).ok()));
    }
    let spell = |(code, length): (usize, usize)| (0..length).rev().map(move |bit| (code >> bit & 1) as u8);
    let bits: Vec<u8> = content
        .iter()
        .map(|&byte| byte.into())
        .chain([256])
        .flat_map(|symbol| spell(codes[symbol]))
        .collect();
    let body: Vec<u8> =
        bits.chunks(8).map(|bits| bits.iter().zip((0..8).rev()).map(|(bit, at)| bit << at).sum()).collect();
    [&MAGIC[..], &(content.len() as u32).to_be_bytes(), &[longest as u8], &sizes, &listed, &body].concat()
}

/// Decodes `bytes` whole and `chunk` at a time, which must agree.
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
