//! Lists of names or patterns, one to a line, as editors and other programs save them.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::names::Roots;

/// Takes UTF-16 and byte order marks. Lines end in LF, CRLF, CR or, as `find -print0` writes them, NUL.
pub fn names_in_list(list: &[u8]) -> Vec<Vec<u8>> {
    lines(list, &Roots::default())
}

fn lines(list: &[u8], roots: &Roots) -> Vec<Vec<u8>> {
    let mut names = Vec::new();
    for line in to_bytes_of_names(list).split(|byte| b"\n\0".contains(byte)) {
        // Lists that were joined with `cat` have a mark at the start of each.
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        // A file's name may have a CR, as the Mac's `Icon\r` does.
        let is_one_name = |name: &&[u8]| name.contains(&b'\r') && roots.may_have(name);
        match [line.strip_suffix(b"\r"), Some(line)].into_iter().flatten().find(is_one_name) {
            Some(name) => names.push(name.to_vec()),
            None => {
                names.extend(line.split(|&byte| byte == b'\r').filter(|it| !it.is_empty()).map(Vec::from))
            }
        }
    }
    names
}

/// Like `names_in_list`, for files or patterns of files. Blanks at the end of a line are dropped, unless a file has
/// them in its name or a backslash comes before them.
pub fn paths_in_list(list: &[u8], roots: &Roots) -> Vec<Vec<u8>> {
    let mut paths = lines(list, roots);
    paths.retain_mut(|path| {
        let trimmed = path.trim_ascii_end();
        if trimmed.len() < path.len() && !trimmed.ends_with(b"\\") && !roots.may_have(path) {
            path.truncate(trimmed.len());
        }
        !path.is_empty()
    });
    paths
}

/// UTF-16 becomes UTF-8. Anything else is the bytes of the names already.
fn to_bytes_of_names(list: &[u8]) -> Cow<'_, [u8]> {
    let has_line_end = |as_unit: fn(u16) -> [u8; 2]| {
        let (units, rest) = list.as_chunks();
        rest.is_empty() && units.iter().any(|unit| [as_unit(10), as_unit(13)].contains(unit))
    };
    let encoding = match Encoding::for_bom(list) {
        Some((encoding, _)) => Some(encoding).filter(|encoding| [UTF_16LE, UTF_16BE].contains(encoding)),
        None if has_line_end(u16::to_le_bytes) => Some(UTF_16LE),
        None => has_line_end(u16::to_be_bytes).then_some(UTF_16BE),
    };
    encoding.map_or(list.into(), |encoding| encoding.decode(list).0.into_owned().into_bytes().into())
}

#[cfg(test)]
mod tests {
    use super::names_in_list;

    #[test]
    fn every_way_to_save_a_list_gives_the_same_names() {
        for end in ["\n", "\r\n", "\r", "\r\r\n", "\n\n"] {
            for text in [format!("a b{end}é{end}"), format!("\u{feff}a b{end}é")] {
                let wide = |as_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(as_bytes).collect();
                for list in [text.clone().into_bytes(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)] {
                    assert_eq!(names_in_list(&list), ["a b".as_bytes(), "é".as_bytes()], "{list:?}");
                }
            }
        }
        assert_eq!(names_in_list(b"a\0\xe9\0"), [b"a", b"\xe9"]);
    }
}
