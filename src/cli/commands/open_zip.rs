//! Opening a zip, and saying what a file is when it is not one.

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::files::STDIN;
use crate::archive::parts::{MissingPart, NextVolume, Parts, has_part_name, last_disk_of};
use crate::cli::report::console::{count, shown};
use crate::cli::report::failure::{Failure, damaged, explain};
use crate::cli::report::progress;
use crate::explain::printable;
use crate::io::{Cursor, Error, Input, IoError, ReadAt, SeekableInput};
use crate::zip::records::{DESCRIPTOR_SIGNATURE, LocalHeader, Record};
use crate::zip::{Archive, Charset, Directory, FormatError};

/// What an archive is opened for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The last part of a split archive is enough, if it holds the whole directory.
    List,
    Read,
}

/// Why an archive could not be opened, for the command to choose its exit code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    /// The file is missing, or cannot be opened.
    NoFile,
    NotZip,
    MissingPart,
    Damaged,
}

pub struct OpenFailure {
    pub reason: Reason,
    pub failure: Failure,
}

/// An archive's bytes, with all its parts if it is split.
pub struct Loaded {
    pub input: Arc<dyn ReadAt>,
    /// The part to name if the archive turns out to lack one.
    missing: Option<MissingPart>,
}

fn missing_part(name: &Path, MissingPart { path, error }: &MissingPart) -> Failure {
    let cause = match error.kind() {
        io::ErrorKind::NotFound => "is missing; put all the parts in one folder".into(),
        _ => format!("cannot be read: {}", explain(error)),
    };
    Failure::about(name, format!("this archive is split, and its part {} {cause}", shown(path)))
}

/// Takes the name of any part of a split archive. `None` is standard input.
pub fn load_parts(path: Option<&Path>) -> Result<Loaded, OpenFailure> {
    let name = path.unwrap_or(Path::new(STDIN));
    let no_file = |error| OpenFailure { reason: Reason::NoFile, failure: Failure::io(name, &error) };
    let named = Arc::new(load(path).map_err(no_file)?);
    let last_disk = |input: &SeekableInput| Directory::last_disk(&mut Cursor::new(input)).unwrap_or(0);
    let Some(path) = path else { return Ok(Loaded { input: named, missing: None }) };
    let (parts, missing) = match last_disk(&named) {
        disk @ 1.. => (Parts::disks(path, disk), None),
        // A whole zip is itself, whatever it is called.
        0 if !has_part_name(path) || Directory::locate(&mut Cursor::new(&*named)).is_ok() => {
            return Ok(Loaded { input: named, missing: None });
        }
        0 => match (Parts::volumes(path), last_disk_of(path)) {
            (Some(Ok((parts, NextVolume(path)))), _) => {
                (Ok(parts), Some(MissingPart { path, error: io::ErrorKind::NotFound.into() }))
            }
            (Some(Err(missing)), _) => (Err(missing), None),
            (None, Some(last)) => match load(Some(&last)) {
                Ok(input) => (Parts::disks(&last, last_disk(&input)), None),
                Err(error) => (Err(MissingPart { path: last, error }), None),
            },
            (None, None) => return Ok(Loaded { input: named, missing: None }),
        },
    };
    Ok(match parts {
        Ok(parts) => Loaded { input: Arc::new(parts), missing },
        Err(missing) => Loaded { input: named, missing: Some(missing) },
    })
}

/// Opens a zip, whole or split, with the progress meter attached. Dropping the archive closes its files.
pub fn open(
    path: Option<&Path>,
    charset: Option<Charset>,
    purpose: Purpose,
) -> Result<Archive<'static>, OpenFailure> {
    let loaded = load_parts(path)?;
    loaded.open(charset, purpose).map_err(|error| loaded.failure(path.unwrap_or(Path::new(STDIN)), &error))
}

