//! Running a command line that the user gave.
#![allow(unsafe_code)]

use std::ffi::OsStr;
use std::os::unix::process::CommandExt;
use std::process::Command;

use super::process::is_ignored;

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
