//! What Windows allows in a file's name, as in Microsoft's "Naming Files, Paths, and Namespaces". It is built on
//! every system, so that it can be tested on any.

use std::collections::HashMap;
#[cfg(feature = "cli")]
use std::ffi::OsString;

/// These open a device in any folder, and with any suffix.
const DEVICES: [&str; 6] = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"];
const NUMBERED_DEVICES: [&str; 2] = ["COM", "LPT"];
/// `:` would name a drive or an alternate data stream, and `\` another folder.
const FORBIDDEN: &str = r#"<>:"/\|?*"#;

/// The nearest name that is an ordinary file in its own folder. A byte that is not UTF-8 becomes `%XX`.
pub fn legal_name(name: &[u8]) -> String {
    let mut legal = String::new();
    for chunk in name.utf8_chunks() {
        legal.extend(
            chunk.valid().chars().map(|it| if it < ' ' || FORBIDDEN.contains(it) { '_' } else { it }),
        );
        legal.extend(chunk.invalid().iter().map(|byte| format!("%{byte:02X}")));
    }
    // Windows drops dots and spaces from the end, so that `.. ` would be the folder above.
    let kept = legal.trim_end_matches(['.', ' ']).len();
    legal.replace_range(kept.., &"_".repeat(legal.len() - kept));
    if is_device(&legal) {
        legal.insert(0, '_');
    }
    legal
}

/// Like `legal_name`, and never the short name of another file. Beside `config-long.h`, the name `CONFIG~1.H` opens that
/// file. Which short names are taken cannot be known ahead, so every name of their form loses its `~` (MS-FSCC
/// 2.1.5.2.1).
pub fn own_name(name: &[u8]) -> String {
    let legal = legal_name(name);
    let (stem, extension) = legal.split_once('.').unwrap_or((&legal, ""));
    let is_short = stem.chars().count() <= 8 && extension.chars().count() <= 3 && !extension.contains('.');
    match stem.rsplit_once('~') {
        Some((start, number))
            if is_short && !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit()) =>
        {
            format!("{start}_{}", &legal[start.len() + 1..])
        }
        _ => legal,
    }
}

fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim_end_matches(' ').to_ascii_uppercase();
    let is_digit = |rest: &str| matches!(rest.as_bytes(), [b'0'..=b'9']) || ["¹", "²", "³"].contains(&rest);
    DEVICES.contains(&&*stem)
        || NUMBERED_DEVICES.iter().any(|kind| stem.strip_prefix(kind).is_some_and(is_digit))
}

/// NTFS compares names in upper case, one character for one.
fn upper_case(name: &str) -> String {
    name.chars()
        .map(|it| Some(it.to_uppercase()).filter(|it| it.len() == 1).and_then(Iterator::last).unwrap_or(it))
        .collect()
}

/// A folder's number in `Taken`. The destination is 0.
type Folder = usize;

/// The names given out so far. Two that differ in the archive never become one on the disk: of `a.txt` and `A.TXT`,
/// the second is extracted as `A (2).TXT`. No short name has a space.
#[derive(Default)]
pub struct Taken {
    /// For each name of the archive: its name on the disk, and its own number in case it is a folder.
    chosen: HashMap<(Folder, Vec<u8>), (String, Folder)>,
    /// For each name on the disk, in upper case: the last number that was tried to get round it.
    in_use: HashMap<(Folder, String), usize>,
}

impl Taken {
    pub fn adapt(&mut self, path: &[u8]) -> String {
        let (mut parts, mut folder) = (Vec::new(), 0);
        for part in path.split(|&byte| byte == b'/').filter(|part| !part.is_empty()) {
            let key = (folder, part.to_vec());
            if !self.chosen.contains_key(&key) {
                let name = self.unused(folder, own_name(part));
                self.chosen.insert(key.clone(), (name, self.chosen.len() + 1));
            }
            let (name, number) = &self.chosen[&key];
            parts.push(name.clone());
            folder = *number;
        }
        parts.join("/")
    }

