//! The one output: a file takes its name only when it is complete, and a failure leaves nothing behind.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::staged::{Existing, Staged};
use crate::sys::process::uninterrupted;
use crate::sys::{self, Dir, FileId, FileVersion, Metadata, MetadataExt, Mode, Stdio};

/// Through a pipe of the usual 64 KiB, a long write wakes the reader so often that it draws our threads onto one
/// core. This is the most that Linux grants by default. A user's pipes share a budget, so only long writes ask.
const WIDE_PIPE: usize = 1 << 20;

pub struct Output<'folder> {
    file: File,
    /// Absent for a stream or a special file, which is written in place.
    staged: Option<Staged<'folder>>,
    /// The permission bits that it gets once it is complete, if it does not have them from the start.
    final_mode: Option<u32>,
    may_be_narrow_pipe: AtomicBool,
}

impl Output<'static> {
    pub fn stdout() -> io::Result<Self> {
        Ok(Output::in_place(Stdio::Out.to_file()?))
    }

    /// Opens a path that the user named. Links are followed, a special file is written to, and a regular file is
    /// replaced by one with the same owner, mode, ACL and extended attributes.
    pub fn create(path: &Path) -> io::Result<Self> {
        Output::create_with_mode(path, Mode::USUAL)
    }

    /// Like `create`. A mode that is `Masked` is only for a new file.
    pub fn create_with_mode(path: &Path, mode: Mode) -> io::Result<Self> {
        match sys::metadata(path) {
            // `/dev/stdout`, redirected to a file that the shell may go on writing to.
            Ok(old) if old.is_file() && path.is_symlink() && Stdio::Out.file_id() == Some((&old).into()) => {
                Output::stdout()
            }
            Ok(old) if old.is_file() => Output::replace(path, &old, mode),
            Ok(_) => Ok(Output::in_place(File::options().write(true).open(path)?)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                Output::create_in(Dir::current(), &follow_links(path), Existing::Replace, mode)
            }
            Err(error) => Err(error),
        }
    }

    fn replace(path: &Path, old: &Metadata, mode: Mode) -> io::Result<Self> {
        let (folder, name) = (Dir::current(), follow_links(path));
        let is_nameless =
            path.is_symlink() && !sys::metadata(&name).is_ok_and(|it| FileId::from(&it) == old.into());
        if is_nameless || sys::file::is_descriptor(&name) {
            // `/dev/fd/3`, which leads to no name that could be replaced.
            return Ok(Output::in_place(File::create(path)?));
        }
        let mut output = Output::create_in(folder, &name, Existing::Replace, Mode::PRIVATE)?;
        sys::copy_attributes(&name, &output.file)?;
        // An ACL opens the file at once as wide as the old one, so it is copied only if that is not too wide.
        let keeps_acl = !matches!(mode, Mode::Recorded(bits) if old.unix_mode() & 0o777 & !bits != 0);
        let old_bits = sys::copy_access(keeps_acl.then_some(&name), old, &output.file);
        output.final_mode = Some(match mode {
            Mode::Masked(_) => old_bits,
            Mode::Recorded(bits) if folder.is_under_acl(&name) => bits & old_bits,
            Mode::Recorded(bits) => bits,
        });
        Ok(output)
    }

    fn in_place(file: File) -> Self {
        Output { file, staged: None, final_mode: None, may_be_narrow_pipe: true.into() }
    }
}

/// The name that `path` leads to. Unlike `fs::canonicalize`, this needs no rights above the current folder.
fn follow_links(path: &Path) -> PathBuf {
    /// As many as Linux follows. A loop has been reported before this is called.
    const MAX_LINKS: usize = 40;
    let next = |link: &PathBuf| fs::read_link(link).ok().map(|target| link.with_file_name(target));
    std::iter::successors(Some(path.into()), next).take(MAX_LINKS + 1).last().unwrap_or_default()
}

