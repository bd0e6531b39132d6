//! Giving entries other names. Names have `/` between their parts, and a folder's ends in one.

#[cfg(feature = "cli")]
use std::borrow::Cow;

/// A name that a user has typed for an entry, without `.`, empty parts or a final `/`. `None` if it is absolute or
/// has `..`, since no tool should extract such a name (APPNOTE 4.4.17.1).
#[cfg(feature = "cli")]
pub fn plain_name(text: &[u8]) -> Option<Vec<u8>> {
    let parts: Vec<&[u8]> =
        text.split(|&byte| byte == b'/').filter(|part| !matches!(*part, b"" | b".")).collect();
    (!text.starts_with(b"/") && !parts.contains(&&b".."[..])).then(|| parts.join(&b'/'))
}

/// A folder that is put before names. The default is none.
#[derive(Clone, Default)]
#[cfg(feature = "cli")]
pub struct Prefix(Vec<u8>);

#[cfg(feature = "cli")]
impl Prefix {
    /// `None` if `plain_name` refuses the folder.
    pub fn new(folder: &[u8]) -> Option<Prefix> {
        let mut folder = plain_name(folder)?;
        folder.extend((!folder.is_empty()).then_some(b'/'));
        Some(Prefix(folder))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add<'n>(&self, name: Cow<'n, [u8]>) -> Cow<'n, [u8]> {
        if self.is_empty() { name } else { [&self.0[..], &name].concat().into() }
    }

    /// What `add` would make this name from.
    pub fn remove<'n>(&self, name: &'n [u8]) -> Option<&'n [u8]> {
        name.strip_prefix(&self.0[..])
    }
}

/// Gives a file a new name, or a folder and all that it holds.
#[derive(Clone)]
#[cfg(feature = "cli")]
pub struct Replacement {
    /// Neither name ends in `/`.
    old: Vec<u8>,
    new: Vec<u8>,
    /// Whether the new name was typed with a final `/`. A file then goes into that folder, as with `mv`.
    is_into_folder: bool,
}

#[cfg(feature = "cli")]
impl Replacement {
    /// `None` if a name is empty, or `plain_name` refuses the new one. The old one may be anything, so that a
    /// dangerous name can be mended.
    pub fn new(old: &[u8], new: &[u8]) -> Option<Replacement> {
        let (old, is_into_folder) = (old.strip_suffix(b"/").unwrap_or(old).to_vec(), new.ends_with(b"/"));
        let new = plain_name(new)?;
        (!old.is_empty() && !new.is_empty()).then_some(Replacement { old, new, is_into_folder })
    }

    pub fn old(&self) -> &[u8] {
        &self.old
    }

    fn apply(&self, name: &[u8]) -> Option<Vec<u8>> {
        match name.strip_prefix(&self.old[..])? {
            [] if self.is_into_folder => {
                Some([&self.new[..], name.rsplit(|&byte| byte == b'/').next()?].join(&b'/'))
            }
            rest @ ([] | [b'/', ..]) => Some([&self.new[..], rest].concat()),
            _ => None,
        }
    }
}

/// The index of the replacement that fits `name` most closely, and its result. No name is replaced twice, so two
/// names can be swapped.
#[cfg(feature = "cli")]
pub fn replace(replacements: &[Replacement], name: &[u8]) -> Option<(usize, Vec<u8>)> {
    let fitting = replacements.iter().enumerate().filter_map(|(index, it)| Some((index, it.apply(name)?)));
    fitting.max_by_key(|&(index, _)| replacements[index].old.len())
}

/// The folders above a name, from the outermost, each without its final `/`.
#[cfg(feature = "cli")]
pub fn folders_above(name: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    (1..name.len().saturating_sub(1)).filter(|&at| name[at] == b'/').map(|at| &name[..at])
}

/// `name` without its first `count` parts, or `None` if that leaves nothing. As in GNU tar, `.` is a part, and a run of
/// slashes is one.
pub fn strip_components(mut name: &[u8], count: usize) -> Option<&[u8]> {
    let past_slashes = |name: &[u8]| name.iter().position(|&byte| byte != b'/');
    for _ in 0..count {
        name = &name[past_slashes(name)?..];
        name = &name[name.iter().position(|&byte| byte == b'/')?..];
        name = &name[past_slashes(name)?..];
    }
    Some(name)
}
