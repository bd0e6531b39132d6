//! The library's one error type.

use std::{fmt, io};

use crate::deflate::decode::{self, DecodeError};
use crate::{gzip, zip};

/// A result whose error is [`Error`].
///
/// ```
/// fn gunzip(data: &[u8]) -> zipkit::Result<Vec<u8>> {
///     zipkit::decompress(data, zipkit::Format::Gzip, zipkit::Options::new())
/// }
/// assert!(gunzip(b"plain text").is_err());
/// ```
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The kind of an [`Error`].
///
/// ```
/// use zipkit::{ErrorKind, Format, Options};
///
/// let packed = zipkit::compress(&[0; 1000], Format::Gzip, Options::new());
/// let error = zipkit::decompress(&packed, Format::Gzip, Options::new().max_size(999)).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::TooLarge);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A reader, a writer or the file system failed.
    Io,
    /// The data is damaged, or is not in the format.
    InvalidData,
    /// The data ends before the stream does.
    UnexpectedEof,
    /// The content is larger than [`Options::max_size`](crate::Options::max_size).
    TooLarge,
    /// The data may be sound, but uses something that zipkit does not read.
    Unsupported,
    /// An entry is encrypted, and the password is missing or wrong.
    Password,
    /// The archive has no such entry.
    NotFound,
    /// An entry would be written outside the destination, or through a symbolic link.
    UnsafePath,
    /// A call that the format cannot follow, such as a name of more than 65,535 bytes.
    InvalidInput,
}

/// Why a call failed. It converts to and from [`io::Error`], and keeps its kind on the way.
///
/// ```
/// use std::io::Read;
/// use zipkit::{Decoder, Error, ErrorKind, Format, Options};
///
/// let mut decoder = Decoder::new(&b"plain text"[..], Format::Gzip, Options::new());
/// let error: std::io::Error = decoder.read(&mut [0]).unwrap_err();
/// assert_eq!(error.kind(), std::io::ErrorKind::InvalidData);
/// assert_eq!(Error::from(error).kind(), ErrorKind::InvalidData);
/// ```
#[derive(Debug)]
pub struct Error(Cause);

#[derive(Debug)]
enum Cause {
    Io(io::Error),
    Other(Box<Fault>),
}

/// Any failure but the system's. It can be kept, and given again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    pub kind: ErrorKind,
    pub message: String,
    pub offset: Option<u64>,
    pub dictionary_id: Option<u32>,
}

impl Fault {
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Fault {
        Fault { kind, message: message.to_string(), offset: None, dictionary_id: None }
    }

    pub fn of(error: &impl Classify) -> Fault {
        Fault { offset: error.offset(), ..Fault::new(error.kind(), error) }
    }

    pub fn too_large(limit: u64) -> Fault {
        Fault::new(ErrorKind::TooLarge, format!("the content is over the limit of {limit} bytes"))
    }

    /// The fault that `error` was made from, if any.
    pub fn inside(error: &io::Error) -> Option<&Fault> {
        error.get_ref()?.downcast_ref::<Error>()?.fault()
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        Error(Cause::Other(Box::new(fault)))
    }
}

impl Error {
    /// What went wrong, for a program. The text of the error is for people, and may change.
    pub fn kind(&self) -> ErrorKind {
        self.fault().map_or(ErrorKind::Io, |fault| fault.kind)
    }

    /// For a DEFLATE, zlib or gzip stream that is damaged or cut short: the offset in the compressed data of the field
    /// or the symbol at which that shows. It does not depend on how the input was split.
    ///
    /// ```
    /// use zipkit::{Format, Options};
    ///
    /// let error = zipkit::decompress(b"\x1f\x8b\x07", Format::Gzip, Options::new()).unwrap_err();
    /// assert_eq!(error.offset(), Some(2));
    /// ```
    pub fn offset(&self) -> Option<u64> {
        self.fault()?.offset
    }