    fn unused(&mut self, folder: Folder, wanted: String) -> String {
        let (stem, suffix) =
            wanted.split_at(wanted.rfind('.').filter(|&dot| dot > 0).unwrap_or(wanted.len()));
        let (first_key, mut name) = ((folder, upper_case(&wanted)), wanted.clone());
        while self.in_use.contains_key(&(folder, upper_case(&name))) {
            let number = self.in_use.entry(first_key.clone()).or_default();
            *number += 1;
            name = format!("{stem} ({number}){suffix}");
        }
        self.in_use.insert((folder, upper_case(&name)), 1);
        name
    }
}

/// The length of what names the volume: `C:`, `\\server\share`, `\\?\C:` or `\\?\UNC\server\share`.
#[cfg(feature = "cli")]
fn volume_len(path: &[u8]) -> usize {
    let is_slash = |byte: &u8| b"/\\".contains(byte);
    match path {
        [drive, b':', ..] if drive.is_ascii_alphabetic() => 2,
        [first, second, rest @ ..] if is_slash(first) && is_slash(second) => {
            let count =
                if rest.get(..5).is_some_and(|start| start.eq_ignore_ascii_case(br"?\UNC")) { 4 } else { 2 };
            1 + rest.split(is_slash).take(count).map(|part| part.len() + 1).sum::<usize>()
        }
        _ => 0,
    }
}

#[cfg(feature = "cli")]
pub fn portable(path: &[u8]) -> Vec<u8> {
    path[volume_len(path)..].iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect()
}

/// The paths that match, in order. Only `*` and `?` are wild, and no name can hold those. So unlike a shell, this
/// needs no quoting.
#[cfg(feature = "cli")]
pub fn expand(pattern: &str) -> Vec<OsString> {
    let (volume, rest) = pattern.split_at(volume_len(pattern.as_bytes()));
    if !rest.contains(['*', '?']) {
        return Vec::new();
    }
    let mut found = vec![OsString::from(volume)];
    for step in rest.split_inclusive(['/', '\\']) {
        let (part, slash) = step.split_at(step.trim_end_matches(['/', '\\']).len());
        let longer = |start: &OsString| {
            let names = if part.contains(['*', '?']) { matching(start, part) } else { vec![part.into()] };
            names
                .into_iter()
                .map(|name| OsString::from_iter([start, &*name, slash.as_ref()]))
                .collect::<Vec<_>>()
        };
        found = found.iter().flat_map(longer).collect();
    }
    found.retain(|path| std::fs::symlink_metadata(path).is_ok());
    found
}

/// `folder` is empty, or ends where a name can follow.
#[cfg(feature = "cli")]
fn matching(folder: &OsString, pattern: &str) -> Vec<OsString> {
    let letters = |text: &str| upper_case(text).chars().collect::<Vec<_>>();
    // As ever since DOS, `*.*` also matches a name with no dot.
    let pattern = letters(if pattern == "*.*" { "*" } else { pattern });
    let entries =
        std::fs::read_dir(OsString::from_iter([&**folder, ".".as_ref()])).into_iter().flatten().flatten();
    let mut names: Vec<_> = entries.map(|entry| entry.file_name()).collect();
    names.retain(|name| matches(&pattern, &letters(&name.to_string_lossy())));
    names.sort_unstable();
    names
}

