//! Windows 10 and later. `unix/` has the same names, and says what each of them is for.

mod access;
mod dir;
pub mod errno;
pub mod file;
mod handle;
mod lacking;
mod metadata;
mod names;
pub mod process;
#[cfg(feature = "cli")]
mod program;
mod stdio;
#[cfg(feature = "cli")]
mod terminal;

pub use access::copy_access;
pub(super) use dir::Removal;
#[cfg(feature = "cli")]
pub use dir::read_download_mark;
pub use dir::{Dir, write_download_mark};
#[cfg(feature = "cli")]
pub use lacking::Allocator;
#[cfg(any(feature = "libz", test))]
pub use lacking::before_fork;
pub use lacking::{HUGE_PAGE, Mapping, copy_attributes, limits, spawn};
#[cfg(feature = "cli")]
pub use metadata::entry_metadata;
pub use metadata::{Metadata, metadata, symlink_metadata};
#[cfg(feature = "cli")]
pub use names::os_str;
pub use names::{HAS_WINDOWS_NAMES, path};
#[cfg(feature = "cli")]
pub use program::arguments;
#[cfg(feature = "cli")]
pub use program::{install_link, shell, shell_quote};
pub use stdio::Stdio;
#[cfg(feature = "cli")]
pub use terminal::HiddenInput;
