//! Recompressing a gzip or zlib file. Each member stays a member, with its own header and trailer, since readers
//! of BGZF and WARC depend on where members start. Padding after the last one is copied.

use super::content::{Content, Digest};
use super::draft::Draft;
use super::error::{Problem, RewriteResult, Unexplained};
use super::signature;
use super::streams::{self, Framing, Part, Settings};
use crate::archive::gzip::Kind;
use crate::deflate::decode::Decoder;
use crate::gzip::{Container, Reader};
use crate::io::{Cursor, IoError, ReadAt, Source};
use crate::parallel::{ThreadBudget, Threads};

// The layout of a gzip header (RFC 1952 §2.3).
const FLAGS_AT: usize = 3;
const HAS_HEADER_CRC: u8 = 1 << 1;
const HAS_EXTRA: u8 = 1 << 2;
const EXTRA_LEN_AT: usize = 10;
const EXTRA_AT: usize = 12;
/// Enough of a header for the longest extra field, and the start of a name and a comment.
const HEADER_VIEW: usize = 72 << 10;
/// The start of the subfield that holds the size of a BGZF block, less one (SAM specification §4.1).
const BGZF_SUBFIELD: &[u8] = b"BC\x02\0";
/// The first byte of a zlib stream that may use the whole window, as our encoder does (RFC 1950 §2.2).
const ZLIB_FULL_WINDOW: u8 = 0x78;

/// Decodes and checks all of the file.
pub fn check(file: &dyn ReadAt, threads: Threads) -> RewriteResult<Digest> {
    let (mut cursor, mut digest) = (Cursor::new(file), Digest::default());
    let start = cursor.peek(512)?;
    if !matches!(Kind::of(start), Kind::Gzip | Kind::Zlib) {
        return Err(Problem::NotGzip(start[..start.len().min(512)].into()).into());
    }
    let decoded = Reader::open(&mut cursor).and_then(|reader| {
        reader.decode(&mut cursor, &mut digest, &mut Decoder::new(), &ThreadBudget::checking(threads))
    });
    decoded.map(|_| digest).map_err(|error| error.map(Problem::Gzip))
}

pub fn is_bgzf(file: &dyn ReadAt) -> bool {
    Reader::open(&mut Cursor::new(file)).is_ok_and(|reader| reader.is_bgzf())
}

pub fn rewrite(original: &dyn ReadAt, draft: &mut Draft, settings: &Settings) -> RewriteResult<()> {
    let mut cursor = Cursor::new(original);
    let container = Container::of(cursor.peek(2)?).ok_or(Problem::Mismatch)?;
    let mut members = Members { container, cursor, content: Content::new(Cursor::new(original)), next: 0 };
    let mut framing = Headers { original: Cursor::new(original), copied: 0 };
    streams::rewrite(original, || members.next(), &mut framing, draft, settings)?;
    Ok(draft.copy(&mut framing.original, framing.copied..u64::MAX)?)
}

/// A BGZF block's size field.
struct BlockSize {
    /// How far before the data it lies.
    distance: u64,
    value: u16,
}

type Member = Part<Option<BlockSize>>;

/// Finds each member. Only decoding shows where one ends.
struct Members<'a> {
    container: Container,
    cursor: Cursor<'a>,
    content: Content<'a>,
    next: u64,
}

impl Members<'_> {
    fn next(&mut self) -> RewriteResult<Option<Member>> {
        let start = self.next;
        if Container::of(self.cursor.select(start..u64::MAX).peek(2)?) != Some(self.container) {
            let rest = start..self.cursor.input().size();
            return signature::check_gap(&mut self.cursor, rest).map(|()| None);
        }
        Reader::open(&mut self.cursor).map_err(|error| error.map(Problem::Gzip))?;
        let data_start = self.cursor.position();
        let header = self.cursor.copy(start..data_start, HEADER_VIEW)?;
        let content = self.content.select(data_start..u64::MAX);
        if self.container == Container::Zlib {
            let data = data_start..content.skip_to_end()?;
            self.next = data.end + 4;
            return Ok(Some(Part { data, is_recompressed: header[0] == ZLIB_FULL_WINDOW, frame: None }));
        }
        let block_size = match extra_field(&header) {
            [] => None,
            [id @ .., low, high] if id == BGZF_SUBFIELD => Some(BlockSize {
                distance: data_start - start - (EXTRA_AT + id.len()) as u64,
                value: u16::from_le_bytes([*low, *high]),
            }),
            _ => return Err(Unexplained::ExtraField(start).into()),
        };
        if let Some(protection) = signature::of_gzip(&header, content.peek(512)?) {
            return Err(Problem::Protected(protection).into());
        }
        let data = data_start..content.skip_to_end()?;
        self.next = data.end + 8;
        // A size that is wrong already, or that a CRC covers, is not ours to change.
        let is_recompressed = block_size.as_ref().is_none_or(|size| {
            u64::from(size.value) + 1 == self.next - start && header[FLAGS_AT] & HAS_HEADER_CRC == 0
        });
        Ok(Some(Part { data, is_recompressed, frame: block_size }))
    }
}

fn extra_field(header: &[u8]) -> &[u8] {
    let len = header.get(EXTRA_LEN_AT..).and_then(<[u8]>::first_chunk).map(|&len| u16::from_le_bytes(len));
    let len = len.filter(|_| header[FLAGS_AT] & HAS_EXTRA != 0);
    len.and_then(|len| header.get(EXTRA_AT..EXTRA_AT + usize::from(len))).unwrap_or_default()
}

/// Copies all that lies between the streams.
struct Headers<'a> {
    original: Cursor<'a>,
    /// The original has been dealt with up to here.
    copied: u64,
}

impl Framing<Option<BlockSize>> for Headers<'_> {
    fn begin(&mut self, member: &Member, draft: &mut Draft) -> Result<(), IoError> {
        draft.copy(&mut self.original, self.copied..member.data.start)
    }

    fn end(&mut self, member: &Member, new_len: u64, draft: &mut Draft) -> Result<(), IoError> {
        self.copied = member.data.end;
        match (&member.frame, member.old_len() - new_len) {
            (Some(size), saved @ 1..) => draft
                .overwrite(draft.len() - new_len - size.distance, &(size.value - saved as u16).to_le_bytes()),
            _ => Ok(()),
        }
    }
}
