//! Linux, macOS and their kin.

mod access;
mod dir;
pub mod errno;
pub mod file;
mod mapping;
mod memory;
mod metadata;
mod names;
pub mod process;
#[cfg(feature = "cli")]
mod program;
mod stdio;
#[cfg(feature = "cli")]
mod terminal;
mod thread;

#[cfg(feature = "cli")]
pub use access::read_download_mark;
pub use access::{copy_access, copy_attributes, write_download_mark};
pub use dir::Dir;
pub(super) use dir::Removal;
pub use mapping::Mapping;
#[cfg(feature = "cli")]
pub use memory::Allocator;
pub use memory::HUGE_PAGE;
#[cfg(feature = "cli")]
pub use metadata::entry_metadata;
pub use metadata::{Metadata, metadata, symlink_metadata};
#[cfg(feature = "cli")]
pub use names::os_str;
pub use names::{HAS_WINDOWS_NAMES, path};
pub use process::limits;
#[cfg(feature = "cli")]
pub use program::arguments;
#[cfg(feature = "cli")]
pub use program::{install_link, shell, shell_quote};
pub use stdio::Stdio;
#[cfg(feature = "cli")]
pub use terminal::HiddenInput;
#[cfg(any(feature = "libz", test))]
pub use thread::before_fork;
pub use thread::spawn;
