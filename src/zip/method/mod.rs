//! The table of compression methods (APPNOTE 4.4.5). A new method is a row here, and one file beside this.

pub mod bzip2;
mod codec;
mod feed;
mod history;
mod implode;
mod lzma;
mod ppmd;
mod reduce;
mod zstd;

use codec::CodecResult;
pub use codec::{CodecError, Declared, Decode, Input, MAX_DICTIONARY, OpenFn, Scratch};
#[cfg(feature = "cli")]
pub use implode::variant as implode_variant;

use super::records::version;
use crate::deflate::alphabet::Dialect;
use crate::io::HeldBits;
use crate::lz78::shrink;

/// A method's number, which may be in no row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Method(pub u16);

/// How a method's data is decoded.
#[derive(Clone, Copy)]
pub enum Codec {
    Stored,
    Deflate(Dialect),
    Other(OpenFn),
}

struct Row {
    number: u16,
    name: &'static str,
    /// As `unzip -v` and `zipinfo` list it.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads it"))]
    labels: [&'static str; 2],
    /// The oldest version of the APPNOTE that has it, times ten (APPNOTE 4.4.3.2).
    version_needed: u16,
    /// `None` if zipkit only names it.
    codec: Option<Codec>,
}

const fn row(
    number: u16,
    name: &'static str,
    labels: [&'static str; 2],
    version_needed: u16,
    codec: Option<Codec>,
) -> Row {
    Row { number, name, labels, version_needed, codec }
}

const METHODS: &[Row] = &[
    row(0, "stored", ["Stored", "stor"], version::STORED, Some(Codec::Stored)),
    row(8, "deflate", ["Defl:", "def"], version::DEFLATE, Some(Codec::Deflate(Dialect::Deflate))),
    row(9, "deflate64", ["Def64", "d64"], 21, Some(Codec::Deflate(Dialect::Deflate64))),
    row(1, "shrink", ["Shrunk", "shrk"], 10, Some(Codec::Other(open_shrink))),
    row(2, "reduce", ["Reduce1", "re:1"], 10, Some(Codec::Other(reduce::open::<1>))),
    row(3, "reduce", ["Reduce2", "re:2"], 10, Some(Codec::Other(reduce::open::<2>))),
    row(4, "reduce", ["Reduce3", "re:3"], 10, Some(Codec::Other(reduce::open::<3>))),
    row(5, "reduce", ["Reduce4", "re:4"], 10, Some(Codec::Other(reduce::open::<4>))),
    row(6, "implode", ["Implode", "i"], 10, Some(Codec::Other(implode::open))),
    row(7, "tokenize", ["Token", "tokn"], 10, None),
    row(10, "dcl-implode", ["ImplDCL", "dcli"], 25, None),
    row(12, "bzip2", ["BZip2", "bzp2"], 46, Some(Codec::Other(bzip2::open))),
    row(14, "lzma", ["LZMA", "lzma"], 63, Some(Codec::Other(lzma::open))),
    row(16, "ibm-cmpsc", ["CMPSC", "cmps"], 63, None),
    row(18, "ibm-terse", ["Terse", "ters"], 63, None),
    row(19, "ibm-lz77", ["IBMLZ77", "lz77"], 63, None),
    row(20, "zstd", ["Zstd", "zstd"], 63, Some(Codec::Other(zstd::open))),
    row(93, "zstd", ["Zstd", "zstd"], 63, Some(Codec::Other(zstd::open))),
    row(94, "mp3", ["MP3", "mp3 "], 63, None),
    row(95, "xz", ["XZ", "xz  "], 63, Some(Codec::Other(lzma::open_xz))),
    row(96, "jpeg", ["JPEG", "jpeg"], 63, None),
    row(97, "wavpack", ["WavPack", "wavp"], 63, None),
    row(98, "ppmd", ["PPMd", "ppmd"], 63, Some(Codec::Other(ppmd::open))),
    row(99, "aes", ["AES", "aes "], 51, None),
];

impl Method {
    pub const STORED: Method = Method(0);
    #[cfg(feature = "cli")]
    pub const SHRINK: Method = Method(1);
    #[cfg(feature = "cli")]
    pub const IMPLODE: Method = Method(6);
    pub const DEFLATE: Method = Method(8);
    pub const DEFLATE64: Method = Method(9);
    #[cfg(feature = "cli")]
    pub const BZIP2: Method = Method(12);
    #[cfg(feature = "cli")]
    pub const LZMA: Method = Method(14);
    /// Not a method: it marks an entry whose true method is in the AES extra field.
    pub const AES: Method = Method(99);

    fn row(self) -> Option<&'static Row> {
        METHODS.iter().find(|row| row.number == self.0)
    }

    pub fn name(self) -> &'static str {
        self.row().map_or("unknown", |row| row.name)
    }

    /// As `unzip -v` lists an entry with these general purpose flags. It has at most seven characters.
    #[cfg(feature = "cli")]
    pub fn label(self, flags: u16) -> String {
        let Some(Row { labels: [label, _], .. }) = self.row() else { return format!("Unk:{:03}", self.0) };
        format!("{label}{}", self.effort(flags))
    }

    /// As `zipinfo` lists it, in four characters.
    #[cfg(feature = "cli")]
    pub fn short_label(self, flags: u16) -> String {
        let Some(Row { labels: [_, label], .. }) = self.row() else { return format!("u{:03}", self.0) };
        if self == Method::IMPLODE {
            let (kibibytes, codes) = implode_variant(flags);
            return format!("{label}{kibibytes}:{codes}");
        }
        format!("{label}{}", self.effort(flags))
    }

    /// DEFLATE's writer may record its level as normal, maximum, fast or super fast (APPNOTE 4.4.4).
    #[cfg(feature = "cli")]
    fn effort(self, flags: u16) -> &'static str {
        match self.codec() {
            Some(Codec::Deflate(_)) => ["N", "X", "F", "S"][usize::from(flags >> 1 & 3)],
            _ => "",
        }
    }

    pub fn version_needed(self) -> u16 {
        self.row().map_or(version::DEFLATE, |row| row.version_needed)
    }

    pub fn codec(self) -> Option<Codec> {
        self.row()?.codec
    }
}

/// Shrink's decoder lives with the other forms of LZW.
fn open_shrink(_: &mut Input, declared: Declared, _: &mut Scratch) -> CodecResult<Box<dyn Decode>> {
    let mut decoder = shrink::Decoder::default();
    history::decoder(HeldBits::default(), declared, move |bits, history| {
        decoder.read_code(bits, history.bytes()).map_err(|error| error.map(CodecError::Shrink))
    })
}
