//! Running checksums of a stream's content.

pub use crc32fast::Hasher as Crc32;
pub use simd_adler32::Adler32;

pub trait Checksum {
    fn update(&mut self, bytes: &[u8]);
}

impl Checksum for Crc32 {
    fn update(&mut self, bytes: &[u8]) {
        Crc32::update(self, bytes);
    }
}

impl Checksum for Adler32 {
    fn update(&mut self, bytes: &[u8]) {
        self.write(bytes);
    }
}

/// For raw DEFLATE, which has none.
impl Checksum for () {
    fn update(&mut self, _: &[u8]) {}
}
