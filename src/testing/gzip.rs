//! Our gzip and zlib reader, held against zlib-rs.

use std::io::Write;
use std::ops::Range;
use std::sync::LazyLock;

use flate2::{Compression, Decompress};

use super::deflate::{zlib_deflate, zlib_inflate};
use super::{Trickle, WHOLE, assert_same, error, prose, threads};
use crate::deflate::decode::Decoder;
use crate::gzip::range::checkpoints::{self, FileStamp};
use crate::gzip::range::{self, Check, Start, gzi};
use crate::gzip::{Ending, FormatError, Header, Reader};
use crate::io::Cursor;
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

/// A member around a DEFLATE stream of `content`.
pub fn member_of(stream: &[u8], content: &[u8]) -> Vec<u8> {
    let trailer = [crc32fast::hash(content), content.len() as u32].map(u32::to_le_bytes);
    [b"\x1f\x8b\x08\0\0\0\0\0\0\x03", stream, trailer.as_flattened()].concat()
}

pub fn bgzf_block(content: &[u8]) -> Vec<u8> {
    let mut block = member_of(&zlib_deflate(content, 3), content);
    let [low, high] = u16::try_from(block.len() + 8 - 1).unwrap().to_le_bytes();
    block[3] = 4;
    block.splice(10..10, [6, 0, b'B', b'C', 2, 0, low, high]);
    block
}

/// What `checkpoint_index` records of its file.
pub const STAMP: FileStamp = [1; _];

/// An index with a checkpoint wherever the decoder pauses.
pub fn checkpoint_index(file: &[u8], count: usize) -> Vec<u8> {
    let mut index = Vec::new();
    checkpoints::build(&mut Cursor::new(&file), &STAMP, 1, &mut index, threads(count)).unwrap();
    index
}

pub fn gzi_index(file: &[u8]) -> Vec<u8> {
    let mut index = Vec::new();
    gzi::write(&file, gzi::count_entries(&file).unwrap().unwrap(), &mut index).unwrap();
    index
}

pub fn read_range(
    file: &[u8],
    start: Start,
    range: Range<u64>,
    count: usize,
) -> Result<Vec<u8>, FormatError> {
    let (mut source, mut found) = (Cursor::new(&file), Vec::new());
    source.select(start.file_offset()..u64::MAX);
    range::read(&mut source, start, range, Check::NearbyTrailer, &mut found, threads(count))
        .map_err(error)?;
    Ok(found)
}

/// As much of `range` as `content` has.
pub fn part_of<'a>(content: &'a [u8], range: &Range<u64>) -> &'a [u8] {
    let [start, end] = [range.start, range.end].map(|offset| offset.min(content.len() as u64) as usize);
    &content[start..end]
}

/// A BGZF file that is quick to decode and long enough for checkpoints, and its content.
static INDEXED: LazyLock<(Vec<u8>, Vec<u8>)> = LazyLock::new(|| {
    let content = prose(&mut fastrand::Rng::with_seed(9), 997).repeat(1100);
    (content.chunks(60_000).chain([&[][..]]).flat_map(bgzf_block).collect(), content)
});

/// Sound inputs for `check_index_reader`: an index of each kind.
pub fn index_seeds() -> Vec<Vec<u8>> {
    vec![checkpoint_index(&INDEXED.0, 1), gzi_index(&INDEXED.0)]
}

/// Reads `index` as each kind of index of one file. Whatever is accepted must give the right bytes. Returns whether
/// anything was.
pub fn check_index_reader(index: &[u8]) -> bool {
    let ((file, content), index, mut is_accepted) = (&*INDEXED, index.to_vec(), false);
    for range in [600_000..600_100, 1_090_000..u64::MAX] {
        let by_checkpoint = checkpoints::locate(file, &STAMP, &index, range.clone());
        let by_gzi = gzi::locate(file, &index, range.start, gzi::Steps::Irregular);
        for start in [by_checkpoint, by_gzi].into_iter().flatten() {
            assert_same(
                &read_range(file, start, range.clone(), 1).unwrap(),
                part_of(content, &range),
                &range,
            );
            is_accepted = true;
        }
    }
    // A fuzzer cannot forge the CRCs that guard a state, so the bytes are also taken as a state themselves. That
    // may give any bytes or any error, but no panic.
    if let Some(start) = Start::checkpoint(20, 1 << 40, &index) {
        let _ = read_range(file, start, 1 << 40..(1 << 40) + 100, 1);
    }
    is_accepted
}
