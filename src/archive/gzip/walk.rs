//! The files that an operand stands for. Each is looked at only when its turn comes, since the work on earlier
//! ones adds and removes files.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::rules::{Action, Rules, Skip};
use crate::sys::{self, FileId, Temporary};

pub enum Found {
    File,
    Skipped(Skip),
    Failed(io::Error),
}

pub struct Walk<'a> {
    rules: &'a Rules,
    operand: Option<PathBuf>,
    /// The folders that the walk is inside, outermost first.
    folders: Vec<Folder>,
}

struct Folder {
    id: FileId,
    rest: std::vec::IntoIter<PathBuf>,
}

impl<'a> Walk<'a> {
    pub fn new(rules: &'a Rules, operand: &Path) -> Self {
        let operand = match rules.action {
            Action::Compress => operand.into(),
            _ => rules.suffixes.find_compressed(operand),
        };
        Walk { rules, operand: Some(operand), folders: Vec::new() }
    }

    fn next_path(&mut self) -> Option<PathBuf> {
        if let Some(operand) = self.operand.take() {
            return Some(operand);
        }
        loop {
            match self.folders.last_mut()?.rest.next() {
                None => self.folders.pop(),
                path => return path,
            };
        }
    }

    /// `None` if it is a folder, and the walk has gone into it.
    fn visit(&mut self, path: &Path) -> io::Result<Option<Found>> {
        // This comes first, since such a file may well be gone by now.
        if !self.folders.is_empty() && Temporary::is_name(path) && !path.is_dir() {
            return Ok(Some(Found::Skipped(Skip::Temporary)));
        }
        let metadata =
            if self.rules.follows_links() { sys::metadata(path) } else { sys::symlink_metadata(path) }?;
        if !(metadata.is_dir() && self.rules.is_recursive) {
            return Ok(Some(self.rules.reason_to_skip(path, &metadata).map_or(Found::File, Found::Skipped)));
        }
        let id = FileId::from(&metadata);
        if self.folders.iter().any(|folder| folder.id == id) {
            return Ok(Some(Found::Skipped(Skip::Loop)));
        }
        // The whole list is read first, so that it has none of the files that the work adds.
        let mut paths = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.sort();
        self.folders.push(Folder { id, rest: paths.into_iter() });
        Ok(None)
    }
}

impl Iterator for Walk<'_> {
    type Item = (PathBuf, Found);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let path = self.next_path()?;
            if let Some(found) = self.visit(&path).unwrap_or_else(|error| Some(Found::Failed(error))) {
                return Some((path, found));
            }
        }
    }
}
