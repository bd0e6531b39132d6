//! Which files `zip` adds, and which entries it deletes or copies.

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::Path;

use super::exit;
use super::flags::Zip;
use super::log::Log;
use super::request::{Action, Request, file_id};
use crate::archive::create::{
    Dates, Item, Merge, NameConflict, Naming, OldArchive, Omission, Plan, Resolve, Scope, Selection,
    TailPatterns, Walk, files_of_entries, names_in_list, path_pattern, paths_in_list, resolver_for,
    select_entries, shorten_unknown_names,
};
use crate::archive::filter::{Filter, Patterns, Syntax, Wildcards};
use crate::cli::commands::files::STDIN;
use crate::cli::front::args::Arg;
use crate::cli::report::console::shown;
use crate::cli::report::failure::Failure;
use crate::explain::printable;
use crate::sys::{self, Stdio};

fn syntax(flags: &Zip) -> Syntax {
    let wildcards = match (flags.no_wild, flags.wild_stop_dirs) {
        (true, _) => Wildcards::Off,
        (_, true) => Wildcards::StopAtSlash,
        _ => Wildcards::MatchSlash,
    };
    Syntax { wildcards, ..Syntax::default() }
}

fn patterns(flags: &Zip, words: &[Arg], resolve: Resolve) -> Result<Patterns, Failure> {
    let mut texts = Vec::new();
    for word in words {
        match word.bytes().strip_prefix(b"@").filter(|list| !list.is_empty()).map(sys::path) {
            None => texts.push(word.bytes().into()),
            Some(list) => {
                let unreadable = |error| Failure::io(list, &error).with_code(exit::LEFT_OUT);
                texts.extend(paths_in_list(&std::fs::read(list).map_err(unreadable)?));
            }
        }
    }
    Ok(Patterns::new(syntax(flags), texts.iter().map(|text| resolve(&sys::names::portable(text)))))
}

/// With `-R`, `names` are its patterns.
fn selection(flags: &Zip, names: &[Vec<u8>], resolve: Resolve) -> Result<Selection, Failure> {
    Ok(Selection {
        filter: Filter {
            include: patterns(flags, &flags.include, resolve)?,
            exclude: patterns(flags, &flags.exclude, resolve)?,
        },
        tails: flags.recurse_patterns.then(|| TailPatterns::new(syntax(flags), names)),
        dates: Dates {
            from: flags.from_date.map(|date| date.midnight),
            before: flags.before_date.map(|date| date.midnight),
        },
    })
}

/// With `-@` the lines of standard input, and then the operands after the archive.
fn names(flags: &Zip) -> Result<Vec<Vec<u8>>, Failure> {
    let mut list = Vec::new();
    if flags.names_stdin {
        let read = Stdio::In.read_to_end(&mut list);
        read.map_err(|error| Failure::io(STDIN, &error).with_code(exit::CANNOT_READ))?;
    }
    let names_entries = flags.delete || flags.copy_entries;
    let mut names = if names_entries { names_in_list(&list) } else { paths_in_list(&list) };
    let names_files = !names_entries && !flags.recurse_patterns && !flags.no_wild;
    for Arg(word) in flags.operands.iter().skip(1) {
        let words = if names_files { sys::names::expand_wildcards(word) } else { vec![word.clone()] };
        names.extend(words.into_iter().map(OsString::into_encoded_bytes));
    }
    if names_entries || flags.recurse_patterns {
        names = names.iter().map(|name| sys::names::portable(name).into()).collect();
    }
    Ok(names)
}

#[derive(Default)]
pub(super) struct Found {
    pub items: Vec<Item>,
    /// Whether a file or a folder that exists could not be looked at.
    pub is_incomplete: bool,
    pub includes_archive: bool,
}

