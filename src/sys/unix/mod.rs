//! Linux, macOS and their kin.

mod access;
mod dir;
pub mod errno;
pub mod file;
pub mod limits;
mod mapping;
mod memory;
mod metadata;
mod names;
pub mod process;
mod program;
mod removal;
mod shell;
#[cfg(feature = "cli")]
mod start;
mod stdio;
mod terminal;
mod thread;
mod xattr;

pub use access::copy_access;
pub use dir::Dir;
pub use mapping::Mapping;
pub use memory::{Allocator, HUGE_PAGE};
pub use metadata::{Metadata, entry_metadata, metadata, symlink_metadata};
pub use names::{HAS_WINDOWS_NAMES, os_str, path};
pub use program::install_link;
pub(super) use removal::Removal;
pub use shell::{shell, shell_quote};
#[cfg(feature = "cli")]
pub use start::arguments;
pub use stdio::Stdio;
pub use terminal::HiddenInput;
pub use thread::spawn;
pub use xattr::copy_attributes;
