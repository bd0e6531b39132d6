//! `unzip`, and what `zipinfo` and `zipcmp` share with it.

pub mod choice;
pub mod columns;
pub mod exit;
mod extract;
mod flags;
mod job;
mod list;
pub mod pager;
mod read;
mod replace;
mod results;
pub mod selection;
pub mod unlock;

use crate::archive::extract::OwnFolders;
use crate::cli::front::args::ArgRules;
use crate::cli::front::run::{Run, VERSION};
use crate::cli::report::console::{self, shown};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::sys;
use crate::zip::{Fallback, Kind};
pub use flags::{Unzip, parse_component_count, syntax, unicode};
use job::{Action, Job, Request};
use selection::{Selection, Verbosity};

impl Run for Unzip {
    const ARG_RULES: ArgRules = flags::RULES;

    fn run(self) -> Outcome {
        if self.wants_version() { console::print(VERSION) } else { run(&self.into_request()?) }
    }
}

impl Unzip {
    /// Writes each deflated entry's stream in place of its content.
    pub fn run_keeping_deflated(self) -> Outcome {
        let mut request = self.into_request()?;
        (request.options.keeps_deflated, request.query.fallback) = (true, Fallback::None);
        run(&request)
    }
}

fn run(request: &Request) -> Outcome {
    let has_heading = request.shows_details && request.action != Action::Timestamp;
    let mut own_folders = OwnFolders::default();
    request.query.for_each_archive(|selection| {
        let job = Job { request, selection };
        if has_heading {
            selection.say(&format!("Archive:  {}", shown(selection.name)));
        }
        if has_heading || request.action == Action::Comment {
            selection.say_comment(selection.archive.comment());
        }
        selection.note_charset();
        match &request.action {
            Action::Timestamp => set_timestamp(selection),
            Action::Comment => Ok(SUCCESS),
            Action::Test => read::test(&job),
            Action::List(listing) => Ok(list::run(*listing, selection)),
            Action::Pipe => read::pipe(&job),
            Action::Extract(target) => extract::run(&job, target, &mut own_folders),
        }
    })
}

fn set_timestamp(selection: &Selection) -> Outcome {
    let name = selection.name;
    let no_time =
        || Failure::about(name, "there is no dated file to take a time from").with_code(exit::NO_MATCH);
    // Folders do not count: their times change whenever a file comes or goes.
    let files =
        selection.entries.iter().filter(|entry| entry.kind(&selection.archive.name(entry)) != Kind::Folder);
    let seconds = files.filter_map(|entry| entry.modified()).max().ok_or_else(no_time)?;
    std::fs::File::open(name)
        .and_then(|file| sys::file::set_modified(&file, seconds))
        .map_err(|error| Failure::io(name, &error).with_code(exit::WARNED))?;
    if selection.query.verbosity == Verbosity::Normal {
        selection.say(&format!("Updated time stamp for {}.", shown(name)));
    }
    Ok(SUCCESS)
}
