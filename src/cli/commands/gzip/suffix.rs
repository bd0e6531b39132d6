//! The names of compressed files, and of what they decompress to.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::Gzip;
use crate::cli::commands::files::with_suffix;
use crate::sys;

/// Each suffix, and what replaces it.
const KNOWN: [(&str, &str); 8] = [
    (".gz", ""),
    (".z", ""),
    (".taz", ".tar"),
    (".tgz", ".tar"),
    ("-gz", ""),
    ("-z", ""),
    ("_z", ""),
    (".zz", ""),
];

impl Gzip {
    fn own_suffix(&self) -> &OsStr {
        self.suffix.as_ref().map_or(OsStr::new(if self.zlib { ".zz" } else { ".gz" }), |suffix| &suffix.0)
    }

    pub(super) fn compressed_name(&self, path: &Path) -> PathBuf {
        with_suffix(path, self.own_suffix())
    }

    /// `None` unless the name has a suffix of a compressed file.
    pub(super) fn plain_name(&self, path: &Path) -> Option<PathBuf> {
        let name = path.as_os_str().as_encoded_bytes();
        let known = KNOWN.iter().map(|&(suffix, replacement)| (suffix.as_bytes(), replacement));
        let fitting = [(self.own_suffix().as_encoded_bytes(), "")].into_iter().chain(known).filter_map(
            |(suffix, replacement)| {
                let (stem, end) = name.split_at(name.len().checked_sub(suffix.len())?);
                (end.eq_ignore_ascii_case(suffix) && !matches!(stem, [] | [.., b'/']))
                    .then_some((stem, replacement))
            },
        );
        let (stem, replacement) =
            fitting.min_by_key(|&(stem, replacement)| (stem.len(), replacement.is_empty()))?;
        Some(with_suffix(sys::os_str(stem).as_ref(), replacement))
    }

    /// The compressed file that a name without its suffix stands for.
    pub(super) fn find_compressed(&self, path: &Path) -> PathBuf {
        let others = [".gz", ".z", "-z", ".zz"].map(|suffix| with_suffix(path, suffix));
        let mut candidates = [path.into(), self.compressed_name(path)].into_iter().chain(others);
        candidates.find(|candidate: &PathBuf| candidate.symlink_metadata().is_ok()).unwrap_or(path.into())
    }
}

/// A saved name, in the folder of the compressed file. Only its last part counts, so it cannot lead elsewhere.
pub(super) fn beside(compressed: &Path, saved: &[u8]) -> Option<PathBuf> {
    sys::path(saved).file_name().map(|leaf| compressed.with_file_name(leaf))
}
