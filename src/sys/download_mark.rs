//! The mark that a browser puts on a download, so that the system checks a program before it first runs. What comes
//! out of a marked archive must have the mark too.

use std::fs::File;
#[cfg(feature = "cli")]
use std::path::Path;

use super::status::MetadataExt;
#[cfg(feature = "cli")]
use super::system::read_download_mark;
use super::system::{file, write_download_mark};

const OWNER_MAY_WRITE: u32 = 0o200;

/// The value of `com.apple.quarantine` on macOS, or of the stream `Zone.Identifier` on Windows.
pub struct DownloadMark(Vec<u8>);

impl DownloadMark {
    #[cfg(feature = "cli")]
    pub fn of(path: &Path) -> Option<DownloadMark> {
        read_download_mark(path).filter(|value| !value.is_empty()).map(DownloadMark)
    }

    /// Does nothing on a file system that cannot hold it, such as FAT under Windows.
    pub fn give_to(&self, target: &File) {
        // A read-only file takes no mark, even through a handle that is open for writing.
        if !write_download_mark(target, &self.0)
            && let Ok(mode) = file::metadata(target).map(|metadata| metadata.unix_mode() & 0o7777)
            && mode & OWNER_MAY_WRITE == 0
            && file::set_mode(target, mode | OWNER_MAY_WRITE).is_ok()
        {
            write_download_mark(target, &self.0);
            let _ = file::set_mode(target, mode);
        }
    }
}
