//! What the new archive will hold: new files, merged with the entries of an old archive.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::HashMap;

use super::edit::{Claimed, Claims, EditError};
use super::item::{FileType, Item};
use super::names::Roots;
use super::old::{Merged, OldArchive};
use super::walk::Found;
use crate::zip::time::{DosTime, LOCAL};
use crate::zip::{Entry, Kind};

/// Where one entry of the new archive comes from.
#[derive(Clone, Copy)]
pub enum Step<'a> {
    Copy(&'a Entry),
    Add { item: &'a Item, replaces: Option<&'a Entry> },
}

/// Which files go in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Merge {
    All,
    /// Those that are new, or newer than their entries.
    Newer,
    /// Only those that are newer than their entries.
    Freshen,
    /// Those that are new, or differ from their entries in time or size.
    Changed,
    /// The same, and entries that have no file are deleted.
    Mirror,
}

#[derive(Default)]
pub struct Plan<'a> {
    pub old: Option<OldArchive<'a>>,
    pub steps: Vec<Step<'a>>,
    /// The steps that stand for a file which was named, whether or not it is added. These are indexes, in order.
    pub named: Vec<usize>,
    /// The old entries that are left out.
    pub dropped: Vec<&'a Entry>,
    /// The files that are left out, since they may not take the place of the entries that have their names.
    pub refused: Vec<&'a Item>,
    /// The archives whose entries end the steps, each with the index of its first step.
    pub merged: Vec<(usize, &'a Merged)>,
    /// Whether any entry has been given another name or mode, or comes from another archive.
    pub is_edited: bool,
    /// How many of the old archive's first bytes are kept.
    pub preamble: u64,
    pub comment: Vec<u8>,
    /// New comments for entries, by the index of their step.
    pub entry_comments: HashMap<usize, Vec<u8>>,
}

impl<'a> Plan<'a> {
    /// Keeps the comment and the preamble, and has no steps yet.
    fn around(old: OldArchive<'a>) -> Self {
        let steps = Vec::with_capacity(old.entries.len() + 1);
        Plan { old: Some(old), steps, preamble: old.preamble, comment: old.comment.into(), ..Plan::default() }
    }

    pub fn copy(old: OldArchive<'a>, mut is_kept: impl FnMut(&Entry) -> bool) -> Self {
        let mut plan = Plan::around(old);
        for entry in old.entries {
            if is_kept(entry) { plan.steps.push(Step::Copy(entry)) } else { plan.dropped.push(entry) }
        }
        plan
    }

    /// Old entries keep their places, and new names follow them. `moved_from` is given if neither the files nor the
    /// old archive will be left afterwards.
    pub fn merge(
        old: Option<OldArchive<'a>>,
        found: &'a Found,
        merge: Merge,
        moved_from: Option<&Roots>,
    ) -> Self {
        let items = &found.items;
        let deletes = merge == Merge::Mirror && found.survey.may_delete_entries(items.len());
        let mut plan = old.map(Plan::around).unwrap_or_default();
        let mut is_placed = vec![false; items.len()];
        if let Some(old) = old {
            let by_name: HashMap<&[u8], usize> = items.iter().map(Item::name).zip(0..).collect();
            for entry in old.entries {
                let (name, raw) = (old.name(entry), entry.raw_name());
                let by_raw_name = || if *name == *raw { None } else { by_name.get(raw) };
                let Some(&index) = by_name.get(&*name).or_else(by_raw_name) else {
                    if deletes {
                        plan.dropped.push(entry)
                    } else {
                        plan.steps.push(Step::Copy(entry))
                    }
                    continue;
                };
                let (item, is_repeat) = (&items[index], std::mem::replace(&mut is_placed[index], true));
                if !merge.replaces(entry, item) {
                    plan.push_named(Step::Copy(entry));
                } else if !matches!(item.status.file_type, FileType::Folder | FileType::Stdin)
                    && moved_from.is_some_and(|roots| !roots.may_move_over_entry(item.path(), item.name()))
                {
                    plan.steps.push(Step::Copy(entry));
                    plan.refused.extend((!is_repeat).then_some(item));
                } else if !is_repeat {
                    // A later entry of the same name is left out, or it would hide the new one.
                    plan.push_named(Step::Add { item, replaces: Some(entry) });
                }
            }
        }
        for (item, _) in
            items.iter().zip(is_placed).filter(|&(_, is_placed)| !is_placed && merge != Merge::Freshen)
        {
            plan.push_named(Step::Add { item, replaces: None });
        }
        plan
    }

