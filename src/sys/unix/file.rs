//! What the standard library cannot do to a file on every system.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::fd::IntoRawFd;
use std::os::unix::fs::{FileExt, fchown};
use std::path::Path;

use rustix::fs::{Access, Mode, Timespec, Timestamps, UTIME_OMIT};

/// Reads without moving the file's own position, so that threads can share the file.
pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.read_at(buffer, offset)
}

/// Writes without moving the file's own position.
pub fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

pub(super) fn modified_at(seconds: i64) -> Timestamps {
    Timestamps {
        last_access: Timespec { tv_sec: 0, tv_nsec: UTIME_OMIT },
        last_modification: Timespec { tv_sec: seconds, tv_nsec: 0 },
    }
}

/// Sets the modification time, in seconds since 1970.
pub fn set_modified(file: &File, seconds: i64) -> io::Result<()> {
    Ok(rustix::fs::futimens(file, &modified_at(seconds))?)
}

/// `mode` holds Unix permission bits.
pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    Ok(rustix::fs::fchmod(file, Mode::from_raw_mode(mode as _))?)
}

/// `None` leaves the user or the group as it is.
pub fn set_owner(file: &File, user: Option<u32>, group: Option<u32>) -> io::Result<()> {
    fchown(file, user, group)
}

/// Closes a file and reports the error that dropping it would hide. Network file systems fail this late.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was owned by `file` and is not used again.
    match unsafe { libc::close(file.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Lets a pipe hold `bytes`, where the system can. Anything but a pipe refuses, and no harm is done.
pub fn widen_pipe(file: &File, bytes: usize) {
    #[cfg(target_os = "linux")]
    if rustix::pipe::fcntl_getpipe_size(file).is_ok_and(|size| size < bytes) {
        let _ = rustix::pipe::fcntl_setpipe_size(file, bytes);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (file, bytes);
}

/// Fails if this user may not write to the file at `path`.
pub fn check_writable(path: &Path) -> io::Result<()> {
    Ok(rustix::fs::access(path, Access::WRITE_OK)?)
}

/// The bytes that can be written in `folder`, or where it would be made, if the system says.
pub fn free_space(folder: &Path) -> Option<u64> {
    let space = Path::new(".").join(folder).ancestors().find_map(|path| rustix::fs::statvfs(path).ok())?;
    (space.f_blocks > 0).then(|| space.f_bavail.saturating_mul(space.f_frsize))
}
