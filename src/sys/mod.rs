//! The only place that names an operating system.

mod file_version;
mod mapping;
mod memory;
pub mod process;
mod stdio;

pub use file_version::{FileId, FileVersion, modified_at, set_modified};
pub use mapping::Mapping;
pub use memory::{Allocator, HUGE_PAGE};
pub use stdio::Stdio;