    /// Adds the entries of other archives. An error comes with the archive that has the later of two names.
    pub fn append(&mut self, archives: &'a [Merged]) -> Result<(), (&'a Merged, EditError)> {
        let Some(first) = archives.first() else { return Ok(()) };
        let mut claims = Claims::new();
        for &step in &self.steps {
            let name = self.name(step);
            claims.claim(&name, name.ends_with(b"/"), None).map_err(|error| (first, error))?;
        }
        for (index, merged) in archives.iter().enumerate() {
            self.merged.push((self.steps.len(), merged));
            for entry in &merged.entries {
                let name = entry.raw_name();
                let claimed = claims.claim(name, entry.kind(name) == Kind::Folder, Some(index));
                if claimed.map_err(|error| (merged, error))? == Claimed::New {
                    self.steps.push(Step::Copy(entry));
                    self.is_edited = true;
                }
            }
        }
        Ok(())
    }

    /// The archive that a step's entry comes from, if that is not the old one.
    pub fn merged_at(&self, step: usize) -> Option<&'a Merged> {
        self.merged[..self.merged.partition_point(|&(first, _)| first <= step)]
            .last()
            .map(|&(_, merged)| merged)
    }

    fn push_named(&mut self, step: Step<'a>) {
        self.named.push(self.steps.len());
        self.steps.push(step);
    }

    /// Leaves out all that would be copied, for an incremental backup.
    pub fn keep_only_additions(&mut self) {
        self.steps.retain(|step| matches!(step, Step::Add { .. }));
        self.named = (0..self.steps.len()).collect();
    }

    pub fn additions(&self) -> impl Iterator<Item = &'a Item> {
        self.steps.iter().filter_map(|step| match *step {
            Step::Add { item, .. } => Some(item),
            Step::Copy(_) => None,
        })
    }

    /// The old archive's entries that stay.
    pub fn copies(&self) -> impl Iterator<Item = &'a Entry> {
        let own = &self.steps[..self.merged.first().map_or(self.steps.len(), |&(first, _)| first)];
        own.iter().filter_map(|step| match *step {
            Step::Copy(entry) => Some(entry),
            Step::Add { .. } => None,
        })
    }

    /// Whether the new archive would have other entries than the old.
    pub fn changes_entries(&self) -> bool {
        self.is_edited
            || self.steps.len() != self.old.map_or(0, |old| old.entries.len())
            || self.additions().next().is_some()
    }

    pub fn name(&self, step: Step<'a>) -> Cow<'a, [u8]> {
        match step {
            Step::Add { item, .. } => item.name().into(),
            Step::Copy(entry) => self.old.map_or(entry.raw_name().into(), |old| old.name(entry)),
        }
    }

    /// `None` if a pipe is among the files.
    pub fn bytes_to_read(&self) -> Option<u64> {
        let size = |step: &Step| match step {
            Step::Copy(entry) => Some(entry.compressed_size),
            Step::Add { item, .. } => match item.entry() {
                Some(content) if item.kind() != Kind::Folder => Some(content.entry.compressed_size),
                _ => item.size(),
            },
        };
        self.steps.iter().try_fold(0u64, |total, step| total.checked_add(size(step)?))
    }
}

impl Merge {
    fn replaces(self, entry: &Entry, item: &Item) -> bool {
        let age = || match entry.exact_time() {
            Some(recorded) => item.status.modified.cmp(&recorded),
            None => DosTime::at(item.status.modified, &LOCAL).cmp(&entry.dos_time()),
        };
        match self {
            Merge::All => true,
            Merge::Newer | Merge::Freshen => age() == Ordering::Greater,
            Merge::Changed | Merge::Mirror => age() != Ordering::Equal || item.size() != Some(entry.size),
        }
    }
}
