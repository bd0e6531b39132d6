//! What a user can choose about an extraction. The defaults restore what is safe, and change no content.

use super::naming::Naming;
use super::text::Text;
use crate::parallel::Threads;

/// What happens to a file that has an entry's name.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Overwrite {
    #[default]
    Ask,
    Always,
    Never,
}

/// Which entries are wanted, given what is on disk.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Wanted {
    #[default]
    All,
    #[cfg(feature = "cli")]
    NewerOrMissing,
    Newer,
}

/// Whose modification times are restored.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Times {
    #[default]
    All,
    FilesOnly,
    #[cfg(feature = "cli")]
    None,
}

/// What becomes of the folders in an entry's name.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Paths {
    /// A `..` is dropped.
    #[default]
    Inside,
    /// A `..` is kept, so the entry can lie outside the destination.
    WithParents,
    /// Only the last part is kept.
    Junked,
}

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub naming: Naming,
    /// How many parts are dropped from the start of each name. The rules of `paths` apply to the rest.
    pub stripped_components: usize,
    pub paths: Paths,
    pub overwrite: Overwrite,
    /// Renames a file that is in the way to `NAME~`, and asks nothing.
    pub makes_backups: bool,
    pub wanted: Wanted,
    pub text: Text,
    pub times: Times,
    /// Restores the set-user-ID, set-group-ID and sticky bits.
    pub keeps_special_bits: bool,
    pub restores_owners: bool,
    /// Keeps the `;1` that ends a name from VMS.
    pub keeps_vms_versions: bool,
    /// Adds a RISC OS file type to the name, as `,fff`.
    pub adds_acorn_types: bool,
    /// Writes a deflated entry's stream, once it has been checked, as `NAME.deflate`.
    pub keeps_deflated: bool,
    /// Writes what can be decoded of a damaged entry as `NAME.broken`.
    pub keeps_broken: bool,
    pub threads: Threads,
}