/// Like `open`, but goes by the local headers if the central directory is damaged. It then also returns what to
/// say about that.
pub fn open_or_salvage(
    path: Option<&Path>,
    charset: Option<Charset>,
    purpose: Purpose,
) -> Result<(Archive<'static>, Vec<Failure>), OpenFailure> {
    let (loaded, name) = (load_parts(path)?, path.unwrap_or(Path::new(STDIN)));
    let damage = match loaded.open(charset, purpose) {
        Ok(archive) => match archive.check_overlap() {
            Err(damage) if damage.is_in_directory() && purpose == Purpose::Read => damage,
            _ => return Ok((archive, Vec::new())),
        },
        Err(Error::Data(damage)) if damage.is_in_directory() => damage,
        Err(error) => return Err(loaded.failure(name, &error)),
    };
    let salvaged = Archive::salvage(loaded.input.clone(), charset);
    let (archive, lost) = salvaged.map_err(|error| loaded.failure(name, &error.into()))?;
    if archive.entries.is_empty() {
        return Err(loaded.failure(name, &damage.into()));
    }
    let found = count(archive.entries.len() as u64, "local header");
    let summary =
        format!("{damage}; going by {found} instead, so get another copy if files or modes are missing");
    let lost =
        lost.iter().map(|entry| format!("{}: {}", printable(&entry.name), damaged("its end was not found")));
    let causes = std::iter::once(summary).chain(lost);
    Ok((archive.with_meter(progress::meter()), causes.map(|cause| Failure::about(name, cause)).collect()))
}

impl Loaded {
    fn open(
        &self,
        charset: Option<Charset>,
        purpose: Purpose,
    ) -> Result<Archive<'static>, Error<FormatError>> {
        let opened = match purpose {
            Purpose::List => Archive::open_to_list(self.input.clone(), charset),
            Purpose::Read => Archive::open(self.input.clone(), charset),
        };
        opened.map(|archive| archive.with_meter(progress::meter()))
    }

    fn failure(&self, name: &Path, error: &Error<FormatError>) -> OpenFailure {
        let Loaded { input, missing } = self;
        let reason = match error {
            Error::Data(FormatError::NoEnd | FormatError::Split) if missing.is_some() => Reason::MissingPart,
            Error::Data(error) if is_split(error, &start_of(input)) => Reason::MissingPart,
            Error::Data(FormatError::NoEnd) => Reason::NotZip,
            _ => Reason::Damaged,
        };
        let failure = match missing {
            Some(part) if reason == Reason::MissingPart => missing_part(name, part),
            _ => failure(name, input, error),
        };
        OpenFailure { reason, failure }
    }
}

/// One file alone. `None` is standard input.
pub fn load(path: Option<&Path>) -> io::Result<SeekableInput> {
    SeekableInput::new(path.map_or_else(Input::stdin, Input::open)?)
}

/// Why an archive could not be opened.
pub fn failure(name: &Path, input: &dyn ReadAt, error: &Error<FormatError>) -> Failure {
    match (input.check_whole(), error) {
        (Err(error), _) => Failure::io(name, &error),
        (_, Error::Io(IoError::Read(error) | IoError::Write(error))) => Failure::io(name, error),
        (_, Error::Data(error)) => Failure::about(name, describe(name, error, &start_of(input))),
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

fn describe(name: &Path, error: &FormatError, bytes: &[u8]) -> String {
    match error {
        _ if is_split(error, bytes) => {
            "this is one part of a split archive; put all the parts in one folder, \
            with their own names, and name the .zip"
                .into()
        }
        FormatError::NoEnd if bytes.starts_with(&LocalHeader::SIGNATURE) => {
            format!(
                "this zip is cut short, as when a download stops early; get it again, \
                 or save its whole entries with `zipkit zip -FF {} --out fixed.zip`",
                shown(name)
            )
        }
        FormatError::NoEnd => match identify(bytes) {
            Some((what, advice)) => format!("this is {what}, not a zip; {advice}"),
            None => format!("{error}; check that this is the right file"),
        },
        FormatError::Overlap(_) => error.to_string(),
        _ => format!(
            "{error}; get another copy, or save its whole entries with `zipkit zip -FF {} --out fixed.zip`",
            shown(name)
        ),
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
        [0x1f, 0x9d, ..] => ("a .Z file of compress", "use `zipkit uncompress`"),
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
