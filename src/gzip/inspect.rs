//! A callback that sees the container's fields as they are read. `deflatesplain` is built on it.

use std::io;
use std::ops::Range;

use crate::deflate::decode::Observer;

/// The fields of a gzip header in their order, then those of a zlib header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub enum HeaderField {
    Magic,
    Method,
    Flags,
    Modified,
    /// XFL.
    Effort,
    /// OS.
    System,
    ExtraLength,
    Extra,
    Name,
    Comment,
    Crc,
    /// CMF.
    ZlibMethod,
    ZlibFlags,
    DictionaryId,
}

/// A part of the file outside its DEFLATE streams.
pub enum Part<'a> {
    /// A field before it is checked. A text or the extra field may come in pieces.
    Header(HeaderField, &'a [u8]),
    /// A field of a trailer, and whether the data agrees with it.
    Check { name: &'static str, recorded: u32, agrees: bool },
    /// Padding after the last member.
    Zeros,
}

/// An observer that sees the container too.
pub trait Inspector: Observer {
    fn see_part(&mut self, bytes: Range<u64>, part: Part) -> io::Result<()>;
}

impl Inspector for () {
    fn see_part(&mut self, _: Range<u64>, _: Part) -> io::Result<()> {
        Ok(())
    }
}
