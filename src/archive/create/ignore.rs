//! What git would ignore (gitignore(5)). A crate parses and matches the patterns, and this finds the files that
//! hold them: each folder's `.gitignore`, and the repository's `info/exclude`.
//!
//! The index and the user's own settings are not read, so a tree gives the same archive on every machine.

use std::collections::HashMap;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use gix_ignore::glob::pattern::Case;
use gix_ignore::glob::{Pattern, wildmatch};

use crate::archive::guard::{may_exist, means_absent};
use crate::sys;

const GIT: &str = ".git";
/// git itself reads no larger file of patterns.
const MAX_FILE_LEN: u64 = 100 << 20;

/// The patterns of one file, and those that they outrank.
struct List {
    patterns: Vec<Pattern>,
    /// How much of a position's path leads to the folder that they are relative to.
    folder_len: usize,
    outer: Option<Rc<List>>,
}

/// A path in a working tree, with the patterns that apply to it.
#[derive(Clone, Default)]
pub(super) struct Position {
    /// From the top of the tree. Once a folder has been entered, it is empty or ends in `/`.
    path: Vec<u8>,
    innermost: Option<Rc<List>>,
    /// Whether a folder above is ignored, which no pattern can undo.
    is_hidden: bool,
}

impl Position {
    /// The position of a name in this folder, which must have been entered.
    pub fn child(&self, leaf: &[u8]) -> Position {
        let (path, is_hidden) = ([&self.path, leaf].concat(), self.is_hidden || leaf == GIT.as_bytes());
        Position { path, innermost: self.innermost.clone(), is_hidden }
    }

    /// The last pattern that matches decides, in the innermost file that has one.
    pub fn is_ignored(&self, is_folder: bool) -> bool {
        let verdict = |list: &List| {
            let path = &self.path[list.folder_len..];
            let leaf = path.iter().rposition(|&byte| byte == b'/').map(|slash| slash + 1);
            let mode = wildmatch::Mode::NO_MATCH_SLASH_LITERAL;
            let matches = |it: &&Pattern| {
                it.matches_repo_relative_path(path.into(), leaf, Some(is_folder), Case::Sensitive, mode)
            };
            list.patterns.iter().rfind(matches).map(|pattern| !pattern.is_negative())
        };
        let mut lists = std::iter::successors(self.innermost.as_deref(), |list| list.outer.as_deref());
        self.is_hidden || lists.find_map(verdict) == Some(true)
    }

    /// Reads the patterns of the `folder` that lies at this position. A repository inside another has only its own.
    pub fn enter(mut self, folder: &Path) -> io::Result<Position> {
        self.path.extend((!self.path.is_empty()).then_some(b'/'));
        if let Some(repository) = repository_of(folder)? {
            self = Position { is_hidden: self.is_hidden, ..Position::default() };
            self.add_list(&repository.join("info/exclude"))?;
        }
        let own = folder.join(".gitignore");
        // git follows no link to this file.
        if !own.is_symlink() {
            self.add_list(&own)?;
        }
        Ok(self)
    }

    fn add_list(&mut self, file: &Path) -> io::Result<()> {
        if let Some(bytes) = read(file)? {
            let patterns = gix_ignore::parse(&bytes, false).map(|(pattern, ..)| pattern).collect();
            self.innermost =
                Some(List { patterns, folder_len: self.path.len(), outer: self.innermost.take() }.into());
        }
        Ok(())
    }
}

/// `None` if there is no regular file. One that cannot be read is an error, since it may be all that keeps a secret out.
fn read(file: &Path) -> io::Result<Option<Vec<u8>>> {
    let read_regular = || {
        let (found, mut bytes) = (fs::metadata(file)?, Vec::new());
        if found.len() > MAX_FILE_LEN {
            return Err(io::Error::other("it has more than 100 MiB"));
        }
        if found.is_file() {
            sys::file::open_without_waiting(file, true)?.take(MAX_FILE_LEN).read_to_end(&mut bytes)?;
        }
        Ok(found.is_file().then_some(bytes))
    };
    read_regular().or_else(|error| match means_absent(&error) {
        true => Ok(None),
        false => {
            let (name, cause) = (file.file_name().unwrap_or_default().display(), sys::describe(&error));
            Err(io::Error::other(format!("left out, since git's {name} for it cannot be read: {cause}")))
        }
    })
}

/// Where git keeps `info/`, if `folder` is the top of a working tree. In a submodule or a linked tree, `.git` is a file
/// that names the place (gitrepository-layout(5)).
fn repository_of(folder: &Path) -> io::Result<Option<PathBuf>> {
    let git = folder.join(GIT);
    if git.is_dir() {
        return Ok(["HEAD", "info/exclude"].iter().any(|name| may_exist(&git.join(name))).then_some(git));
    }
    let text = read(&git)?;
    let Some(named) = text.as_ref().and_then(|text| text.strip_prefix(b"gitdir: ")) else { return Ok(None) };
    let own = folder.join(sys::path(named.trim_ascii_end()));
    let common = read(&own.join("commondir"))?.map(|common| own.join(sys::path(common.trim_ascii_end())));
    Ok(Some(common.unwrap_or(own)))
}

/// Finds the positions of the paths that a walk starts from.
pub(super) struct Ignores {
    /// The folder that the paths are relative to. Outside any repository, it counts as the top of the tree.
    base: PathBuf,
    /// The folders that have been entered, by the paths that they were given as.
    entered: HashMap<PathBuf, Position>,
}

impl Ignores {
    pub fn new(base: &Path) -> Ignores {
        Ignores { base: Path::new(".").join(base), entered: HashMap::new() }
    }

    pub fn position_of(&mut self, path: &Path) -> io::Result<Position> {
        let real;
        let path = match path.file_name() {
            Some(_) => path,
            None => {
                real = path.canonicalize()?;
                &real
            }
        };
        let (Some(parent), Some(leaf)) = (path.parent(), path.file_name()) else {
            return Ok(Position::default());
        };
        let parent = Path::new(".").join(parent);
        if !self.entered.contains_key(&parent) {
            self.entered.insert(parent.clone(), self.enter_all(&parent.canonicalize()?)?);
        }
        let position = self.entered[&parent].child(leaf.as_encoded_bytes());
        // Whoever works in a repository does not mean the rules of another that it happens to lie in.
        let is_own_tree = position.is_ignored(true)
            && repository_of(path)?.is_some()
            && !parent.canonicalize()?.starts_with(self.base.canonicalize()?);
        Ok(if is_own_tree { Position::default() } else { position })
    }

    /// Enters each folder from the top of the tree down to `folder`, whose path has no links.
    fn enter_all(&self, folder: &Path) -> io::Result<Position> {
        let mut tops = folder
            .ancestors()
            .filter_map(|above| Some(repository_of(above).transpose()?.map(|_| above.into())));
        let top: PathBuf = tops.next().unwrap_or_else(|| self.base.canonicalize())?;
        let Ok(below) = folder.strip_prefix(&top) else { return Ok(Position::default()) };
        let (mut position, mut path) = (Position::default().enter(&top)?, top.clone());
        for leaf in below {
            path.push(leaf);
            let child = position.child(leaf.as_encoded_bytes());
            position = Position { is_hidden: child.is_ignored(true), ..child }.enter(&path)?;
        }
        Ok(position)
    }
}
