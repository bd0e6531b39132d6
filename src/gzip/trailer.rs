//! The checksum of a stream's content, and the trailer that records it.

use super::header::Container;
use crate::io::{Adler32, Checksum, Crc32};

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

    #[cfg(any(feature = "libz", test))]
    pub fn checksum(&self) -> u32 {
        self.checksum.value()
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
