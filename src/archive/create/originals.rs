//! Removing files that have been moved into an archive. A file goes only if it is still what was stored.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::event::Added;
use crate::sys::FileVersion;
use crate::zip::Kind;

/// Why a file that was stored is still there.
pub enum Kept {
    Changed,
    Failed(io::Error),
}

struct Original {
    path: PathBuf,
    kind: Kind,
    version: FileVersion,
}

#[derive(Default)]
pub struct Originals {
    files: Vec<Original>,
    folders: Vec<PathBuf>,
}

impl Originals {
    pub fn push(&mut self, &Added { item, version, .. }: &Added) {
        match (item.kind(), version) {
            (Kind::Folder, _) => self.folders.push(item.path().into()),
            (kind, Some(version)) => self.files.push(Original { path: item.path().into(), kind, version }),
            // Standard input, or a pipe.
            (_, None) => {}
        }
    }

    /// Call only once the archive would survive a power cut.
    pub fn remove(mut self, mut report: impl FnMut(&Path, Kept)) {
        for file in &self.files {
            match file.remove() {
                Ok(true) => {}
                Ok(false) => report(&file.path, Kept::Changed),
                Err(error) => report(&file.path, Kept::Failed(error)),
            }
        }
        self.folders.sort_unstable();
        // Children come first. A folder that still holds something stays.
        self.folders.iter().rev().for_each(|folder| _ = fs::remove_dir(folder));
    }
}

impl Original {
    /// Returns whether the path is gone.
    fn remove(&self) -> io::Result<bool> {
        let path = &self.path;
        match self.version.remove_if_current(path)? {
            // The file was stored under two names, and has gone with the first. This one may be a link to it.
            false if !path.is_symlink() => path.try_exists().map(|exists| !exists),
            false if self.kind != Kind::Link && !path.try_exists()? => fs::remove_file(path).map(|()| true),
            is_removed => Ok(is_removed),
        }
    }
}
