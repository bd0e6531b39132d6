//! `zipinfo`, which is also `unzip -Z`. Programs parse its listings, so they are Info-ZIP's to the column.

mod attributes;
mod extra_fields;
mod flags;
mod host;
mod line;
mod verbose;

use super::unzip::columns::Sizes;
use super::unzip::selection::Selection;
use crate::cli::front::args::ArgRules;
use crate::cli::front::run::Run;
use crate::cli::report::console::{self, count, shown};
use crate::cli::report::failure::{Outcome, SUCCESS};
pub use flags::Zipinfo;
use flags::{Format, Layout};
use verbose::EndRecord;

/// Ansible runs `unzip -Z` alone, and looks for the word "zipinfo".
const USAGE: &str = "\
Usage: zipinfo [-12smlvhtTzCM] ARCHIVE [PATTERN...] [-x PATTERN...]
   or: unzip -Z with the same arguments. --help describes them.
";

impl Run for Zipinfo {
    const ARG_RULES: ArgRules = flags::RULES;

    fn run(self) -> Outcome {
        let Some((query, layout)) = self.into_request()? else { return console::print(USAGE) };
        let mut is_first = true;
        query.for_each_archive(|selection| {
            if !std::mem::take(&mut is_first) && layout.format != Some(Format::Names) {
                selection.say("");
            }
            list(selection, layout)
        })
    }
}

fn list(selection: &Selection, layout: Layout) -> Outcome {
    let Selection { name, archive, entries, .. } = selection;
    let end = EndRecord::read(archive).map_err(|error| selection.unreadable(&error.into_error()))?;
    let is_verbose = layout.format == Some(Format::Verbose);
    if layout.has_header {
        selection.say(&format!("Archive:  {}", shown(name)));
    }
    selection.note_charset();
    if is_verbose {
        verbose::say_end_record(selection, &end);
    } else if layout.has_comment {
        selection.say_comment(archive.comment());
    }
    if layout.has_header && !is_verbose {
        let (size, entries) = (end.file_size, archive.entries.len());
        selection.say(&format!("Zip file size: {size} bytes, number of entries: {entries}"));
    }
    if archive.entries.is_empty() {
        // A script would take this line for a name.
        if !matches!(layout.format, Some(Format::Names | Format::NamesAndMore)) {
            let lines: &[&str] = if is_verbose { &["", "  Empty zipfile."] } else { &["Empty zipfile."] };
            lines.iter().for_each(|line| selection.say(line));
        }
        return Ok(SUCCESS);
    }
    match layout.format {
        Some(Format::Verbose) => verbose::say_entries(selection),
        Some(format) => entries
            .iter()
            .for_each(|entry| selection.say(&line::line(selection, entry, format, layout.times))),
        None => {}
    }
    if layout.has_totals {
        let total @ Sizes { original, compressed } = Sizes::total(entries);
        let (files, saved) = (count(entries.len() as u64, "file"), total.permille_saved());
        let percent =
            format!("{}{}.{}%", if saved < 0 { "-" } else { "" }, saved.abs() / 10, saved.abs() % 10);
        selection.say(&format!(
            "{files}, {original} bytes uncompressed, {compressed} bytes compressed:  {percent}"
        ));
    }
    if is_verbose {
        selection.say("");
    }
    Ok(SUCCESS)
}
