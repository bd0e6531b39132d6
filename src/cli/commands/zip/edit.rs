//! `--merge`, `--rename`, `--chmod` and `--reproducible` on entries that are copied: opening the other archives, and
//! the words for what is refused.

use std::path::Path;

use super::choose::{self, PatternTexts};
use super::log::Log;
use super::open;
use super::request::{Request, exit};
use crate::archive::create::{
    EditError, Editor, Locked, Merged, Names, Normalised, OldArchive, Plan, Source,
};
use crate::cli::report::failure::Failure;
use crate::explain::printable;
use crate::sys;
use crate::zip::Entry;

/// The edited forms of some of the old archive's entries, or `None` if no edits were asked for.
pub(super) fn old_entries<'a>(
    request: &Request,
    editor: &mut Editor,
    old: OldArchive,
    entries: impl IntoIterator<Item = &'a Entry>,
) -> Result<Option<Vec<Entry>>, Failure> {
    // The prefix is for what comes into the archive. In a plain copy, that is the old entries themselves.
    let names =
        if request.action.only_copies() && request.merged.is_empty() { Names::Prefixed } else { Names::Kept };
    let edited = editor.has_edits(names).then(|| editor.entries(old, entries, names));
    edited.transpose().map_err(|error| refusal(request.input_name(), error))
}

pub(super) fn merged_archives(
    request: &Request,
    texts: &PatternTexts,
    editor: &mut Editor,
    log: &mut Log,
) -> Result<Vec<Merged>, Failure> {
    let open = |path: &Path| {
        let source = open::merged(request, path, log)?;
        let old = OldArchive::new(&source.archive);
        let entries =
            editor.entries(old, choose::merged_entries(&request.choice, texts, old, log), Names::Merged);
        Ok(Merged { entries: entries.map_err(|error| refusal(path, error))?, source })
    };
    request.merged.iter().map(AsRef::as_ref).map(open).collect()
}

pub(super) fn refusal(archive: &Path, error: EditError) -> Failure {
    let cause = match error {
        EditError::Clash(name) => format!(
            "two entries would be called {}, so nothing was changed; leave one out, or give it another name first",
            printable(&name)
        ),
        EditError::TooLong(name) => {
            format!("a name would have {} bytes, and 65,535 fit; shorten it", name.len())
        }
    };
    Failure::about(archive, cause).with_code(exit::USAGE)
}

/// A name to replace must be there. A pattern may match nothing, as `*.sh` may, unless every name must match.
pub(super) fn check_matches(request: &Request, editor: &Editor, log: &mut Log) -> Result<(), Failure> {
    if let Some(replacement) = editor.unmatched_replacements().next() {
        let cause = "no entry has this name, so nothing was changed; `zipkit unzip -l` lists them";
        return Err(Failure::about(sys::path(replacement.old()), cause).with_code(exit::NOTHING_TO_DO));
    }
    for pattern in editor.unmatched_patterns().map(sys::path) {
        let remark = "--chmod matches no entry; give the name as it is stored, and end a folder's with /";
        if request.choice.must_match {
            log.left_out(Failure::about(pattern, remark))
        } else {
            log.warn(pattern, remark)
        }
    }
    Ok(())
}

/// The items that stand for the plan's copies. With `--out`, the plan also loses its comments.
pub(super) fn normalised<'a>(
    request: &Request,
    editor: &Editor,
    plan: &mut Plan<'a>,
    old: Option<&'a Source>,
    log: &mut Log,
) -> Result<Normalised, Failure> {
    let locked = |Locked(source, name)| {
        let cause = "is encrypted, so it cannot be --reproducible; extract it, and add the file";
        Failure::about(&source.path, format!("{} {cause}", printable(&name))).with_code(exit::USAGE)
    };
    let mut normalised = Normalised::of(plan, old, request.choice.has_folder_entries).map_err(locked)?;
    normalised.items_mut().for_each(|item| editor.set_mode(item));
    if !request.is_in_place && !std::mem::take(&mut plan.comment).is_empty() {
        log.note(request.input_name(), "its comment is not content, so it is left out; use -z to give one");
    }
    Ok(normalised)
}
