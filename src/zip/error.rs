//! Why an archive, or one entry of it, cannot be read.

use super::crypto::PasswordError;
use super::method::{CodecError, Method};
use crate::deflate::decode;

/// Offsets are in bytes from the start of the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FormatError {
    #[error("not a zip archive: it has no end of central directory record")]
    NoEnd,
    #[error("this is one part of a split archive, and the other parts are needed")]
    Split,
    #[error("at byte {0}: the end record places the central directory where there is none")]
    MisplacedDirectory(u64),
    #[error("at byte {0}: expected a whole central directory header")]
    BadCentralHeader(u64),
    #[error("at byte {0}: the central directory places an entry where there is none")]
    MisplacedEntry(u64),
    #[error("the end record counts {recorded} entries, but the central directory has {found}")]
    WrongCount { recorded: u64, found: u64 },
    #[error("it has more entries than the limit of {0}")]
    TooManyEntries(u64),
    #[error("part {0} of this split archive is shorter than its entries need")]
    ShortPart(u32),
    #[error("at byte {0}: entries overlap, as in a zip bomb; refusing to read them")]
    Overlap(u64),
}

#[cfg(feature = "cli")]
impl FormatError {
    /// Whether only the central directory is known to be wrong, so that the local headers may still be whole.
    pub fn is_in_directory(&self) -> bool {
        !matches!(self, FormatError::NoEnd | FormatError::Split | FormatError::Overlap(_))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EntryError {
    #[error(transparent)]
    Password(#[from] PasswordError),
    #[error("it has PKWARE's strong encryption, which zipkit does not read; use PKZIP or 7-Zip")]
    StrongEncryption,
    #[error("it is marked as encrypted with AES, but has no valid AES extra field")]
    NoAesField,
    #[error("at byte {0}: its data is too short to be encrypted")]
    NoEncryptionHeader(u64),
    #[error("at byte {0}: expected its data descriptor")]
    NoDescriptor(u64),
    #[error(
        "it is compressed with method {} ({}), which zipkit does not read; use the program that wrote it",
        .0.0, .0.name()
    )]
    Method(Method),
    #[error("at byte {0}: expected its local header")]
    NoLocalHeader(u64),
    #[error("at byte {0}: its data overlaps the next record")]
    Overlap(u64),
    #[error("its content is longer than the declared {0} bytes")]
    TooLong(u64),
    #[error("its content passes the declared {0} bytes, and another 4 GiB would be over the limit")]
    OverAllowance(u64),
    #[error("its content is over the limit of {0} bytes")]
    OverLimit(u64),
    #[error("it is not whole")]
    Remnant,
    #[error("what is left of it has more content than the limit")]
    RemnantOverAllowance,
    #[error("its content has {found} bytes, not the declared {declared}")]
    TooShort { declared: u64, found: u64 },
    #[error("bad CRC {computed:08x} (should be {recorded:08x})")]
    Crc { recorded: u32, computed: u32 },
    #[error(transparent)]
    Deflate(decode::DecodeError),
    #[error("{}: {}", .0.name(), .1)]
    Codec(Method, CodecError),
}

impl EntryError {
    /// Whether its data is at fault, or may be, and not the reader, the password or a limit.
    pub fn is_damage(&self) -> bool {
        match self {
            EntryError::Password(error) => *error == PasswordError::WrongOrDamaged,
            _ => !self.is_over_limit() && !self.is_unsupported(),
        }
    }

    /// Whether a limit that the reader has set refuses it.
    pub fn is_over_limit(&self) -> bool {
        use EntryError::{Codec, OverAllowance, OverLimit, RemnantOverAllowance};
        matches!(
            self,
            OverAllowance(_) | OverLimit(_) | RemnantOverAllowance | Codec(_, CodecError::OverMemoryLimit(_))
        )
    }

    /// Whether the entry may be sound, and only beyond this reader.
    pub fn is_unsupported(&self) -> bool {
        match self {
            EntryError::Codec(_, error) => error.is_unsupported(),
            _ => matches!(self, EntryError::StrongEncryption | EntryError::Method(_)),
        }
    }
}

impl From<FormatError> for crate::io::Error<FormatError> {
    fn from(error: FormatError) -> Self {
        Self::Data(error)
    }
}

impl From<EntryError> for crate::io::Error<EntryError> {
    fn from(error: EntryError) -> Self {
        Self::Data(error)
    }
}
