//! `unzip`, and what `zipinfo` shares with it.

pub mod exit;
mod extract;
mod flags;
mod job;
mod list;
pub mod pager;
pub mod ratio;
mod read;
mod replace;
mod results;
mod rules;
pub mod selection;
mod unlock;

use crate::archive::extract::{Options, newest_time};
use crate::archive::open::Purpose;
use crate::cli::front::args::ArgRules;
use crate::cli::front::run::{Run, VERSION};
use crate::cli::report::console::{self, shown};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::sys;
use crate::zip::Fallback;
use flags::Action;
pub use flags::{Unzip, syntax, unicode};
use job::Job;
use pager::Pager;
use selection::{Request, Selection};
use unlock::Passwords;

impl Run for Unzip {
    const ARG_RULES: ArgRules = rules::RULES;

    fn run(self) -> Outcome {
        self.run_with(&self.options(), Fallback::LocalHeader)
    }
}

impl Unzip {
    /// Writes each deflated entry's stream in place of its content.
    pub fn run_keeping_deflated(&self) -> Outcome {
        self.run_with(&Options { keeps_deflated: true, ..self.options() }, Fallback::None)
    }

    fn run_with(&self, options: &Options, fallback: Fallback) -> Outcome {
        let (archive, include) = match self.operands.split_first() {
            Some(operands) => operands,
            None if self.verbose || self.vms_versions => return console::print(VERSION),
            None => return Err(Failure::usage(exit::USAGE, "name the archive to read")),
        };
        let action = self.action();
        self.check().map_err(|conflict| Failure::usage(exit::USAGE, conflict))?;
        if self.destination.is_some() && action != Action::Extract && self.quiet == 0 {
            Failure::new(SUCCESS, "nothing is extracted, so -d is ignored".into()).report();
        }
        // The comment is the archive's, whichever entries are named.
        let (include, exclude) =
            if action == Action::Comment { (&[][..], &[][..]) } else { (include, &self.exclude[..]) };
        if action == Action::Timestamp && archive.bytes() == b"-" {
            return Err(Failure::usage(exit::USAGE, "-T cannot set the time of standard input; name a file"));
        }
        let request = Request {
            archive,
            include,
            exclude,
            syntax: syntax(self.wild_stop_dirs, self.ignore_case),
            naming: options.naming,
            charset: self.charset,
            purpose: match action {
                Action::Test | Action::Pipe | Action::Extract => Purpose::Read,
                Action::List | Action::Comment | Action::Timestamp => Purpose::List,
            },
            fallback,
            quiet: self.quiet,
            pager: Pager::new(self.more),
        };
        let passwords = &Passwords::given(self)?;
        request.for_each_archive(|selection| {
            let job = Job { flags: self, options, passwords, selection };
            if self.shows_details() && action != Action::Timestamp {
                selection.say(&format!("Archive:  {}", shown(selection.name)));
            }
            if self.shows_details() && action != Action::Timestamp || action == Action::Comment {
                selection.say_comment(selection.archive.comment());
            }
            selection.note_charset();
            match action {
                Action::Timestamp => set_timestamp(selection),
                Action::Comment => Ok(SUCCESS),
                Action::Test => read::test(&job),
                Action::List => Ok(list::run(self, selection)),
                Action::Pipe => read::pipe(&job),
                Action::Extract => extract::run(&job),
            }
        })
    }
}

fn set_timestamp(selection: &Selection) -> Outcome {
    let name = selection.name;
    let no_time =
        || Failure::about(name, "there is no dated file to take a time from").with_code(exit::NO_MATCH);
    let seconds = newest_time(selection.archive, &selection.entries).ok_or_else(no_time)?;
    std::fs::File::open(name)
        .and_then(|file| sys::file::set_modified(&file, seconds))
        .map_err(|error| Failure::io(name, &error).with_code(exit::WARNED))?;
    if selection.request.quiet == 0 {
        selection.say(&format!("Updated time stamp for {}.", shown(name)));
    }
    Ok(SUCCESS)
}
