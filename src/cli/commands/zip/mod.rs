//! `zip`: the order of the work.

mod choose;
mod comments;
mod display;
mod edit;
mod flags;
mod grammar;
mod list;
mod log;
mod open;
mod options;
mod request;
mod slips;
mod test;
mod values;
mod write;

use std::ops::ControlFlow::{self, Break, Continue};

pub use flags::Zip;

use crate::archive::create::{
    Destination, Editor, Encryption, Found, Inspection, Merge, OldArchive, Plan, Settings, Source, Step,
    Times,
};
use crate::archive::guard::{Guard, Older, Role};
use crate::cli::commands::password;
use crate::cli::commands::recompress::{self, ExitCodes};
use crate::cli::front::args::ArgRules;
use crate::cli::front::run::{Run, VERSION};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::cli::report::{console, progress};
use crate::explain::printable;
use crate::zip::crypto::Password;
use choose::PatternTexts;
use log::Log;
use open::Opened;
use options::Task;
use request::{Action, PasswordSource, Request, Test, exit, usage};
use values::{SplitSize, Unicode};
use write::Written;

impl Run for Zip {
    const ARG_RULES: ArgRules = grammar::RULES;

    fn run(self) -> Outcome {
        match self.into_task()? {
            Task::ShowVersion => console::print(VERSION),
            Task::Recompress { archives, options } => {
                let codes =
                    ExitCodes { read: exit::LEFT_OUT, write: exit::CANNOT_WRITE, data: exit::BAD_ARCHIVE };
                recompress::zips(&archives, &options, codes)
            }
            Task::Archive(request) => run(&request),
        }
    }
}

fn run(request: &Request) -> Outcome {
    let mut guard = Guard::default();
    [&request.input, &request.output]
        .into_iter()
        .flatten()
        .chain(&request.merged)
        .for_each(|path| guard.protect(path, Role::Archive));
    if let Some((_, PasswordSource::File(path))) = &request.entries.encryption {
        guard.protect(path, Role::Password);
    }
    let mut log = Log::open(request, &mut guard)?;
    // The old archive is closed between these two steps.
    let outcome = match write_draft(request, &guard, &mut log) {
        Ok(Continue(written)) => written.commit(request, &guard, &mut log),
        Ok(Break(code)) => Ok(code),
        Err(failure) => Err(failure),
    };
    log.close(outcome)
}

/// It breaks with an exit code if there is nothing to commit.
fn write_draft(request: &Request, guard: &Guard, log: &mut Log) -> Result<ControlFlow<u8, Written>, Failure> {
    let older = request.output.as_deref().map_or(Older(None), Older::at);
    if request.choice.has_time_of_day {
        log.note(request.input_name(), "-t and -tt count whole days, so the time after the date is not used");
    }
    let opened = open::existing(request, log)?;
    let old = opened.as_ref().map(Opened::old);
    let source = match &opened {
        Some(Opened::Sound(archive)) => {
            Some(Source { path: request.input_name().into(), archive: archive.clone() })
        }
        _ => None,
    };
    let volume_size = if request.listing.is_some() { None } else { volume_size(request, old)? };
    let (choice, texts) = (&request.choice, PatternTexts::read(&request.choice)?);
    let mut editor = Editor::new(&choice.roots.prefix, &request.replacements, &request.modes, choice.syntax);
    let merged = edit::merged_archives(request, &texts, &mut editor, log)?;
    let (mut found, edited, normalised);
    let mut plan = match (request.action, old) {
        // Entries get their new names before files are compared with them, and after they have been chosen.
        (Action::Add(merge), _) => {
            edited = old.map_or(Ok(None), |old| edit::old_entries(request, &mut editor, old, old.entries))?;
            let is_edited = editor.has_matched();
            let old = old.map(|old| edited.as_ref().map_or(old, |entries| old.with_entries(entries)));
            found = choose::files(request, &texts, old, log)?;
            found.items.iter_mut().for_each(|item| editor.set_mode(item));
            Plan { is_edited, ..merge_files(request, old, &found, merge, log) }
        }
        (_, None) => {
            found = Found::default();
            Plan::default()
        }
        (_, Some(old)) => {
            found = Found::default();
            let mut plan = choose::entries(request, &texts, old, log)?;
            edited = edit::old_entries(request, &mut editor, old, plan.copies())?;
            edited.iter().for_each(|entries| plan.steps = entries.iter().map(Step::Copy).collect());
            Plan { is_edited: editor.has_matched(), ..plan }
        }
    };
    if request.is_difference {
        plan.keep_only_additions();
    }
    plan.append(&merged).map_err(|(merged, error)| edit::refusal(&merged.source.path, error))?;
    edit::check_matches(request, &editor, log)?;
    if choice.must_match && log.code != SUCCESS {
        return Ok(Break(log.code));
    }
    if let Some(listing) = request.listing {
        list::show(request, listing, &plan, log);
        return Ok(Break(log.code));
    }
    if !has_work(request, &plan) {
        let has_refused = !plan.refused.is_empty();
        return if has_refused {
            Ok(log.code)
        } else {
            leave_unchanged(request, opened.as_ref(), &found, log)
        }
        .map(Break);
    }
    if request.action == Action::Delete && request.entries.encryption.is_some() && request.test.is_none() {
        log.note(request.input_name(), "entries are deleted without their password, so it is not used");
    }
    let settings = settings(request)?;
    check_reproducible(request, &settings, &plan)?;
    if request.normalises {
        normalised = edit::normalised(request, &editor, &mut plan, source.as_ref(), log)?;
        normalised.apply(&mut plan, request.sorts);
    }
    comments::read(request, &mut plan, log)?;
    if request.edits.drops_preamble {
        plan.preamble = 0;
    }
    slips::unused_compression(request, log);
    if older.0.is_none() {
        slips::other_suffix(request, log);
    }
    let destination = Destination {
        path: request.output.as_deref(),
        older,
        guard,
        source: old.filter(|_| !request.is_in_place).map(|old| old.input),
        volume_size,
        format: request.format,
        temporary_folder: request.temporary_folder.as_deref(),
        inspection: match request.test {
            Some(Test::Command(_)) => Inspection::ByName,
            None if request.entries.times == Times::Own || volume_size.is_some() => Inspection::None,
            _ => Inspection::AsFile,
        },
    };
    Ok(write::draft(request, &plan, &settings, &destination, log)?.map_or(Break(log.code), Continue))
}

