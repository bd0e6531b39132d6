//! The list of files that Ctrl-C removes.

use std::io;
use std::path::{Path, PathBuf};

use super::dir::{Dir, remove_file};
use super::process::{cancel_cleanup, on_ending};

pub struct Removal(PathBuf);

impl Removal {
    pub fn prepare(dir: &Dir, name: &Path) -> io::Result<Removal> {
        dir.path_of(name).map(Removal)
    }

    pub fn schedule(self) {
        // A file that is still open goes when the process does.
        on_ending(self.0.clone(), move || _ = remove_file(&self.0));
    }

    pub fn cancel(dir: &Dir, name: &Path) {
        let _ = dir.path_of(name).map(|path| cancel_cleanup(&path));
    }
}
