//! A temporary name, which is removed when it is dropped or when a signal ends the process.

use std::ffi::CString;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStringExt;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::dir::Dir;
use super::names::path;
use super::process::{self, Temporaries, uninterrupted};

pub struct Temporary<'dir> {
    dir: &'dir Dir,
    /// `None` once it has been renamed.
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
        uninterrupted(|| {
            loop {
                let leaf = format!(".zipkit-{}-{}", std::process::id(), SERIAL.fetch_add(1, Relaxed));
                let name = CString::new(final_name.with_file_name(leaf).into_os_string().into_vec())?;
                // Allocated first, so that running out of memory cannot leave a file that is not listed.
                let mut listed = Temporaries::from([(dir.fd().as_raw_fd(), name.clone())]);
                match make(path(name.as_bytes())) {
                    Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                    Err(error) => return Err(error),
                    Ok(made) => {
                        process::edit_temporaries(|list| list.append(&mut listed));
                        return Ok((Temporary { dir, name: Some(name) }, made));
                    }
                }
            }
        })
    }

    pub fn dir(&self) -> &'dir Dir {
        self.dir
    }

    /// Gives `rename` the temporary name. If it succeeds, the file is no longer removed.
    pub fn persist(&mut self, rename: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
        uninterrupted(|| {
            let Some(name) = &self.name else { return Ok(()) };
            rename(path(name.as_bytes()))?;
            process::edit_temporaries(|list| list.extract_if(|(_, listed)| listed == name).for_each(drop));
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
