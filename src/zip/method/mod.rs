//! The table of compression methods (APPNOTE 4.4.5). A new method is a row here, and one file beside this.

use super::records::version;
use crate::deflate::alphabet::Dialect;

/// A method's number, which may be in no row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Method(pub u16);

/// How a method's data is decoded.
#[derive(Clone, Copy)]
pub enum Codec {
    Stored,
    Deflate(Dialect),
}

struct Row {
    number: u16,
    name: &'static str,
    /// The oldest version of the APPNOTE that has it, times ten (APPNOTE 4.4.3.2).
    version_needed: u16,
    /// `None` if zipkit only names it.
    codec: Option<Codec>,
}

const fn row(number: u16, name: &'static str, version_needed: u16, codec: Option<Codec>) -> Row {
    Row { number, name, version_needed, codec }
}

const METHODS: &[Row] = &[
    row(0, "stored", version::STORED, Some(Codec::Stored)),
    row(1, "shrink", 10, None),
    row(2, "reduce", 10, None),
    row(3, "reduce", 10, None),
    row(4, "reduce", 10, None),
    row(5, "reduce", 10, None),
    row(6, "implode", 10, None),
    row(8, "deflate", version::DEFLATE, Some(Codec::Deflate(Dialect::Deflate))),
    row(9, "deflate64", 21, Some(Codec::Deflate(Dialect::Deflate64))),
    row(12, "bzip2", 46, None),
    row(14, "lzma", 63, None),
    row(20, "zstd", 63, None),
    row(93, "zstd", 63, None),
    row(95, "xz", 63, None),
    row(96, "jpeg", 63, None),
    row(97, "wavpack", 63, None),
    row(98, "ppmd", 63, None),
    row(99, "aes", 51, None),
];

impl Method {
    pub const STORED: Method = Method(0);
    pub const DEFLATE: Method = Method(8);
    pub const DEFLATE64: Method = Method(9);

    fn row(self) -> Option<&'static Row> {
        METHODS.iter().find(|row| row.number == self.0)
    }

    pub fn name(self) -> &'static str {
        self.row().map_or("unknown", |row| row.name)
    }

    pub fn version_needed(self) -> u16 {
        self.row().map_or(version::DEFLATE, |row| row.version_needed)
    }

    pub fn codec(self) -> Option<Codec> {
        self.row()?.codec
    }
}
