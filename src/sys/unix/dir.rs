//! An open folder. Paths given to it are relative to the folder itself, wherever that has been moved since.

use std::ffi::CString;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustix::fs::{AtFlags, CWD, FileType, Gid, OFlags, Uid};
use rustix::io::Errno;

use super::file::{modified_at, set_mode, sync};
use super::process::{self, Temporaries, edit_cleanup};
use super::{access, errno};
use crate::sys::status::{FileId, FileKind, Mode, Status};

const FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);
/// Passing through a folder needs no right to list it.
#[cfg(target_os = "linux")]
const SEARCH_ONLY: OFlags = FOLDER.union(OFlags::PATH);
#[cfg(not(target_os = "linux"))]
const SEARCH_ONLY: OFlags = FOLDER;

pub struct Dir {
    /// `None` is the current folder.
    fd: Option<OwnedFd>,
    has_default_acl: OnceLock<bool>,
}

fn mode(bits: u32) -> rustix::fs::Mode {
    rustix::fs::Mode::from_raw_mode(bits as _)
}

impl Dir {
    pub fn current() -> &'static Dir {
        static CURRENT: Dir = Dir { fd: None, has_default_acl: OnceLock::new() };
        &CURRENT
    }

    pub fn open(path: &Path) -> io::Result<Dir> {
        Ok(Dir::of(rustix::fs::open(path, SEARCH_ONLY, mode(0))?))
    }

    fn of(fd: OwnedFd) -> Dir {
        Dir { fd: Some(fd), has_default_acl: OnceLock::new() }
    }

    pub(super) fn fd(&self) -> BorrowedFd<'_> {
        self.fd.as_ref().map_or(CWD, AsFd::as_fd)
    }

    /// Fails if `name` is a symbolic link.
    pub fn open_dir(&self, name: &Path) -> io::Result<Dir> {
        Ok(Dir::of(rustix::fs::openat(self.fd(), name, SEARCH_ONLY | OFlags::NOFOLLOW, mode(0))?))
    }

    /// Opens a folder so that its mode and times can be set. Fails if `name` is a symbolic link.
    pub fn open_dir_as_file(&self, name: &Path) -> io::Result<File> {
        Ok(rustix::fs::openat(self.fd(), name, FOLDER | OFlags::NOFOLLOW, mode(0))?.into())
    }

    pub fn create_dir(&self, name: &Path, permissions: u32) -> io::Result<()> {
        Ok(rustix::fs::mkdirat(self.fd(), name, mode(permissions))?)
    }

    /// Fails if anything has the name, a symbolic link included.
    pub fn create_new(&self, name: &Path, permissions: Mode) -> io::Result<File> {
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        let (Mode::Masked(bits) | Mode::Recorded(bits)) = permissions;
        let file = rustix::fs::openat(self.fd(), name, flags, mode(bits))?.into();
        if permissions == Mode::Recorded(bits) && bits & process::umask() != 0 && !self.is_under_acl(name) {
            // A file system without modes, such as FAT, refuses this.
            let _ = set_mode(&file, bits);
        }
        Ok(file)
    }

    /// Opens a file that exists, for reading and writing. Fails if `name` is a symbolic link.
    pub fn open_file(&self, name: &Path) -> io::Result<File> {
        let flags = OFlags::RDWR | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        Ok(rustix::fs::openat(self.fd(), name, flags, mode(0))?.into())
    }

    pub fn has_default_acl(&self) -> bool {
        self.is_under_acl(Path::new(""))
    }

    /// Whether a default ACL, and not the umask, decides the permissions of a new file called `name`.
    pub fn is_under_acl(&self, name: &Path) -> bool {
        let parent = name.parent().unwrap_or(name);
        let ask = || match &self.fd {
            None => access::has_default_acl(&Path::new(".").join(parent)).unwrap_or(false),
            Some(fd) => {
                // A descriptor that was opened with O_PATH gives no attributes, but its name in /proc does.
                let own_path = PathBuf::from(format!("/proc/self/fd/{}", fd.as_raw_fd()));
                // A chroot may have no /proc. This way needs the right to list the folder.
                let reopened = || self.open_dir_as_file(&Path::new(".").join(parent)).ok();
                access::has_default_acl(&own_path.join(parent)).unwrap_or_else(|| {
                    reopened().is_some_and(|folder| access::open_folder_has_default_acl(&folder))
                })
            }
        };
        let is_own = self.fd.is_some() && parent.as_os_str().is_empty();
        if is_own { *self.has_default_acl.get_or_init(ask) } else { ask() }
    }

    pub fn create_link(&self, name: &Path, target: &Path) -> io::Result<()> {
        Ok(rustix::fs::symlinkat(target, self.fd(), name)?)
    }

    /// Sets a modification time, in seconds since 1970. Of a symbolic link, it sets the link's own.
    pub fn set_modified(&self, name: &Path, seconds: i64) -> io::Result<()> {
        Ok(rustix::fs::utimensat(self.fd(), name, &modified_at(seconds), AtFlags::SYMLINK_NOFOLLOW)?)
    }

    /// A symbolic link is not followed.
    pub fn status(&self, name: &Path) -> io::Result<Status> {
        let stat = rustix::fs::statat(self.fd(), name, AtFlags::SYMLINK_NOFOLLOW)?;
        let kind = match FileType::from_raw_mode(stat.st_mode) {
            FileType::RegularFile => FileKind::File,
            FileType::Directory => FileKind::Folder,
            FileType::Symlink => FileKind::Link,
            _ => FileKind::Special,
        };
        Ok(Status {
            kind,
            id: FileId::of_stat(&stat),
            size: stat.st_size as u64,
            modified: stat.st_mtime as _,
        })
    }

    /// Which folder this is.
    pub fn id(&self) -> io::Result<FileId> {
        Ok(self.status(Path::new("."))?.id)
    }

    /// The most bytes that a name in it can have.
    pub fn name_max(&self) -> usize {
        let limits = self.fd.as_ref().map_or_else(|| rustix::fs::statvfs("."), rustix::fs::fstatvfs);
        limits.ok().map(|limits| limits.f_namemax as usize).filter(|&len| len > 0).unwrap_or(255)
    }

    pub fn read_link(&self, name: &Path) -> io::Result<Vec<u8>> {
        Ok(rustix::fs::readlinkat(self.fd(), name, Vec::new())?.into_bytes())
    }

    /// Of a symbolic link, it sets the link's own. An id of all ones is left as it is (chown(2)).
    pub fn set_owner(&self, name: &Path, user: u32, group: u32) -> io::Result<()> {
        let user = (user != u32::MAX).then(|| Uid::from_raw(user));
        let group = (group != u32::MAX).then(|| Gid::from_raw(group));
        Ok(rustix::fs::chownat(self.fd(), name, user, group, AtFlags::SYMLINK_NOFOLLOW)?)
    }

    pub fn remove_file(&self, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::unlinkat(self.fd(), name, AtFlags::empty())?)
    }

    /// Replaces whatever has the name `to`.
    pub fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        Ok(rustix::fs::renameat(self.fd(), from, self.fd(), to)?)
    }

    /// Fails with `AlreadyExists` if anything has the name `to`.
    pub fn rename_if_absent(&self, from: &Path, to: &Path) -> io::Result<()> {
        #[cfg(any(target_os = "linux", target_os = "macos"))]
        match rustix::fs::renameat_with(self.fd(), from, self.fd(), to, rustix::fs::RenameFlags::NOREPLACE) {
            // Containers answer a call that they do not know with EPERM. A true refusal comes again below.
            Err(error) if error == Errno::PERM || errno::is_unsupported(&error.into()) => {}
            result => return Ok(result?),
        }
        // Making a hard link is the other call that takes a name only if it is free.
        match rustix::fs::linkat(self.fd(), from, self.fd(), to, AtFlags::empty()) {
            Ok(()) => self.remove_file(from).inspect_err(|_| _ = self.remove_file(to)),
            Err(_) => match self.status(to) {
                Ok(_) => Err(Errno::EXIST.into()),
                Err(error) if error.kind() == io::ErrorKind::NotFound => self.rename(from, to),
                Err(error) => Err(error),
            },
        }
    }

    /// Waits until the names in the folder at `path` would survive a power cut.
    pub fn sync_dir(&self, path: &Path) -> io::Result<()> {
        let folder = rustix::fs::openat(self.fd(), path, OFlags::RDONLY | OFlags::CLOEXEC, mode(0));
        // Not every folder can be opened or synchronised.
        match folder.map(|folder| sync(&folder.into())) {
            Ok(Err(error)) if matches!(Errno::from_io_error(&error), Some(Errno::IO | Errno::NOSPC)) => {
                Err(error)
            }
            _ => Ok(()),
        }
    }
}

/// An item for the list of files that a signal removes. It is put on and taken off only inside `uninterrupted`, and neither step allocates.
pub struct Removal(Temporaries);

impl Removal {
    pub fn prepare(dir: &Dir, name: &Path) -> io::Result<Removal> {
        Ok(Removal([(dir.fd().as_raw_fd(), CString::new(name.as_os_str().as_encoded_bytes())?)].into()))
    }

    pub fn schedule(mut self) {
        edit_cleanup(|cleanup| cleanup.temporaries.append(&mut self.0));
    }

    pub fn cancel(dir: &Dir, name: &Path) {
        let item = (dir.fd().as_raw_fd(), name.as_os_str().as_encoded_bytes());
        edit_cleanup(|cleanup| {
            cleanup.temporaries.extract_if(|(fd, name)| (*fd, name.as_bytes()) == item).next();
        });
    }
}