#[cfg(feature = "cli")]
fn matches(pattern: &[char], name: &[char]) -> bool {
    // Whether the pattern so far matches the first 0, 1, 2, ... letters.
    let mut reached = vec![false; name.len() + 1];
    reached[0] = true;
    for &wanted in pattern {
        if wanted == '*' {
            (1..=name.len()).for_each(|len| reached[len] |= reached[len - 1]);
        } else {
            for (at, &letter) in name.iter().enumerate().rev() {
                reached[at + 1] = reached[at] && (wanted == '?' || wanted == letter);
            }
            reached[0] = false;
        }
    }
    reached[name.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_is_a_drive_a_stream_a_device_or_another_folder() {
        let cases: [(&[u8], &str); 14] = [
            (b"plain name.txt", "plain name.txt"),
            (b"C:evil", "C_evil"),
            (br"..\..\evil", ".._.._evil"),
            (b"a.txt:hidden:$DATA", "a.txt_hidden_$DATA"),
            (b".. ", "___"),
            (b"end. .", "end___"),
            (b"nul", "_nul"),
            (b"Con .tar.gz", "_Con .tar.gz"),
            (b"conout$", "_conout$"),
            (b"lpt9.txt", "_lpt9.txt"),
            ("COM²".as_bytes(), "_COM²"),
            (b"com10", "com10"),
            (b"<a>|\"b\"?*\n", "_a___b____"),
            (b"caf\xe9", "caf%E9"),
        ];
        for (name, legal) in cases {
            assert_eq!([legal_name(name), legal_name(legal.as_bytes())], [legal; 2]);
        }
    }

    #[test]
    fn names_that_differ_stay_apart() {
        let cases = [
            ("d/a.txt", "d/a.txt"),
            ("d/A.TXT", "d/A (2).TXT"),
            ("d/a (2).txt", "d/a (2) (2).txt"),
            ("d/A.txt", "d/A (3).txt"),
            ("d/A.TXT", "d/A (2).TXT"),
            ("D/a.txt", "D (2)/a.txt"),
            ("é?", "é_"),
            ("É*", "É_ (2)"),
            ("ß", "ß"),
            ("SS", "SS"),
            ("", ""),
        ];
        let mut taken = Taken::default();
        cases.into_iter().for_each(|(path, adapted)| assert_eq!(taken.adapt(path.as_bytes()), adapted));
    }

    #[test]
    fn no_name_is_the_short_name_of_another() {
        let changed =
            [("CONFIG~2.H", "CONFIG_2.H"), ("GIT~1/x", "GIT_1/x"), ("ab12f~10.txt", "ab12f_10.txt")];
        let kept = ["notes~", "a~b.txt", "longer-name~1", "a~1.html", "a~1.b.c"].map(|name| (name, name));
        for (path, adapted) in changed.into_iter().chain(kept) {
            assert_eq!(Taken::default().adapt(path.as_bytes()), adapted);
        }
    }

    #[test]
    fn a_stored_name_has_no_volume() {
        for path in [r"\a\b", r"c:\a/b", r"\\host\share\a\b", r"\\?\C:\a\b", r"\\?\UNC\host\share\a\b"] {
            assert_eq!(portable(path.as_bytes()), b"/a/b", "{path}");
        }
        assert_eq!([portable(b"C:a"), portable(br"\\"), portable(br"\\host")], [&b"a"[..], b"", b""]);
    }

    #[test]
    fn wildcards_match_in_any_part_and_any_case() {
        let folder = tempfile::tempdir().unwrap();
        let root = format!("{}/", folder.path().display());
        for name in ["d1/a.TXT", "d1/[b].txt", "d2/a.txt", "d2/bare"].map(|name| folder.path().join(name)) {
            std::fs::create_dir_all(name.parent().unwrap()).and_then(|()| std::fs::write(name, "")).unwrap();
        }
        let expanded = |pattern| {
            expand(&format!("{root}{pattern}")).join(" ".as_ref()).to_str().unwrap().replace(&root, "")
        };
        assert_eq!(expanded("D?/*.txt"), "d1/[b].txt d1/a.TXT d2/a.txt");
        assert_eq!(expanded("*/bare"), "d2/bare");
        assert_eq!(expanded("d2/*.*"), "d2/a.txt d2/bare");
        assert_eq!([expanded("d1/[b]*"), expanded("d1/?"), expanded("d1")], ["d1/[b].txt", "", ""]);
    }
}
