//! Giving the program a command's name.

use std::path::Path;
use std::{fs, io};

/// Makes `path`, with `.exe`, a hard link to the program, or a copy on another volume. A symbolic link would take
/// a privilege. Fails with `AlreadyExists` if anything but this very program has the name.
pub fn install_link(path: &Path, _target: &Path, program: &Path) -> io::Result<()> {
    let path = path.with_extension("exe");
    match fs::hard_link(program, &path) {
        Ok(()) => Ok(()),
        Err(_) if path.symlink_metadata().is_err() => fs::copy(program, path).map(drop),
        Err(_) if fs::read(&path).ok() == Some(fs::read(program)?) => Ok(()),
        Err(_) => Err(io::ErrorKind::AlreadyExists.into()),
    }
}
