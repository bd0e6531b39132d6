//! Opening a zip, and saying what a file is when it is not one.

use std::path::Path;

use crate::cli::report::failure::{Failure, damaged};
use crate::io::{Cursor, Error, Input, IoError, ReadAt, SeekableInput};
use crate::zip::FormatError;
use crate::zip::records::{DESCRIPTOR_SIGNATURE, LocalHeader, Record};

/// `None` is standard input.
pub fn load(path: Option<&Path>) -> std::io::Result<SeekableInput> {
    SeekableInput::new(path.map_or_else(Input::stdin, Input::open)?)
}

/// Why an archive could not be opened.
pub fn failure(name: &Path, input: &dyn ReadAt, error: &Error<FormatError>) -> Failure {
    match (input.check_whole(), error) {
        (Err(error), _) => Failure::io(name, &error),
        (_, Error::Io(IoError::Read(error) | IoError::Write(error))) => Failure::io(name, error),
        (_, Error::Data(error)) => Failure::about(name, describe(error, &start_of(input))),
    }
}

/// Enough of a file for `identify`.
pub fn start_of(input: &dyn ReadAt) -> Vec<u8> {
    Cursor::new(input).copy(0..u64::MAX, 512).unwrap_or_default()
}

/// The first part of a split archive has no end record, and starts with a descriptor's signature.
pub fn is_split(error: &FormatError, bytes: &[u8]) -> bool {
    *error == FormatError::Split || *error == FormatError::NoEnd && bytes.starts_with(&DESCRIPTOR_SIGNATURE)
}

fn describe(error: &FormatError, bytes: &[u8]) -> String {
    match error {
        _ if is_split(error, bytes) => FormatError::Split.to_string(),
        FormatError::NoEnd if bytes.starts_with(&LocalHeader::SIGNATURE) => {
            "this zip has no central directory, as when a download stops early; get it again".into()
        }
        FormatError::NoEnd => match identify(bytes) {
            Some((what, advice)) => format!("this is {what}, not a zip; {advice}"),
            None => format!("{error}; check that this is the right file"),
        },
        FormatError::Overlap(_) => error.to_string(),
        _ => damaged(error),
    }
}

/// What a file that starts with these bytes is, and what to do with it.
pub fn identify(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    let start = &bytes[..bytes.len().min(512)];
    let text =
        start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(start).trim_ascii_start().to_ascii_lowercase();
    Some(match start {
        [] => ("an empty file", "if it was downloaded, get it again"),
        [0x1f, 0x8b, ..] => ("a gzip file", "use `zipkit gunzip`, or `tar xf` for a .tar.gz"),
        [0x1f, 0x9d, ..] => ("a .Z file of compress", "use uncompress, or GNU gzip"),
        [b'P', b'K', 3, 4, ..] => ("a zip archive", "use `zipkit unzip`"),
        [b'7', b'z', 0xbc, 0xaf, ..] => ("a 7z archive", "use 7-Zip"),
        [b'R', b'a', b'r', b'!', ..] => ("a rar archive", "use unrar or 7-Zip"),
        [b'B', b'Z', b'h', ..] => ("a bzip2 file", "use bunzip2"),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => ("an xz file", "use unxz"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => ("a zstd file", "use unzstd"),
        _ if bytes.get(257..262) == Some(b"ustar") => ("a tar archive", "use `tar xf`"),
        _ if [&b"<!doctype html"[..], b"<html", b"<head", b"<!--"]
            .iter()
            .any(|tag| text.starts_with(tag)) =>
        {
            ("an HTML page", "the download may have led to an error or sign-in page, so check its address")
        }
        _ => return None,
    })
}
