//! Which files `zip` adds, and which entries it deletes or copies.

use std::cell::LazyCell;
use std::ffi::OsString;
use std::io::Read;
use std::path::Path;

use super::log::Log;
use super::request::{Action, Choice, Recursion, Request, exit, file_id};
use super::slips;
use crate::archive::create::{
    Found, Merge, NameConflict, OldArchive, Omission, Plan, Resolve, Scope, Selection, TailPatterns, Walk,
    files_of_entries, folders_with_other_entries, names_in_list, path_pattern, paths_in_list, resolver_for,
    select_entries, shorten_unknown_names,
};
use crate::archive::filter::{Filter, Patterns, Wildcards};
use crate::cli::commands::files::STDIN;
use crate::cli::front::args::Arg;
use crate::cli::report::console::shown;
use crate::cli::report::failure::Failure;
use crate::explain::printable;
use crate::sys::{self, Stdio};
use crate::zip::Entry;

/// The patterns of `-i` and `-x`. A list of them is read only once, since it may be a pipe.
pub(super) struct PatternTexts {
    include: Vec<Vec<u8>>,
    exclude: Vec<Vec<u8>>,
}

impl PatternTexts {
    pub fn read(choice: &Choice) -> Result<PatternTexts, Failure> {
        Ok(PatternTexts {
            include: texts(choice, &choice.include)?,
            exclude: texts(choice, &choice.exclude)?,
        })
    }

    fn resolved(&self, resolve: Resolve) -> PatternTexts {
        let resolved =
            |texts: &[Vec<u8>]| texts.iter().map(|text| resolve(&sys::names::portable(text))).collect();
        PatternTexts { include: resolved(&self.include), exclude: resolved(&self.exclude) }
    }

    /// `names` are the patterns, if there is `-R`.
    fn selection(&self, choice: &Choice, names: Option<&[Vec<u8>]>) -> Selection {
        let patterns = |texts| Patterns::new(choice.syntax.for_files(), texts);
        let has_tails = choice.recursion == Recursion::Patterns;
        Selection {
            filter: Filter { include: patterns(&self.include), exclude: patterns(&self.exclude) },
            tails: names
                .filter(|_| has_tails)
                .map(|names| TailPatterns::new(choice.syntax.for_files(), names)),
            dates: choice.dates,
        }
    }
}

fn texts(choice: &Choice, words: &[Arg]) -> Result<Vec<Vec<u8>>, Failure> {
    let mut texts = Vec::new();
    for word in words {
        match word.bytes().strip_prefix(b"@").filter(|list| !list.is_empty()).map(sys::path) {
            None => texts.push(word.bytes().into()),
            Some(list) => {
                let unreadable = |error| Failure::io(list, &error).with_code(exit::LEFT_OUT);
                texts.extend(paths_in_list(&std::fs::read(list).map_err(unreadable)?, &choice.roots));
            }
        }
    }
    Ok(texts)
}

/// With `-@` the lines of standard input, and then the operands after the archive.
fn names(Request { choice, action, .. }: &Request) -> Result<Vec<Vec<u8>>, Failure> {
    let mut list = Vec::new();
    if choice.has_names_on_stdin {
        let read = Stdio::In.read_to_end(&mut list);
        read.map_err(|error| Failure::io(STDIN, &error).with_code(exit::CANNOT_READ))?;
    }
    let names_entries = !matches!(action, Action::Add(_));
    let mut names = if names_entries { names_in_list(&list) } else { paths_in_list(&list, &choice.roots) };
    let names_files = !names_entries
        && choice.recursion != Recursion::Patterns
        && !matches!(choice.syntax.wildcards, Wildcards::Off);
    for Arg(word) in &choice.names {
        let words = if names_files { expand_wildcards(choice, word) } else { vec![word.clone()] };
        names.extend(words.into_iter().map(OsString::into_encoded_bytes));
    }
    if names_entries || choice.recursion == Recursion::Patterns {
        names = names.iter().map(|name| sys::names::portable(name).into()).collect();
    }
    Ok(names)
}

/// Where no shell has done so, wildcards are expanded in the folder that the paths are read from.
fn expand_wildcards(Choice { roots, .. }: &Choice, word: &OsString) -> Vec<OsString> {
    let on_disk = roots.on_disk(word.as_encoded_bytes());
    match sys::names::expand_wildcards(sys::os_str(&on_disk)) {
        found if *on_disk == *word.as_encoded_bytes() => found,
        found if found == [sys::os_str(&on_disk)] => vec![word.clone()],
        found => found.iter().map(|path| sys::os_str(roots.as_given(path.as_ref())).into()).collect(),
    }
}

