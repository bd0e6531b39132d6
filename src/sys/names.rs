//! Between the names in an archive and those of this system. On Unix, nothing here changes a name.

use std::borrow::Cow;
#[cfg(feature = "cli")]
use std::ffi::{OsStr, OsString};

use super::system::HAS_WINDOWS_NAMES;
use super::windows_names;

/// Chooses the paths that the entries of one archive are extracted to.
#[derive(Default)]
pub struct LocalNames(windows_names::Taken);

impl LocalNames {
    /// Changes `path` if this system cannot hold it, or would take it for an earlier one. Returns whether it did.
    /// The parts of `path` are joined by `/`, and none is empty, `.` or `..`. Equal paths get equal results.
    pub fn adapt(&mut self, path: &mut Vec<u8>) -> bool {
        if !HAS_WINDOWS_NAMES {
            return false;
        }
        let adapted = self.0.adapt(path).into_bytes();
        std::mem::replace(path, adapted) != *path
    }
}

/// Like `LocalNames::adapt`, for one name with no folders.
pub fn local_name(name: &[u8]) -> Cow<'_, [u8]> {
    if HAS_WINDOWS_NAMES { windows_names::own_name(name).into_bytes().into() } else { name.into() }
}

/// A path of this system as an archive has it: with `/` between its parts, and no drive (APPNOTE 4.4.17.1).
#[cfg(feature = "cli")]
pub fn portable(path: &[u8]) -> Cow<'_, [u8]> {
    if HAS_WINDOWS_NAMES { windows_names::portable(path).into() } else { path.into() }
}

/// The files that an operand names, where no shell has expanded its wildcards. With no match, it is left as it is.
#[cfg(feature = "cli")]
pub fn expand_wildcards(operand: &OsStr) -> Vec<OsString> {
    let matches = operand.to_str().filter(|_| HAS_WINDOWS_NAMES).map(windows_names::expand);
    matches.filter(|matches| !matches.is_empty()).unwrap_or_else(|| vec![operand.into()])
}
