//! `zip`: the order of the work.

mod choose;
mod comments;
mod display;
mod exit;
mod flags;
mod grammar;
mod list;
mod log;
mod open;
mod options;
mod recompress;
mod request;
mod test;
mod values;
mod write;

use std::ops::ControlFlow::{self, Break, Continue};

pub use flags::Zip;

use crate::archive::create::{Merge, Plan};
use crate::cli::front::args::ArgRules;
use crate::cli::front::run::{Run, VERSION};
use crate::cli::report::console;
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::sys::{self, FileVersion};
use choose::Found;
use log::Log;
use open::Opened;
use request::{Action, Request};
use write::Written;

impl Run for Zip {
    const ARG_RULES: ArgRules = grammar::RULES;

    fn run(self) -> Outcome {
        if self.verbose && self.operands.is_empty() && !self.names_stdin {
            return console::print(VERSION);
        }
        if self.recompress {
            return recompress::run(&self);
        }
        let request = Request::new(&self)?;
        let mut log = Log::open(&request)?;
        // The old archive is closed between these two steps.
        let outcome = match write_draft(&request, &mut log) {
            Ok(Continue(written)) => written.commit(&request, &mut log),
            Ok(Break(code)) => Ok(code),
            Err(failure) => Err(failure),
        };
        log.close(outcome)
    }
}

/// It breaks with an exit code if there is nothing to commit.
fn write_draft(request: &Request, log: &mut Log) -> Result<ControlFlow<u8, Written>, Failure> {
    let flags = request.flags;
    let version =
        request.input.as_deref().and_then(|path| sys::metadata(path).ok()).as_ref().map(FileVersion::from);
    if [flags.from_date, flags.before_date].into_iter().flatten().any(|date| date.has_time_of_day) {
        log.note(request.input_name(), "-t and -tt count whole days, so the time after the date is not used");
    }
    let opened = open::existing(request, log)?;
    let old = opened.as_ref().map(Opened::old);
    let volume_size = if flags.only_lists() { None } else { options::volume_size(request, old)? };
    let mut found = Found::default();
    let mut plan = match (request.action, old) {
        (Action::Add(merge), _) => {
            found = choose::files(request, old, log)?;
            Plan::merge(old, &found.items, safe_merge(request, merge, &found, log))
        }
        (_, Some(old)) => choose::entries(request, old, log)?,
        (_, None) => Plan::default(),
    };
    if flags.must_match && log.code != SUCCESS {
        return Ok(Break(log.code));
    }
    if flags.difference_archive {
        plan.keep_only_additions();
    }
    if flags.only_lists() {
        list::show(request, &plan, log);
        return Ok(Break(log.code));
    }
    if !has_work(request, &plan) {
        return leave_unchanged(request, opened.as_ref(), &found, log).map(Break);
    }
    if request.action == Action::Delete && flags.encrypts() && !flags.test {
        log.note(request.input_name(), "entries are deleted without their password, so it is not used");
    }
    let settings = options::settings(flags)?;
    comments::read(flags, &mut plan, log)?;
    if flags.junk_sfx {
        plan.preamble = 0;
    }
    let destination = options::destination(request, version, volume_size);
    Ok(write::draft(request, &plan, &settings, &destination, log)?.map_or(Break(log.code), Continue))
}

fn safe_merge(request: &Request, merge: Merge, found: &Found, log: &mut Log) -> Merge {
    let safe = merge.given(&found.items, found.is_incomplete);
    if safe != merge && found.is_incomplete {
        log.note(request.input_name(), "no entry is deleted, since some files could not be looked at");
    }
    safe
}

fn has_work(request: &Request, plan: &Plan) -> bool {
    let flags = request.flags;
    match request.action {
        Action::Add(_) | Action::Delete => {
            plan.changes_entries()
                || flags.difference_archive
                || !request.is_in_place() && !flags.has_names() && request.action != Action::Delete
                || plan.old.is_some() && flags.changes_more_than_entries()
        }
        Action::Copy | Action::Fix | Action::Salvage => !plan.steps.is_empty(),
    }
}

fn leave_unchanged(request: &Request, opened: Option<&Opened>, found: &Found, log: &mut Log) -> Outcome {
    let is_current = opened.is_some() && !found.items.is_empty();
    let cause = match (request.action, opened) {
        (_, Some(Opened::Sound(archive)))
            if request.flags.test && request.is_in_place() && log.code == SUCCESS =>
        {
            test::unchanged(request, archive, options::password(request.flags)?.as_ref(), log)?;
            return Ok(SUCCESS);
        }
        (Action::Add(Merge::Mirror), _) if is_current => {
            log.line(|| "Archive is current".into());
            return Ok(log.code);
        }
        (Action::Fix | Action::Salvage, _) => {
            let cause = "it has no whole entry to save; check that this is the right file";
            return Err(Failure::about(request.input_name(), cause).with_code(exit::BAD_ARCHIVE));
        }
        // Info-ZIP says that all is up to date with its exit code alone. Each missing file has had its line.
        _ if is_current || log.code != SUCCESS => return Ok(exit::NOTHING_TO_DO),
        _ if found.includes_archive => "an archive cannot be added to itself; name other files",
        (Action::Delete, _) => "nothing to delete; name entries that it has",
        (Action::Copy, _) => "nothing to copy; name entries that it has",
        _ => "nothing to add; name files, or folders with -r, and check any patterns",
    };
    Err(Failure::about(request.input_name(), cause).with_code(exit::NOTHING_TO_DO))
}
