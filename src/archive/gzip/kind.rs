//! What a file is, judged by its first bytes.

use crate::gzip::Container;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Gzip,
    /// One of the four headers that zlib itself writes.
    Zlib,
    /// Another valid zlib header. Text often passes for one: `80`, `HK` and `x ` all do.
    PerhapsZlib,
    /// The `.Z` of compress.
    Compress,
    /// The `.z` of pack.
    Pack,
    Zip,
    /// SCO's `compress -H`, or gzip 0.5. GNU gzip decodes these, so to copy them as plain data would be wrong.
    Obsolete,
    Plain,
}

impl Kind {
    pub fn of(start: &[u8]) -> Kind {
        match (start, Container::of(start)) {
            (_, Some(Container::Gzip)) => Kind::Gzip,
            ([0x78, 0x01 | 0x5e | 0x9c | 0xda, ..], _) => Kind::Zlib,
            (_, Some(Container::Zlib)) => Kind::PerhapsZlib,
            ([0x1f, 0x9d, ..], _) => Kind::Compress,
            ([0x1f, 0x1e, ..], _) => Kind::Pack,
            ([0x1f, 0x9e | 0xa0, ..], _) => Kind::Obsolete,
            ([b'P', b'K', 3, 4, ..], _) => Kind::Zip,
            _ => Kind::Plain,
        }
    }
}