/// An archive that is changed in place does not lose its own entries' times and modes, and a repair changes nothing.
fn check_reproducible(request: &Request, settings: &Settings, plan: &Plan) -> Result<(), Failure> {
    let may_normalise = request.normalises && !request.is_in_place;
    let Some(entry) = settings.first_irreproducible(plan).filter(|_| !may_normalise) else { return Ok(()) };
    let advice =
        if request.action.repairs() { "repair the archive first" } else { "write a new archive with --out" };
    let name = plan.name(Step::Copy(entry));
    let cause =
        format!("{} has its own time and mode, so it is not --reproducible; {advice}", printable(&name));
    Err(Failure::about(request.input_name(), cause).with_code(exit::USAGE))
}

fn merge_files<'a>(
    request: &Request,
    old: Option<OldArchive<'a>>,
    found: &'a Found,
    merge: Merge,
    log: &mut Log,
) -> Plan<'a> {
    if merge == Merge::Mirror && !found.survey.is_complete() {
        log.note(request.input_name(), "no entry is deleted, since some files could not be looked at");
    }
    let plan = Plan::merge(
        old,
        found,
        merge,
        (request.moves && request.is_in_place).then_some(&request.choice.roots),
    );
    for item in &plan.refused {
        let name = printable(item.name());
        let cause = format!(
            "left out, since the entry {name} may be another file's only copy; add it without -m to replace that"
        );
        log.left_out(Failure::about(item.path(), cause));
    }
    plan
}

/// A copy of a split archive has parts of the same size, unless `-s` says otherwise.
fn volume_size(request: &Request, old: Option<OldArchive>) -> Result<Option<u64>, Failure> {
    let old_size = old.and_then(|old| old.input.disk_start(1));
    let inherited = old_size
        .filter(|_| !request.action.repairs() && request.output.is_some())
        .map(|size| size.max(SplitSize::MIN));
    let size = request.split_size.map_or(inherited, |size| size.0);
    if request.is_in_place && old.is_some_and(|old| size.is_some() || old.is_split(request.input_name())) {
        let advice =
            "an archive in parts cannot be written over the one that is read; name a new one with --out";
        return Err(Failure::about(request.input_name(), advice).with_code(exit::USAGE));
    }
    let is_named_zip =
        request.output_name().extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("zip"));
    if size.is_some() && !is_named_zip {
        return Err(usage("the name of a split archive must end in .zip"));
    }
    Ok(size)
}

/// This may ask for a password.
fn settings(request: &Request) -> Result<Settings, Failure> {
    let entries = &request.entries;
    Ok(Settings {
        meter: progress::meter(),
        threads: request.threads,
        compression: entries.compression.clone(),
        encryption: encryption(request)?,
        line_ends: entries.line_ends,
        times: entries.times,
        extra_fields: entries.extra_fields,
        is_for_dos: request.choice.naming.is_for_dos,
        marks_utf8: request.unicode != Unicode::No,
        needs_every_file: request.choice.must_match,
    })
}

fn encryption(request: &Request) -> Result<Option<Encryption>, Failure> {
    let Some((cipher, source)) = &request.entries.encryption else { return Ok(None) };
    let password = match source {
        PasswordSource::Word(word) => Ok(Password::new(word.bytes())),
        PasswordSource::File(path) => password::from_file(path),
        PasswordSource::Terminal => password::ask_twice(),
    };
    let password = password.map_err(|failure| failure.with_code(exit::USAGE))?;
    Ok(Some(Encryption { cipher: *cipher, password }))
}

fn has_work(request: &Request, plan: &Plan) -> bool {
    if request.action.only_copies() {
        return !plan.steps.is_empty();
    }
    plan.changes_entries()
        || request.is_difference
        // Mirroring succeeds when all is up to date, so its result must exist.
        || !request.is_in_place && request.action == Action::Add(Merge::Mirror) && !plan.named.is_empty()
        || !request.is_in_place && !request.choice.has_names() && request.action != Action::Delete
        || plan.old.is_some() && request.edits.any()
}

fn leave_unchanged(request: &Request, opened: Option<&Opened>, found: &Found, log: &mut Log) -> Outcome {
    let is_current = opened.is_some() && !found.items.is_empty();
    let cause = match (request.action, opened) {
        (_, Some(Opened::Sound(archive)))
            if request.test.is_some() && request.is_in_place && log.code == SUCCESS =>
        {
            let password = encryption(request)?.map(|encryption| encryption.password);
            test::unchanged(request, archive, password.as_ref(), log)?;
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
        _ if !request.merged.is_empty() => "nothing to merge; check the archives, and any patterns",
        _ => &slips::nothing_to_add(request, opened.is_some()),
    };
    Err(Failure::about(request.input_name(), cause).with_code(exit::NOTHING_TO_DO))
}
