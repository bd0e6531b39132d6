//! What follows a member's DEFLATE stream: its trailer, and then another member or the end of the file.

use super::error::{FormatError, LENGTH_FIELD, ReadResult};
use super::header::Container;
use super::inspect::{Inspector, Part};
use crate::io::{Adler32, Checksum, Crc32, IoError, Source};

/// What follows the last member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Nothing, or only zeros, as on a tape.
    Clean,
    /// Other data, after some `zeros`. The source is left at that data.
    Junk { zeros: u64 },
}

/// The checksum of the current member.
pub(super) enum MemberChecksum {
    Gzip(Crc32),
    Zlib(Adler32),
}

impl MemberChecksum {
    pub fn new(container: Container) -> MemberChecksum {
        match container {
            Container::Gzip => MemberChecksum::Gzip(Crc32::new()),
            Container::Zlib => MemberChecksum::Zlib(Adler32::new()),
        }
    }

    /// Continues from a `value`.
    pub fn resume(container: Container, value: u32) -> MemberChecksum {
        match container {
            Container::Gzip => MemberChecksum::Gzip(Crc32::new_with_initial(value)),
            Container::Zlib => MemberChecksum::Zlib(Adler32::from_checksum(value)),
        }
    }

    /// Of the content so far.
    pub fn value(&self) -> u32 {
        match self {
            MemberChecksum::Gzip(crc) => crc.clone().finalize(),
            MemberChecksum::Zlib(adler) => adler.finish(),
        }
    }
}

impl Checksum for MemberChecksum {
    fn update(&mut self, bytes: &[u8]) {
        match self {
            MemberChecksum::Gzip(crc) => crc.update(bytes),
            MemberChecksum::Zlib(adler) => adler.update(bytes),
        }
    }
}

/// Reads from the end of a DEFLATE stream on.
pub(super) struct Trailer<'a, S, I> {
    pub source: &'a mut S,
    pub inspector: &'a mut I,
}

impl<S: Source, I: Inspector> Trailer<'_, S, I> {
    /// Checks CRC32 and ISIZE, the length modulo 2³² (RFC 1952 §2.3.1), or ADLER32 (RFC 1950 §2.2). Returns the
    /// checksum.
    pub fn verify(&mut self, sum: &MemberChecksum, length: u64) -> ReadResult<u32> {
        match sum {
            MemberChecksum::Zlib(_) => self.check("Adler-32", sum.value(), u32::from_be_bytes),
            MemberChecksum::Gzip(_) => {
                let checksum = self.check("CRC-32", sum.value(), u32::from_le_bytes)?;
                self.check(LENGTH_FIELD, length as u32, u32::from_le_bytes).map(|_| checksum)
            }
        }
    }

    pub fn is_followed_by(&mut self, container: Container) -> ReadResult<bool> {
        let next = self.source.peek(2)?;
        Ok(match container {
            Container::Gzip => Container::could_start_member(next),
            Container::Zlib => Container::of(next) == Some(Container::Zlib),
        })
    }

    fn check(&mut self, name: &'static str, computed: u32, number: fn([u8; 4]) -> u32) -> ReadResult<u32> {
        let offset = self.source.position();
        let recorded = number(self.source.read_array()?.ok_or(FormatError::EarlyEnd(offset, "the trailer"))?);
        self.show(offset, Part::Check { name, recorded, agrees: recorded == computed })?;
        if recorded != computed {
            return Err(FormatError::Mismatch { offset, name, recorded, computed }.into());
        }
        Ok(recorded)
    }

    pub fn skip_zeros(&mut self) -> ReadResult<Ending> {
        let start = self.source.position();
        loop {
            let next = self.source.peek(1)?;
            let (count, at_end) = (next.iter().take_while(|&&byte| byte == 0).count(), next.is_empty());
            self.source.consume(count);
            if count == 0 {
                let zeros = self.source.position() - start;
                if zeros > 0 {
                    self.show(start, Part::Zeros)?;
                }
                return Ok(if at_end { Ending::Clean } else { Ending::Junk { zeros } });
            }
        }
    }

    fn show(&mut self, start: u64, part: Part) -> ReadResult<()> {
        Ok(self.inspector.see_part(start..self.source.position(), part).map_err(IoError::Write)?)
    }
}
