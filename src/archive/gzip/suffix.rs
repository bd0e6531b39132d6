//! The names of compressed files, and of what they decompress to.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use crate::sys;

/// Whose rules hold, where GNU gzip's and pigz's differ.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tool {
    Gzip,
    Pigz,
}

impl Tool {
    /// The suffixes of compressed files. GNU gzip takes them in either case, and pigz only as they are here.
    fn known_suffixes(self) -> &'static [&'static str] {
        match self {
            Tool::Gzip => &[".gz", ".z", ".taz", ".tgz", "-gz", "-z", "_z", ".zz"],
            Tool::Pigz => &[".z", "-z", "_z", ".Z", ".gz", "-gz", ".zz", "-zz", ".zip", ".ZIP", ".tgz"],
        }
    }

    /// The suffixes that are tried, in this order, on a name that does not exist.
    fn implied_suffixes(self) -> &'static [&'static str] {
        match self {
            Tool::Gzip => &[".gz", ".z", "-z", ".Z", ".zz"],
            Tool::Pigz => self.known_suffixes(),
        }
    }
}

/// The known suffixes that stand for `.tar` and another.
const TAR_SUFFIXES: [&str; 2] = [".taz", ".tgz"];

pub struct Suffixes {
    pub tool: Tool,
    /// The one that compression adds. Decompression knows it too.
    pub own: OsString,
}

fn with_suffix(path: &Path, suffix: impl AsRef<OsStr>) -> PathBuf {
    let mut name = OsString::from(path);
    name.push(suffix);
    name.into()
}

impl Suffixes {
    pub fn compressed_name(&self, path: &Path) -> PathBuf {
        with_suffix(path, &self.own)
    }

    /// The name of a compressed file's content. `None` unless `path` has the suffix of a compressed file.
    pub fn plain_name(&self, path: &Path) -> Option<PathBuf> {
        let suffix = self.of(path)?;
        let is_tar = TAR_SUFFIXES.iter().any(|tar| tar.as_bytes() == suffix);
        Some(with_suffix(sys::path(self.stem(path, suffix)?), if is_tar { ".tar" } else { "" }))
    }

    /// The suffix of a compressed file that `path` has. The longest counts, so that `-S z` does not leave `a.g`
    /// of `a.gz`.
    pub fn of(&self, path: &Path) -> Option<&[u8]> {
        let known = self.tool.known_suffixes().iter().map(|suffix| suffix.as_bytes());
        let all = [self.own.as_encoded_bytes()].into_iter().chain(known);
        all.filter(|suffix| self.stem(path, suffix).is_some()).max_by_key(|suffix| suffix.len())
    }

    /// Whether its name says that a file needs no compressing. For pigz, only the suffix that it would add does.
    pub(super) fn marks_as_compressed(&self, path: &Path) -> bool {
        match self.tool {
            Tool::Gzip => self.of(path).is_some(),
            Tool::Pigz => path.as_os_str().as_encoded_bytes().ends_with(self.own.as_encoded_bytes()),
        }
    }

    /// `path` if it exists, or else the compressed file that it names without its suffix.
    pub(super) fn find_compressed(&self, path: &Path) -> PathBuf {
        if self.tool == Tool::Gzip && self.of(path).is_some() {
            return path.into();
        }
        let implied = self.tool.implied_suffixes().iter().map(|suffix| with_suffix(path, suffix));
        let mut candidates = [path.into(), self.compressed_name(path)].into_iter().chain(implied);
        candidates.find(|candidate: &PathBuf| candidate.symlink_metadata().is_ok()).unwrap_or(path.into())
    }

    /// `path` without `suffix`, if that leaves a file's name.
    fn stem<'p>(&self, path: &'p Path, suffix: &[u8]) -> Option<&'p [u8]> {
        let name = path.as_os_str().as_encoded_bytes();
        let (stem, end) = name.split_at(name.len().checked_sub(suffix.len())?);
        let fits = end == suffix || self.tool == Tool::Gzip && end.eq_ignore_ascii_case(suffix);
        (fits && !matches!(stem, [] | [.., b'/'])).then_some(stem)
    }
}
