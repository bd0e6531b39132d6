//! The name that a path gets in an archive.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use crate::archive::guard;
use crate::archive::rename::Prefix;
use crate::sys;

/// The folder on the disk that paths start from, and the folder in the archive that stands for it.
#[derive(Default)]
pub struct Roots {
    /// Empty for the current folder.
    pub directory: PathBuf,
    pub prefix: Prefix,
}

impl Roots {
    /// Where a path that was given leads, from the current folder.
    pub fn on_disk<'p>(&self, path: &'p [u8]) -> Cow<'p, [u8]> {
        if self.directory.as_os_str().is_empty() || path.is_empty() {
            return path.into();
        }
        self.directory.join(sys::path(path)).into_os_string().into_encoded_bytes().into()
    }

    /// The way back from `on_disk`.
    pub fn as_given<'p>(&self, path: &'p Path) -> &'p [u8] {
        path.strip_prefix(&self.directory).unwrap_or(path).as_os_str().as_encoded_bytes()
    }

    /// The name that patterns are tried against, for a file at `path`.
    pub fn name_for_patterns(&self, path: &Path) -> Vec<u8> {
        relative_name(&sys::names::portable(self.as_given(path)))
    }

    /// A path that cannot be looked at counts, so that the walk comes to it and reports it.
    pub(super) fn may_have(&self, path: &[u8]) -> bool {
        guard::may_exist(sys::path(&self.on_disk(path)))
    }

    /// Asks the guard, with `name` taken back to the disk.
    pub(super) fn may_move_over_entry(&self, path: &Path, name: &[u8]) -> bool {
        self.prefix.remove(name).is_some_and(|name| guard::may_move_over_entry(path, &self.on_disk(name)))
    }
}

#[derive(Clone, Copy)]
pub struct Naming {
    /// Keeps only the last part of each name.
    pub junks_paths: bool,
    /// Makes names that MS-DOS can hold.
    pub is_for_dos: bool,
}

impl Naming {
    /// `name` is relative.
    pub(super) fn apply(self, mut name: &[u8]) -> Cow<'_, [u8]> {
        if self.junks_paths {
            name = parts(name).next_back().unwrap_or(name);
        }
        if self.is_for_dos {
            parts(name).map(dos_part).collect::<Vec<_>>().join(&b'/').into()
        } else {
            name.into()
        }
    }
}

fn parts(name: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    name.split(|&byte| byte == b'/')
}

/// A name that is relative (APPNOTE 4.4.17) and has no `.` or `..`, so that any tool extracts it safely. It has no
/// final `/`.
pub(super) fn relative_name(path: &[u8]) -> Vec<u8> {
    let mut kept = Vec::new();
    for part in parts(path) {
        match part {
            b"" | b"." => {}
            b".." => _ = kept.pop(),
            _ => kept.push(part),
        }
    }
    kept.join(&b'/')
}

/// Whether a path leads above the folder that it starts from, as `../a` does.
pub(super) fn leads_up(path: &[u8]) -> bool {
    let depth = parts(path).try_fold(0usize, |depth, part| match part {
        b"" | b"." => Some(depth),
        b".." => depth.checked_sub(1),
        _ => Some(depth + 1),
    });
    depth.is_none()
}

/// A pattern for the names that `relative_name` gives. Only the folders before its first wildcard are resolved.
pub(super) fn name_pattern(text: &[u8]) -> Vec<u8> {
    let (literal, rest) = split_at_wildcard(text);
    let mut pattern = relative_name(literal);
    pattern.extend((literal.ends_with(b"/") && !pattern.is_empty()).then_some(b'/'));
    [&pattern, rest].concat()
}

/// Like `name_pattern`, for files. If a path leads up, a `/` before its name stands for the `../` that the name
/// has lost. So `../a/*` and `*/a/*` match `../a/b`, and the first does not match `a/b`.
pub fn path_pattern(text: &[u8]) -> Vec<u8> {
    let mark: &[u8] = if leads_up(split_at_wildcard(text).0) { b"/" } else { b"" };
    [mark, &name_pattern(text)].concat()
}

/// Cuts before the first part that has a wildcard or an escape.
fn split_at_wildcard(text: &[u8]) -> (&[u8], &[u8]) {
    let is_literal = |part: &&[u8]| !part.iter().any(|byte| b"*?[\\".contains(byte));
    text.split_at(text.split_inclusive(|&byte| byte == b'/').take_while(is_literal).map(<[u8]>::len).sum())
}

/// Whether an entry's name is one that `relative_name` would change.
pub(super) fn is_irregular(name: &[u8]) -> bool {
    parts(name.strip_suffix(b"/").unwrap_or(name)).any(|part| matches!(part, b"" | b"." | b".."))
}

/// Up to eight characters, a dot and three more, in capitals and without what MS-DOS forbids.
fn dos_part(part: &[u8]) -> Vec<u8> {
    let mut pieces =
        part[part.iter().take_while(|&&byte| byte == b'.').count()..].split(|&byte| byte == b'.');
    let shorten = |piece: &[u8], max_characters: usize| -> Vec<u8> {
        let is_utf8 = str::from_utf8(piece).is_ok();
        let mut characters = 0;
        let fits = |&byte: &u8| {
            characters += usize::from(!is_utf8 || byte & 0xc0 != 0x80);
            characters <= max_characters
        };
        let allowed = piece.iter().filter(|byte| !b" :\"*+,;<=>?[]|\\".contains(byte));
        allowed.map(u8::to_ascii_uppercase).take_while(fits).collect()
    };
    let mut short = shorten(pieces.next().unwrap_or_default(), 8);
    if short.is_empty() && !part.is_empty() {
        short.push(b'_');
    }
    if let Some(suffix) = pieces.next() {
        short.push(b'.');
        short.extend(shorten(suffix, 3));
    }
    short
}

#[cfg(test)]
mod tests {
    use super::Naming;

    #[test]
    fn dos_names_are_short_and_never_empty() {
        let cases = [
            ("Long dir.name/.a b+c.tar.gz", "LONGDIR.NAM/ABC.TAR"),
            ("abcdefghijk.html", "ABCDEFGH.HTM"),
            ("ééééééééé.c", "éééééééé.C"),
            ("+/ . ./", "_/_./"),
        ];
        for (name, short) in cases {
            let naming = Naming { junks_paths: false, is_for_dos: true };
            assert_eq!(naming.apply(name.as_bytes()), short.as_bytes(), "{name}");
        }
    }
}
