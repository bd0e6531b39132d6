//! Which files `zip` adds, and which entries it deletes.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::log::Log;
use super::{Zip, exit};
use crate::archive::{Clash, Filter, Item, Pattern, Step, Walk};
use crate::cli::args::Word;
use crate::cli::console::shown;
use crate::cli::failure::Failure;
use crate::cli::files::STDIN;
use crate::stream::{FileId, printable};
use crate::zip::Archive;
use crate::zip::coursework::entry_name;

fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    text.split(|&byte| byte == b'\n')
        .map(|line| line.strip_suffix(b"\r").unwrap_or(line))
        .filter(|line| !line.is_empty())
}

/// Patterns lose a leading `/` or `./`, as names do.
fn patterns(words: &[Word]) -> Result<Vec<Pattern>, Failure> {
    let mut patterns = Vec::new();
    for word in words {
        let Some(list) = word.bytes().strip_prefix(b"@").filter(|list| !list.is_empty()).map(as_path) else {
            patterns.push(Pattern::new(entry_name(word.bytes())));
            continue;
        };
        let text =
            std::fs::read(list).map_err(|error| Failure::io(list, &error).with_code(exit::LEFT_OUT))?;
        patterns.extend(lines(&text).map(|line| Pattern::new(entry_name(line))));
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
        io::stdin()
            .read_to_end(&mut listed)
            .map_err(|error| Failure::io(STDIN, &error).with_code(exit::CANNOT_READ))?;
    }
    let typed = flags.operands.iter().skip(1).map(|word| word.bytes().into());
    Ok(lines(&listed).map(|line| line.to_vec().into()).chain(typed).collect())
}

pub(super) fn items(
    flags: &Zip,
    old: Option<&Archive>,
    own_id: Option<FileId>,
    log: &mut Log,
) -> Result<Vec<Item>, Failure> {
    let mut names = names(flags)?;
    let mut recurse = flags.recurse_paths;
    if names.is_empty() && !flags.names_stdin {
        if let Some(old) = old.filter(|_| flags.update) {
            // With no names, -u refreshes the entries whose files are still there.
            let is_here = |name: &Cow<[u8]>| **name != *b"-" && as_path(name).symlink_metadata().is_ok();
            names =
                old.entries.iter().map(|entry| old.name(entry).into_owned().into()).filter(is_here).collect();
            recurse = false;
        } else if log.is_to_stdout {
            names.push(b"-".into());
        }
    }
    let walk = Walk {
        recurse,
        keep_links: flags.symlinks,
        junk_paths: flags.junk_paths,
        folder_entries: !flags.no_dir_entries,
        filter: &filter(flags)?,
        archive: own_id,
    };
    let gathered = walk.gather(names.iter().map(|name| as_path(name)), |path, why| log.omitted(path, why));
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
    let mut doomed: Vec<_> = names(flags)?.iter().map(|name| (Pattern::new(name), false)).collect();
    let mut steps = Vec::new();
    for entry in &old.entries {
        let name = old.name(entry);
        let mut is_doomed = false;
        for (pattern, has_matched) in &mut doomed {
            let matches = pattern.matches(&name) || name.strip_suffix(b"/") == Some(&pattern.text);
            *has_matched |= matches;
            is_doomed |= matches;
        }
        if is_doomed && filter.admits(&name) {
            log.line(|| format!("deleting: {}", printable(&name)));
        } else {
            steps.push(Step::Copy(entry));
        }
    }
    for (pattern, _) in doomed.iter().filter(|(_, has_matched)| !has_matched) {
        log.note(as_path(&pattern.text), "no entry has this name; `zipkit unzip -l` lists them");
    }
    Ok(steps)
}
