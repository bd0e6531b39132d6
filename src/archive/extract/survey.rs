//! Where the entries of an archive would go, and choosing a folder that keeps them together.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::options::Options;
use super::task::{Placed, Placement};
use crate::archive::parts::has_part_name;
use crate::sys;
use crate::zip::{Archive, Entry, Kind};

/// What lies directly in the destination, once the entries are extracted.
#[derive(PartialEq, Eq)]
pub enum TopLevel {
    Nothing,
    /// One folder of this name.
    Folder(Vec<u8>),
    Loose,
}

pub struct Survey<'a> {
    pub top_level: TopLevel,
    /// The files and links that are left out, since their names have no more parts than are stripped.
    pub too_shallow: Vec<&'a Entry>,
}

impl<'a> Survey<'a> {
    pub fn of(archive: &Archive, entries: &[&'a Entry], options: &Options) -> Survey<'a> {
        let placement = Placement::new(archive, options);
        let mut survey = Survey { top_level: TopLevel::Nothing, too_shallow: Vec::new() };
        for &entry in entries {
            match placement.place(entry) {
                Ok(Placed::At(path, kind)) => {
                    let first = path.bytes().split(|&byte| byte == b'/').next().unwrap_or_default();
                    let is_folder = first != b".." && (kind == Kind::Folder || first != path.bytes());
                    match &survey.top_level {
                        TopLevel::Nothing if is_folder => survey.top_level = TopLevel::Folder(first.into()),
                        TopLevel::Folder(name) if is_folder && name == first => {}
                        _ => survey.top_level = TopLevel::Loose,
                    }
                }
                Ok(Placed::TooShallow) => survey.too_shallow.push(entry),
                Ok(Placed::Nowhere) | Err(_) => {}
            }
        }
        survey
    }
}

/// Gives each archive of one run a folder that holds nothing from the others.
#[derive(Default)]
pub struct OwnFolders {
    taken: HashSet<PathBuf>,
}

impl OwnFolders {
    /// The folder to extract `archive` into: `root`, if its entries bring their own, or else one there that is named
    /// after it.
    pub fn choose(&mut self, root: &Path, archive: &Path, top_level: &TopLevel) -> PathBuf {
        match top_level {
            TopLevel::Nothing => return root.into(),
            TopLevel::Folder(name) if self.taken.insert(root.join(sys::os_str(name))) => return root.into(),
            _ => {}
        }
        // A link is no folder here, since an earlier archive may have made it to lead elsewhere.
        let is_usable = |path: &Path| sys::symlink_metadata(path).ok().is_none_or(|found| found.is_dir());
        let (stem, mut number) = (stem(archive), 1);
        let mut folder = root.join(stem);
        while !(is_usable(&folder) && self.taken.insert(folder.clone())) {
            number += 1;
            let mut name = stem.to_owned();
            name.push(format!("-{number}"));
            folder = root.join(name);
        }
        folder
    }
}

/// `photos`, for `photos.zip`, `photos.z01` and `photos.zip.001`.
fn stem(archive: &Path) -> &OsStr {
    let mut stem = Path::new(archive.file_stem().unwrap_or_default());
    if has_part_name(archive) && stem.extension().is_some_and(|it| it.eq_ignore_ascii_case("zip")) {
        stem = Path::new(stem.file_stem().unwrap_or_default());
    }
    // That of `...zip` would be the folder above.
    let is_a_name = stem.as_os_str().as_encoded_bytes().iter().any(|byte| !b". ".contains(byte));
    if is_a_name { stem.as_os_str() } else { OsStr::new("unnamed") }
}
