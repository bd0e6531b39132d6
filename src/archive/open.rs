//! The one step that decides what a file is, for every command that reads or changes a zip.
//!
//! `zip::Archive` judges the bytes. This adds what only names can tell: that a file is one part of a set, even if
//! a zip that is stored in that set makes the part look like an archive of its own.

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::kind::Kind;
use super::parts::{MissingPart, Parts, count_numbered_parts, has_part_name, last_disk_of};
use crate::io::{Cursor, Error, Input, IoError, ReadAt, SeekableInput};
use crate::zip::records::DESCRIPTOR_SIGNATURE;
use crate::zip::scan::Loss;
use crate::zip::{Archive, Charset, Directory, Form, FormatError, has_local_header};

/// What an archive is opened for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The last part of a split archive is enough, if it holds the whole directory.
    List,
    Read,
    /// Whatever can be decoded is wanted, even of a file that is cut or a set that has lost parts.
    Rescue,
}

/// What a file is, if it is not an archive that can be used as it stands.
#[derive(Debug)]
pub enum OpenError {
    /// It is missing, or cannot be opened.
    NoFile(io::Error),
    Read(io::Error),
    MissingPart(MissingPart),
    /// A part of a split archive, under a name that does not lead to the others.
    LonePart,
    /// It has entries, and ends before its end record.
    Cut,
    /// No zip at all.
    Other(Kind),
    Damaged(FormatError),
}

impl OpenError {
    /// What `input` is, given why it could not be opened.
    pub fn new(input: &dyn ReadAt, error: Error<FormatError>) -> OpenError {
        let start = start_of(input);
        match (input.check_whole(), error) {
            (Err(error), _) => OpenError::Read(error),
            (_, Error::Io(error)) => error.into(),
            (_, Error::Data(FormatError::Split)) => OpenError::LonePart,
            // The first part of a split archive starts with a descriptor's signature (APPNOTE 8.5.3).
            (_, Error::Data(FormatError::NoEnd)) if start.starts_with(&DESCRIPTOR_SIGNATURE) => {
                OpenError::LonePart
            }
            (_, Error::Data(FormatError::NoEnd)) => match Kind::of(&start) {
                Kind::Zip => OpenError::Cut,
                // A self-extractor starts with its program.
                Kind::Plain | Kind::OtherZipRecord
                    if has_local_header(&mut Cursor::new(input), u64::MAX).unwrap_or(false) =>
                {
                    OpenError::Cut
                }
                kind => OpenError::Other(kind),
            },
            (_, Error::Data(error)) => OpenError::Damaged(error),
        }
    }
}

impl From<IoError> for OpenError {
    fn from(error: IoError) -> OpenError {
        OpenError::Read(error.into_error())
    }
}

/// Enough of a file for `Kind::of`.
pub fn start_of(input: &dyn ReadAt) -> Vec<u8> {
    Cursor::new(input).copy(0..u64::MAX, Kind::SAMPLE_LEN).unwrap_or_default()
}

/// How the archive that `path` names lies in its files. Only one that is `Form::Whole` may be changed in place.
pub fn form_of(path: &Path) -> Result<Form, OpenError> {
    Ok(ZipInput::load(Some(path))?.open(None, Purpose::Read)?.form)
}

/// Why an archive was read by its local headers, and what that did not find.
pub struct Damage {
    pub cause: OpenError,
    pub losses: Vec<Loss>,
}

/// The bytes that a name stands for: one file, or all the parts of a set. Dropping it, and any archive that was opened
/// from it, closes the files.
pub struct ZipInput {
    named: Arc<dyn ReadAt>,
    set: Option<Arc<Parts>>,
    /// The part to ask for if a set of 7-Zip's volumes turns out to be cut.
    next_volume: Option<MissingPart>,
}

impl ZipInput {
    /// Takes the name of any part of a split archive. `None` is standard input.
    pub fn load(path: Option<&Path>) -> Result<ZipInput, OpenError> {
        let named = load_file(path).map_err(OpenError::NoFile)?;
        let (set, next_volume) = path.and_then(|path| set_of(path, &named)).unzip();
        Ok(ZipInput { named: Arc::new(named), set: set.map(Arc::new), next_volume: next_volume.flatten() })
    }

    /// Also finds a set whose last part is missing, or no longer says how many parts there are.
    pub fn load_to_repair(path: &Path) -> Result<ZipInput, OpenError> {
        let last = last_disk_of(path).unwrap_or(path.into());
        let (loaded, count) = (ZipInput::load(Some(path)), count_numbered_parts(&last));
        let is_sound = |input: &dyn ReadAt| {
            Archive::open(input, None).is_ok_and(|archive| {
                archive.entries.first().is_none_or(|entry| entry.data(&mut archive.cursor()).is_ok())
            })
        };
        let count_by_headers =
            || Directory::last_disk_by_headers(&mut Cursor::new(&load_regular(&last)?)).ok()?;
        let has_every_part = match &loaded {
            // The end record counts parts that never were.
            Ok(loaded) if !loaded.missing_parts().is_empty() && count_by_headers() == Some(count) => false,
            Ok(loaded) => {
                loaded.bytes().disk_start(count).is_some() || count == 0 || is_sound(&*loaded.bytes())
            }
            Err(_) => count == 0,
        };
        // Numbered parts may be left over from an older archive of the same name.
        if has_every_part || last != path && load_regular(&last).is_some_and(|last| is_sound(&last)) {
            return loaded;
        }
        let set = Arc::new(Parts::disks(&last, count));
        Ok(ZipInput { named: set.clone(), set: Some(set), next_volume: None })
    }

