//! A temporary name, which is removed when it is dropped or when a signal ends the process.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::system::process::uninterrupted;
use super::system::{Dir, Removal};

/// A temporary name is this, and then two numbers, or the word `lock` and a number.
const PREFIX: &str = ".zipkit-";

pub struct Temporary<'dir> {
    dir: &'dir Dir,
    name: Option<PathBuf>,
}

impl<'dir> Temporary<'dir> {
    /// Runs `make` on unused names beside `final_name`, until it has made a file of one.
    pub fn create<T>(
        dir: &'dir Dir,
        final_name: &Path,
        make: impl Fn(&Path) -> io::Result<T>,
    ) -> io::Result<(Self, T)> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        loop {
            let leaf = format!("{PREFIX}{}-{}", std::process::id(), SERIAL.fetch_add(1, Relaxed));
            match Temporary::claim(dir, &final_name.with_file_name(leaf), &make) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                claimed => return claimed,
            }
        }
    }

    /// The name of the lock with this number, beside `path`.
    pub fn lock_name(path: &Path, number: u64) -> PathBuf {
        path.with_file_name(format!("{PREFIX}lock-{number}"))
    }

    /// Whether `path` is named like a temporary file or a lock, which another zipkit may be at work on.
    #[cfg(feature = "cli")]
    pub fn is_name(path: &Path) -> bool {
        let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let words = path.file_name().and_then(|name| name.to_str()?.strip_prefix(PREFIX)?.split_once('-'));
        words.is_some_and(|(first, second)| (first == "lock" || is_number(first)) && is_number(second))
    }

    /// Runs `make`, which must not block. If it succeeds, the file called `name` is ours to remove.
    pub fn claim<T>(
        dir: &'dir Dir,
        name: &Path,
        make: impl FnOnce(&Path) -> io::Result<T>,
    ) -> io::Result<(Self, T)> {
        // Allocated first, so that running out of memory cannot leave a file that is not listed.
        let (removal, name) = (Removal::prepare(dir, name)?, name.to_owned());
        uninterrupted(|| {
            let made = make(&name)?;
            removal.schedule();
            Ok((Temporary { dir, name: Some(name) }, made))
        })
    }

    pub fn dir(&self) -> &'dir Dir {
        self.dir
    }

    /// `None` once it has been renamed.
    pub fn name(&self) -> Option<&Path> {
        self.name.as_deref()
    }

    /// Gives `rename` the temporary name. If it succeeds, the file is no longer removed.
    pub fn persist(&mut self, rename: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
        uninterrupted(|| {
            let Some(name) = &self.name else { return Ok(()) };
            rename(name)?;
            Removal::cancel(self.dir, name);
            self.name = None;
            Ok(())
        })
    }
}

impl Drop for Temporary<'_> {
    fn drop(&mut self) {
        if self.name.is_some() {
            let dir = self.dir;
            let _ = self.persist(|name| dir.remove_file(name).or(Ok(())));
        }
    }
}
