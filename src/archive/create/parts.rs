//! The files of a split archive: `name.z01`, `name.z02` and so on, and last `name.zip` (APPNOTE 8.3.3).
//!
//! All have temporary names until the last is complete. Then they take their own together, or none does. No
//! system swaps several files in one step, so an older set is first moved to names such as `name.old1.z01`. Those
//! are not temporary names: if the process is killed then, they may be the only copy.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::archive::guard::{Older, may_exist};
use crate::archive::parts::disk_path;
use crate::io::{Cursor, Input, Lock, SeekableInput, Target, printable};
use crate::sys::process::uninterrupted;
use crate::sys::{self, Dir, FileId, Metadata, Mode, Temporary};
use crate::zip::Directory;

struct Part {
    temporary: Temporary<'static>,
    /// Known once the part is full. On FAT under macOS, a file gets its lasting id only with its first byte.
    id: Option<FileId>,
    /// How many bytes the parts before it have.
    start: u64,
}

pub(super) struct NewParts {
    /// The name of the last part.
    path: PathBuf,
    /// The archive that has this name now. The parts get its owner and mode.
    replaced: Option<Metadata>,
    older: Older,
    parts: Vec<Part>,
    /// Only the latest part is open, since there may be more of them than descriptors.
    file: File,
    size: u64,
}

impl NewParts {
    pub fn create(path: &Path, older: Older) -> io::Result<NewParts> {
        let replaced = sys::metadata(path).ok().filter(Metadata::is_file);
        let (part, file) = Part::create(path, replaced.as_ref(), 0)?;
        Ok(NewParts { path: path.into(), replaced, older, parts: vec![part], file, size: 0 })
    }

    /// Sets the time of every part, in seconds since 1970.
    pub fn set_modified(&self, seconds: i64) -> io::Result<()> {
        self.parts
            .iter()
            .try_for_each(|part| self.with_file(part, |file| sys::file::set_modified(file, seconds)))
    }

    fn with_file(&self, part: &Part, work: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
        let Some(id) = part.id else { return work(&self.file) };
        let file = File::options().write(true).open(part.temporary.name().ok_or(ErrorKind::NotFound)?)?;
        if FileId::from(&sys::file::metadata(&file)?) != id {
            return Err(io::Error::other("another program replaced one of its parts; try again"));
        }
        work(&file)?;
        sys::file::close(file)
    }

    /// Gives the parts their names, and removes those of an older set. If it `is_durable`, the new set would survive
    /// a power cut before that. If the system refuses the names, the parts keep their temporary ones: what came from
    /// a pipe cannot be read again.
    pub fn commit(self, is_durable: bool) -> io::Result<()> {
        if is_durable {
            self.parts.iter().try_for_each(|part| self.with_file(part, sys::file::sync))?;
        }
        let NewParts { path, older, mut parts, file, .. } = self;
        sys::file::close(file)?;
        let dir = Dir::current();
        let _lock = Lock::if_unchanged(dir, &path, older.0)?;
        let last_disk = parts.len() as u32 - 1;
        let names = names_in_set(&path, last_disk);
        let temporaries: Vec<PathBuf> =
            parts.iter().filter_map(|part| Some(part.temporary.name()?.into())).collect();
        let old_parts = old_parts(&path, last_disk, older);
        uninterrupted(|| {
            let (mut set_aside, mut named) = (0, 0);
            let swapped: io::Result<()> = (|| {
                for (name, aside) in &old_parts {
                    dir.rename_if_absent(name, aside)?;
                    set_aside += 1;
                }
                for (part, name) in parts.iter_mut().zip(&names) {
                    part.temporary.persist(|from| dir.rename_if_absent(from, name))?;
                    named += 1;
                }
                if is_durable { dir.sync_dir(&path.with_file_name(".")) } else { Ok(()) }
            })();
            let Err(error) = swapped else {
                old_parts.iter().for_each(|(_, aside)| _ = dir.remove_file(aside));
                return Ok(());
            };
            // Of other failures, renaming by hand would meet the same.
            let is_refused = matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ResourceBusy);
            for (name, temporary) in names[..named].iter().zip(&temporaries).rev() {
                let _ = if is_refused { dir.rename(name, temporary) } else { dir.remove_file(name) };
            }
            for (name, aside) in old_parts[..set_aside].iter().rev() {
                // If even this is refused, the file stays under the name that says what it is.
                let _ = dir.rename_if_absent(aside, name);
            }
            if !is_refused {
                return Err(error);
            }
            parts.iter_mut().try_for_each(|part| part.temporary.persist(|_| Ok(())))?;
            Err(kept_as(&temporaries, &error))
        })
    }
}

fn names_in_set(last: &Path, last_disk: u32) -> Vec<PathBuf> {
    (0..last_disk).map(|disk| disk_path(last, disk)).chain([last.into()]).collect()
}

/// The files that a new set replaces, each with the name that it has while it is set aside. The last part comes
/// first, so that no reader finds it with parts of the other set.
fn old_parts(last: &Path, new_last_disk: u32, older: Older) -> Vec<(PathBuf, PathBuf)> {
    /// With its ending, a name of this many characters fits in any file system's 255 bytes.
    const MAX_STEM_LEN: usize = 56;
    let last_disk = new_last_disk.max(older.0.and_then(|_| last_disk_number(last)).unwrap_or(0));
    let mut names = names_in_set(last, last_disk);
    // A last part that has appeared just now is another run's. It stays, and makes the swap fail.
    if older.0.is_none() && !last.is_symlink() {
        names.pop();
    }
    names.retain(|name| name.symlink_metadata().is_ok_and(|found| !found.is_dir()));
    let stem: String =
        last.file_stem().unwrap_or_default().to_string_lossy().chars().take(MAX_STEM_LEN).collect();
    let aside = |name: &Path, number: u32| {
        name.with_file_name(format!("{stem}.old{number}.{}", name.extension().unwrap_or_default().display()))
    };
    let is_free = |&number: &u32| {
        names.iter().map(PathBuf::as_path).chain([last]).all(|name| !may_exist(&aside(name, number)))
    };
    // If none is free, the first rename reports that.
    let number = (1..1000).find(is_free).unwrap_or(1);
    names.iter().rev().map(|name| (name.clone(), aside(name, number))).collect()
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
        Ok((Part { temporary, id: None, start }, file))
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
        self.with_file(part, |file| sys::file::write_all_at(file, bytes, offset - part.start))
    }

    fn start_volume(&mut self) -> io::Result<()> {
        let (part, file) = Part::create(&self.path, self.replaced.as_ref(), self.size)?;
        let id = FileId::from(&sys::file::metadata(&self.file)?);
        self.parts.last_mut().expect("a set has a part from the start").id = Some(id);
        self.parts.push(part);
        sys::file::close(std::mem::replace(&mut self.file, file))
    }
}
