//! The mode, time and owner that an extracted file, folder or link gets.
//!
//! A file system may lack modes or times, as FAT does. Its refusals are ignored, since the content is whole.

use std::fs::File;
use std::io;
use std::path::Path;

use super::options::{Options, Times};
use crate::sys::{self, Dir, MetadataExt, Mode};
use crate::zip::records::take;
use crate::zip::{ContentReader, Entry, Kind, extra};

const PERMISSIONS: u32 = 0o777;
const SET_GROUP_ID: u32 = 0o2000;
/// Set-user-ID, set-group-ID and sticky.
const SPECIAL: u32 = 0o7000;

#[derive(Clone, Copy)]
struct Owner {
    user: u32,
    group: u32,
}

pub(super) struct Attributes {
    /// The permission bits, if the entry records any that suit its kind.
    permissions: Option<u32>,
    special_bits: u32,
    is_read_only: bool,
    pub modified: Option<i64>,
    owner: Option<Owner>,
}

impl Attributes {
    /// `kind` is what the entry becomes on disk.
    pub fn new(reader: &mut ContentReader, entry: &Entry, kind: Kind, options: &Options) -> Attributes {
        // A link's mode is always 0777, and is no mode for a file.
        let mode = entry.unix_mode().filter(|mode| mode & !(SPECIAL | PERMISSIONS) != Kind::Link.mode());
        let has_time =
            options.times == Times::All || options.times == Times::FilesOnly && kind != Kind::Folder;
        Attributes {
            permissions: mode.map(|mode| usable(mode & PERMISSIONS, kind)),
            special_bits: mode.filter(|_| options.keeps_special_bits).map_or(0, |mode| mode & SPECIAL),
            is_read_only: entry.is_read_only(),
            modified: has_time.then(|| reader.exact_time(entry).or_else(|| entry.modified())).flatten(),
            owner: options.restores_owners.then(|| owner(reader, entry)).flatten(),
        }
    }

    /// The mode to create a file with.
    pub fn file_mode(&self) -> Mode {
        let usual = if self.is_read_only { Mode::Masked(0o444) } else { Mode::USUAL };
        self.permissions.map_or(usual, Mode::Recorded)
    }

    /// The mode for what is kept of a damaged entry, which is as private as the entry, and is not to be run.
    pub fn broken_file_mode(&self) -> Mode {
        self.permissions.map_or(Mode::USUAL, |bits| Mode::Recorded(bits & !0o111))
    }

    /// For a file that has its content. It fails only if the owner could not be set.
    pub fn finish_file(&self, file: &File) -> io::Result<()> {
        let owned = self.set_owner_and_time(file);
        // Last, since writing to a file and changing its owner both clear these bits.
        if self.special_bits != 0
            && let Ok(metadata) = sys::file::metadata(file)
        {
            let _ = sys::file::set_mode(file, metadata.unix_mode() & PERMISSIONS | self.special_bits);
        }
        owned
    }

    /// For the open `folder` called `name` in `parent`. It fails only if the owner could not be set.
    pub fn finish_folder(&self, folder: &File, parent: &Dir, name: &Path) -> io::Result<()> {
        let owned = self.set_owner_and_time(folder);
        if let (Some(mut permissions), Ok(metadata)) = (self.permissions, sys::file::metadata(folder)) {
            let current = metadata.unix_mode() & (SPECIAL | PERMISSIONS);
            // What the umask took is given back, but not what a default ACL took.
            if permissions & !current != 0 && parent.is_under_acl(name) {
                permissions &= current;
            }
            // A set-group-ID bit that it has inherited stays.
            let mode = permissions | self.special_bits | current & SET_GROUP_ID;
            if mode != current {
                let _ = sys::file::set_mode(folder, mode);
            }
        }
        owned
    }

    pub fn finish_link(&self, folder: &Dir, name: &Path) -> io::Result<()> {
        self.owner.map_or(Ok(()), |Owner { user, group }| folder.set_owner(name, user, group))
    }

    fn set_owner_and_time(&self, file: &File) -> io::Result<()> {
        let _ = self.modified.map(|seconds| sys::file::set_modified(file, seconds));
        self.owner.map_or(Ok(()), |Owner { user, group }| sys::file::set_owner(file, Some(user), Some(group)))
    }
}

/// The mode to create a folder with. It stays writable until it is finished, but is private from the start if it is
/// to be.
pub(super) fn folder_mode(entry: &Entry) -> u32 {
    entry.unix_mode().map_or(PERMISSIONS, |mode| usable(mode & PERMISSIONS, Kind::Folder) | 0o700)
}

/// Some writers give every entry one mode, or fill the field wrongly. The owner can always read what is extracted.
fn usable(permissions: u32, kind: Kind) -> u32 {
    const LIST_AND_ENTER: u32 = 0o500;
    match kind {
        // This mode was not meant for a folder. Whoever may read it may enter it.
        Kind::Folder if permissions & LIST_AND_ENTER != LIST_AND_ENTER => {
            permissions | 0o700 | (permissions & 0o044) >> 2
        }
        _ => permissions | 0o400,
    }
}

/// The older fields have the ids only in the local header.
fn owner(reader: &mut ContentReader, entry: &Entry) -> Option<Owner> {
    owner_in(entry.extra()).or_else(|| owner_in(&reader.local_header(entry)?.extra))
}

fn owner_in(fields: &[u8]) -> Option<Owner> {
    let any_size = || {
        let mut data = extra::find(fields, extra::OWNER)?.strip_prefix(&[1])?;
        let mut id = || {
            let [size] = take(&mut data)?;
            let bytes = data.split_off(..usize::from(size)).filter(|bytes| !bytes.is_empty())?;
            bytes.iter().rev().try_fold(0u32, |id, &byte| Some(id.checked_mul(256)? | u32::from(byte)))
        };
        Some(Owner { user: id()?, group: id()? })
    };
    let short = |mut data: &[u8]| {
        let mut id = || take(&mut data).map(|bytes| u16::from_le_bytes(bytes).into());
        Some(Owner { user: id()?, group: id()? })
    };
    // The oldest field has two times before the ids.
    let oldest = || short(extra::unix_field(fields)?.get(8..)?);
    any_size().or_else(|| short(extra::find(fields, extra::OLD_OWNER)?)).or_else(oldest)
}
