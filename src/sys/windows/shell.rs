//! Running a command line that the user gave.

use std::ffi::{OsStr, OsString};
use std::os::windows::process::CommandExt;
use std::process::Command;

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
