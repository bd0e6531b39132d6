//! The archives that a name on the command line stands for.

use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};

use crate::archive::filter::{Patterns, Syntax};

/// The name itself, the name with a suffix, or every file that matches it as a pattern, in order. If there
/// is none it is still the name itself, so that opening it gives the error.
pub fn find_archives(name: &Path) -> Vec<PathBuf> {
    let with_suffix = |suffix| {
        let mut candidate = OsString::from(name);
        candidate.push(suffix);
        PathBuf::from(candidate)
    };
    let candidates = ["", ".zip", ".ZIP"].map(with_suffix);
    // The first volume of an archive that 7-Zip has split.
    let volumes = [".001", ".zip.001"].map(with_suffix);
    let is_there = |path: &&PathBuf| path.metadata().is_ok_and(|found| !found.is_dir());
    if let Some(found) = candidates.iter().chain(&volumes).find(is_there) {
        return vec![found.clone()];
    }
    let matching = expand(name);
    if matching.is_empty() { vec![name.into()] } else { matching }
}

/// Each part of the path is matched alone. The part `**` stands for any number of folders.
fn expand(pattern: &Path) -> Vec<PathBuf> {
    let mut paths = vec![PathBuf::new()];
    for part in pattern.components() {
        let text = part.as_os_str().as_encoded_bytes();
        if text == b"**" {
            let mut next = 0;
            while let Some(folder) = paths.get(next) {
                let below = children(folder).filter(|path| path.is_dir() && !path.is_symlink());
                paths.extend(below.collect::<Vec<_>>());
                next += 1;
            }
        } else if matches!(part, Component::Normal(_)) && text.iter().any(|byte| b"*?[\\".contains(byte)) {
            let patterns = Patterns::new(Syntax::default().for_files(), [text]);
            let fits = |path: &PathBuf| {
                path.file_name().is_some_and(|name| patterns.matches(name.as_encoded_bytes()))
            };
            paths = paths.iter().flat_map(|folder| children(folder)).filter(fits).collect();
        } else {
            paths.iter_mut().for_each(|path| path.push(part));
        }
        paths.sort();
        paths.dedup();
    }
    paths.retain(|path| path.is_file());
    paths
}

/// A folder that cannot be listed has none.
fn children(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let listing = Path::new(".").join(folder).read_dir();
    listing.into_iter().flatten().flatten().map(|child| folder.join(child.file_name()))
}
