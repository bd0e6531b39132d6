//! A temporary file beside its final name, and the step from one to the other.

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::sys::{Dir, FileVersion, Temporary};

/// What becomes of a file that already has the output's name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    Replace,
    /// `commit` fails with `AlreadyExists`.
    Keep,
    /// `commit` fails unless it is still this file.
    ReplaceUnchanged(FileVersion),
    /// `commit` fails, and says that another program has made it.
    Unexpected,
}

/// A temporary file that is removed unless it is renamed.
pub(super) struct Staged<'dir> {
    pub temporary: Temporary<'dir>,
    pub name: PathBuf,
    pub existing: Existing,
}

impl<'dir> Staged<'dir> {
    /// Runs `make` on unused names beside `name` until it has made a file of one.
    pub fn create<T>(
        dir: &'dir Dir,
        name: &Path,
        existing: Existing,
        make: impl Fn(&Path) -> io::Result<T>,
    ) -> io::Result<(Self, T)> {
        let (temporary, made) = Temporary::create(dir, name, make)?;
        Ok((Staged { temporary, name: name.into(), existing }, made))
    }

    pub fn rename(mut self) -> io::Result<()> {
        let _lock = match self.existing {
            Existing::ReplaceUnchanged(found) => Some(lock_unchanged(&self.name, found)?),
            _ => None,
        };
        let dir = self.temporary.dir();
        self.temporary.persist(|from| match self.existing {
            Existing::Keep => dir.rename_if_absent(from, &self.name),
            Existing::Unexpected => match dir.rename_if_absent(from, &self.name) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(changed_meanwhile()),
                renamed => renamed,
            },
            _ => dir.rename(from, &self.name),
        })
    }
}

/// Keeps another zipkit from passing the same check until the result is dropped.
fn lock_unchanged(path: &Path, found: FileVersion) -> io::Result<Option<File>> {
    // Our lock is held for a moment. A longer one is the caller's own, as in `flock a.zip zip a.zip`.
    const TRIES: usize = 50;
    let file = File::open(path).ok();
    let is_taken = |file: &File| matches!(file.try_lock(), Err(TryLockError::WouldBlock));
    for _ in (0..TRIES).take_while(|_| file.as_ref().is_some_and(is_taken)) {
        std::thread::sleep(Duration::from_millis(10));
    }
    if found.matches(path.metadata()) { Ok(file) } else { Err(changed_meanwhile()) }
}

fn changed_meanwhile() -> io::Error {
    io::Error::other("another program changed it meanwhile, so it is left as it is; try again")
}
