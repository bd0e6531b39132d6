//! Programs: this one's entry point, giving it a command's name, and running a command line that the user gave.
#![allow(unsafe_code)]

use std::ffi::OsStr;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::{fs, io};

use super::process::is_ignored;

/// Makes `$run`, a function from the arguments to an exit code, the entry point of a `no_main` program. It is C's
/// `main`, because Rust's own start-up takes as long as compressing a small file.
#[cfg(feature = "cli")]
#[doc(hidden)]
#[macro_export]
macro_rules! __entry_point {
    ($run:path) => {
        // The static copy of libgcc's unwinder spares the loader a shared library, a sixth of a short run.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        #[allow(unsafe_code)]
        #[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
        unsafe extern "C" {}

        /// # Safety
        /// `argv` must point to `argc` strings that end in NUL.
        #[allow(unsafe_code)]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn main(
            argc: std::ffi::c_int,
            argv: *const *const std::ffi::c_char,
        ) -> std::ffi::c_int {
            // SAFETY: the caller's promise.
            $run(unsafe { $crate::__command::arguments(argc, argv) }).into()
        }
    };
}

/// # Safety
/// `argv` must point to `argc` strings that end in NUL.
#[cfg(feature = "cli")]
pub unsafe fn arguments(
    argc: std::ffi::c_int,
    argv: *const *const std::ffi::c_char,
) -> Vec<std::ffi::OsString> {
    // SAFETY: the caller's promise.
    let argument = |index| unsafe { std::ffi::CStr::from_ptr(*argv.add(index)) };
    (0..argc as usize).map(|index| super::names::os_str(argument(index).to_bytes()).into()).collect()
}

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
