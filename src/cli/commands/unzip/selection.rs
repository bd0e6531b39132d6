//! The archives and entries that were asked for, and what `unzip` and `zipinfo` both say about them.

use std::borrow::Cow;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::choice::{Choice, Chosen, Remark};
use super::exit;
use super::pager::Pager;
use crate::archive::extract::{Naming, find_archives};
use crate::archive::open::{Damage, OpenError, Purpose, ZipInput};
use crate::cli::commands::files::STDIN;
use crate::cli::commands::open_zip;
use crate::cli::report::console::{count, shown};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::cli::report::progress;
use crate::explain::printable;
use crate::zip::scan::Loss;
use crate::zip::{Archive, Charset, Entry, Fallback, Form};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verbosity {
    Normal,
    Quiet,
    /// Not even a table's frame or a test's verdict.
    Silent,
}

/// Which archives and entries are wanted, and how they are to be read and shown.
pub struct Query {
    /// A name, a pattern, or `-` for standard input.
    pub archive: PathBuf,
    pub choice: Choice,
    pub naming: Naming,
    pub charset: Option<Charset>,
    pub purpose: Purpose,
    pub fallback: Fallback,
    pub verbosity: Verbosity,
    pub pager: Pager,
}

impl Query {
    /// One archive's failure does not stop the others.
    pub fn for_each_archive(&self, mut act: impl FnMut(&Selection) -> Outcome) -> Outcome {
        if self.archive.as_os_str() != "-" {
            let paths = find_archives(&self.archive);
            let codes = paths
                .iter()
                .map(|path| self.one_archive(Some(path), &mut act).unwrap_or_else(Failure::report));
            return Ok(codes.fold(SUCCESS, exit::worse));
        }
        if io::stdin().is_terminal() {
            let refusal = "an archive is not read from a terminal; name a file, or pipe it in";
            return Err(Failure::usage(exit::USAGE, refusal));
        }
        self.one_archive(None, act)
    }

    fn one_archive(&self, path: Option<&Path>, act: impl FnOnce(&Selection) -> Outcome) -> Outcome {
        let name = path.unwrap_or(Path::new(STDIN));
        let opened = ZipInput::load(path).and_then(|input| input.open_or_salvage(self.charset, self.purpose));
        let (archive, damage) = opened.map_err(|error| {
            let failure = open_zip::describe(name, &error);
            let rescue = match (&error, self.purpose) {
                (OpenError::Cut, Purpose::Read) => {
                    "; `zipkit unzip --keep-broken` also saves the start of the cut one"
                }
                _ => "",
            };
            let code = match error {
                OpenError::NoFile(_) | OpenError::Cut | OpenError::Other(_) => exit::NO_ARCHIVE,
                OpenError::MissingPart(_) | OpenError::LonePart => exit::UNSUPPORTED,
                OpenError::Read(_) | OpenError::Damaged(_) => exit::BAD_ARCHIVE,
            };
            Failure::new(code, format!("{}{rescue}", failure.message()))
        })?;
        let archive = &archive.with_meter(progress::meter()).with_fallback(self.fallback);
        let is_salvaged = damage.is_some();
        if let Some(Damage { cause, losses }) = damage {
            let found = count(archive.entries.len() as u64, "local header");
            let cause = match cause {
                OpenError::Damaged(error) => error.to_string(),
                OpenError::MissingPart(part) => format!("its part {} cannot be read", shown(&part.path)),
                OpenError::LonePart => "this is only one part of a split archive".into(),
                _ => "this zip is cut short".into(),
            };
            let advice = "so get another copy if files or modes are missing";
            Failure::about(name, format!("{cause}; going by {found} instead, {advice}")).report();
            // That line has said as much as these two would.
            for loss in losses.iter().filter(|loss| !matches!(loss, Loss::Unknown | Loss::NoDirectory)) {
                open_zip::describe_loss(name, loss).report();
            }
        }
        if archive.form == Form::Several {
            Failure::about(name, open_zip::passed_over(name)).report();
        }
        let Chosen { entries, remarks } = self.choice.apply(archive, self.naming);
        let selection = Selection { query: self, path, name, archive, entries, is_salvaged };
        let code = exit::worse(act(&selection)?, if is_salvaged { exit::BAD_ARCHIVE } else { SUCCESS });
        if code != exit::BAD_ARCHIVE {
            archive.input().check_whole().map_err(|error| selection.unreadable(&error))?;
        }
        Ok(exit::worse(code, selection.report_remarks(remarks)))
    }
}

