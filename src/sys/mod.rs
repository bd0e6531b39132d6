//! The only place that names an operating system. Each system's folder offers the same names.

mod download_mark;
pub mod names;
mod status;
mod system;
mod temporary;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;
mod windows_names;

pub use download_mark::DownloadMark;
pub use status::{FileId, FileKind, FileVersion, MetadataExt, Mode, Status};
pub use system::*;
pub use temporary::Temporary;

/// The system's own words for an error, without the number that the standard library adds.
pub fn describe(error: &std::io::Error) -> String {
    let text = error.to_string();
    match text.rsplit_once(" (os error ").filter(|_| error.raw_os_error().is_some()) {
        // Windows ends them with a full stop.
        Some((cause, _)) => cause.trim_end_matches('.').into(),
        None => text,
    }
}