    /// All that there is of the archive.
    pub fn bytes(&self) -> Arc<dyn ReadAt> {
        self.set.clone().map_or(self.named.clone(), |set| set)
    }

    pub fn missing_parts(&self) -> &[MissingPart] {
        self.set.as_ref().map_or(&[], |set| &set.missing)
    }

    pub fn is_set(&self) -> bool {
        self.set.as_ref().is_some_and(|set| set.present() + set.missing.len() > 1)
    }

    pub fn open(&self, charset: Option<Charset>, purpose: Purpose) -> Result<Archive<'static>, OpenError> {
        if let Some(missing) = self.missing_parts().first() {
            let listed =
                (purpose == Purpose::List).then(|| Archive::open_to_list(self.named.clone(), charset));
            let last_part = listed.and_then(Result::ok).filter(|archive| archive.form == Form::Split);
            return last_part.ok_or_else(|| OpenError::MissingPart(missing.clone()));
        }
        let opened = match purpose {
            Purpose::List => Archive::open_to_list(self.bytes(), charset),
            Purpose::Read | Purpose::Rescue => Archive::open(self.bytes(), charset),
        };
        match (opened, &self.next_volume) {
            (Ok(mut archive), _) => {
                archive.form = if self.is_set() { Form::Split } else { archive.form };
                Ok(archive)
            }
            (Err(Error::Data(FormatError::NoEnd | FormatError::Split)), Some(next)) => {
                Err(OpenError::MissingPart(next.clone()))
            }
            (Err(error), _) => Err(match OpenError::new(&*self.bytes(), error) {
                OpenError::LonePart if self.is_set() => OpenError::Cut,
                other => other,
            }),
        }
    }

    /// Like `open`, but goes by the local headers if the central directory is damaged.
    pub fn open_or_salvage(
        &self,
        charset: Option<Charset>,
        purpose: Purpose,
    ) -> Result<(Archive<'static>, Option<Damage>), OpenError> {
        let cause = match self.open(charset, purpose) {
            Ok(archive) => match archive.check_overlap() {
                Err(cause) if cause.is_in_directory() && purpose != Purpose::List => {
                    OpenError::Damaged(cause)
                }
                _ => return Ok((archive, None)),
            },
            Err(OpenError::Damaged(cause)) if cause.is_in_directory() => OpenError::Damaged(cause),
            Err(cause @ (OpenError::Cut | OpenError::MissingPart(_) | OpenError::LonePart))
                if purpose == Purpose::Rescue =>
            {
                cause
            }
            Err(error) => return Err(error),
        };
        let salvaged = match purpose {
            Purpose::Rescue => Archive::salvage_with_remnants(self.bytes(), charset),
            Purpose::List | Purpose::Read => Archive::salvage(self.bytes(), charset),
        };
        let (archive, losses) = salvaged.map_err(|error| OpenError::new(&*self.bytes(), error.into()))?;
        match archive.entries.is_empty() {
            true => Err(cause),
            false => Ok((archive, Some(Damage { cause, losses }))),
        }
    }
}

/// One file alone. `None` is standard input.
pub fn load_file(path: Option<&Path>) -> io::Result<SeekableInput> {
    SeekableInput::new(path.map_or_else(Input::stdin, Input::open)?)
}

/// For a file that the user has not named. Opening a FIFO would wait.
fn load_regular(path: &Path) -> Option<SeekableInput> {
    load_file(Some(Some(path).filter(|path| path.is_file())?)).ok()
}

/// The set that the file `named`, at `path`, is a part of. For 7-Zip's volumes, also the first that is absent.
fn set_of(path: &Path, named: &SeekableInput) -> Option<(Parts, Option<MissingPart>)> {
    let last_disk = |input: &SeekableInput| Directory::last_disk(&mut Cursor::new(input)).unwrap_or(0);
    if let disk @ 1.. = last_disk(named) {
        // The parts may have been joined into this file.
        return Archive::open(named, None).is_err().then(|| (Parts::disks(path, disk), None));
    }
    if !has_part_name(path) {
        return None;
    }
    // A zip that fills its file is itself, whatever it is called. One that leaves other bytes at both ends of a part is
    // stored in the set. Between the two, the other parts decide.
    let (fills_start, fills_end) = match Directory::locate(&mut Cursor::new(named)) {
        Ok(directory) => (directory.shift == 0, directory.comment.end == named.size()),
        Err(_) => (false, false),
    };
    if fills_start && fills_end {
        return None;
    }
    let (set, next_volume) = match last_disk_of(path) {
        None => Parts::volumes(path).map(|(set, next)| (set, Some(next)))?,
        Some(last) => match load_regular(&last) {
            Some(input) if let disk @ 1.. = last_disk(&input) => (Parts::disks(&last, disk), None),
            // Another archive has taken the name of the last part.
            Some(input) if Archive::open(&input, None).is_ok() && (fills_start || fills_end) => return None,
            _ => (Parts::disks(&last, count_numbered_parts(&last)), None),
        },
    };
    (set.present() > 1 || !fills_start && !fills_end).then_some((set, next_volume))
}
