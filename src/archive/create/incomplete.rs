//! Salvaging a split archive that has lost some of its parts, or the end of its last.

use std::path::{Path, PathBuf};

use crate::archive::parts::{Parts, disk_path, last_disk_of};
use crate::io::{Cursor, Input, IoError, SeekableInput};
use crate::zip::Directory;
use crate::zip::scan::{LostEntry, Salvage};

/// With no end record to count the parts, the set is taken to end where this many in a row are absent.
const MAX_ABSENT_IN_A_ROW: u32 = 100;

pub struct IncompleteSet {
    /// The parts that are there, one after another.
    pub parts: Parts,
    pub missing: Vec<PathBuf>,
    /// Where in `parts` each missing one would start.
    gaps: Vec<u64>,
}

impl IncompleteSet {
    /// `None` unless `path` names a part, there or not, of a set that is incomplete.
    pub fn find(path: &Path) -> Option<IncompleteSet> {
        let open = |path: &Path| SeekableInput::new(Input::open(path).ok()?).ok();
        let is_whole_zip = |path: &Path| {
            path.is_file()
                && open(path).is_some_and(|file| Directory::locate(&mut Cursor::new(&file)).is_ok())
        };
        let last = last_disk_of(path).unwrap_or(path.into());
        if is_whole_zip(path) || is_whole_zip(&last) {
            return None;
        }
        let recorded = super::parts::last_disk_number(&last).filter(|&disk| disk > 0);
        let last_disk = recorded.or_else(|| count_numbered_parts(&last))?;
        let (mut present, mut missing, mut gaps, mut size) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for part in (0..last_disk).map(|disk| disk_path(&last, disk)).chain([last.clone()]) {
            if let Ok(metadata) = part.metadata() {
                size += metadata.len();
                present.push(part);
            } else {
                gaps.push(size);
                missing.push(part);
            }
        }
        if recorded.is_some() && missing.is_empty() {
            return None;
        }
        Some(IncompleteSet { parts: Parts::join(present.into_iter(), false).ok()?, missing, gaps })
    }

    pub fn salvage(&self) -> Result<Salvage, IoError> {
        let mut salvage = Salvage::scan(&self.parts)?;
        // An entry that cannot be decoded has no CRC to show that some of its data is another's.
        let broken = salvage.entries.extract_if(.., |entry| {
            self.gaps.iter().any(|&gap| entry.extent.start < gap && gap < entry.extent.end)
        });
        salvage.lost.extend(broken.map(|entry| LostEntry { name: entry.raw_name().into(), is_cut: false }));
        Ok(salvage)
    }
}

/// How many parts come before `last`, judging by the highest number that is there. `None` if none is.
fn count_numbered_parts(last: &Path) -> Option<u32> {
    let mut count = 0;
    while let Some(disk) = (count..count + MAX_ABSENT_IN_A_ROW).find(|&disk| disk_path(last, disk).is_file())
    {
        count = disk + 1;
    }
    Some(count).filter(|&count| count > 0)
}
