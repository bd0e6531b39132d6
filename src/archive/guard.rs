//! Whether something may be removed or replaced: an original, an entry, a part, or an older archive. Every command
//! that updates an archive or removes what it has read asks here, and "could not tell" always means no.
//!
//! | what | may go only if | asked through |
//! |---|---|---|
//! | An original | Its copy is committed and faithful, it has not changed since it was read, and the run has no other use for it. | `Guard::commit` |
//! | An older archive or part | It is writable, the run has no other use for it, and it has not changed since the run first looked. | `Guard::may_replace`, `Older` |
//! | Any other output | It is not the input. | `is_the_input` |
//! | An entry, for want of a file | Every file could be looked at. | `Survey` |
//! | An entry, for a file that is moved in | Its name leads to that very file. | `may_move_over_entry` |
//!
//! The last look at an older file is made under a lock, at the moment of the rename (`io::Lock`).

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::io::is_unchanged;
use crate::sys::{self, Dir, FileId, FileVersion, Metadata};

/// What a run uses a file for, other than storing it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Archive,
    Password,
    Log,
}

/// Why a file stays.
pub enum Refusal {
    /// It was written to or replaced after it was opened.
    Changed,
    /// Its copy lacks or alters some of its content.
    Unfaithful,
    InUse(Role),
    /// The system refused, or could not tell.
    Failed(io::Error),
}

/// Something that has been copied, and is to be removed.
pub enum Original {
    /// A file or a link, as it was when it was read.
    File { path: PathBuf, version: FileVersion, is_link: bool, is_faithful: bool },
    /// It goes only if it is empty by then.
    Folder(PathBuf),
}

/// The files that one run has a use for.
#[derive(Default)]
pub struct Guard {
    in_use: Vec<(FileId, Role)>,
}

impl Guard {
    pub fn protect(&mut self, path: &Path, role: Role) {
        self.in_use.extend(regular_file_at(path).map(|id| (id, role)));
    }

    /// What the file at `path` is used for, under any of its names.
    pub fn role_of(&self, path: &Path) -> Option<Role> {
        self.roles(regular_file_at(path)?).next()
    }

    fn roles(&self, id: FileId) -> impl Iterator<Item = Role> {
        self.in_use.iter().filter(move |(used, _)| *used == id).map(|&(_, role)| role)
    }

    /// Whether a new archive, or a part of one, may take the place of what is at `path`.
    pub fn may_replace(&self, path: &Path) -> Result<(), Refusal> {
        let found = match sys::metadata(path) {
            Ok(found) if found.is_file() => found,
            Err(error) if !means_absent(&error) => return Err(Refusal::Failed(error)),
            _ => return Ok(()),
        };
        if let Some(role) = self.roles((&found).into()).find(|&role| role != Role::Archive) {
            return Err(Refusal::InUse(role));
        }
        // Swapping a file needs only the right to write in its folder, but a read-only archive is meant to stay.
        if found.len() > 0 { sys::file::check_writable(path).map_err(Refusal::Failed) } else { Ok(()) }
    }

    /// Runs `commit`, which puts the copies of `originals` in place, and only after it removes them. Returns the
    /// files that stay.
    pub fn commit(
        &self,
        commit: impl FnOnce() -> io::Result<()>,
        originals: impl IntoIterator<Item = Original>,
    ) -> io::Result<Vec<(PathBuf, Refusal)>> {
        commit()?;
        let (mut kept, mut folders) = (Vec::new(), Vec::new());
        for original in originals {
            match original {
                Original::Folder(path) => folders.push(path),
                Original::File { path, is_faithful: false, .. } => kept.push((path, Refusal::Unfaithful)),
                Original::File { path, version, is_link, .. } => {
                    kept.extend(self.remove(&path, version, is_link).err().map(|refusal| (path, refusal)))
                }
            }
        }
        folders.sort_unstable();
        // Children come first. The system refuses a folder that still holds something.
        folders.iter().rev().for_each(|folder| _ = std::fs::remove_dir(folder));
        Ok(kept)
    }

    fn remove(&self, path: &Path, version: FileVersion, is_link: bool) -> Result<(), Refusal> {
        if let Some(role) = self.roles(version.id()).next() {
            return Err(Refusal::InUse(role));
        }
        if !is_unchanged(path, Some(version)) {
            // The file may have been stored under two names, and have gone with the first. This name is then gone
            // too, or is a link to nothing.
            match (path.try_exists().map_err(Refusal::Failed)?, path.is_symlink()) {
                (false, false) => return Ok(()),
                (false, true) if !is_link => {}
                _ => return Err(Refusal::Changed),
            }
        }
        Dir::current().remove_file(path).map_err(Refusal::Failed)
    }
}

fn regular_file_at(path: &Path) -> Option<FileId> {
    sys::metadata(path).ok().filter(|found| found.is_file()).as_ref().map(FileId::from)
}

/// What had an output's name before the work began. Nothing else is replaced by that output. `None` is no file, and
/// also one that could not be looked at, which therefore stays.
#[derive(Clone, Copy)]
pub struct Older(pub Option<FileVersion>);

impl Older {
    /// Call before anything is read from the file.
    pub fn at(path: &Path) -> Older {
        Older(sys::metadata(path).ok().as_ref().map(FileVersion::from))
    }
}

/// Whether an `output`, by whatever name, is the file that it is to be made from.
pub fn is_the_input(output: io::Result<Metadata>, input: &Metadata) -> bool {
    output.is_ok_and(|output| output.is_file() && FileId::from(&output) == input.into())
}

/// Whether an error proves that no file has a path. Any other leaves that open.
pub fn means_absent(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

/// Whether something has this path, or may have it for all that the system will say.
pub fn may_exist(path: &Path) -> bool {
    let is_impossible =
        |error: &io::Error| error.kind() == ErrorKind::InvalidInput || sys::errno::is_bad_name(error);
    !path.symlink_metadata().is_err_and(|error| means_absent(&error) || is_impossible(&error))
}

/// How well a walk saw the files.
#[derive(Clone, Copy, Default)]
pub struct Survey {
    has_blind_spot: bool,
}

impl Survey {
    pub fn record(&mut self, error: &io::Error) {
        self.has_blind_spot |= !means_absent(error);
    }

    pub fn is_complete(self) -> bool {
        !self.has_blind_spot
    }

    /// An entry may be the only copy of a file that merely seems to be gone. Finding no file at all suggests a wrong
    /// path, or a disk that is not mounted.
    pub fn may_delete_entries(self, files_found: usize) -> bool {
        self.is_complete() && files_found > 0
    }
}

/// Whether the file at `path` may replace the entry called `name`, and then be removed. If the name is a shortened
/// form of the path, as `x` is of `../x`, the entry may be the only copy of another file.
pub fn may_move_over_entry(path: &Path, name: &[u8]) -> bool {
    let id = |path| sys::symlink_metadata(path).ok().as_ref().map(FileId::from);
    path == sys::path(name) || id(path).is_some_and(|own| id(sys::path(name)) == Some(own))
}
