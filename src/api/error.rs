//! The library's one error type.

use std::{fmt, io};

use crate::deflate::decode::{self, DecodeError};
use crate::io::printable;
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
    /// A limit is passed: [`Options::max_size`](crate::Options::max_size), `max_entries` or `max_memory`.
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

/// Why a call failed. It converts to and from [`io::Error`], and keeps its kind on the way. An error of the
/// operating system becomes that bare error, with its code.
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
    /// With the name of a zip's entry.
    InEntry(Box<(Vec<u8>, Error)>),
    /// The failures of an extraction, and the index of the one that stands for them.
    Several(Box<(Vec<Error>, usize)>),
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

    /// The name of the zip entry that it is about, as [`ZipFile::name_bytes`](crate::ZipFile::name_bytes) gives it. See
    /// [`failures`](Error::failures) for an example.
    pub fn entry_name(&self) -> Option<&[u8]> {
        match &self.0 {
            Cause::InEntry(named) => Some(&named.0),
            Cause::Several(several) => several.0[several.1].entry_name(),
            _ => None,
        }
    }

    /// After an extraction, the error of each entry that failed, in the archive's order. For any other error it is empty.
    ///
    /// ```
    /// # use zipkit::{ErrorKind, FileOptions, Options, ZipArchive, ZipWriter};
    /// # let folder = tempfile::tempdir()?;
    /// let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    /// writer.start_file("../up", FileOptions::new())?;
    /// writer.start_file("good", FileOptions::new())?;
    /// writer.add_symlink("link", "/etc", FileOptions::new())?;
    /// let archive = ZipArchive::from_bytes(writer.finish()?, Options::new().allow_links(false))?;
    ///
    /// let error = archive.extract(&folder).unwrap_err();
    /// let names: Vec<_> = error.failures().iter().filter_map(|failure| failure.entry_name()).collect();
    /// assert_eq!(names, [&b"../up"[..], b"link"]);
    /// assert_eq!((error.kind(), error.entry_name()), (ErrorKind::UnsafePath, Some(&b"link"[..])));
    /// assert!(folder.path().join("good").exists());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn failures(&self) -> &[Error] {
        if let Cause::Several(several) = &self.0 { &several.0 } else { &[] }
    }

    /// The operating system's code, if the failure is that system's.
    ///
    /// ```
    /// let error = zipkit::ZipArchive::open("no such file", zipkit::Options::new()).unwrap_err();
    /// assert_eq!(error.raw_os_error(), Some(2));
    /// ```
    pub fn raw_os_error(&self) -> Option<i32> {
        self.root().err()?.raw_os_error()
    }

    /// What has failed, whichever entry that was in.
    fn root(&self) -> Result<&Fault, &io::Error> {
        match &self.0 {
            Cause::Io(error) => Err(error),
            Cause::Other(fault) => Ok(fault),
            Cause::InEntry(named) => named.1.root(),
            Cause::Several(several) => several.0[several.1].root(),
        }
    }

    fn fault(&self) -> Option<&Fault> {
        self.root().ok()
    }

    pub(super) fn in_entry(self, name: &[u8]) -> Error {
        Error(Cause::InEntry(Box::new((name.into(), self))))
    }

    /// The error that holds all of `failures`, and is otherwise like the one at `worst`.
    pub(super) fn several(failures: Vec<Error>, worst: usize) -> Error {
        Error(Cause::Several(Box::new((failures, worst))))
    }

    pub(super) fn new(kind: ErrorKind, message: impl fmt::Display) -> Error {
        Fault::new(kind, message).into()
    }

    pub(super) fn too_large(limit: u64) -> Error {
        Fault::too_large(limit).into()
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
            Cause::InEntry(named) => write!(out, "{}: {}", printable(&named.0), named.1),
            Cause::Several(several) => match &**several {
                (failures, worst) if failures.len() == 1 => failures[*worst].fmt(out),
                (failures, worst) => write!(out, "{} (one of {} failures)", failures[*worst], failures.len()),
            },
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.root().err()?.source()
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
        } else if let Some(code) = error.raw_os_error() {
            return io::Error::from_raw_os_error(code);
        }
        let kind = match error.kind() {
            _ if let Err(inner) = error.root() => inner.kind(),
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
        match self {
            zip::FormatError::Split => ErrorKind::Unsupported,
            zip::FormatError::TooManyEntries(_) => ErrorKind::TooLarge,
            _ => ErrorKind::InvalidData,
        }
    }
}

impl Classify for zip::StreamError {
    fn kind(&self) -> ErrorKind {
        match self {
            zip::StreamError::Entry(error) => error.kind(),
            zip::StreamError::Format(error) => error.kind(),
            zip::StreamError::Cut(_) | zip::StreamError::NoEnd => ErrorKind::UnexpectedEof,
            zip::StreamError::Spelling | zip::StreamError::LongTrailer => ErrorKind::Unsupported,
            _ => ErrorKind::InvalidData,
        }
    }
}

impl Classify for zip::EntryError {
    fn kind(&self) -> ErrorKind {
        match self {
            zip::EntryError::Password(_) => ErrorKind::Password,
            _ if self.is_over_limit() => ErrorKind::TooLarge,
            _ if self.is_unsupported() => ErrorKind::Unsupported,
            _ => ErrorKind::InvalidData,
        }
    }
}
