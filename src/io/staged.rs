//! A temporary file beside its final name, and the step from one to the other.

use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::printable::printable;
use crate::sys::{self, Dir, FileId, FileVersion, Mode, Temporary};

/// What becomes of a file that already has the output's name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    Replace,
    /// `commit` fails with `AlreadyExists`.
    Keep,
    /// `commit` fails unless it is still this file, or for `None` still absent. Otherwise what another program has
    /// put there since would be lost.
    Unchanged(Option<FileVersion>),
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

    /// Gives the file its name. If the system refuses, a file that `is_worth_keeping` stays where it is, and the
    /// error names it: what it was made from may have come through a pipe.
    pub fn rename(self, is_worth_keeping: bool) -> io::Result<()> {
        let Staged { mut temporary, name, existing } = self;
        let dir = temporary.dir();
        let _lock = match existing {
            Existing::Unchanged(found @ Some(_)) => Some(Lock::if_unchanged(dir, &name, found)?),
            _ => None,
        };
        let mut refusal = None;
        temporary.persist(|from| {
            let renamed = match existing {
                Existing::Keep | Existing::Unchanged(None) => dir.rename_if_absent(from, &name),
                Existing::Replace | Existing::Unchanged(_) => dir.rename(from, &name),
            };
            renamed.or_else(|error| match error.kind() {
                ErrorKind::AlreadyExists if existing == Existing::Unchanged(None) => Err(changed_meanwhile()),
                _ if !is_worth_keeping || is_about_the_name(&error) => Err(error),
                _ => {
                    refusal = Some(kept_as(from, &error));
                    Ok(())
                }
            })
        })?;
        refusal.map_or(Ok(()), Err)
    }
}

/// Whether the name is taken or impossible, or the file is gone. Renaming it by hand would fail too.
fn is_about_the_name(error: &io::Error) -> bool {
    use ErrorKind::*;
    matches!(error.kind(), AlreadyExists | IsADirectory | NotADirectory | NotFound)
        || sys::errno::is_bad_name(error)
}

fn kept_as(temporary: &Path, error: &io::Error) -> io::Error {
    let (cause, temporary) = (sys::describe(error), printable(temporary.as_os_str().as_encoded_bytes()));
    io::Error::new(error.kind(), format!("{cause}; the finished file is kept as {temporary}, so rename that"))
}

/// While it lives, no other zipkit can check and replace the same file.
///
/// It is a lock on an empty file beside that one, since SMB and Windows do not replace a file that is open. The name
/// is removed first, then unlocked.
pub struct Lock<'dir> {
    _held: Option<(Temporary<'dir>, File)>,
}

impl<'dir> Lock<'dir> {
    /// Fails unless `path` is still as it was `found`. If there can be no lock, only that check is made.
    pub fn if_unchanged(dir: &'dir Dir, path: &Path, found: Option<FileVersion>) -> io::Result<Self> {
        const PAUSE: Duration = Duration::from_millis(10);
        /// The lock is held only for renaming, so a holder that takes this long has been stopped.
        const MAX_PAUSES: usize = 3000;
        let name = Temporary::lock_name(path, found.map_or(0, FileVersion::serial_number));
        for _ in 0..MAX_PAUSES {
            match Temporary::claim(dir, &name, |name| try_lock(dir, name)) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => std::thread::sleep(PAUSE),
                lock if is_unchanged(path, found) => return Ok(Lock { _held: lock.ok() }),
                _ => break,
            }
        }
        Err(changed_meanwhile())
    }
}

/// Whether `path` is still the file that was `found` or a link to it, or for `None` still leads to nothing. If the
/// system cannot tell, it is not.
pub fn is_unchanged(path: &Path, found: Option<FileVersion>) -> bool {
    match found {
        Some(found) => found.matches(sys::symlink_metadata(path)) || found.matches(sys::metadata(path)),
        None => sys::metadata(path).is_err_and(|error| error.kind() == ErrorKind::NotFound),
    }
}

/// Fails with `WouldBlock` if it is worth another try. A file that a killed run has left is no obstacle.
fn try_lock(dir: &Dir, name: &Path) -> io::Result<File> {
    let busy = || io::Error::from(ErrorKind::WouldBlock);
    // Any user who may update the archive must be able to open it.
    let file = match dir.create_new(name, Mode::Recorded(0o666)) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => dir
            .open_file(name)
            .map_err(|error| if error.kind() == ErrorKind::NotFound { busy() } else { error })?,
        created => created?,
    };
    if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
        return Err(busy());
    }
    // The last holder may have removed the name since it was opened.
    let id = FileId::from(&sys::file::metadata(&file)?);
    if dir.status(name).is_ok_and(|named| named.id == id) { Ok(file) } else { Err(busy()) }
}

fn changed_meanwhile() -> io::Error {
    io::Error::other("another program changed it meanwhile, so it is left as it is; try again")
}
