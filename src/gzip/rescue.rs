//! Reading a gzip file past its damage.
//!
//! Members are independent (RFC 1952 §2.2), so after one that fails, the next is looked for by its first bytes. Those also
//! occur by chance, and wherever a gzip file was itself the content of the damaged member. So what is found is first
//! decoded without being written, and counts only if it is whole and ends where a member can.

use std::io::{self, Write};
use std::ops::Range;

use super::error::{FormatError, ReadResult};
use super::header::Container;
use super::members::Members;
use super::read::Reader;
use crate::deflate::decode::Decoder;
use crate::io::{Cursor, Error, IoError, Meter, ReadAt, Source};

/// ID1, ID2, and the only compression method (RFC 1952 §2.3.1).
const MEMBER_START: [u8; 3] = [0x1f, 0x8b, 8];
/// Looking again can read the same bytes many times. Once this multiple of the file's size has been read in vain, the
/// search only goes forward, which keeps it linear on hostile input.
const MAX_PASSES: u64 = 16;

/// A place where the file could not be read.
pub struct Damage {
    pub error: FormatError,
    /// From the start of the member that failed to the start of the next, or to the end of the file.
    pub input: Range<u64>,
    /// What the member gave before it failed, as offsets in the output. No checksum vouches for it.
    pub output: Range<u64>,
}

/// Sends `out` all that can be decoded, and reports each place of damage. It fails only if the system does.
pub fn rescue(
    input: &dyn ReadAt,
    meter: &Meter,
    out: &mut impl Write,
    mut report: impl FnMut(Damage),
) -> Result<(), IoError> {
    let mut cursor = Cursor::new(input);
    let is_bgzf = starts_block(&mut cursor, 0);
    let mut rescue =
        Rescue { cursor, decoder: Decoder::new(), is_bgzf, budget: input.size().saturating_mul(MAX_PASSES) };
    let (mut start, mut written) = (0, 0);
    loop {
        let (verdict, size) = rescue.member(start, out);
        let next = match verdict {
            Ok(()) => Some(rescue.cursor.position()),
            Err(Error::Io(error)) => return Err(error),
            Err(Error::Data(error)) => {
                input.check_whole().map_err(IoError::Read)?;
                let next = rescue.next_member(start, error)?;
                report(Damage {
                    error,
                    input: start..next.unwrap_or(input.size()),
                    output: written..written + size,
                });
                next
            }
        };
        let Some(next) = next else { return Ok(()) };
        meter.advance((next - start) as usize);
        (start, written) = (next, written + size);
        if rescue.is_at_end(start)? {
            return input.check_whole().map_err(IoError::Read);
        }
    }
}

struct Rescue<'a> {
    cursor: Cursor<'a>,
    decoder: Decoder,
    /// Whether the file starts with a BGZF block.
    is_bgzf: bool,
    /// How many more bytes may be read in vain.
    budget: u64,
}

impl Rescue<'_> {
    /// Decodes the member at `start`, and leaves the cursor where that has stopped. Also returns how much `out` got.
    fn member(&mut self, start: u64, out: &mut impl Write) -> (ReadResult<()>, u64) {
        let (mut members, mut out) = (Members::new(Container::Gzip), Counting { out, size: 0 });
        let verdict =
            self.decoder.run(self.cursor.select(start..u64::MAX), &mut out, |decoder, source, chunk| {
                Ok(members.finish_member(decoder, source, chunk, &mut ())?.then_some(()))
            });
        (verdict, out.size)
    }

    /// The first member after the one at `start`, which has just failed with `error`.
    fn next_member(&mut self, start: u64, error: FormatError) -> Result<Option<u64>, IoError> {
        // A decoder notices damage late, and may have run into the next member by then.
        let mut from = self.after_failure(start);
        // If only its checksum was wrong, the next starts after its trailer, of 8 bytes, and may be damaged too.
        let trailer =
            matches!(error, FormatError::Mismatch { .. }).then(|| error.offset()..=error.offset() + 8);
        while let Some(found) = self.cursor.find(from..u64::MAX, |bytes| bytes == MEMBER_START)? {
            let follows_trailer = trailer.as_ref().is_some_and(|trailer| trailer.contains(&found));
            if follows_trailer || self.is_bgzf && starts_block(&mut self.cursor, found) {
                return Ok(Some(found));
            }
            let (verdict, size) = self.member(found, &mut io::sink());
            let end = self.cursor.position();
            from = self.after_failure(found);
            let is_member = match verdict {
                Ok(()) => self.cursor.copy(end..u64::MAX, 3)? == MEMBER_START || self.is_at_end(end)?,
                // The file may be cut as well. If the failed member was sound up to that cut, this lies inside it.
                Err(Error::Data(own)) => own.is_early_end() && size > 0 && !error.is_early_end(),
                Err(Error::Io(error)) => return Err(error),
            };
            if is_member {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Where to search from, when the bytes from `start` up to the cursor have been read in vain.
    fn after_failure(&mut self, start: u64) -> u64 {
        let end = self.cursor.position().max(start + 1);
        self.budget = self.budget.saturating_sub(end - start);
        if self.budget > 0 { start + 1 } else { end }
    }

    /// Whether only zeros are left, as tapes and disks pad a file with.
    fn is_at_end(&mut self, offset: u64) -> Result<bool, IoError> {
        Ok(self.cursor.find(offset..u64::MAX, |[byte]| byte != 0)?.is_none())
    }
}

fn starts_block(cursor: &mut Cursor, offset: u64) -> bool {
    /// A block's header has 18 bytes, and a few more if it has other subfields.
    const MAX_HEADER_LEN: u64 = 256;
    Reader::open(cursor.select(offset..offset + MAX_HEADER_LEN)).is_ok_and(|reader| reader.is_bgzf())
}

struct Counting<'a, W> {
    out: &'a mut W,
    size: u64,
}

impl<W: Write> Write for Counting<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).inspect(|&count| self.size += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
