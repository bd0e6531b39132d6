//! A path that cannot lead out of the destination, unless the user has allowed `..`. An entry's name reaches the
//! file system only as one.

use std::path::{Path, PathBuf};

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
    /// Whether the file system took it for the path of an earlier entry.
    pub was_taken: bool,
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

    /// `name` as a path, if it is safe as it stands, and an ordinary file's on this system.
    pub fn unchanged(name: &[u8]) -> Option<PathBuf> {
        let path = SafePath::new(name, Origin::Unix, Paths::Inside);
        let is_plain =
            |part: &[u8]| !part.is_empty() && !part.contains(&0) && sys::names::local_name(part) == part;
        (!path.was_unsafe && path.parts().all(is_plain)).then(|| path.parts().map(sys::path).collect())
    }

    fn parts(&self) -> impl Iterator<Item = &[u8]> {
        self.bytes.split(|&byte| byte == b'/')
    }

    /// For an entry with no name, which is what some libraries write unless they are given one.
    pub(super) fn for_empty_name() -> SafePath {
        SafePath { bytes: b"unnamed".into(), was_empty: true, ..SafePath::default() }
    }

    pub(super) fn add_suffix(&mut self, suffix: &str) {
        self.bytes.extend(suffix.bytes());
    }

    /// Gives the last part a name that no other spelling shares, on a file system with names of `max_name_len` bytes.
    pub(super) fn set_apart(&mut self, max_name_len: usize) {
        let start = self.bytes.iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1);
        let name = with_hash(&self.bytes[start..], &self.bytes, max_name_len);
        self.bytes.splice(start.., name);
        self.was_taken = true;
    }

    /// Makes the path one that the file system can hold. Any name of `max_name_len` bytes fits, and `holds` says
    /// whether a longer one does.
    pub(super) fn fit(
        mut self,
        max_name_len: usize,
        holds: impl Fn(&[u8]) -> bool,
        names: &mut LocalNames,
    ) -> Result<SafePath, UnusableName> {
        if self.bytes.contains(&0) {
            return Err(UnusableName::Malformed);
        }
        self.was_adapted = names.adapt(&mut self.bytes);
        let fits = |part: &[u8]| part.len() <= max_name_len || holds(part);
        if self.bytes.len() > max_name_len && !self.parts().all(fits) {
            let shorten =
                |part: &[u8]| if fits(part) { part.into() } else { with_hash(part, part, max_name_len) };
            self.bytes = self.parts().map(shorten).collect::<Vec<Vec<u8>>>().join(&b'/');
            self.was_shortened = true;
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

/// Keeps the start and the extension of `name`, with a hash of `whole` between them. So names that differed still
/// do, and a folder gets one name from all the entries in it, in every run.
fn with_hash(name: &[u8], whole: &[u8], max_len: usize) -> Vec<u8> {
    let dot = name.iter().rposition(|&byte| byte == b'.').filter(|dot| name.len() - dot <= MAX_EXTENSION_LEN);
    let (stem, extension) = name.split_at(dot.unwrap_or(name.len()));
    let digits: String = Sha1::digest(whole)[..8].iter().map(|byte| format!("{byte:02x}")).collect();
    let tail = [b"~", digits.as_bytes(), extension].concat();
    let room = max_len.saturating_sub(tail.len()).min(stem.len());
    let kept = str::from_utf8(name).map_or(room, |text| text.floor_char_boundary(room));
    [&name[..kept], &tail].concat()
}

/// For the fuzzer: whatever the name, its path has only ordinary parts, by the standard library's reading, and they fit.
#[cfg(test)]
pub fn check_safe_path(options: usize, name: &[u8]) {
    let origin = [Origin::Unix, Origin::Windows][options % 2];
    let paths = [Paths::Inside, Paths::Junked][options / 2 % 2];
    let max_name_len = [255, 64][options / 4 % 2];
    let is_inside =
        |path: &Path| path.components().all(|part| matches!(part, std::path::Component::Normal(_)));
    assert!(SafePath::unchanged(name).is_none_or(|path| is_inside(&path)));
    let fitted = SafePath::new(name, origin, paths).fit(max_name_len, |_| false, &mut LocalNames::default());
    let Some(mut path) = fitted.ok().filter(|path| !path.bytes.is_empty()) else { return };
    assert!(path.bytes.len() <= MAX_PATH_LEN);
    if options & 8 != 0 {
        path.set_apart(max_name_len);
    }
    assert!(is_inside(sys::path(&path.bytes)) && (paths != Paths::Junked || path.parts().count() == 1));
    assert!(
        path.parts()
            .all(|part| (1..=max_name_len).contains(&part.len()) && part != b"." && !part.contains(&0))
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_name_that_the_file_system_refuses_is_shortened() {
        let name = "é".repeat(200);
        for is_held in [true, false] {
            let path = SafePath::new(name.as_bytes(), Origin::Unix, Paths::Inside);
            let path = path.fit(255, |_| is_held, &mut LocalNames::default()).unwrap();
            assert_eq!((path.was_shortened, path.bytes().len()), (!is_held, if is_held { 400 } else { 255 }));
        }
    }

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
            SafePath::new(b"a\0b", Origin::Unix, Paths::Inside).fit(
                255,
                |_| false,
                &mut LocalNames::default()
            ),
            Err(UnusableName::Malformed)
        );
    }
}
