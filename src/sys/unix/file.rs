//! What the standard library cannot do to a file on every system.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, IntoRawFd};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::time::Duration;

#[cfg(feature = "cli")]
use rustix::fs::{Access, OFlags};
use rustix::fs::{Mode, Timespec, Timestamps, UTIME_OMIT};

use super::errno;
use super::metadata::Metadata;

/// The environment variable that names the folder for temporary files.
pub const TEMPORARY_FOLDER_VARIABLE: &str = "TMPDIR";

/// Opens a file for reading, without waiting for a writer if it is a FIFO. Unless it `follows_link`, a symbolic
/// link is an error.
#[cfg(feature = "cli")]
pub fn open_without_waiting(path: &Path, follows_link: bool) -> io::Result<File> {
    let flags =
        OFlags::RDONLY | OFlags::CLOEXEC | if follows_link { OFlags::empty() } else { OFlags::NOFOLLOW };
    let open = |flags| rustix::io::retry_on_intr(|| rustix::fs::open(path, flags, Mode::empty()));
    match open(flags | OFlags::NONBLOCK) {
        // A file server has a lease on a regular file, and gives it up in a moment (fcntl(2), "Leases").
        Err(rustix::io::Errno::WOULDBLOCK) => Ok(open(flags)?.into()),
        opened => Ok(opened?.into()),
    }
}

pub fn metadata(file: &File) -> io::Result<Metadata> {
    file.metadata()
}

/// Like `Read::read`, and waits even if the file is non-blocking, as a parent may leave standard input.
pub fn read(mut file: &File, buffer: &mut [u8]) -> io::Result<usize> {
    when_ready(file.as_fd(), libc::POLLIN, move || file.read(buffer))
}

/// Like `Write::write`, and waits even if the file is non-blocking.
pub fn write(mut file: &File, bytes: &[u8]) -> io::Result<usize> {
    when_ready(file.as_fd(), libc::POLLOUT, move || file.write(bytes))
}

/// Whether a read would return at once, with data, the end or an error, or will do so within `timeout`.
pub fn wait_readable(file: &File, timeout: Duration) -> bool {
    poll(file.as_fd(), libc::POLLIN, timeout.as_millis().try_into().unwrap_or(-1)) & !libc::POLLNVAL != 0
}

/// Returns the events that have come. A negative time has no end.
fn poll(fd: BorrowedFd, events: libc::c_short, milliseconds: libc::c_int) -> libc::c_short {
    let mut awaited = libc::pollfd { fd: fd.as_raw_fd(), events, revents: 0 };
    // SAFETY: the pointer is to one `pollfd`.
    unsafe { libc::poll(&mut awaited, 1, milliseconds) };
    awaited.revents
}

/// Repeats `call` until it does not ask to wait. Clearing `O_NONBLOCK` would be simpler, but the parent shares
/// that flag (fcntl(2), "File status flags"), and its event loop could then hang.
pub(super) fn when_ready(
    fd: BorrowedFd,
    events: libc::c_short,
    mut call: impl FnMut() -> io::Result<usize>,
) -> io::Result<usize> {
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                if poll(fd, events, -1) & libc::POLLNVAL != 0 {
                    // macOS cannot poll a device (poll(2), "BUGS"), and would answer at once every time.
                    std::thread::sleep(Duration::from_millis(1));
                }
            }
            result => return result,
        }
    }
}

/// Reads without moving the file's own position, so that threads can share the file.
pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.read_at(buffer, offset)
}

/// Writes without moving the file's own position.
#[cfg(feature = "cli")]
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
    std::os::unix::fs::fchown(file, user, group)
}

/// Waits until the file's data would survive a power cut, if its file system can promise that.
pub fn sync(file: &File) -> io::Result<()> {
    let synced = file.sync_all();
    // There `sync_all` asks for F_FULLFSYNC, which network file systems refuse though they have `fsync`.
    #[cfg(target_os = "macos")]
    let synced = synced.or_else(|error| match errno::is_unsupported(&error) {
        true => Ok(rustix::fs::fsync(file)?),
        false => Err(error),
    });
    synced.or_else(|error| if errno::is_unsupported(&error) { Ok(()) } else { Err(error) })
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
#[cfg(feature = "cli")]
pub fn check_writable(path: &Path) -> io::Result<()> {
    Ok(rustix::fs::access(path, Access::WRITE_OK)?)
}

/// The bytes that can be written in `folder`, or where it would be made, if the system says.
pub fn free_space(folder: &Path) -> Option<u64> {
    // The block counts of `statvfs` have 32 bits on macOS, and wrap on a large disk.
    #[cfg(target_os = "macos")]
    let ask = |path| {
        rustix::fs::statfs(path).map(|it| ([it.f_blocks, it.f_bfree, it.f_bavail], u64::from(it.f_bsize)))
    };
    #[cfg(not(target_os = "macos"))]
    let ask =
        |path| rustix::fs::statvfs(path).map(|it| ([it.f_blocks, it.f_bfree, it.f_bavail], it.f_frsize));
    let folder = Path::new(".").join(folder);
    let (blocks, block_size) = folder.ancestors().find_map(|path| ask(path).ok())?;
    Some(usable_blocks(blocks, rustix::process::geteuid().is_root())?.saturating_mul(block_size))
}

/// Some of the free blocks are reserved for root (statvfs(3)). A file system that counts no blocks says nothing.
fn usable_blocks([all, free, unreserved]: [u64; 3], is_root: bool) -> Option<u64> {
    (all > 0).then_some(if is_root { free.max(unreserved) } else { unreserved })
}

/// Whether `path` stands for an open descriptor. On Linux that is a symbolic link, but on macOS it passes for the
/// file itself.
pub fn is_descriptor(path: &Path) -> bool {
    path.starts_with("/dev/fd")
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_root_counts_the_reserved_blocks() {
        assert_eq!(
            [true, false].map(|is_root| super::usable_blocks([100, 5, 0], is_root)),
            [Some(5), Some(0)]
        );
    }
}
