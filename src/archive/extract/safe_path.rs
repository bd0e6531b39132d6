//! A path that cannot lead out of the destination. An entry's name reaches the file system only as one.

use crate::sys;
use std::path::Path;

/// No other program could open a longer one.
const MAX_PATH_LEN: usize = 4095;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum UnusableName {
    #[error("its name is empty, or has a zero byte; read it with `zipkit unzip -p`")]
    Malformed,
    #[error("its name is longer than {MAX_PATH_LEN} bytes; extract it with `zipkit unzip -j`")]
    TooLong,
}

/// Parts joined by `/`, none of them empty, `.` or `..`. With no parts it is the destination itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SafePath {
    bytes: Vec<u8>,
    /// Whether a leading `/`, a drive letter or a `..` was dropped.
    pub was_unsafe: bool,
}

impl SafePath {
    /// On Unix `C:` is a name like any other, so it is dropped only `from_windows`.
    pub(super) fn new(name: &[u8], from_windows: bool, only_leaf: bool) -> Result<SafePath, UnusableName> {
        let relative = match name {
            [drive, b':', rest @ ..] if from_windows && drive.is_ascii_alphabetic() => rest,
            _ => name,
        };
        let mut path = SafePath { bytes: Vec::new(), was_unsafe: relative != name || name.starts_with(b"/") };
        for part in relative.split(|&byte| byte == b'/') {
            match part {
                b"" | b"." => {}
                b".." => path.was_unsafe = true,
                _ if only_leaf || path.bytes.is_empty() => part.clone_into(&mut path.bytes),
                _ => path.bytes.extend(b"/".iter().chain(part)),
            }
        }
        path.was_unsafe &= !only_leaf;
        match path.bytes.len() {
            _ if path.bytes.contains(&0) => Err(UnusableName::Malformed),
            ..=MAX_PATH_LEN => Ok(path),
            _ => Err(UnusableName::TooLong),
        }
    }

    pub(super) fn add_suffix(&mut self, suffix: &str) {
        self.bytes.extend(suffix.bytes());
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The folder that it is in, and its last part.
    pub(super) fn split(&self) -> (&[u8], &Path) {
        let slash = self.bytes.iter().rposition(|&byte| byte == b'/');
        let leaf = &self.bytes[slash.map_or(0, |slash| slash + 1)..];
        (&self.bytes[..slash.unwrap_or(0)], sys::path(leaf))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_that_leads_out_survives() {
        let cases = [
            ("a/./b//c", "a/b/c", false),
            ("/etc/passwd", "etc/passwd", true),
            ("../../a/../b", "a/b", true),
            ("C:/x", "x", true),
            ("C:../x", "x", true),
            ("..a/b..", "..a/b..", false),
            ("..", "", true),
        ];
        for (name, bytes, was_unsafe) in cases {
            assert_eq!(
                SafePath::new(name.as_bytes(), true, false),
                Ok(SafePath { bytes: bytes.into(), was_unsafe })
            );
        }
        assert_eq!(SafePath::new(b"a/b/..", false, true).unwrap().bytes(), b"b");
        assert_eq!(SafePath::new(b"a\0b", false, false), Err(UnusableName::Malformed));
    }
}
