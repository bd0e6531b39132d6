//! The fields of a gzip header.

use crate::gzip;

/// What a gzip header says about its content (RFC 1952 §2.3.1). The default says nothing.
///
/// ```
/// use zipkit::{Decompress, Format, Options};
///
/// let mut decompress = Decompress::new(Format::Gzip, Options::new());
/// decompress.decompress(b"\x1f\x8b\x08\x08\x07\0\0\0\0\x03notes.txt\0", &mut [])?;
/// let header = decompress.header().unwrap();
/// assert_eq!((header.name, header.modified), (Some(b"notes.txt".into()), 7));
/// # Ok::<(), zipkit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct GzipHeader {
    /// The original file's name, with no zero byte. It can be anything, so never use it as a path unchecked.
    /// One of more than 4,096 bytes is read as `None`.
    pub name: Option<Vec<u8>>,
    /// A comment, with no zero byte. One of more than 4,096 bytes is read as `None`.
    pub comment: Option<Vec<u8>>,
    /// The extra field, of 65,535 bytes at most.
    pub extra: Option<Vec<u8>>,
    /// The modification time in seconds since 1970, or 0 for none.
    pub modified: u32,
    /// The kind of file system that the content came from. The default is 3, for Unix, on every system.
    pub operating_system: u8,
}

impl Default for GzipHeader {
    fn default() -> GzipHeader {
        GzipHeader::from_codec(gzip::Header::default())
    }
}

impl GzipHeader {
    pub(super) fn from_codec(
        gzip::Header { name, comment, extra, modified, system }: gzip::Header,
    ) -> GzipHeader {
        GzipHeader { name, comment, extra, modified, operating_system: system }
    }

    pub(super) fn into_codec(self) -> gzip::Header {
        let GzipHeader { name, comment, extra, modified, operating_system } = self;
        gzip::Header { name, comment, extra, modified, system: operating_system }
    }
}
