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
    /// A zip that starts with an entry.
    Zip,
    /// Another of zip's signatures, such as the marker of a split archive or the end record of an empty one.
    OtherZipRecord,
    /// SCO's `compress -H`, or gzip 0.5. GNU gzip decodes these, so to copy them as plain data would be wrong.
    Obsolete,
    Plain,
    // These are known only so that a message can name them.
    Empty,
    SevenZip,
    Rar,
    Bzip2,
    Xz,
    Zstd,
    Tar,
    Html,
}

impl Kind {
    /// As many bytes as tell the kinds that zipkit reads.
    pub const MAGIC_LEN: usize = 4;
    /// As many as tell every kind.
    pub const SAMPLE_LEN: usize = 512;

    pub fn of(start: &[u8]) -> Kind {
        match (start, Container::of(start)) {
            (_, Some(Container::Gzip)) => Kind::Gzip,
            ([0x78, 0x01 | 0x5e | 0x9c | 0xda, ..], _) => Kind::Zlib,
            ([0x1f, 0x9d, ..], _) => Kind::Compress,
            ([0x1f, 0x1e, ..], _) => Kind::Pack,
            ([0x1f, 0x9e | 0xa0, ..], _) => Kind::Obsolete,
            ([b'P', b'K', 3, 4, ..], _) => Kind::Zip,
            ([], _) => Kind::Empty,
            ([b'7', b'z', 0xbc, 0xaf, ..], _) => Kind::SevenZip,
            ([b'R', b'a', b'r', b'!', ..], _) => Kind::Rar,
            ([b'B', b'Z', b'h', ..], _) => Kind::Bzip2,
            ([0xfd, b'7', b'z', b'X', b'Z', ..], _) => Kind::Xz,
            ([0x28, 0xb5, 0x2f, 0xfd, ..], _) => Kind::Zstd,
            _ if start.get(257..262) == Some(b"ustar") => Kind::Tar,
            ([b'P', b'K', ..], _) => Kind::OtherZipRecord,
            (_, Some(Container::Zlib)) => Kind::PerhapsZlib,
            _ if is_html(start) => Kind::Html,
            _ => Kind::Plain,
        }
    }

    /// The same for a decompressor, to which a kind that it has no decoder for is plain data.
    pub fn to_decode(start: &[u8]) -> Kind {
        use Kind::*;
        match Kind::of(&start[..start.len().min(Kind::MAGIC_LEN)]) {
            OtherZipRecord | Empty | SevenZip | Rar | Bzip2 | Xz | Zstd | Tar | Html => Plain,
            kind => kind,
        }
    }
}

fn is_html(start: &[u8]) -> bool {
    let text = start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(start).trim_ascii_start();
    let starts_with =
        |tag: &&[u8]| text.get(..tag.len()).is_some_and(|start| start.eq_ignore_ascii_case(tag));
    [&b"<!doctype html"[..], b"<html", b"<head", b"<!--"].iter().any(starts_with)
}
