//! The commands: their flags, their messages and their exit codes. Nothing else prints.

mod commands;
mod front;
mod report;

use std::ffi::OsString;
use std::path::Path;

use commands::files;
use front::table::Command;
use front::{dispatch, help, top_level};
use report::failure::Failure;
use report::{console, crash};

use crate::sys;

/// The command's allocator, which reports the end of memory in one line.
pub const ALLOCATOR: sys::Allocator = sys::Allocator { on_failure: crash::on_no_memory };

/// The whole program: arguments in, exit code out.
pub fn main(arguments: Vec<OsString>) -> u8 {
    std::panic::set_hook(Box::new(crash::on_panic));
    sys::process::prepare();
    run(arguments)
}

/// Runs the command that the program's own name, or else its first argument, names.
fn run(arguments: Vec<OsString>) -> u8 {
    let (program, arguments) =
        arguments.split_first().map_or((None, &[][..]), |(first, rest)| (Some(first), rest));
    let linked = program.and_then(|program| Path::new(program).file_name()).and_then(Command::named);
    let outcome = match (linked, arguments) {
        (Some(command), _) => dispatch::run(command, command.name.into(), arguments),
        (None, []) => console::print(&help::Page::overview().text()),
        (None, [first, rest @ ..]) => match Command::named(first) {
            Some(command) => dispatch::run(command, command.in_full(), rest),
            None => top_level::run(first, rest),
        },
    };
    let code = outcome.unwrap_or_else(Failure::report);
    console::finish().map_or_else(|error| Failure::io(files::STDOUT, &error).report().max(code), |()| code)
}
