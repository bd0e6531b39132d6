//! The one output: a file takes its name only when it is complete, and a failure leaves nothing behind.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;

use super::staged::{Existing, Staged};
use crate::sys::process::{self, uninterrupted};
use crate::sys::{self, Dir, FileVersion, MetadataExt, Stdio};

/// Through a pipe of the usual 64 KiB, a long write wakes the reader so often that it draws our threads onto one
/// core. This is the most that Linux grants by default. A user's pipes share a budget, so only long writes ask.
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
        Ok(Output::in_place(Stdio::Out.to_file()?))
    }

    /// Opens a path that the user named. Links are followed, a special file is written to, and a regular
    /// file is replaced by one with the same owner and mode.
    pub fn create(path: &Path) -> io::Result<Self> {
        match fs::metadata(path) {
            // `/dev/stdout`, redirected to a file that the shell may go on writing to.
            Ok(old) if old.is_file() && path.is_symlink() && Stdio::Out.file_id() == Some((&old).into()) => {
                Output::stdout()
            }
            Ok(old) if old.is_file() => {
                let mut output = Output::stage(Dir::current(), &fs::canonicalize(path)?, Existing::Replace)?;
                output.take_ownership_of(&old, 0o777);
                Ok(output)
            }
            Ok(_) => Ok(Output::in_place(File::options().write(true).open(path)?)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => match fs::read_link(path) {
                // A loop of links is a different error, so this ends.
                Ok(target) => Output::create(&path.with_file_name(target)),
                Err(_) => Output::stage(Dir::current(), path, Existing::Replace),
            },
            Err(error) => Err(error),
        }
    }

    fn in_place(file: File) -> Self {
        Output { file, staged: None, mode: 0, may_be_narrow_pipe: true }
    }
}

impl<'folder> Output<'folder> {
    /// Starts a private temporary file beside `name`. A link at `name` is replaced, never followed.
    pub fn stage(folder: &'folder Dir, name: &Path, existing: Existing) -> io::Result<Self> {
        let create = |path: &Path| folder.create_new(path, 0o600);
        let (staged, file) = Staged::create(folder, name, existing, create)?;
        let mode = 0o666 & !process::umask();
        Ok(Output { file, staged: Some(staged), mode, may_be_narrow_pipe: false })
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
        self.mode = model.unix_mode() & mask;
        let Some((user, group)) = model.owner() else { return };
        if sys::file::set_owner(&self.file, None, Some(group)).is_err() {
            // The group's rights were meant for another group: ours gets no more than everyone had.
            self.mode &= !0o2070 | (self.mode & 0o7) << 3;
        }
        if sys::file::set_owner(&self.file, Some(user), None).is_err() {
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
        let Some(staged) = staged else { return sys::file::close(file) };
        // A file system without modes, such as FAT, refuses this. The file is whole all the same.
        let _ = sys::file::set_mode(&file, mode);
        sys::file::close(file)?;
        staged.rename()
    }

    /// Like `commit`, and waits until the data and the name would survive a power cut.
    pub fn commit_durably(self) -> io::Result<()> {
        if self.file.metadata()?.is_file() {
            self.file.sync_all()?;
        }
        let Some(staged) = &self.staged else { return self.commit() };
        let (dir, parent) = (staged.temporary.dir(), staged.name.with_file_name("."));
        self.commit()?;
        dir.sync_dir(&parent)
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.len() > WIDE_PIPE / 4 && std::mem::take(&mut self.may_be_narrow_pipe) {
            sys::file::widen_pipe(&self.file, WIDE_PIPE);
        }
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Creates a small file that does not exist yet, straight under its name: half the work of staging it.
/// Signals wait until it is whole, and a failure removes it.
pub fn write_new_file(
    folder: &Dir,
    name: &Path,
    mode: u32,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    uninterrupted(|| {
        let mut file = folder.create_new(name, mode)?;
        fill(&mut file).and_then(|()| sys::file::close(file)).inspect_err(|_| {
            let _ = folder.remove_file(name);
        })
    })
}

/// Makes a symbolic link. `modified` is in seconds since 1970.
pub fn write_link(
    folder: &Dir,
    name: &Path,
    target: &[u8],
    existing: Existing,
    modified: Option<i64>,
) -> io::Result<()> {
    let (staged, ()) = Staged::create(folder, name, existing, |path| {
        folder.create_link(path, sys::path(target))?;
        let _ = modified.map(|seconds| folder.set_modified(path, seconds));
        Ok(())
    })?;
    staged.rename()
}
