//! What follows a member's DEFLATE stream: the checksum in its trailer, and after the last, the end of the file.

use super::error::ReadResult;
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
#[derive(Clone)]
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

/// The trailer of a stream that is being written. As a `Checksum`, it must see all the content.
#[derive(Clone)]
pub(super) struct Trailer {
    checksum: MemberChecksum,
    length: u64,
}

impl Trailer {
    pub fn new(container: Container) -> Trailer {
        Trailer { checksum: MemberChecksum::new(container), length: 0 }
    }

    /// Gives `put` each field: CRC32 and ISIZE, the length modulo 2³² (RFC 1952 §2.3.1), or ADLER32 (RFC 1950 §2.2).
    pub fn write(&self, mut put: impl FnMut(&[u8])) {
        if let MemberChecksum::Zlib(adler) = &self.checksum {
            return put(&adler.finish().to_be_bytes());
        }
        put(&self.checksum.value().to_le_bytes());
        put(&(self.length as u32).to_le_bytes());
    }
}

impl Checksum for Trailer {
    fn update(&mut self, content: &[u8]) {
        self.checksum.update(content);
        self.length += content.len() as u64;
    }
}

/// Reads what follows the last member, as far as it is zeros.
pub(super) fn skip_zeros(source: &mut impl Source, inspector: &mut impl Inspector) -> ReadResult<Ending> {
    let start = source.position();
    while let count @ 1.. = source.peek(1)?.iter().take_while(|&&byte| byte == 0).count() {
        source.consume(count);
    }
    let zeros = source.position() - start;
    if zeros > 0 {
        inspector.see_part(start..source.position(), Part::Zeros).map_err(IoError::Write)?;
    }
    Ok(if source.peek(1)?.is_empty() { Ending::Clean } else { Ending::Junk { zeros } })
}
