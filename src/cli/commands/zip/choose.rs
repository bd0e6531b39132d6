//! Which files `zip` adds, and which entries it deletes.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use super::log::Log;
use super::{Zip, exit};
use crate::archive::create::{Clash, Item, Step, Walk};
use crate::archive::{Filter, Patterns};
use crate::cli::commands::files::STDIN;
use crate::cli::front::args::Arg;
use crate::cli::report::console::shown;
use crate::cli::report::failure::Failure;
use crate::explain::printable;
use crate::sys;
use crate::sys::{FileId, Stdio};
use crate::zip::Archive;
use crate::zip::coursework::entry_name;

fn as_path(bytes: &[u8]) -> &Path {
    sys::path(bytes)
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    text.split(|&byte| byte == b'\n')
        .map(|line| line.strip_suffix(b"\r").unwrap_or(line))
        .filter(|line| !line.is_empty())
}

/// Patterns lose a leading `/` or `./`, as names do.
fn patterns(words: &[Arg]) -> Result<Patterns, Failure> {
    let mut patterns = Patterns::default();
    for word in words {
        let Some(list) = word.bytes().strip_prefix(b"@").filter(|list| !list.is_empty()).map(as_path) else {
            patterns.add(entry_name(word.bytes()));
            continue;
        };
        let text =
            std::fs::read(list).map_err(|error| Failure::io(list, &error).with_code(exit::LEFT_OUT))?;
        lines(&text).for_each(|line| patterns.add(entry_name(line)));
    }
    Ok(patterns)
}

fn filter(flags: &Zip) -> Result<Filter, Failure> {
    Ok(Filter { include: patterns(&flags.include)?, exclude: patterns(&flags.exclude)? })
}

/// The operands after the archive, and with `-@` the lines of standard input.
fn names(flags: &Zip) -> Result<Vec<Cow<'_, [u8]>>, Failure> {
    let mut listed = Vec::new();
    if flags.names_stdin {
        Stdio::In
            .read_to_end(&mut listed)
            .map_err(|error| Failure::io(STDIN, &error).with_code(exit::CANNOT_READ))?;
    }
    let typed = flags.operands.iter().skip(1).map(|word| word.bytes().into());
    Ok(lines(&listed).map(|line| line.to_vec().into()).chain(typed).collect())
}

fn is_on_disk(name: &[u8]) -> bool {
    name != b"-" && as_path(name).symlink_metadata().is_ok()
}

/// The files of `old`'s entries that are to be added again: with `-u` and no names all, and otherwise those
/// that match a name which is no file. Such names are taken out of `names`.
fn refreshed<'a>(names: &mut Vec<Cow<[u8]>>, old: &'a Archive, takes_all: bool) -> Vec<Cow<'a, [u8]>> {
    let is_pattern = |name: &[u8]| name.iter().any(|byte| b"*?[".contains(byte)) && !is_on_disk(name);
    let patterns: Patterns = names.extract_if(.., |name| is_pattern(name)).collect();
    let stored = old.entries.iter().map(|entry| old.name(entry));
    let found = stored.filter(|name| (takes_all || patterns.matches(name)) && is_on_disk(name)).collect();
    names.extend(patterns.unmatched().map(|text| text.to_vec().into()));
    found
}

pub(super) fn items(
    flags: &Zip,
    old: Option<&Archive>,
    own_id: Option<FileId>,
    log: &mut Log,
) -> Result<Vec<Item>, Failure> {
    let mut names = names(flags)?;
    let has_no_names = names.is_empty() && !flags.names_stdin;
    names.extend((has_no_names && log.is_to_stdout).then_some(b"-".into()));
    let refreshed =
        old.map(|old| refreshed(&mut names, old, has_no_names && flags.update)).unwrap_or_default();
    let walk = Walk {
        keep_links: flags.symlinks,
        junk_paths: flags.junk_paths,
        folder_entries: !flags.no_dir_entries,
        filter: &filter(flags)?,
        archive: own_id,
    };
    let named = names.iter().map(|name| (as_path(name), flags.recurse_paths));
    let paths = named.chain(refreshed.iter().map(|name| (as_path(name), false)));
    let gathered = walk.gather(paths, |path, why| log.omitted(path, why));
    let mut items = gathered.map_err(|Clash(both)| {
        let [first, second] = &*both;
        let (other, name) = (shown(first.path()), printable(first.name()));
        let clash =
            format!("it and {other} would both be stored as {name}; leave one out, or keep their folders");
        Failure::about(second.path(), clash).with_code(exit::USAGE)
    })?;
    if flags.reproducible {
        items.sort_unstable_by(|a, b| a.name().cmp(b.name()));
    }
    Ok(items)
}

/// The entries that `-d` leaves.
pub(super) fn survivors<'a>(
    flags: &Zip,
    old: Option<&'a Archive<'a>>,
    log: &mut Log,
) -> Result<Vec<Step<'a>>, Failure> {
    let missing = || {
        Failure::about(log.archive, "there is no such archive to delete from; check the path")
            .with_code(exit::NOTHING_TO_DO)
    };
    let old = old.ok_or_else(missing)?;
    let filter = filter(flags)?;
    // Names lose a leading `/` or `./`, as when they were added, unless this archive has names like that.
    let is_plain = old.entries.iter().all(|entry| entry_name(entry.raw_name()) == entry.raw_name());
    let names = names(flags)?;
    let doomed: Patterns = names.iter().map(|name| if is_plain { entry_name(name) } else { name }).collect();
    let mut steps = Vec::new();
    for entry in &old.entries {
        let name = old.name(entry);
        let is_doomed = doomed.matches(&name) | name.strip_suffix(b"/").is_some_and(|bare| doomed.has(bare));
        if is_doomed && filter.admits(&name) {
            log.line(|| format!("deleting: {}", printable(&name)));
        } else {
            steps.push(Step::Copy(entry));
        }
    }
    for pattern in doomed.unmatched() {
        log.note(as_path(pattern), "no entry has this name; `zipkit unzip -l` lists them");
    }
    Ok(steps)
}
