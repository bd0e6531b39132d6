//! What a file to be decompressed is, judged by its first bytes.

use crate::gzip::Container;

#[derive(Clone, Copy)]
pub(super) enum Opening {
    /// Gzip, or zlib that was asked for.
    Ours,
    /// The header that zlib itself writes, though two bytes prove little.
    PerhapsZlib,
    /// Compress, pack, LZH or zip. GNU gzip unpacks these, so to pass them through would be a wrong result.
    Foreign,
    Plain,
}

impl Opening {
    pub fn of(start: &[u8], expects_zlib: bool) -> Opening {
        match (Container::of(start), start) {
            (Some(Container::Gzip), _) => Opening::Ours,
            (Some(Container::Zlib), _) if expects_zlib => Opening::Ours,
            // Text often passes for one of the other zlib headers: `80`, `HK` and `x ` all do.
            (_, [0x78, 0x01 | 0x5e | 0x9c | 0xda, ..]) => Opening::PerhapsZlib,
            (_, [0x1f, 0x1e | 0x9d | 0x9e | 0xa0, ..] | [b'P', b'K', 3, 4, ..]) => Opening::Foreign,
            _ => Opening::Plain,
        }
    }
}
