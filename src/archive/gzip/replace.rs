//! Putting a result in the place of its original. The original goes last, and only if it is unchanged.

use std::fs::FileTimes;
use std::io;
use std::path::Path;

use crate::io::Output;
use crate::sys::{self, FileVersion, Metadata};

/// Gives a new, private file the owner, access rights and times of the `original`, which is at `path`.
pub fn copy_metadata(path: Option<&Path>, original: &Metadata, saved_time: Option<i64>, output: &mut Output) {
    copy_times(original, saved_time, output);
    output.take_access_of(path, original);
}

/// `saved_time`, in seconds since 1970, takes the place of the modification time. A stream is left alone.
pub fn copy_times(original: &Metadata, saved_time: Option<i64>, output: &Output) {
    if !output.is_staged() {
        return;
    }
    // A file system without times refuses these, and the content is whole all the same.
    if let (Ok(accessed), Ok(modified)) = (original.accessed(), original.modified()) {
        let _ = output.file().set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
    }
    let _ = saved_time.map(|seconds| sys::file::set_modified(output.file(), seconds));
}

pub enum Removal {
    Removed,
    /// The file is kept, since it was written to or replaced after it was opened.
    Changed,
    Failed(io::Error),
}

/// Removes the file at `path`, which was as `opened` says when it was read. Its replacement must be committed.
pub fn remove_original(path: &Path, opened: &Metadata) -> Removal {
    match FileVersion::from(opened).remove_if_current(path) {
        Ok(true) => Removal::Removed,
        Ok(false) => Removal::Changed,
        Err(error) => Removal::Failed(error),
    }
}