/// An open archive, and the entries that were asked for.
pub struct Selection<'a> {
    pub query: &'a Query,
    /// `None` for standard input.
    pub path: Option<&'a Path>,
    /// What messages call it.
    pub name: &'a Path,
    pub archive: &'a Archive<'a>,
    pub entries: Vec<&'a Entry>,
    /// Whether the entries were found by their local headers, since the central directory is damaged.
    pub is_salvaged: bool,
}

impl Selection<'_> {
    pub fn name_of<'e>(&self, entry: &'e Entry) -> Cow<'e, [u8]> {
        self.query.naming.name(self.archive, entry)
    }

    /// An entry's name, escaped for a terminal.
    pub fn shown_name(&self, entry: &Entry) -> String {
        printable(&self.name_of(entry)).into()
    }

    pub fn say(&self, line: &str) {
        self.query.pager.say(line);
    }

    /// Says which code page was detected, since the guess can be wrong.
    pub fn note_charset(&self) {
        let Query { charset: named, verbosity, .. } = self.query;
        if let Some(charset) =
            self.archive.charset.filter(|_| named.is_none() && *verbosity != Verbosity::Silent)
        {
            Failure::about(self.name, format!("names read as {}; -O CHARSET overrides this", charset.name()))
                .report();
        }
    }

    /// A comment that is not UTF-8 is taken to be in the code page of the names.
    pub fn comment(&self, bytes: &[u8]) -> String {
        let legacy = || {
            self.archive.charset.into_iter().chain([Charset::CP437]).find_map(|charset| charset.decode(bytes))
        };
        String::from_utf8(bytes.into()).ok().or_else(legacy).unwrap_or_default()
    }

    /// Some writers pad a comment with zeros.
    pub fn say_comment(&self, bytes: &[u8]) {
        self.comment(bytes)
            .trim_end_matches('\0')
            .lines()
            .for_each(|line| self.query.pager.say_with_tabs(line));
    }

    fn report_remarks(&self, remarks: Vec<Remark>) -> u8 {
        let is_said = |remark: &Remark| match self.query.verbosity {
            Verbosity::Normal => true,
            Verbosity::Quiet => !remark.is_minor,
            Verbosity::Silent => remark.code != SUCCESS,
        };
        let report = |remark: Remark| Failure::about(self.name, remark.text).with_code(remark.code).report();
        let code = remarks.into_iter().filter(is_said).map(report).fold(SUCCESS, exit::worse);
        // As in Info-ZIP, a listing fails only if it is empty.
        if self.query.purpose == Purpose::List && !self.entries.is_empty() { SUCCESS } else { code }
    }

    pub fn about(&self, entry: &Entry, cause: impl std::fmt::Display) -> Failure {
        // A name can fill several screens.
        const MAX_SHOWN_LEN: usize = 512;
        let name = self.name_of(entry);
        let (name, cut) =
            if name.len() > MAX_SHOWN_LEN { (&name[..MAX_SHOWN_LEN], "...") } else { (&*name, "") };
        Failure::about(self.name, format!("{}{cut}: {cause}", printable(name)))
    }

    pub fn unreadable(&self, error: &io::Error) -> Failure {
        Failure::io(self.name, error).with_code(exit::BAD_ARCHIVE)
    }
}
