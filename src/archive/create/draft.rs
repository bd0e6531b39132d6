//! An archive that is being written, and that has not yet taken its name.

use std::fs::File;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use super::parts::NewParts;
use crate::archive::guard::{Guard, Older, Refusal, Role};
use crate::archive::parts::disk_path;
use crate::io::{Error, Existing, Input, IoError, Output, ReadAt, SeekableInput, Source, Spool, Stream};
use crate::sys::{self, Dir, Mode};
use crate::zip::Archive;
use crate::zip::writer::{DynWriter, Format};

pub struct Destination<'a> {
    /// `None` is standard output.
    pub path: Option<&'a Path>,
    pub older: Older,
    pub guard: &'a Guard,
    /// The archive that is read, if it is another one.
    pub source: Option<&'a dyn ReadAt>,
    pub volume_size: Option<u64>,
    pub format: Format,
    /// Where the archive is made, if not beside its name.
    pub temporary_folder: Option<&'a Path>,
    pub inspection: Inspection,
}

/// What is asked of the draft before it is committed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inspection {
    None,
    /// It is one regular file, which can be read back. A pipe then gets the same bytes as a file.
    AsFile,
    /// It also has a name, for another program to open.
    ByName,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    Usual,
    /// The archive survives a power cut once it is committed.
    Synced,
}

pub enum DraftError {
    Archive(io::Error),
    /// This file is in the way, and may not be replaced.
    Refused(PathBuf, Refusal),
    TemporaryFolder(PathBuf, io::Error),
}

enum Files {
    Single(Output<'static>),
    Split { parts: NewParts, volume_size: u64 },
}

/// A file that the archive is made in, and then copied from.
enum Scratch {
    Nameless(Spool),
    Named(Output<'static>),
}

pub struct Draft {
    files: Files,
    scratch: Option<Scratch>,
    format: Format,
}

impl Destination<'_> {
    /// Asks about each file that the archive may replace. A set may come to have any number of parts, and an older
    /// one may have lost some.
    fn check(&self) -> Result<(), DraftError> {
        const MAX_ABSENT_IN_A_ROW: u32 = 100;
        let Some(last) = self.path else { return Ok(()) };
        let check = |path: &Path| {
            let is_read = sys::metadata(path)
                .is_ok_and(|found| self.source.is_some_and(|source| source.reads_file((&found).into())));
            let verdict =
                if is_read { Err(Refusal::InUse(Role::Archive)) } else { self.guard.may_replace(path) };
            verdict.map_err(|refusal| DraftError::Refused(path.into(), refusal))
        };
        check(last)?;
        let (mut disk, mut end) = (0, self.volume_size.map_or(0, |_| MAX_ABSENT_IN_A_ROW));
        while disk < end {
            let part = disk_path(last, disk);
            disk += 1;
            if part.is_file() {
                check(&part)?;
                end = disk + MAX_ABSENT_IN_A_ROW;
            }
        }
        Ok(())
    }
}

impl Draft {
    pub fn create(destination: &Destination) -> Result<Draft, DraftError> {
        destination.check()?;
        let files = Files::create(destination).map_err(DraftError::Archive)?;
        let is_own_file = matches!(&files, Files::Single(output) if output.is_staged());
        let named_in = |folder: &Path| {
            let output =
                Output::create_in(Dir::current(), &folder.join("zip"), Existing::Keep, Mode::PRIVATE);
            output.map(Scratch::Named).map_err(|error| DraftError::TemporaryFolder(folder.into(), error))
        };
        let scratch = match (destination.temporary_folder, destination.inspection, &files) {
            (Some(folder), ..) => Some(named_in(folder)?),
            (_, inspection, _) if is_own_file || inspection == Inspection::None => None,
            (.., Files::Split { .. }) => {
                Some(named_in(destination.path.and_then(Path::parent).unwrap_or(Path::new(".")))?)
            }
            (_, Inspection::ByName, _) => Some(named_in(&std::env::temp_dir())?),
            _ => Some(Scratch::Nameless(Spool::create().map_err(DraftError::Archive)?)),
        };
        Ok(Draft { files, scratch, format: destination.format })
    }

    /// `fill` must finish the writer.
    pub fn write<T, E: From<io::Error>>(
        &mut self,
        fill: impl FnOnce(DynWriter) -> Result<T, E>,
    ) -> Result<T, E> {
        match &self.scratch {
            Some(scratch) => fill(DynWriter::new(&mut scratch.file()).with_format(self.format)),
            None => self.files.write(self.format, fill),
        }
    }

