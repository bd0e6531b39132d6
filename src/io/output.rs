//! The one output: a file takes its name only when it is complete, and a failure leaves nothing behind.

use std::ffi::CString;
use std::fs::{self, File, Metadata};
use std::io::{self, Seek, SeekFrom, Write};
use std::os::fd::BorrowedFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustix::fs::{AtFlags, CWD, Mode, OFlags};
use rustix::io::Errno;

use super::staged::{Existing, Staged};
use super::{Input, IoError, Source};
use crate::sys::modified_at;
use crate::sys::process::{self, uninterrupted};
use crate::sys::{FileId, FileVersion, Stdio};

const CREATE_NEW: OFlags = OFlags::RDWR.union(OFlags::CREATE).union(OFlags::EXCL).union(OFlags::CLOEXEC);
/// The most that Linux grants by default. A user's pipes share a budget, so only long writes ask for it.
const WIDE_PIPE: usize = 1 << 20;

pub struct Output<'folder> {
    file: File,
    /// Absent for a stream or a special file, which is written in place.
    staged: Option<Staged<'folder>>,
    mode: u32,
    may_be_narrow_pipe: bool,
}

impl Output<'static> {
    pub fn stdout() -> io::Result<Self> {
        Ok(Output::in_place(Stdio(io::stdout()).to_file()?))
    }

    /// Opens a path that the user named. Links are followed, a special file is written to, and a regular
    /// file is replaced by one with the same owner and mode.
    pub fn create(path: &Path) -> io::Result<Self> {
        match fs::metadata(path) {
            // `/dev/stdout`, redirected to a file that the shell may go on writing to.
            Ok(old) if old.is_file() && path.is_symlink() && is_stdout(&old) => Output::stdout(),
            Ok(old) if old.is_file() => {
                let mut output = Output::stage(CWD, &fs::canonicalize(path)?, Existing::Replace)?;
                output.take_ownership_of(&old, 0o777);
                Ok(output)
            }
            Ok(_) => Ok(Output::in_place(File::options().write(true).open(path)?)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => match fs::read_link(path) {
                // A loop of links is a different error, so this ends.
                Ok(target) => Output::create(&path.with_file_name(target)),
                Err(_) => Output::stage(CWD, path, Existing::Replace),
            },
            Err(error) => Err(error),
        }
    }

    fn in_place(file: File) -> Self {
        Output { file, staged: None, mode: 0, may_be_narrow_pipe: true }
    }
}

fn is_stdout(file: &Metadata) -> bool {
    rustix::fs::fstat(io::stdout()).is_ok_and(|stdout| FileId::from(&stdout) == file.into())
}

