//! Making another writer's archive reproducible. Each entry becomes an item, as if it had been extracted and were
//! added anew, so that nothing is left of its writer but the name, the content and whether it is executable.

use std::collections::HashSet;

use super::item::Item;
use super::old::Source;
use super::plan::{Plan, Step};
use crate::archive::rename::{folders_above, plain_name};
use crate::zip::Kind;

/// The items that take the place of the entries that a plan would copy, each with the index of its entry's step.
#[derive(Default)]
pub struct Normalised(Vec<(usize, Item)>);

/// An entry that cannot be read without a password: its archive and its name.
pub struct Locked<'a>(pub &'a Source, pub Vec<u8>);

impl Normalised {
    /// `old` is where the plan's old archive came from. Writers differ in which folders get entries, so either all do
    /// or none.
    pub fn of<'a>(
        plan: &Plan<'a>,
        old: Option<&'a Source>,
        has_folder_entries: bool,
    ) -> Result<Self, Locked<'a>> {
        let added_folders = plan.additions().filter_map(|item| item.name().strip_suffix(b"/"));
        let (mut folders, mut items) = (added_folders.map(Vec::from).collect::<HashSet<_>>(), Vec::new());
        for (index, &step) in plan.steps.iter().enumerate() {
            let Step::Copy(entry) = step else { continue };
            let source = plan.merged_at(index).map(|merged| &merged.source).or(old);
            let (source, name) = (source.expect("entries come with their archive"), plan.name(step));
            let kind = entry.kind(&name);
            if entry.is_encrypted() && kind != Kind::Folder {
                return Err(Locked(source, name.into()));
            }
            // bsdtar writes `./a` for `a`. A name that leads elsewhere is not ours to change.
            let name = plain_name(&name).unwrap_or_else(|| name.strip_suffix(b"/").unwrap_or(&name).into());
            let own = (kind == Kind::Folder && !name.is_empty()).then_some(&name[..]);
            for folder in folders_above(&name).chain(own).filter(|_| has_folder_entries) {
                if !folders.contains(folder) && folders.insert(folder.into()) {
                    items
                        .push((index, Item::of_entry(source, entry, &[folder, b"/"].concat(), Kind::Folder)));
                }
            }
            if kind != Kind::Folder && !entry.is_volume_label() {
                items.push((index, Item::of_entry(source, entry, &name, kind)));
            }
        }
        Ok(Normalised(items))
    }

    pub fn items_mut(&mut self) -> impl Iterator<Item = &mut Item> {
        self.0.iter_mut().map(|(_, item)| item)
    }

    /// Puts the items in the place of their entries.
    pub fn apply<'a>(&'a self, plan: &mut Plan<'a>, sorts: bool) {
        let kept =
            plan.steps.iter().copied().enumerate().filter(|(_, step)| matches!(step, Step::Add { .. }));
        let own = self.0.iter().map(|(index, item)| (*index, Step::Add { item, replaces: None }));
        let mut steps: Vec<_> = kept.chain(own).collect();
        steps.sort_by_key(|&(index, _)| index);
        if sorts {
            steps.sort_by_cached_key(|&(_, step)| plan.name(step));
        }
        let was_named = |at: &usize| {
            let is_file = matches!(steps[*at].1, Step::Add { item, .. } if item.entry().is_none());
            is_file && plan.named.binary_search(&steps[*at].0).is_ok()
        };
        plan.named = (0..steps.len()).filter(was_named).collect();
        plan.steps = steps.into_iter().map(|(_, step)| step).collect();
        plan.merged.clear();
    }
}
