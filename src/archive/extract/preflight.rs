//! Looking at what the destination already holds, before anything is written.

use std::collections::HashMap;

use super::destination::Destination;
#[cfg(feature = "cli")]
use super::links::Links;
use super::options::Options;
#[cfg(feature = "cli")]
use super::options::Overwrite;
#[cfg(feature = "cli")]
use super::task::Written;
use super::task::{Planner, Task};
use crate::sys::{self, FileKind};
#[cfg(feature = "cli")]
use crate::zip::ContentReader;
use crate::zip::{Archive, Entry, Kind};

/// The entries that are to be extracted, and where to.
pub struct Preflight<'a> {
    pub archive: &'a Archive<'a>,
    pub entries: &'a [&'a Entry],
    pub destination: &'a Destination,
    pub options: &'a Options,
}

impl Preflight<'_> {
    fn tasks(&self) -> impl Iterator<Item = Task<'_>> {
        let mut planner = Planner::new(self.archive, self.options, self.destination);
        self.entries.iter().filter_map(move |entry| planner.task(entry).ok()?)
    }

    /// The free bytes without which the extraction cannot end well. A file that is kept, or may be, counts for
    /// nothing. One that is replaced gives its own bytes back, but only once the new one is whole.
    #[cfg(feature = "cli")]
    pub fn space_needed(&self) -> u64 {
        let (options, links) = (self.options, Links::default());
        let mut folders = self.destination.folders(Some(&links), 1);
        let (mut used, mut peak) = (0i128, 0);
        let reader = &mut ContentReader::new(self.archive);
        for task in self.tasks().filter(|task| task.kind != Kind::Folder && !task.entry.is_remnant) {
            if task.is_skipped(options, reader, || folders.find(&task.path)) {
                continue;
            }
            let freed = match folders.find(&task.path).filter(|_| !options.makes_backups) {
                None => 0,
                Some(old) if options.overwrite == Overwrite::Always => old.size,
                Some(_) => continue,
            };
            used += i128::from(if task.written == Written::Stream {
                task.entry.compressed_size
            } else {
                task.entry.size
            });
            peak = peak.max(used);
            used -= i128::from(freed);
        }
        peak.try_into().unwrap_or(u64::MAX)
    }

    /// Whether a folder that some entry needs is a symbolic link on disk. Each folder is looked at once, and
    /// nothing below one that is missing.
    pub(super) fn crosses_a_link(&self) -> bool {
        if self.destination.is_new {
            return false;
        }
        let (mut kinds, mut previous) = (HashMap::new(), Vec::new());
        for task in self.tasks() {
            let folder = if task.kind == Kind::Folder { task.path.bytes() } else { task.path.split().0 };
            if folder.is_empty() || folder == previous {
                continue;
            }
            folder.clone_into(&mut previous);
            for end in (1..=folder.len()).filter(|&end| matches!(folder.get(end), None | Some(b'/'))) {
                let look =
                    || self.destination.root.status(sys::path(&folder[..end])).ok().map(|found| found.kind);
                match *kinds.entry(folder[..end].to_vec()).or_insert_with(look) {
                    Some(FileKind::Link) => return true,
                    Some(FileKind::Folder) => {}
                    _ => break,
                }
            }
        }
        false
    }
}
