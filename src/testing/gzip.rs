//! Our gzip and zlib reader, held against zlib-rs.

use std::io::Write;

use flate2::{Compression, Decompress};

use super::deflate::{zlib_deflate, zlib_inflate};
use super::{Trickle, WHOLE, assert_same, error};
use crate::deflate::decode::Decoder;
use crate::gzip::{Ending, FormatError, Header, Reader};
use crate::parallel::{ThreadBudget, Threads};

/// A member with the optional fields that `flags` names.
pub fn member(flags: u8, name: &[u8], content: &[u8]) -> Vec<u8> {
    let mut bytes = vec![0x1f, 0x8b, 8, flags, 1, 2, 3, 4, 0, 3];
    let fields =
        [(4, b"\x06\0AB\x02\0\0\x1f".to_vec()), (8, [name, b"\0"].concat()), (16, b"note\0".to_vec())];
    bytes.extend(fields.into_iter().filter(|(flag, _)| flags & flag != 0).flat_map(|(_, field)| field));
    if flags & 2 != 0 {
        bytes.extend((crc32fast::hash(&bytes) as u16).to_le_bytes());
    }
    bytes.extend(zlib_deflate(content, 6));
    bytes.extend([crc32fast::hash(content), content.len() as u32].map(u32::to_le_bytes).as_flattened());
    bytes
}

pub fn zlib_stream(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// The content up to any error, and then the first header and the ending, or the error.
pub type Gunzipped = (Vec<u8>, Result<(Header, Ending), FormatError>);

fn gunzip(decoder: &mut Decoder, mut source: Trickle) -> Gunzipped {
    let mut content = Vec::new();
    let verdict = Reader::open(&mut source).and_then(|reader| {
        let summary =
            reader.decode(&mut source, &mut content, decoder, &ThreadBudget::writing(Threads::ONE))?;
        assert_eq!(summary.original, content.len() as u64);
        Ok((reader.header, summary.ending))
    });
    (content, verdict.map_err(error))
}

/// The content of all the members, and whether only zeros follow them.
fn zlib_gunzip(mut bytes: &[u8]) -> Option<(Vec<u8>, bool)> {
    let is_gzip = bytes.starts_with(&[0x1f, 0x8b]);
    let mut content = Vec::new();
    loop {
        let zlib = if is_gzip { Decompress::new_gzip(15) } else { Decompress::new(true) };
        let (part, length) = zlib_inflate(zlib, bytes)?;
        content.extend(part);
        bytes = &bytes[length..];
        let has_more = match *bytes {
            [0x1f] | [0x1f, 0x8b, ..] => is_gzip,
            [a, b, ..] => !is_gzip && a & 15 == 8 && a >> 4 <= 7 && u16::from_be_bytes([a, b]) % 31 == 0,
            _ => false,
        };
        if !has_more {
            return Some((content, bytes.iter().all(|&byte| byte == 0)));
        }
    }
}

/// Reads at once and in chunks. Both must agree, and so must zlib-rs.
#[track_caller]
pub fn check_reader(decoder: &mut Decoder, bytes: &[u8], chunk: usize) -> Gunzipped {
    let (content, verdict) = gunzip(decoder, Trickle::new(bytes, WHOLE));
    let chunked = gunzip(decoder, Trickle::new(bytes, chunk));
    assert_eq!(chunked.1, verdict);
    assert_same(&chunked.0, &content, "in chunks");
    let theirs = zlib_gunzip(bytes);
    let is_clean = verdict.as_ref().ok().map(|(_, ending)| *ending == Ending::Clean);
    assert_eq!(is_clean, theirs.as_ref().map(|(_, is_clean)| *is_clean), "{verdict:?}");
    theirs.inspect(|(expected, _)| assert_same(&content, expected, "against zlib-rs"));
    (content, verdict)
}
