//! Changing entries as they are copied: their names and their modes. No change may make two entries one.

use std::borrow::Cow;
use std::collections::HashMap;

use super::item::Item;
use super::old::OldArchive;
use crate::archive::filter::{Patterns, Syntax};
use crate::archive::rename::{Prefix, Replacement, folders_above, replace};
use crate::zip::{Entry, Kind};

/// The permissions for the entries that match a pattern.
#[derive(Clone)]
pub struct ModeRule {
    pub permissions: u16,
    pub pattern: Vec<u8>,
}

/// Each has the name that an entry would get.
pub enum EditError {
    Clash(Vec<u8>),
    TooLong(Vec<u8>),
}

/// Whether an entry is still needed, once its name is known to clash with no other.
#[derive(PartialEq, Eq)]
pub(super) enum Claimed {
    New,
    /// Another entry stands for the same folder.
    RepeatedFolder,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    File,
    Folder,
    /// A folder that has no entry of its own.
    Parent,
}

/// The names that are taken so far. They come in groups, such as the entries of one archive, within which any clash
/// was there before and is left alone.
pub(super) struct Claims<Group>(HashMap<Vec<u8>, (Group, Use)>);

impl<Group: Copy + Eq> Claims<Group> {
    pub fn new() -> Self {
        Claims(HashMap::new())
    }

    /// A file clashes with a file or a folder of its name, even if only the names below that folder have entries.
    pub fn claim(&mut self, name: &[u8], is_folder: bool, group: Group) -> Result<Claimed, EditError> {
        for folder in folders_above(name).rev() {
            match self.0.get(folder) {
                Some(&(other, Use::File)) if other != group => return Err(EditError::Clash(folder.into())),
                Some(_) => break,
                None => _ = self.0.insert(folder.into(), (group, Use::Parent)),
            }
        }
        let (bare, own) =
            (name.strip_suffix(b"/").unwrap_or(name), if is_folder { Use::Folder } else { Use::File });
        match (self.0.get(bare).copied(), own) {
            (None, _) | (Some((_, Use::Parent)), Use::Folder) => _ = self.0.insert(bare.into(), (group, own)),
            (Some((other, _)), _) if other == group => {}
            (Some((_, Use::Folder)), Use::Folder) => return Ok(Claimed::RepeatedFolder),
            _ => return Err(EditError::Clash(bare.into())),
        }
        Ok(Claimed::New)
    }
}

/// How the names of an archive's entries are treated, beyond the replacements.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Names {
    Kept,
    Prefixed,
    /// Prefixed, and written as they are read. An archive has one code page, so entries that join another archive
    /// cannot count on theirs.
    Merged,
}

/// Makes the changes, and remembers which of them have found an entry.
pub struct Editor<'a> {
    prefix: &'a Prefix,
    replacements: &'a [Replacement],
    has_replaced: Vec<bool>,
    modes: Vec<(&'a ModeRule, Patterns)>,
}

impl<'a> Editor<'a> {
    pub fn new(
        prefix: &'a Prefix,
        replacements: &'a [Replacement],
        modes: &'a [ModeRule],
        syntax: Syntax,
    ) -> Self {
        let modes = modes.iter().map(|rule| (rule, Patterns::new(syntax, [&rule.pattern]))).collect();
        Editor { prefix, replacements, has_replaced: vec![false; replacements.len()], modes }
    }

    /// Whether `entries` could change anything.
    pub fn has_edits(&self, names: Names) -> bool {
        !self.replacements.is_empty()
            || !self.modes.is_empty()
            || names != Names::Kept && !self.prefix.is_empty()
    }

    /// Whether any replacement or mode has found an entry.
    pub fn has_matched(&self) -> bool {
        self.has_replaced.contains(&true) || self.unmatched_patterns().count() < self.modes.len()
    }

    pub fn unmatched_replacements(&self) -> impl Iterator<Item = &'a Replacement> {
        self.replacements.iter().zip(&self.has_replaced).filter(|&(_, has)| !has).map(|(it, _)| it)
    }

    pub fn unmatched_patterns(&self) -> impl Iterator<Item = &[u8]> {
        self.modes.iter().flat_map(|(_, patterns)| patterns.unmatched())
    }

    /// The changed forms of some of the entries of `old`.
    pub fn entries<'e>(
        &mut self,
        old: OldArchive,
        entries: impl IntoIterator<Item = &'e Entry>,
        names: Names,
    ) -> Result<Vec<Entry>, EditError> {
        let (mut edited, mut claims) = (Vec::new(), Claims::new());
        for entry in entries {
            let former = old.name(entry);
            let kind = entry.kind(&former);
            let (index, replaced) = replace(self.replacements, &former).unzip();
            index.inspect(|&index| self.has_replaced[index] = true);
            let name = replaced.map_or(Cow::Borrowed(&*former), Cow::Owned);
            let name = if names == Names::Kept { name } else { self.prefix.add(name) };
            if !self.replacements.is_empty()
                && claims.claim(&name, kind == Kind::Folder, index)? != Claimed::New
            {
                continue;
            }
            let permissions = self.permissions(&name, kind);
            let is_spelled_out = names == Names::Merged || permissions.is_some();
            let mut entry = match *name != *former || is_spelled_out && *name != *entry.raw_name() {
                true => entry.renamed(&name).ok_or_else(|| EditError::TooLong(name.to_vec()))?,
                false => entry.clone(),
            };
            permissions.inspect(|&permissions| entry.set_mode(kind, permissions.into()));
            edited.push(entry);
        }
        Ok(edited)
    }

    pub fn set_mode(&self, item: &mut Item) {
        item.chosen_permissions = self.permissions(item.name(), item.kind());
    }

    /// A pattern is tried with and without the prefix, and the last that matches wins. A folder matches only one that
    /// ends in `/`, since `644:*` would otherwise close every folder. A link has no permissions of its own.
    fn permissions(&self, name: &[u8], kind: Kind) -> Option<u16> {
        let matches = |(rule, patterns): &&(&ModeRule, Patterns)| {
            kind != Kind::Link
                && (kind == Kind::Folder) == rule.pattern.ends_with(b"/")
                && (patterns.matches(name)
                    || self.prefix.remove(name).is_some_and(|name| patterns.matches(name)))
        };
        // Every pattern is tried, so that `unmatched_patterns` is right.
        self.modes.iter().filter(matches).fold(None, |_, (rule, _)| Some(rule.permissions))
    }
}
