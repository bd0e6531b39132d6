//! Linux, macOS and their kin.

mod dir;
pub mod errno;
pub mod file;
pub mod limits;
mod mapping;
mod memory;
mod metadata;
mod names;
pub mod process;
mod start;
mod stdio;
mod temporary;
mod thread;

pub use dir::{Dir, FileKind};
pub use mapping::Mapping;
pub use memory::{Allocator, HUGE_PAGE};
pub use metadata::{FileId, FileVersion, MetadataExt};
pub use names::{os_str, path};
pub use start::arguments;
pub use stdio::Stdio;
pub use temporary::Temporary;
pub use thread::spawn;
