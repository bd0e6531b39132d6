//! A temporary file beside its final name, and the step from one to the other.

use std::ffi::CString;
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustix::fs::{AtFlags, FlockOperation};
use rustix::io::Errno;

use crate::sys::FileVersion;
use crate::sys::process::{self, Temporaries, uninterrupted};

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
pub(super) struct Staged<'folder> {
    pub folder: BorrowedFd<'folder>,
    temporary: Option<CString>,
    pub name: PathBuf,
    pub existing: Existing,
}

impl<'folder> Staged<'folder> {
    /// Runs `make` on unused names beside `name` until it has made a file of one.
    pub fn create<T>(
        folder: BorrowedFd<'folder>,
        name: &Path,
        existing: Existing,
        make: impl Fn(&CString) -> Result<T, Errno>,
    ) -> io::Result<(Self, T)> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        uninterrupted(|| {
            loop {
                let leaf = format!(".zipkit-{}-{}", std::process::id(), SERIAL.fetch_add(1, Relaxed));
                let path = CString::new(name.with_file_name(leaf).into_os_string().into_vec())?;
                let mut listed = Temporaries::from([(folder.as_raw_fd(), path.clone())]);
                match make(&path) {
                    Err(Errno::EXIST) => {}
                    Err(error) => return Err(error.into()),
                    Ok(made) => {
                        process::edit_temporaries(|list| list.append(&mut listed));
                        return Ok((
                            Staged { folder, temporary: Some(path), name: name.into(), existing },
                            made,
                        ));
                    }
                }
            }
        })
    }

    pub fn rename(mut self) -> io::Result<()> {
        let _turn = match self.existing {
            Existing::ReplaceUnchanged(found) => Some(lock_unchanged(&self.name, found)?),
            _ => None,
        };
        uninterrupted(|| {
            let Some(temporary) = &self.temporary else { return Ok(()) };
            match self.existing {
                Existing::Keep => rename_if_absent(self.folder, temporary, &self.name)?,
                Existing::Unexpected => match rename_if_absent(self.folder, temporary, &self.name) {
                    Err(Errno::EXIST) => return Err(changed_meanwhile()),
                    renamed => renamed?,
                },
                _ => rustix::fs::renameat(self.folder, temporary, self.folder, &self.name)?,
            }
            unlist(temporary);
            self.temporary = None;
            Ok(())
        })
    }
}

/// Keeps another zipkit from passing the same check until the result is dropped.
fn lock_unchanged(path: &Path, found: FileVersion) -> io::Result<Option<File>> {
    // Ours is held for a moment. A longer one is the caller's own, as in `flock a.zip zip a.zip`.
    const TRIES: usize = 50;
    let file = File::open(path).ok();
    let is_taken = |file: &File| {
        rustix::fs::flock(file, FlockOperation::NonBlockingLockExclusive) == Err(Errno::WOULDBLOCK)
    };
    for _ in (0..TRIES).take_while(|_| file.as_ref().is_some_and(is_taken)) {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    if found.matches(path.metadata()) { Ok(file) } else { Err(changed_meanwhile()) }
}

fn changed_meanwhile() -> io::Error {
    io::Error::other("another program changed it meanwhile, so it is left as it is; try again")
}

fn unlist(temporary: &CString) {
    process::edit_temporaries(|list| list.extract_if(|(_, name)| name == temporary).for_each(drop));
}

fn rename_if_absent(folder: BorrowedFd, from: &CString, to: &Path) -> Result<(), Errno> {
    #[cfg(target_os = "linux")]
    match rustix::fs::renameat_with(folder, from, folder, to, rustix::fs::RenameFlags::NOREPLACE) {
        Err(Errno::INVAL | Errno::NOSYS) => {}
        result => return result,
    }
    match rustix::fs::statat(folder, to, AtFlags::SYMLINK_NOFOLLOW) {
        Ok(_) => Err(Errno::EXIST),
        Err(_) => rustix::fs::renameat(folder, from, folder, to),
    }
}

impl Drop for Staged<'_> {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            uninterrupted(|| {
                let _ = rustix::fs::unlinkat(self.folder, temporary, AtFlags::empty());
                unlist(temporary);
            });
        }
    }
}
