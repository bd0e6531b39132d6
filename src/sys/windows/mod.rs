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
mod program;
mod stdio;
mod terminal;

pub use access::copy_access;
pub(super) use dir::Removal;
pub use dir::{Dir, read_download_mark, write_download_mark};
#[cfg(any(feature = "libz", test))]
pub use lacking::before_fork;
pub use lacking::{Allocator, HUGE_PAGE, Mapping, copy_attributes, limits, spawn};
pub use metadata::{Metadata, entry_metadata, metadata, symlink_metadata};
pub use names::{HAS_WINDOWS_NAMES, os_str, path};
#[cfg(feature = "cli")]
pub use program::arguments;
pub use program::{install_link, shell, shell_quote};
pub use stdio::Stdio;
pub use terminal::HiddenInput;