impl<'folder> Output<'folder> {
    /// Starts a temporary file beside `name`. A link at `name` is replaced, never followed.
    pub fn create_in(folder: &'folder Dir, name: &Path, existing: Existing, mode: Mode) -> io::Result<Self> {
        let (staged, file) = Staged::create(folder, name, existing, |path| folder.create_new(path, mode))?;
        Ok(Output { file, staged: Some(staged), final_mode: None, may_be_narrow_pipe: false.into() })
    }

    /// To write to it, use the `Output` itself, unless that `is_staged`.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Whether this is a new file of our own, which can be sought in and truncated.
    pub fn is_staged(&self) -> bool {
        self.staged.is_some()
    }

    /// Takes the owner, group and mode of `model` as far as this user may, and the ACL of its `path`. The output
    /// must have been made `Mode::PRIVATE`. A stream or a special file is not ours to change.
    pub fn take_access_of(&mut self, path: Option<&Path>, model: &Metadata) {
        if self.is_staged() {
            self.final_mode = Some(sys::copy_access(path, model, &self.file));
        }
    }

    /// For an update, opened with `create`: the commit fails unless the file is still as it was `found`,
    /// or still absent. Otherwise what another program has put there since would be lost.
    pub fn replace_only(&mut self, found: Option<FileVersion>) {
        if let Some(staged) = &mut self.staged {
            staged.existing = Existing::Unchanged(found);
        }
    }

    /// Closes a staged file while `reader` has its name: on Windows, few programs can open a file that is open for
    /// writing. It is then at its start.
    pub fn closed_during<T>(self, reader: impl FnOnce(&Path) -> T) -> io::Result<(Self, T)> {
        let Output { mut file, staged, .. } = self;
        let temporary = &staged.as_ref().ok_or(io::ErrorKind::Unsupported)?.temporary;
        let name = temporary.name().ok_or(io::ErrorKind::NotFound)?;
        let result;
        // Under a strict umask, even its owner could not open it again.
        if sys::file::metadata(&file)?.unix_mode() & 0o600 == 0o600 {
            sys::file::close(file)?;
            result = reader(name);
            file = temporary.dir().open_file(name)?;
        } else {
            result = reader(name);
        }
        Ok((Output { file, staged, ..self }, result))
    }

    /// Gives the finished file its mode and its name. If the rename is refused, the error says where the file is.
    pub fn commit(self) -> io::Result<()> {
        self.close()?.commit()
    }

    /// The first half of `commit`, for outputs that take their names together. It frees the descriptor.
    pub fn close(self) -> io::Result<Finished<'folder>> {
        let Output { file, staged, final_mode, .. } = self;
        if let Some(mode) = final_mode.filter(|_| staged.is_some()) {
            // A file system without modes, such as FAT, refuses this. The file is whole all the same.
            let _ = sys::file::set_mode(&file, mode);
        }
        sys::file::close(file).map(|()| Finished(staged))
    }

    /// Like `commit`, and waits until the data and the name would survive a power cut.
    pub fn commit_durably(self) -> io::Result<()> {
        if sys::file::metadata(&self.file)?.is_file() {
            sys::file::sync(&self.file)?;
        }
        let Some(staged) = &self.staged else { return self.commit() };
        let (dir, parent) = (staged.temporary.dir(), staged.name.with_file_name("."));
        self.commit()?;
        dir.sync_dir(&parent)
    }
}

/// A complete output that still has its temporary name.
pub struct Finished<'folder>(Option<Staged<'folder>>);

impl Finished<'_> {
    pub fn commit(self) -> io::Result<()> {
        self.0.map_or(Ok(()), |staged| staged.rename(true))
    }
}

impl Write for &Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.len() > WIDE_PIPE / 4 && self.may_be_narrow_pipe.swap(false, Relaxed) {
            sys::file::widen_pipe(&self.file, WIDE_PIPE);
        }
        sys::file::write(&self.file, bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&*self).write(bytes)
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
    mode: Mode,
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
    staged.rename(false)
}
