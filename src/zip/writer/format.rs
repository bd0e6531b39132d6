//! The choices that a writer has about an archive's records.

use std::io;

use crate::zip::extra;
use crate::zip::records::IN_ZIP64;

#[derive(Clone, Copy, Default)]
pub struct Format {
    pub zip64: Zip64,
    /// Gives every file a data descriptor, even where the sizes could go in the local header.
    pub always_descriptors: bool,
    /// Copied entries lose the descriptors and Zip64 fields that they do not need, and that some readers refuse.
    pub rewrites_copies: bool,
}

/// When the 64-bit records and fields are written (APPNOTE 4.5.3).
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Zip64 {
    #[default]
    AsNeeded,
    Always,
    /// An archive that needs them is an error.
    Never,
}

impl Zip64 {
    /// Call before anything that needs Zip64 is written.
    pub(super) fn check_allowed(self) -> io::Result<()> {
        match self {
            Zip64::Never => Err(io::Error::other(
                "4 GiB or 65,535 entries are too many for an archive without Zip64; leave out -fz-",
            )),
            _ => Ok(()),
        }
    }
}

/// Whether a size or an offset is too large for a 32-bit field.
pub fn needs_zip64(value: u64) -> bool {
    extra::narrow(value) == IN_ZIP64
}
