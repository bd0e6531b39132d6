//! Choosing what a repair keeps of a damaged zip. Whatever it leaves out, it names.

use std::collections::HashSet;
use std::sync::Arc;

use super::create::{BadEntry, OldArchive, bad_entries};
use super::open::{OpenError, Purpose, ZipInput};
use super::parts::MissingPart;
use crate::io::ReadAt;
use crate::parallel::Threads;
use crate::zip::scan::{Loss, Salvage};
use crate::zip::{Archive, Entry, EntryError};

/// How far a repair goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// It needs a central directory, and makes that anew only if it does not fit the entries.
    Directory,
    /// It goes by the local headers.
    Scan,
}

/// An archive whose entries can be copied. Dropping it closes the archive's files.
pub enum Opened {
    Sound(Arc<Archive<'static>>),
    Salvaged(Arc<dyn ReadAt>, Salvage),
}

impl Opened {
    pub fn old(&self) -> OldArchive<'_> {
        match self {
            Opened::Sound(archive) => OldArchive::new(archive),
            Opened::Salvaged(input, salvage) => OldArchive::salvaged(&**input, salvage),
        }
    }
}

/// What a repaired archive lacks.
pub enum LeftOut {
    Part(MissingPart),
    /// An entry that the directory lists, by its name.
    Entry(Vec<u8>, EntryError),
    Scanned(Loss),
}

/// An archive that needs no repair, and whose entries do not overlap.
pub fn open_sound(input: &ZipInput) -> Result<Archive<'static>, OpenError> {
    let archive = input.open(None, Purpose::Read)?;
    archive.check_overlap().map_err(OpenError::Damaged)?;
    Ok(archive)
}

pub fn repair(input: &ZipInput, depth: Depth, threads: Threads) -> Result<(Opened, Vec<LeftOut>), OpenError> {
    if depth == Depth::Directory {
        match open_sound(input) {
            Ok(archive) => return without_damaged_entries(archive, threads),
            Err(OpenError::Damaged(error)) if error.is_in_directory() => {}
            Err(OpenError::MissingPart(_) | OpenError::Cut) if input.bytes().disk_start(1).is_some() => {}
            Err(error) => return Err(error),
        }
    }
    let mut salvage = Salvage::scan(&*input.bytes())?;
    let parts = input.missing_parts().iter().cloned().map(LeftOut::Part);
    let left_out = parts.chain(salvage.losses.drain(..).map(LeftOut::Scanned)).collect();
    Ok((Opened::Salvaged(input.bytes(), salvage), left_out))
}

fn without_damaged_entries(
    mut archive: Archive<'static>,
    threads: Threads,
) -> Result<(Opened, Vec<LeftOut>), OpenError> {
    let all: Vec<&Entry> = archive.entries.iter().collect();
    let bad = bad_entries(&archive, &all, None, threads)?;
    let (mut offsets, mut left_out) = (HashSet::new(), Vec::new());
    for BadEntry { entry, error } in bad.into_iter().filter(|bad| bad.is_damaged(&archive)) {
        left_out.push(LeftOut::Entry(archive.name(entry).into(), error));
        offsets.insert(entry.extent.start);
    }
    archive.entries.retain(|entry| !offsets.contains(&entry.extent.start));
    Ok((Opened::Sound(archive.into()), left_out))
}