impl<'folder> Output<'folder> {
    /// Starts a private temporary file beside `name`. A link at `name` is replaced, never followed.
    pub fn stage(folder: BorrowedFd<'folder>, name: &Path, existing: Existing) -> io::Result<Self> {
        let create = |path: &CString| rustix::fs::openat(folder, path, CREATE_NEW, Mode::RUSR | Mode::WUSR);
        let (staged, file) = Staged::create(folder, name, existing, create)?;
        let mode = 0o666 & !process::umask();
        Ok(Output { file: file.into(), staged: Some(staged), mode, may_be_narrow_pipe: false })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Whether this is a new file of our own, which can be sought in and truncated.
    pub fn is_staged(&self) -> bool {
        self.staged.is_some()
    }

    /// The mode that the file gets once it is complete.
    pub fn set_mode(&mut self, mode: u32) {
        self.mode = mode;
    }

    /// Takes the owner and group of `model`, as far as we may, and the bits of its mode within `mask`.
    /// A stream or a special file is not ours to change.
    pub fn take_ownership_of(&mut self, model: &Metadata, mask: u32) {
        if !self.is_staged() {
            return;
        }
        self.mode = model.mode() & mask;
        if std::os::unix::fs::fchown(&self.file, None, Some(model.gid())).is_err() {
            // The group's rights were meant for another group: ours gets no more than everyone had.
            self.mode &= !0o2070 | (self.mode & 0o7) << 3;
        }
        if std::os::unix::fs::fchown(&self.file, Some(model.uid()), None).is_err() {
            self.mode &= !0o4000;
        }
    }

    /// For an update, opened with `create`: the commit fails unless the file is still as it was `found`,
    /// or still absent. Otherwise what another program has put there since would be lost.
    pub fn replace_only(&mut self, found: Option<FileVersion>) {
        if let Some(staged) = &mut self.staged {
            staged.existing = found.map_or(Existing::Unexpected, Existing::ReplaceUnchanged);
        }
    }

    /// Gives the finished file its mode and its name.
    pub fn commit(self) -> io::Result<()> {
        let Output { file, staged, mode, .. } = self;
        let Some(staged) = staged else { return process::close(file) };
        // A file system without modes, such as FAT, refuses this. The file is whole all the same.
        let _ = rustix::fs::fchmod(&file, Mode::from_raw_mode(mode as _));
        process::close(file)?;
        staged.rename()
    }

    /// Like `commit`, and waits until the data and the name would survive a power cut.
    pub fn commit_durably(self) -> io::Result<()> {
        if self.file.metadata()?.is_file() {
            self.file.sync_all()?;
        }
        let Some(staged) = &self.staged else { return self.commit() };
        let parent = staged.name.with_file_name(".");
        let parent =
            rustix::fs::openat(staged.folder, parent, OFlags::RDONLY | OFlags::CLOEXEC, Mode::empty());
        self.commit()?;
        // Not every folder can be opened or synchronised.
        match parent.and_then(rustix::fs::fsync) {
            Err(error @ (Errno::IO | Errno::NOSPC)) => Err(error.into()),
            _ => Ok(()),
        }
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.len() > WIDE_PIPE / 4 && std::mem::take(&mut self.may_be_narrow_pipe) {
            widen_pipe(&self.file);
        }
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Through the usual 64 KiB, a long write wakes the reader so often that it draws our threads onto one core.
/// Anything but a pipe refuses, and no harm is done.
#[cfg(target_os = "linux")]
fn widen_pipe(file: &File) {
    if rustix::pipe::fcntl_getpipe_size(file).is_ok_and(|size| size < WIDE_PIPE) {
        let _ = rustix::pipe::fcntl_setpipe_size(file, WIDE_PIPE);
    }
}

#[cfg(not(target_os = "linux"))]
fn widen_pipe(_: &File) {}

/// Creates a small file that does not exist yet, straight under its name: half the work of staging it.
/// Signals wait until it is whole, and a failure removes it.
pub fn write_new_file(
    folder: BorrowedFd,
    name: &Path,
    mode: u32,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    uninterrupted(|| {
        let mut file =
            File::from(rustix::fs::openat(folder, name, CREATE_NEW, Mode::from_raw_mode(mode as _))?);
        fill(&mut file).and_then(|()| process::close(file)).inspect_err(|_| {
            let _ = rustix::fs::unlinkat(folder, name, AtFlags::empty());
        })
    })
}

/// Makes a symbolic link. `modified` is in seconds since 1970.
pub fn write_link(
    folder: BorrowedFd,
    name: &Path,
    target: &[u8],
    existing: Existing,
    modified: Option<i64>,
) -> io::Result<()> {
    let (staged, ()) = Staged::create(folder, name, existing, |path| {
        rustix::fs::symlinkat(target, folder, path)?;
        let _ = modified.map(|seconds| {
            rustix::fs::utimensat(folder, path, &modified_at(seconds), AtFlags::SYMLINK_NOFOLLOW)
        });
        Ok(())
    })?;
    staged.rename()
}

/// A private file with no name, for data that must be sought in but comes from or goes to a pipe.
pub struct Spool(File);

impl Spool {
    pub fn create() -> io::Result<Spool> {
        uninterrupted(tempfile::tempfile).map(Spool).map_err(spool_error)
    }

    pub fn file(&self) -> &File {
        &self.0
    }

    pub(super) fn into_file(self) -> File {
        self.0
    }

    /// Sends everything written so far to `out`.
    pub fn drain_to(mut self, out: &mut impl Write) -> io::Result<()> {
        self.rewind()?;
        let copied = Input::from_file(self.0)?.copy_to(out);
        copied.map(drop).map_err(IoError::into_error)
    }
}

fn spool_error(error: io::Error) -> io::Error {
    io::Error::other(format!("no room for a temporary copy ({error}); set TMPDIR to a folder with space"))
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(spool_error)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Spool {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}
