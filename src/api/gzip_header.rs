//! The fields of a gzip header.

use crate::gzip;

/// What a gzip header says about its content (RFC 1952 §2.3.1). The default says nothing.
///
/// ```
/// use zipkit::{Compress, Decompress, Flush, Format, GzipHeader, Options};
///
/// let mut header = GzipHeader::default();
/// header.name = Some(b"notes.txt".into());
/// header.modified = 1_700_000_000;
///
/// let (mut compress, mut packed) = (Compress::new(Format::Gzip, Options::new()), Vec::new());
/// compress.set_header(header.clone())?;
/// compress.compress_to_vec(b"some text", &mut packed, Flush::Finish)?;
///
/// let mut decompress = Decompress::new(Format::Gzip, Options::new());
/// decompress.decompress_to_vec(&packed, &mut Vec::new())?;
/// assert_eq!(decompress.header(), Some(header));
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
    /// Whether the content is said to be text.
    pub is_text: bool,
    /// Whether the header ends with a CRC of itself.
    pub has_crc: bool,
}

impl Default for GzipHeader {
    fn default() -> GzipHeader {
        GzipHeader::from_codec(gzip::Header::default())
    }
}

impl GzipHeader {
    pub(super) fn from_codec(header: gzip::Header) -> GzipHeader {
        let gzip::Header { name, comment, extra, modified, system, is_text, has_crc } = header;
        GzipHeader { name, comment, extra, modified, operating_system: system, is_text, has_crc }
    }

    pub(super) fn into_codec(self) -> gzip::Header {
        let GzipHeader { name, comment, extra, modified, operating_system, is_text, has_crc } = self;
        gzip::Header { name, comment, extra, modified, system: operating_system, is_text, has_crc }
    }
}
