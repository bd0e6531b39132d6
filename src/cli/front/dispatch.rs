//! Running a command: its arguments are parsed, and help and mistakes in them are dealt with.

use std::borrow::Cow;
use std::ffi::OsString;

use super::args::{self, Request};
use super::help;
use super::table::Command;
use crate::cli::report::console;
use crate::cli::report::failure::{Failure, Outcome};

/// `typed` is the command as the user called it, for messages.
pub fn run(command: &Command, typed: String, arguments: &[OsString]) -> Outcome {
    let (command, arguments) = switch(command, arguments)
        .map_or((command, arguments.into()), |(other, rest)| (other, Cow::Owned(rest)));
    let typed = console::set_program(typed);
    let page = || help::Page::of(command, typed).text();
    let refuse = |problem: &str| {
        let failure = Failure::usage(command.rules.usage_code, problem.trim_end());
        if !command.rules.help_is_failure {
            return Err(failure);
        }
        let code = failure.report();
        console::print_to_stderr(&page());
        Ok(code)
    };
    match args::normalise(&(command.info)(), &command.rules, &arguments) {
        Ok(Request::Help) if command.rules.help_is_failure => {
            console::print_to_stderr(&page());
            Ok(command.rules.usage_code)
        }
        Ok(Request::Help) => console::print(&page()),
        Ok(Request::Version) => console::print(help::VERSION),
        Ok(Request::Run(words)) => {
            let words: Vec<&str> =
                command.implied.iter().copied().chain(words.iter().map(|word| &**word)).collect();
            (command.parse_and_run)(&words).unwrap_or_else(|exit| refuse(&args::reword(&exit.output)))
        }
        Err(problem) => refuse(&problem),
    }
}

/// The command that the first argument switches to, with the arguments that are left for it.
fn switch(command: &Command, arguments: &[OsString]) -> Option<(&'static Command, Vec<OsString>)> {
    let (flag, name) = command.rules.switches_to?;
    let letters = arguments.first()?.to_str()?.strip_prefix(flag)?;
    let other = Command::named(name.as_ref())?;
    let first = (!letters.is_empty()).then(|| format!("-{letters}").into());
    let rest: Vec<OsString> = first.into_iter().chain(arguments[1..].iter().cloned()).collect();
    let accepts =
        |command: &Command, words| args::normalise(&(command.info)(), &command.rules, words).is_ok();
    // `unzip -Z1` also goes with flags that only unzip has.
    (accepts(other, &rest) || !accepts(command, arguments)).then_some((other, rest))
}
