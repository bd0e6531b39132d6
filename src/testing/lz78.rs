//! Our LZ78 codec, held against the plainest reading of the format.

use std::collections::HashMap;

use super::streams::Stream;
use super::{Trickle, assert_same, error};
use crate::lz78::{self, DecodeError};

/// With the mode 0o100644.
pub const HEADER: [u8; 8] = [0xac, 0xba, 0xad, 0xba, 0xa4, 0x81, 0, 0];

/// The code that the pair with this index defines.
fn next_at(index: usize) -> usize {
    2 + index % 65_533
}

fn width_at(index: usize) -> usize {
    next_at(index).ilog2() as usize + 1
}

/// The words that `content` falls into, each with the code of all but its last byte.
pub fn model_words(mut content: &[u8]) -> Vec<(usize, &[u8])> {
    let (mut words, mut codes) = (Vec::new(), HashMap::new());
    while !content.is_empty() {
        let (mut code, mut length) = (1, 1);
        while length < content.len()
            && let Some(&longer) = codes.get(&(code, content[length - 1]))
        {
            (code, length) = (longer, length + 1);
        }
        codes.insert((code, content[length - 1]), next_at(words.len()));
        words.push((code, content.split_off(..length).unwrap()));
        if next_at(words.len()) == 2 {
            codes.clear();
        }
    }
    words
}

pub fn model_encode(content: &[u8]) -> Vec<u8> {
    let mut body = Stream::default();
    let pairs = model_words(content).into_iter().map(|(code, word)| (code, word[word.len() - 1]));
    for (index, (code, symbol)) in pairs.chain([(0, 0)]).enumerate() {
        body.number(code, width_at(index)).number(symbol.into(), 8);
    }
    [&HEADER[..], &body.bytes].concat()
}

fn model_decode(bytes: &[u8]) -> Option<Vec<u8>> {
    let (header, body) = bytes.split_at_checked(8)?;
    [0xbaad_baac_u32, 0x8bad_beef].iter().find(|magic| header.starts_with(&magic.to_le_bytes()))?;
    let mut bits = body.iter().flat_map(|byte| (0..8).map(move |bit| usize::from(byte >> bit & 1)));
    let mut number = |width| (0..width).map(|bit| Some(bits.next()? << bit)).sum::<Option<usize>>();
    let (mut content, mut words) = (Vec::new(), vec![0..0; 2]);
    for index in 0.. {
        words.truncate(next_at(index));
        let (code @ 1.., start) = (number(width_at(index))?, content.len()) else { break };
        content.extend_from_within(words.get(code)?.clone());
        content.push(number(8)? as u8);
        words.push(start..content.len());
    }
    Some(content)
}

/// Decodes in chunks. The model must agree.
#[track_caller]
pub fn check_decoder(bytes: &[u8], chunk: usize) -> Result<Vec<u8>, DecodeError> {
    let (mut source, mut content) = (Trickle::new(bytes, chunk), Vec::new());
    let length = lz78::read_header(&mut source).and_then(|_| lz78::decode(&mut source, &mut content));
    let expected = model_decode(bytes);
    assert_eq!(length.as_ref().ok(), expected.as_ref().map(|expected| expected.len() as u64).as_ref());
    expected.inspect(|expected| assert_same(&content, expected, "against the model"));
    length.map(|_| content).map_err(error)
}

/// Encodes in chunks, to the model's bytes, and decodes those again.
#[track_caller]
pub fn check_encoder(content: &[u8], chunk: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    let length = lz78::encode(&mut Trickle::new(content, chunk), &mut bytes, 0o100_644).unwrap();
    assert_eq!(length, bytes.len() as u64);
    assert_same(&bytes, &model_encode(content), "against the model");
    assert_same(&check_decoder(&bytes, chunk).unwrap(), content, "decoded again");
    bytes
}