pub(super) fn files(request: &Request, old: Option<OldArchive>, log: &mut Log) -> Result<Found, Failure> {
    let flags = request.flags;
    let mut names = names(flags)?;
    let selection = selection(flags, &names, path_pattern)?;
    let mut of_entries = Vec::new();
    match old {
        _ if flags.recurse_patterns => names = vec![b".".into()],
        None if !flags.has_names() && request.input.is_none() => names.push(b"-".into()),
        Some(old) if flags.has_names() => {
            of_entries = files_of_entries(&old, syntax(flags), Some(&mut names))
        }
        Some(old) if matches!(request.action, Action::Add(Merge::Newer | Merge::Freshen)) => {
            of_entries = files_of_entries(&old, syntax(flags), None)
        }
        _ => {}
    }
    let output_id = request.output.as_deref().map_or_else(|| Stdio::Out.file_id(), file_id);
    let input_id = request.input.as_deref().filter(|_| !request.is_in_place()).and_then(file_id);
    let walk = Walk {
        keeps_links: flags.symlinks,
        has_folder_entries: !flags.no_dir_entries,
        reads_fifos: flags.fifo,
        naming: Naming { junks_paths: flags.junk_paths, is_for_dos: flags.dos_names },
        irregular_names: old.map(OldArchive::irregular_names).unwrap_or_default(),
        selection: &selection,
        archives: &output_id.into_iter().chain(input_id).collect::<Vec<_>>(),
    };
    let scope =
        if flags.recurse_paths || flags.recurse_patterns { Scope::Recursive } else { Scope::PathOnly };
    let named = names.iter().map(|name| (&name[..], scope));
    let paths = named.chain(of_entries.iter().map(|path| (&path[..], Scope::OldEntry)));
    let mut found = Found::default();
    found.items = walk.gather(paths, |path, why| found.omit(path, why, log)).map_err(name_conflict)?;
    if flags.must_match {
        for pattern in selection.tails.iter().flat_map(TailPatterns::unmatched) {
            log.left_out(Failure::about(sys::path(pattern), "no file matches this pattern"));
        }
    }
    if flags.reproducible {
        found.items.sort_unstable_by(|a, b| a.name().cmp(b.name()));
    }
    Ok(found)
}

impl Found {
    fn omit(&mut self, path: &Path, why: Omission, log: &mut Log) {
        match why {
            Omission::Unreadable(error) => {
                self.is_incomplete |=
                    !matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory);
                log.left_out(Failure::io(path, &error))
            }
            Omission::Dangling => log.note(path, "skipped a link to nothing; use -y to store the link"),
            Omission::Loop => {
                log.note(path, "skipped a link that leads in a circle; use -y to store the link")
            }
            Omission::Special => log.note(path, "skipped a device, socket or pipe; use -FI to read a pipe"),
            Omission::Archive => self.includes_archive = true,
        }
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
    old: OldArchive<'a>,
    log: &mut Log,
) -> Result<Plan<'a>, Failure> {
    let (flags, deletes) = (request.flags, request.action == Action::Delete);
    let mut names = names(flags)?;
    if flags.names_stdin {
        shorten_unknown_names(&old, &mut names, <[u8]>::trim_ascii_end);
    }
    if flags.junk_paths {
        shorten_unknown_names(&old, &mut names, |path| {
            path.rsplit(|&byte| byte == b'/').next().unwrap_or(path)
        });
    }
    let resolve = resolver_for(&old);
    let selection = selection(flags, &names, resolve)?;
    let needs_name = (deletes || flags.has_names()) && !flags.recurse_patterns;
    let named = needs_name.then(|| Patterns::new(syntax(flags), names.iter().map(|name| resolve(name))));
    let is_selected = select_entries(&old, named.as_ref(), &selection);
    let plan = Plan::copy(old, |entry| is_selected(entry) != deletes);
    let unmatched_tails = selection.tails.iter().flat_map(TailPatterns::unmatched);
    for pattern in named.iter().flat_map(Patterns::unmatched).chain(unmatched_tails).map(sys::path) {
        let remark = "no entry has this name; `zipkit unzip -l` lists them";
        if flags.must_match {
            log.left_out(Failure::about(pattern, remark))
        } else {
            log.note(pattern, remark)
        }
    }
    Ok(plan)
}
