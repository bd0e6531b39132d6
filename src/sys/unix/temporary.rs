//! A temporary name, which is removed when it is dropped or when a signal ends the process.

use std::ffi::CString;
use std::io;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::dir::Dir;
use super::names::path;
use super::process::{self, Temporaries, uninterrupted};

pub struct Temporary<'dir> {
    dir: &'dir Dir,
    name: Option<CString>,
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
            let leaf = format!(".zipkit-{}-{}", std::process::id(), SERIAL.fetch_add(1, Relaxed));
            match Temporary::claim(dir, &final_name.with_file_name(leaf), &make) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                claimed => return claimed,
            }
        }
    }

    /// Runs `make`, which must not block. If it succeeds, the file called `name` is ours to remove.
    pub fn claim<T>(
        dir: &'dir Dir,
        name: &Path,
        make: impl FnOnce(&Path) -> io::Result<T>,
    ) -> io::Result<(Self, T)> {
        let name = CString::new(name.as_os_str().as_encoded_bytes())?;
        // Allocated first, so that running out of memory cannot leave a file that is not listed.
        let mut listed = Temporaries::from([(dir.fd().as_raw_fd(), name.clone())]);
        uninterrupted(|| {
            let made = make(path(name.as_bytes()))?;
            process::edit_cleanup(|cleanup| cleanup.temporaries.append(&mut listed));
            Ok((Temporary { dir, name: Some(name) }, made))
        })
    }

    pub fn dir(&self) -> &'dir Dir {
        self.dir
    }

    /// `None` once it has been renamed.
    pub fn name(&self) -> Option<&Path> {
        self.name.as_ref().map(|name| path(name.as_bytes()))
    }

    /// Gives `rename` the temporary name. If it succeeds, the file is no longer removed.
    pub fn persist(&mut self, rename: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
        uninterrupted(|| {
            let Some(name) = &self.name else { return Ok(()) };
            rename(path(name.as_bytes()))?;
            process::edit_cleanup(|cleanup| {
                cleanup.temporaries.extract_if(|(_, listed)| listed == name).take(1).for_each(drop);
            });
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
