//! The words for what a file is when it is not a usable zip, and for what a damaged one has lost.

use std::io;
use std::path::Path;

use crate::archive::kind::Kind;
use crate::archive::open::OpenError;
pub use crate::archive::open::start_of;
use crate::archive::parts::MissingPart;
use crate::cli::report::console::shown;
use crate::cli::report::failure::{Failure, explain};
use crate::explain::printable;
use crate::io::{Error, ReadAt};
use crate::zip::FormatError;
use crate::zip::scan::Loss;

pub const NO_DIRECTORY: &str =
    "it has no directory, and ends after a whole entry; if it was cut there, any later entries are lost";

pub fn describe(name: &Path, error: &OpenError) -> Failure {
    let repair =
        || format!("or save its whole entries with `zipkit zip -FF {} --out fixed.zip`", shown(name));
    let cause = match error {
        OpenError::NoFile(error) | OpenError::Read(error) => return Failure::io(name, error),
        OpenError::MissingPart(MissingPart { path, error }) => {
            let cause = match error.kind() {
                io::ErrorKind::NotFound => "is missing; put all the parts in one folder".into(),
                _ => format!("cannot be read: {}", explain(error)),
            };
            format!("this archive is split, and its part {} {cause}", shown(path))
        }
        OpenError::LonePart => "this is one part of a split archive; put all the parts in one folder, \
            with their own names, and name the .zip"
            .into(),
        OpenError::Cut => {
            format!("this zip is cut short, as when a download stops early; get it again, {}", repair())
        }
        OpenError::Other(kind) => match kind_in_words(*kind) {
            Some((what, advice)) => format!("this is {what}, not a zip; {advice}"),
            None => format!("{}; check that this is the right file", FormatError::NoEnd),
        },
        OpenError::Damaged(error @ FormatError::Overlap(_)) => error.to_string(),
        OpenError::Damaged(error) => format!("{error}; get another copy, {}", repair()),
    };
    Failure::about(name, cause)
}

/// Why `input`, which is not looked for by name, could not be opened.
pub fn failure(name: &Path, input: &dyn ReadAt, error: &Error<FormatError>) -> Failure {
    match error {
        Error::Io(crate::io::IoError::Read(error) | crate::io::IoError::Write(error)) => {
            Failure::io(name, error)
        }
        Error::Data(error) => describe(name, &OpenError::new(input, error.clone().into())),
    }
}

/// The warning for `Form::Several`.
pub fn passed_over(name: &Path) -> String {
    let repair = format!("`zipkit zip -FF {} --out all.zip` saves the entries of all", shown(name));
    format!("it holds several zips, one after another, and only the last is read; {repair}")
}

pub fn describe_loss(name: &Path, loss: &Loss) -> Failure {
    let (entry, cause) = match loss {
        Loss::Cut(entry) => (entry, "left out: the file ends inside it".into()),
        Loss::Damaged(entry) => (entry, "left out: it is damaged".into()),
        Loss::Absent(entry) => (entry, "left out: its local header is lost".into()),
        Loss::Doubtful(entry) => {
            (entry, "it may be damaged, and is taken as it stands; test it with `zipkit unzip -t`".into())
        }
        Loss::Renamed { central, local } => {
            (central, format!("its local header calls it {}, so it has that name", printable(local)))
        }
        Loss::NoDirectory => return Failure::about(name, NO_DIRECTORY),
        Loss::Unknown => {
            return Failure::about(
                name,
                "too little of its directory is left to tell whether it had more entries",
            );
        }
    };
    Failure::about(name, format!("{}: {cause}", printable(entry)))
}

/// What a file that starts with these bytes is, and what to do with it.
pub fn identify(start: &[u8]) -> Option<(&'static str, &'static str)> {
    kind_in_words(Kind::of(start))
}

pub fn kind_in_words(kind: Kind) -> Option<(&'static str, &'static str)> {
    Some(match kind {
        Kind::Empty => ("an empty file", "if it was downloaded, get it again"),
        Kind::Gzip => ("a gzip file", "use `zipkit gunzip`, or `tar xf` for a .tar.gz"),
        Kind::Compress => ("a .Z file of compress", "use `zipkit uncompress`"),
        Kind::Zip => ("a zip archive", "use `zipkit unzip`"),
        Kind::SevenZip => ("a 7z archive", "use 7-Zip"),
        Kind::Rar => ("a rar archive", "use unrar or 7-Zip"),
        Kind::Bzip2 => ("a bzip2 file", "use bunzip2"),
        Kind::Xz => ("an xz file", "use unxz"),
        Kind::Zstd => ("a zstd file", "use unzstd"),
        Kind::Tar => ("a tar archive", "use `tar xf`"),
        Kind::Html => {
            ("an HTML page", "the download may have led to an error or sign-in page, so check its address")
        }
        Kind::Zlib | Kind::PerhapsZlib | Kind::Pack | Kind::Obsolete | Kind::OtherZipRecord | Kind::Plain => {
            return None;
        }
    })
}
