//! The list of files that a signal removes.

use std::ffi::CString;
use std::io;
use std::os::fd::AsRawFd;
use std::path::Path;

use super::dir::Dir;
use super::process::{Temporaries, edit_cleanup};

/// An item for the list. It is put on and taken off only inside `uninterrupted`, and neither step allocates.
pub struct Removal(Temporaries);

impl Removal {
    pub fn prepare(dir: &Dir, name: &Path) -> io::Result<Removal> {
        Ok(Removal([(dir.fd().as_raw_fd(), CString::new(name.as_os_str().as_encoded_bytes())?)].into()))
    }

    pub fn schedule(mut self) {
        edit_cleanup(|cleanup| cleanup.temporaries.append(&mut self.0));
    }

    pub fn cancel(dir: &Dir, name: &Path) {
        let item = (dir.fd().as_raw_fd(), name.as_os_str().as_encoded_bytes());
        edit_cleanup(|cleanup| {
            cleanup.temporaries.extract_if(|(fd, name)| (*fd, name.as_bytes()) == item).next();
        });
    }
}