    /// For a draft that was made for inspection.
    pub fn read_back(&self) -> io::Result<SeekableInput> {
        match (&self.scratch, &self.files) {
            (Some(scratch), _) => SeekableInput::new(from_start(scratch.file())?),
            (None, Files::Single(output)) => SeekableInput::new(from_start(output.file())?),
            (None, Files::Split { .. }) => Err(io::ErrorKind::Unsupported.into()),
        }
    }

    /// Gives `reader` the name of a draft that was made for inspection by name.
    pub fn inspect_by_name<T>(self, reader: impl FnOnce(&Path) -> T) -> io::Result<(Draft, T)> {
        match self {
            Draft { scratch: Some(Scratch::Named(output)), .. } => {
                let (output, result) = output.closed_during(reader)?;
                Ok((Draft { scratch: Some(Scratch::Named(output)), ..self }, result))
            }
            Draft { scratch: None, files: Files::Single(output), .. } => {
                let (output, result) = output.closed_during(reader)?;
                Ok((Draft { scratch: None, files: Files::Single(output), ..self }, result))
            }
            _ => Err(io::ErrorKind::Unsupported.into()),
        }
    }

    /// Gives the archive its name, and any time of modification. The old archive must have been closed: SMB and
    /// Windows do not replace a file that is open.
    pub fn commit(mut self, modified: Option<i64>, durability: Durability) -> io::Result<()> {
        if let Some(scratch) = self.scratch.take() {
            let mut whole = from_start(scratch.file())?;
            match &mut self.files {
                Files::Single(output) => _ = whole.copy_to(output).map_err(IoError::into_error)?,
                split => split.write(self.format, |writer| copy_all(&SeekableInput::new(whole)?, writer))?,
            }
        }
        match self.files {
            Files::Single(output) => {
                if let Some(seconds) = modified.filter(|_| output.is_staged()) {
                    sys::file::set_modified(output.file(), seconds)?;
                }
                if durability == Durability::Synced { output.commit_durably() } else { output.commit() }
            }
            Files::Split { parts, .. } => {
                modified.map_or(Ok(()), |seconds| parts.set_modified(seconds))?;
                parts.commit(durability == Durability::Synced)
            }
        }
    }
}

impl Files {
    fn create(destination: &Destination) -> io::Result<Files> {
        let Some(path) = destination.path else { return Output::stdout().map(Files::Single) };
        if let Some(volume_size) = destination.volume_size {
            return Ok(Files::Split { parts: NewParts::create(path, destination.older)?, volume_size });
        }
        let mut output = Output::create(path)?;
        output.replace_only(destination.older.0);
        Ok(Files::Single(output))
    }

    fn write<T, E: From<io::Error>>(
        &mut self,
        format: Format,
        fill: impl FnOnce(DynWriter) -> Result<T, E>,
    ) -> Result<T, E> {
        match self {
            Files::Single(output) if output.is_staged() => {
                fill(DynWriter::new(&mut output.file()).with_format(format))
            }
            Files::Single(output) => fill(DynWriter::new(&mut Stream(&*output)).with_format(format)),
            Files::Split { parts, volume_size } => {
                fill(DynWriter::split(parts, *volume_size)?.with_format(format))
            }
        }
    }
}

impl Scratch {
    fn file(&self) -> &File {
        match self {
            Scratch::Nameless(spool) => spool.file(),
            Scratch::Named(output) => output.file(),
        }
    }
}

fn from_start(mut file: &File) -> io::Result<Input> {
    file.rewind()?;
    Input::from_file(file.try_clone()?)
}

/// Copies an archive that has just been written, entry by entry, since its offsets change.
fn copy_all(input: &SeekableInput, mut writer: DynWriter) -> io::Result<()> {
    fn to_io<D: ToString>(error: Error<D>) -> io::Error {
        match error {
            Error::Io(error) => error.into_error(),
            Error::Data(error) => io::Error::other(error.to_string()),
        }
    }
    let archive = Archive::open(input, None).map_err(to_io)?;
    let mut cursor = archive.cursor();
    writer.copy_bytes(0..archive.preamble(), &mut cursor).map_err(IoError::into_error)?;
    archive.entries.iter().try_for_each(|entry| writer.copy(entry, &mut cursor)).map_err(to_io)?;
    writer.finish(archive.comment()).map(drop)
}
