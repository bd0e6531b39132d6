//! Merging new files with the entries of an existing archive.

use std::collections::HashMap;

use super::Item;
use crate::zip::time::{DosTime, LOCAL};
use crate::zip::{Archive, Entry};

/// Where one entry of the new archive comes from.
#[derive(Clone, Copy)]
pub enum Step<'a> {
    Copy(&'a Entry),
    Add { item: &'a Item, replaces: Option<&'a Entry> },
}

/// Old entries keep their places, and new names follow them.
pub fn plan<'a>(old: Option<&'a Archive<'a>>, items: &'a [Item], only_newer: bool) -> Vec<Step<'a>> {
    let mut steps = Vec::new();
    let mut is_placed = vec![false; items.len()];
    if let Some(old) = old {
        let by_name: HashMap<&[u8], usize> = items.iter().map(Item::name).zip(0..).collect();
        for entry in old.entries.iter() {
            let Some(&index) = by_name.get(&*old.name(entry)).or_else(|| by_name.get(entry.raw_name()))
            else {
                steps.push(Step::Copy(entry));
                continue;
            };
            let (item, is_repeat) = (&items[index], std::mem::replace(&mut is_placed[index], true));
            if only_newer && !is_newer(item, entry) {
                steps.push(Step::Copy(entry));
            } else if !is_repeat {
                // A later entry of the same name is dropped, or it would hide the new one.
                steps.push(Step::Add { item, replaces: Some(entry) });
            }
        }
    }
    let unplaced = items.iter().zip(is_placed).filter(|&(_, is_placed)| !is_placed);
    steps.extend(unplaced.map(|(item, _)| Step::Add { item, replaces: None }));
    steps
}

fn is_newer(item: &Item, entry: &Entry) -> bool {
    match entry.exact_time() {
        Some(recorded) => item.modified > recorded,
        None => DosTime::at(item.modified, &LOCAL) > entry.dos_time(),
    }
}
