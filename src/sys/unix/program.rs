//! Programs: giving this one a command's name, and running a command line that the user gave.
#![allow(unsafe_code)]

use std::ffi::OsStr;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::{fs, io};

use super::process::is_ignored;

/// Makes `path` a symbolic link to `target`, which leads to the program. Fails with `AlreadyExists` if anything
/// but a link to a zipkit has the name.
pub fn install_link(path: &Path, target: &Path, _program: &Path) -> io::Result<()> {
    if path.read_link().is_ok_and(|old| old == target || old.file_name().is_some_and(|name| name == "zipkit"))
    {
        fs::remove_file(path)?;
    }
    std::os::unix::fs::symlink(target, path)
}

/// The system's shell, set to run `line`.
pub fn shell(line: &OsStr) -> Command {
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(line);
    // The standard library gives every child the default action for SIGPIPE, even if our parent has ignored it.
    if is_ignored(libc::SIGPIPE) {
        // SAFETY: `signal` may be called between `fork` and `exec`, and SIGPIPE may be ignored.
        unsafe {
            command.pre_exec(|| {
                libc::signal(libc::SIGPIPE, libc::SIG_IGN);
                Ok(())
            })
        };
    }
    command
}

/// Makes `word` one word of a shell's line, whatever it holds.
pub fn shell_quote(word: &[u8]) -> Vec<u8> {
    let parts: Vec<&[u8]> = word.split(|&byte| byte == b'\'').collect();
    [b"'", &*parts.join(&b"'\\''"[..]), b"'"].concat()
}
