//! A path that cannot lead out of the destination, unless the user has allowed `..`. An entry's name reaches the
//! file system only as one.

use std::borrow::Cow;
use std::path::Path;

use sha1::{Digest, Sha1};

use super::options::Paths;
use crate::sys;
use crate::sys::names::LocalNames;

/// No other program could open a longer path, and no link can have a longer target.
pub(super) const MAX_PATH_LEN: usize = 4095;
/// What follows a name's last dot is taken for an extension only up to this length.
const MAX_EXTENSION_LEN: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum UnusableName {
    #[error("its name has a zero byte, or only dots and slashes; read it with `zipkit unzip -p`")]
    Malformed,
    #[error("its name is longer than {MAX_PATH_LEN} bytes; extract it with `zipkit unzip -j`")]
    TooLong,
}

/// Parts joined by `/`, none of them empty or `.`. With no parts it is the destination itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SafePath {
    bytes: Vec<u8>,
    /// Whether a leading `/`, a drive letter or a `..` was dropped.
    pub was_unsafe: bool,
    pub was_empty: bool,
    /// Whether a part was too long for the file system.
    pub was_shortened: bool,
    /// Whether this system would refuse the name, or take it for another.
    pub was_adapted: bool,
}

/// The system whose rules a name follows. On Unix, `C:` is a name like any other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Unix,
    Windows,
}

impl SafePath {
    pub(super) fn new(name: &[u8], origin: Origin, paths: Paths) -> SafePath {
        let relative = match name {
            [drive, b':', rest @ ..] if origin == Origin::Windows && drive.is_ascii_alphabetic() => rest,
            _ => name,
        };
        let was_unsafe = relative.len() != name.len() || name.starts_with(b"/");
        let mut path = SafePath { bytes: Vec::with_capacity(name.len()), was_unsafe, ..SafePath::default() };
        for part in relative.split(|&byte| byte == b'/') {
            match part {
                b"" | b"." => {}
                b".." if paths != Paths::WithParents => path.was_unsafe = true,
                _ if paths == Paths::Junked || path.bytes.is_empty() => part.clone_into(&mut path.bytes),
                _ => path.bytes.extend(b"/".iter().chain(part)),
            }
        }
        path.was_unsafe &= paths != Paths::Junked;
        path
    }

    /// For an entry with no name, which is what some libraries write unless they are given one.
    pub(super) fn for_empty_name() -> SafePath {
        SafePath { bytes: b"unnamed".into(), was_empty: true, ..SafePath::default() }
    }

    pub(super) fn add_suffix(&mut self, suffix: &str) {
        self.bytes.extend(suffix.bytes());
    }

    /// Makes the path one that a file system with names of `max_name_len` bytes can hold.
    pub(super) fn fit(
        mut self,
        max_name_len: usize,
        names: &mut LocalNames,
    ) -> Result<SafePath, UnusableName> {
        if self.bytes.contains(&0) {
            return Err(UnusableName::Malformed);
        }
        self.was_adapted = names.adapt(&mut self.bytes);
        if let Cow::Owned(shorter) = shorten_parts(&self.bytes, max_name_len) {
            (self.bytes, self.was_shortened) = (shorter, true);
        }
        if self.bytes.len() > MAX_PATH_LEN { Err(UnusableName::TooLong) } else { Ok(self) }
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

/// Borrows `path` if every part of it fits.
fn shorten_parts(path: &[u8], max_len: usize) -> Cow<'_, [u8]> {
    let parts = || path.split(|&byte| byte == b'/');
    if path.len() <= max_len || parts().all(|part| part.len() <= max_len) {
        return path.into();
    }
    parts().map(|part| shorten(part, max_len)).collect::<Vec<_>>().join(&b'/').into()
}

/// Keeps the start and the extension, with a hash of the whole name between them. So names that differed still
/// do, and a folder gets one name from all the entries in it, in every run.
fn shorten(name: &[u8], max_len: usize) -> Vec<u8> {
    if name.len() <= max_len {
        return name.into();
    }
    let dot = name.iter().rposition(|&byte| byte == b'.').filter(|dot| name.len() - dot <= MAX_EXTENSION_LEN);
    let digits: String = Sha1::digest(name)[..8].iter().map(|byte| format!("{byte:02x}")).collect();
    let tail = [b"~", digits.as_bytes(), &name[dot.unwrap_or(name.len())..]].concat();
    let room = max_len.saturating_sub(tail.len());
    let kept = str::from_utf8(name).map_or(room, |text| text.floor_char_boundary(room));
    [&name[..kept], &tail].concat()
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
            let expected = SafePath { bytes: bytes.into(), was_unsafe, ..SafePath::default() };
            assert_eq!(SafePath::new(name.as_bytes(), Origin::Windows, Paths::Inside), expected);
        }
        assert_eq!(SafePath::new(b"a/b/..", Origin::Unix, Paths::Junked).bytes(), b"b");
        assert_eq!(SafePath::new(b"/../a", Origin::Unix, Paths::WithParents).bytes(), b"../a");
        assert_eq!(
            SafePath::new(b"a\0b", Origin::Unix, Paths::Inside).fit(255, &mut LocalNames::default()),
            Err(UnusableName::Malformed)
        );
    }
}
