//! Passwords from the terminal or from a file. No message holds one.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use zeroize::Zeroizing;

use crate::cli::report::console;
use crate::cli::report::failure::{FAILED, Failure};
use crate::zip::crypto::Password;

/// A longer file is not a list of passwords, and may have no end.
const MAX_FILE_LEN: usize = 64 << 10;

/// Asks on the terminal, with no echo. It fails at once if the process has no terminal.
pub fn ask(prompt: &str) -> io::Result<Password> {
    console::ask_password(prompt).map(|typed| Password::new(&typed[..]))
}

/// Asks for a new password, and for it again.
pub fn ask_twice() -> Result<Password, Failure> {
    let refusal = |cause: &str| Failure::new(FAILED, cause.into());
    let unasked = |_| refusal("no password could be read from a terminal; use --password-file or -P");
    let password = ask("Enter password: ").map_err(unasked)?;
    if password.is_empty() {
        return Err(refusal("the password is empty; type at least one character"));
    }
    match ask("Verify password: ").map_err(unasked)? == password {
        true => Ok(password),
        false => Err(refusal("the two passwords differ; try again")),
    }
}

/// The first password in a file.
pub fn from_file(path: &Path) -> Result<Password, Failure> {
    all_from_file(path).map(|mut passwords| passwords.swap_remove(0))
}

/// Each line of a file that is not empty, then those with spaces around them again, trimmed. There is at least one.
pub fn all_from_file(path: &Path) -> Result<Vec<Password>, Failure> {
    // With all its room from the start, the buffer leaves no copy behind by growing.
    let mut text = Zeroizing::new(Vec::with_capacity(MAX_FILE_LEN + 1));
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_LEN as u64 + 1).read_to_end(&mut text))
        .map_err(|error| Failure::io(path, &error))?;
    if text.len() > MAX_FILE_LEN {
        return Err(Failure::about(path, "it is over 64 KiB, too long for a password file; check the path"));
    }
    let unreadable = || Failure::about(path, "it is not text; save the password as UTF-8");
    let text = without_byte_order_mark(&text).filter(|text| !text.contains(&0)).ok_or_else(unreadable)?;
    let lines = text.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_empty());
    // The `echo` of cmd.exe keeps the space before `>`.
    let trimmed = lines.clone().map(<[u8]>::trim_ascii).zip(lines.clone());
    let trimmed = trimmed.filter_map(|(trimmed, line)| (trimmed != line).then_some(trimmed));
    match lines.chain(trimmed).map(Password::new).collect::<Vec<_>>() {
        passwords if passwords.is_empty() => {
            Err(Failure::about(path, "it is empty; put the password on its first line"))
        }
        passwords => Ok(passwords),
    }
}

/// UTF-16, which Windows PowerShell's `>` writes, becomes UTF-8. `None` if it is malformed.
fn without_byte_order_mark(text: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    let (unit, wide): (fn([u8; 2]) -> u16, _) = match text {
        [0xff, 0xfe, wide @ ..] => (u16::from_le_bytes, wide),
        [0xfe, 0xff, wide @ ..] => (u16::from_be_bytes, wide),
        [0xef, 0xbb, 0xbf, plain @ ..] | plain => return Some(Zeroizing::new(plain.into())),
    };
    let (units, []) = wide.as_chunks() else { return None };
    let mut plain = Zeroizing::new(Vec::with_capacity(3 * units.len()));
    for character in char::decode_utf16(units.iter().copied().map(unit)) {
        plain.extend(character.ok()?.encode_utf8(&mut [0; 4]).bytes());
    }
    Some(plain)
}
