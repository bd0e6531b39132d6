//! Programs: this one's entry point, giving it a command's name, and running a command line that the user gave.

use std::ffi::{OsStr, OsString};
use std::os::windows::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::{fs, io};

/// Makes `$run`, a function from the arguments to an exit code, the entry point of a `no_main` program.
#[cfg(feature = "cli")]
#[doc(hidden)]
#[macro_export]
macro_rules! __entry_point {
    ($run:path) => {
        #[allow(unsafe_code)]
        #[unsafe(no_mangle)]
        extern "C" fn main() -> std::ffi::c_int {
            $run($crate::__command::arguments()).into()
        }
    };
}

/// The program's own name comes first, as Unix would have it: `C:\Tools\UNZIP.EXE` is `unzip`.
#[cfg(feature = "cli")]
pub fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    if let Some(program) = arguments.first_mut() {
        let name = Path::new(program).file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        *program = name.strip_suffix(".exe").unwrap_or(&name).into();
    }
    arguments
}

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

pub fn shell(line: &OsStr) -> Command {
    let mut command = Command::new(std::env::var_os("COMSPEC").unwrap_or("cmd.exe".into()));
    // With /s, cmd drops the outer quotes and keeps all others.
    command.args(["/d", "/s", "/c"]).raw_arg(OsString::from_iter(["\"".as_ref(), line, "\"".as_ref()]));
    command
}

/// Makes a file's name one word of cmd's line. No name holds a quote. A `%` stays special inside quotes, so it is
/// escaped outside them.
pub fn shell_quote(word: &[u8]) -> Vec<u8> {
    let parts: Vec<&[u8]> = word.split(|&byte| byte == b'%').collect();
    [b"\"", &*parts.join(&b"\"^%\""[..]), b"\""].concat()
}
