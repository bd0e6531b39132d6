//! `-sf`: what would be done, in Info-ZIP's form.

use super::log::Log;
use super::request::{Action, Listing, Request, UnicodePaths};
use super::values::Unicode;
use crate::archive::create::{Merge, Plan, Step};
use crate::explain::printable;
use crate::zip::extra;

pub(super) fn show(request: &Request, listing: Listing, plan: &Plan, log: &mut Log) {
    let merged = &plan.steps[plan.merged.first().map_or(plan.steps.len(), |&(first, _)| first)..];
    let additions =
        || plan.steps.iter().filter(|step| matches!(step, Step::Add { .. })).chain(merged).copied().collect();
    let (title, steps): (_, Vec<Step>) = match request.action {
        Action::List => ("Archive contains", plan.steps.clone()),
        Action::Add(Merge::Mirror) => (
            "Would Add/Update",
            plan.named.iter().map(|&index| plan.steps[index]).chain(merged.to_vec()).collect(),
        ),
        Action::Add(Merge::Freshen) => ("Would Freshen", additions()),
        Action::Add(_) => ("Would Add/Update", additions()),
        Action::Delete => ("Would Delete", plan.dropped.iter().copied().map(Step::Copy).collect()),
        Action::Copy | Action::Fix | Action::Salvage => ("Would Copy", plan.steps.clone()),
    };
    let mut tell = |line: String, is_on_screen: bool| {
        log.record(&line);
        if is_on_screen {
            log.show(&(line + "\n"));
        }
    };
    tell(format!("{title}:"), listing.is_on_screen);
    steps.iter().for_each(|&step| {
        tell(name_lines(request.unicode, listing.unicode_paths, plan, step), listing.is_on_screen)
    });
    let size = |step: &Step| match step {
        Step::Copy(entry) => u128::from(entry.size),
        Step::Add { item, .. } => item.size().unwrap_or(0).into(),
    };
    tell(format!("Total {} entries ({} bytes)", steps.len(), steps.iter().map(size).sum::<u128>()), true);
}

fn name_lines<'a>(unicode: Unicode, paths: UnicodePaths, plan: &Plan<'a>, step: Step<'a>) -> String {
    let name = plan.name(step);
    let name = if unicode == Unicode::Escape { escaped(&printable(&name)) } else { printable(&name).into() };
    let in_field = match step {
        Step::Copy(entry) => extra::unicode_path(entry.extra(), entry.raw_name()),
        Step::Add { .. } => None,
    };
    match (in_field.map(|path| escaped(&printable(path.as_bytes()))), paths) {
        (Some(path), UnicodePaths::InPlaceOfName) => format!("  {path}"),
        (Some(path), UnicodePaths::BelowName) => format!("  {name}\n     Escaped Unicode:  {path}"),
        _ => format!("  {name}"),
    }
}

fn escaped(name: &str) -> String {
    let escape = |character: char| match u32::from(character) {
        ..0x80 => character.into(),
        number @ ..0x1_0000 => format!("#U{number:04x}"),
        number => format!("#L{number:06x}"),
    };
    name.chars().map(escape).collect()
}
