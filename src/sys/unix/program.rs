//! Giving the program a command's name.

use std::path::Path;
use std::{fs, io};

/// Makes `path` a symbolic link to `target`, which leads to the program. Fails with `AlreadyExists` if anything
/// but a link to a zipkit has the name.
pub fn install_link(path: &Path, target: &Path, _program: &Path) -> io::Result<()> {
    if path.read_link().is_ok_and(|old| old == target || old.file_name().is_some_and(|name| name == "zipkit"))
    {
        fs::remove_file(path)?;
    }
    std::os::unix::fs::symlink(target, path)
}
