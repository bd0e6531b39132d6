//! The files of a split archive: `name.z01`, `name.z02` and so on, and last `name.zip` (APPNOTE 8.3.3).
//!
//! All have temporary names until the last is complete. Then they take their own together, or none does.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::archive::parts::disk_path;
use crate::io::{Cursor, Input, SeekableInput, Target, printable};
use crate::sys::process::uninterrupted;
use crate::sys::{self, Dir, FileId, Metadata, Mode, Temporary};
use crate::zip::Directory;

struct Part {
    temporary: Temporary<'static>,
    id: FileId,
    /// How many bytes the parts before it have.
    start: u64,
}

pub(super) struct NewParts {
    /// The name of the last part.
    path: PathBuf,
    /// The archive that has this name now. The parts get its owner and mode.
    replaced: Option<Metadata>,
    parts: Vec<Part>,
    /// Only the latest part is open, since there may be more of them than descriptors.
    file: File,
    size: u64,
}

impl NewParts {
    pub fn create(path: &Path) -> io::Result<NewParts> {
        let replaced = sys::metadata(path).ok().filter(Metadata::is_file);
        let (part, file) = Part::create(path, replaced.as_ref(), 0)?;
        Ok(NewParts { path: path.into(), replaced, parts: vec![part], file, size: 0 })
    }

    /// Sets the time of every part, in seconds since 1970.
    pub fn set_modified(&self, seconds: i64) -> io::Result<()> {
        self.parts.iter().try_for_each(|part| sys::file::set_modified(&part.reopen()?, seconds))
    }

    /// Like `commit`, and waits until the data and the names would survive a power cut.
    pub fn commit_durably(self) -> io::Result<()> {
        self.parts.iter().try_for_each(|part| sys::file::sync(&part.reopen()?))?;
        let folder = self.path.with_file_name(".");
        self.commit()?;
        Dir::current().sync_dir(&folder)
    }

    /// Gives the parts their names, and removes those that are left of an older, longer set. If the system
    /// refuses, they keep their temporary names: what came from a pipe cannot be read again.
    pub fn commit(self) -> io::Result<()> {
        let NewParts { path, replaced, mut parts, file, .. } = self;
        sys::file::close(file)?;
        let disk_names = |disks: u32| (0..disks).map(|disk| disk_path(&path, disk));
        let last_disk = parts.len() as u32 - 1;
        let names: Vec<PathBuf> = disk_names(last_disk).chain([path.clone()]).collect();
        let old_last_disk = replaced.and_then(|_| last_disk_number(&path)).unwrap_or(0);
        let temporaries: Vec<PathBuf> =
            parts.iter().filter_map(|part| Some(part.temporary.name()?.into())).collect();
        let dir = Dir::current();
        uninterrupted(|| {
            // The old files are removed when this is dropped, unless they have been put back.
            let mut set_aside = Vec::new();
            let mut named = 0;
            let swapped: io::Result<()> = (|| {
                for name in [path.clone()].into_iter().chain(disk_names(last_disk.max(old_last_disk))) {
                    if name.symlink_metadata().is_ok_and(|found| !found.is_dir()) {
                        let (old, ()) = Temporary::create(dir, &name, |to| dir.rename_if_absent(&name, to))?;
                        set_aside.push((old, name));
                    }
                }
                for (part, name) in parts.iter_mut().zip(&names) {
                    part.temporary.persist(|from| dir.rename_if_absent(from, name))?;
                    named += 1;
                }
                Ok(())
            })();
            let Err(error) = swapped else { return Ok(()) };
            // Of other failures, renaming by hand would meet the same.
            let is_refused = matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ResourceBusy);
            for (name, temporary) in names[..named].iter().zip(&temporaries) {
                let _ = if is_refused { dir.rename(name, temporary) } else { dir.remove_file(name) };
            }
            for (mut old, name) in set_aside {
                // If even this is refused, the file stays under its temporary name.
                let _ = old.persist(|from| dir.rename(from, &name).or(Ok(())));
            }
            if !is_refused {
                return Err(error);
            }
            parts.iter_mut().try_for_each(|part| part.temporary.persist(|_| Ok(())))?;
            Err(kept_as(&temporaries, &error))
        })
    }
}

fn kept_as(temporaries: &[PathBuf], error: &io::Error) -> io::Error {
    let shown = |path: &PathBuf| printable(path.as_os_str().as_encoded_bytes()).into_owned();
    let kept = match temporaries {
        [first, .., last] => format!(
            "parts are kept as {} to {}, so rename those to .z01 and so on, and the last to .zip",
            shown(first),
            shown(last)
        ),
        _ => {
            format!("file is kept as {}, so rename that", temporaries.first().map(shown).unwrap_or_default())
        }
    };
    io::Error::new(error.kind(), format!("{}; the finished {kept}", sys::describe(error)))
}

/// The number of the disk that the end record of the archive at `path` is on.
pub(super) fn last_disk_number(path: &Path) -> Option<u32> {
    let input = SeekableInput::new(Input::open(Some(path).filter(|path| path.is_file())?).ok()?).ok()?;
    Directory::last_disk(&mut Cursor::new(&input)).ok().filter(|&disk| disk <= u16::MAX.into())
}

impl Part {
    fn create(path: &Path, replaced: Option<&Metadata>, start: u64) -> io::Result<(Part, File)> {
        let (dir, mode) = (Dir::current(), if replaced.is_some() { Mode::PRIVATE } else { Mode::USUAL });
        let (temporary, file) = Temporary::create(dir, path, |name| dir.create_new(name, mode))?;
        if let Some(replaced) = replaced {
            // The owner must be able to open a part again. A file system without modes refuses, which is harmless.
            let _ = sys::file::set_mode(&file, sys::copy_access(Some(path), replaced, &file) | 0o200);
        }
        Ok((Part { temporary, id: (&sys::file::metadata(&file)?).into(), start }, file))
    }

    fn reopen(&self) -> io::Result<File> {
        let file = File::options().write(true).open(self.temporary.name().ok_or(ErrorKind::NotFound)?)?;
        match FileId::from(&sys::file::metadata(&file)?) == self.id {
            true => Ok(file),
            false => Err(io::Error::other("another program replaced one of its parts; try again")),
        }
    }
}

impl Write for NewParts {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).inspect(|&count| self.size += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Target for NewParts {
    fn is_seekable(&self) -> bool {
        true
    }

    /// The bytes are a header, and so lie in one part.
    fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let part = &self.parts[self.parts.partition_point(|part| part.start <= offset) - 1];
        let file = part.reopen()?;
        sys::file::write_all_at(&file, bytes, offset - part.start)?;
        sys::file::close(file)
    }

    fn start_volume(&mut self) -> io::Result<()> {
        let (part, file) = Part::create(&self.path, self.replaced.as_ref(), self.size)?;
        self.parts.push(part);
        sys::file::close(std::mem::replace(&mut self.file, file))
    }
}
