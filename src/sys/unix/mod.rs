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
mod program;
mod stdio;
mod terminal;
mod thread;

pub use access::{copy_access, copy_attributes, read_download_mark, write_download_mark};
pub use dir::Dir;
pub(super) use dir::Removal;
pub use mapping::Mapping;
pub use memory::{Allocator, HUGE_PAGE};
pub use metadata::{Metadata, entry_metadata, metadata, symlink_metadata};
pub use names::{HAS_WINDOWS_NAMES, os_str, path};
pub use process::limits;
#[cfg(feature = "cli")]
pub use program::arguments;
pub use program::{install_link, shell, shell_quote};
pub use stdio::Stdio;
pub use terminal::HiddenInput;
pub use thread::spawn;