pub(super) fn files(
    request: &Request,
    texts: &PatternTexts,
    old: Option<OldArchive>,
    log: &mut Log,
) -> Result<Found, Failure> {
    let choice = &request.choice;
    let mut names = names(request)?;
    let texts = texts.resolved(path_pattern);
    let selection = texts.selection(choice, Some(&names));
    let mut of_entries = Vec::new();
    match old {
        _ if choice.recursion == Recursion::Patterns => names = vec![b".".into()],
        None if !choice.has_names() && request.input.is_none() && request.merged.is_empty() => {
            names.push(b"-".into())
        }
        Some(old) if choice.has_names() => {
            of_entries = files_of_entries(&old, &choice.roots, choice.syntax, Some(&mut names))
        }
        Some(old) if matches!(request.action, Action::Add(Merge::Newer | Merge::Freshen)) => {
            of_entries = files_of_entries(&old, &choice.roots, choice.syntax, None)
        }
        _ => {}
    }
    let output_id = request.output.as_deref().map_or_else(|| Stdio::Out.file_id(), file_id);
    let is_archive = |id| Some(id) == output_id || old.is_some_and(|old| old.input.reads_file(id));
    let walk = Walk {
        keeps_links: choice.keeps_links,
        has_folder_entries: choice.has_folder_entries,
        reads_fifos: choice.reads_fifos,
        needs_every_path: choice.must_match,
        naming: choice.naming,
        roots: &choice.roots,
        stdin_name: &choice.stdin_name,
        follows_gitignore: choice.follows_gitignore,
        irregular_names: old.map(OldArchive::irregular_names).unwrap_or_default(),
        selection: &selection,
        is_archive: &is_archive,
    };
    let scope = if choice.recursion != Recursion::None { Scope::Recursive } else { Scope::PathOnly };
    let named = names.iter().map(|name| (&name[..], scope));
    let paths = named.chain(of_entries.iter().map(|path| (&path[..], Scope::OldEntry)));
    let mut found = walk.gather(paths, |path, why| omit(path, why, log)).map_err(name_conflict)?;
    if choice.must_match {
        for pattern in selection.tails.iter().flat_map(TailPatterns::unmatched) {
            log.left_out(Failure::about(sys::path(pattern), "no file matches this pattern"));
        }
    }
    slips::unread_folder(choice, &found.items, log);
    let stored = found.items.iter().map(|item| choice.roots.name_for_patterns(item.path()));
    slips::patterns(choice, [&texts.include, &texts.exclude], stored, log);
    if request.sorts {
        found.items.sort_unstable_by(|a, b| a.name().cmp(b.name()));
    }
    Ok(found)
}

fn omit(path: &Path, why: Omission, log: &mut Log) {
    match why {
        Omission::Unreadable(error) => log.left_out(Failure::io(path, &error)),
        Omission::Dangling => log.note(path, "skipped a link to nothing; use -y to store the link"),
        Omission::Loop => log.note(path, "skipped a link that leads in a circle; use -y to store the link"),
        Omission::Special => log.note(path, "skipped a device, socket or pipe; use -FI to read a pipe"),
        Omission::Temporary => log.note(path, "skipped a temporary file of zipkit; name it to store it"),
        Omission::Ignored => {
            log.note(path, "skipped, since git ignores it; leave out --gitignore to store it")
        }
        Omission::Archive => {}
    }
}

fn name_conflict(NameConflict(both): NameConflict) -> Failure {
    let [first, second] = &*both;
    let (other, name) = (shown(first.path()), printable(first.name()));
    let cause =
        format!("it and {other} would both be stored as {name}; leave one out, or keep their folders");
    Failure::about(second.path(), cause).with_code(exit::USAGE)
}

/// The plan for `-d`, or for copying.
pub(super) fn entries<'a>(
    request: &Request,
    texts: &PatternTexts,
    old: OldArchive<'a>,
    log: &mut Log,
) -> Result<Plan<'a>, Failure> {
    let (choice, deletes) = (&request.choice, request.action == Action::Delete);
    let mut names = names(request)?;
    if choice.has_names_on_stdin {
        shorten_unknown_names(&old, &mut names, <[u8]>::trim_ascii_end);
    }
    if choice.naming.junks_paths {
        shorten_unknown_names(&old, &mut names, |path| {
            path.rsplit(|&byte| byte == b'/').next().unwrap_or(path)
        });
    }
    let resolve = resolver_for(&old);
    let texts = texts.resolved(resolve);
    let selection = texts.selection(choice, Some(&names));
    let needs_name = (deletes || choice.has_names()) && choice.recursion != Recursion::Patterns;
    let named = needs_name.then(|| Patterns::new(choice.syntax, names.iter().map(|name| resolve(name))));
    let is_selected = select_entries(&old, named.as_ref(), &selection);
    let plan = Plan::copy(old, |entry| is_selected(entry) != deletes);
    let unmatched_tails = selection.tails.iter().flat_map(TailPatterns::unmatched);
    let folders = LazyCell::new(|| named.as_ref().map(|named| folders_with_other_entries(&old, named)));
    for pattern in named.iter().flat_map(Patterns::unmatched).chain(unmatched_tails) {
        let (path, remark) = (sys::path(pattern), "no entry has this name; `zipkit unzip -l` lists them");
        if folders.as_ref().is_some_and(|folders| folders.contains(&[pattern, b"/"].concat())) {
            let advice = format!("this is a folder; write '{}/*' for it and all that it holds", shown(path));
            log.left_out(Failure::about(path, advice))
        } else if choice.must_match {
            log.left_out(Failure::about(path, remark))
        } else {
            log.note(path, remark)
        }
    }
    if !deletes {
        slips::patterns(choice, [&[], &texts.exclude], plan.steps.iter().map(|&step| plan.name(step)), log);
    }
    Ok(plan)
}

/// The entries that `-i`, `-x` and the dates leave of an archive that is merged in.
pub(super) fn merged_entries<'a>(
    choice: &Choice,
    texts: &PatternTexts,
    old: OldArchive<'a>,
    log: &mut Log,
) -> Vec<&'a Entry> {
    let texts = texts.resolved(resolver_for(&old));
    let selection = texts.selection(choice, None);
    let is_selected = select_entries(&old, None, &selection);
    let entries: Vec<_> = old.entries.iter().filter(|entry| is_selected(entry)).collect();
    slips::patterns(choice, [&[], &texts.exclude], entries.iter().map(|entry| old.name(entry)), log);
    entries
}