    /// If a zlib stream cannot be read without a preset dictionary, the Adler-32 of that dictionary. The kind is then
    /// [`ErrorKind::Unsupported`]. See [`Decompress::set_dictionary`](crate::Decompress::set_dictionary).
    pub fn needs_dictionary(&self) -> Option<u32> {
        self.fault()?.dictionary_id
    }

    fn fault(&self) -> Option<&Fault> {
        if let Cause::Other(fault) = &self.0 { Some(fault) } else { None }
    }

    pub(super) fn new(kind: ErrorKind, message: impl fmt::Display) -> Error {
        Fault::new(kind, message).into()
    }

    pub(super) fn too_large(limit: u64) -> Error {
        Fault::too_large(limit).into()
    }

    /// The same failure, for a caller who tries again. An `io::Error` cannot be cloned, so its source is lost.
    pub(super) fn repeated(&self) -> Error {
        match &self.0 {
            // Neither of these may ask for yet another try.
            Cause::Io(error)
                if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) =>
            {
                io::Error::other(error.to_string()).into()
            }
            Cause::Io(error) => io::Error::new(error.kind(), error.to_string()).into(),
            Cause::Other(fault) => Error(Cause::Other(fault.clone())),
        }
    }

    pub(super) fn from_codec<D: Classify>(error: crate::io::Error<D>) -> Error {
        match error {
            crate::io::Error::Io(error) => error.into_error().into(),
            crate::io::Error::Data(error) => Fault::of(&error).into(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Cause::Io(error) => error.fmt(out),
            Cause::Other(fault) => fault.message.fmt(out),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        if let Cause::Io(error) = &self.0 { error.source() } else { None }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        error.downcast().unwrap_or_else(|error| Error(Cause::Io(error)))
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> io::Error {
        if let Cause::Io(error) = error.0 {
            return error;
        }
        let kind = match error.kind() {
            ErrorKind::UnexpectedEof => io::ErrorKind::UnexpectedEof,
            ErrorKind::TooLarge => io::ErrorKind::FileTooLarge,
            ErrorKind::Unsupported => io::ErrorKind::Unsupported,
            ErrorKind::Password => io::ErrorKind::PermissionDenied,
            ErrorKind::NotFound => io::ErrorKind::NotFound,
            ErrorKind::InvalidInput => io::ErrorKind::InvalidInput,
            _ => io::ErrorKind::InvalidData,
        };
        io::Error::new(kind, error)
    }
}

/// A codec's or a container's own error.
pub(super) trait Classify: fmt::Display {
    fn kind(&self) -> ErrorKind;

    fn offset(&self) -> Option<u64> {
        None
    }
}

impl Classify for DecodeError {
    fn kind(&self) -> ErrorKind {
        if matches!(self.kind, decode::ErrorKind::EarlyEnd(_)) {
            ErrorKind::UnexpectedEof
        } else {
            ErrorKind::InvalidData
        }
    }
}

impl Classify for gzip::FormatError {
    fn kind(&self) -> ErrorKind {
        match self {
            gzip::FormatError::EarlyEnd(..) => ErrorKind::UnexpectedEof,
            gzip::FormatError::PresetDictionary(_) => ErrorKind::Unsupported,
            gzip::FormatError::Deflate(error) => error.kind(),
            _ => ErrorKind::InvalidData,
        }
    }

    fn offset(&self) -> Option<u64> {
        Some(gzip::FormatError::offset(self))
    }
}

impl Classify for zip::FormatError {
    fn kind(&self) -> ErrorKind {
        if *self == zip::FormatError::Split { ErrorKind::Unsupported } else { ErrorKind::InvalidData }
    }
}

impl Classify for zip::EntryError {
    fn kind(&self) -> ErrorKind {
        match self {
            zip::EntryError::Password(_) => ErrorKind::Password,
            zip::EntryError::OverAllowance(_) => ErrorKind::TooLarge,
            _ if self.is_unsupported() => ErrorKind::Unsupported,
            _ => ErrorKind::InvalidData,
        }
    }
}
