//! The commands: their flags, their messages and their exit codes. Nothing else prints.

mod args;
mod console;
mod failure;
mod files;
mod gzip;
mod help;
mod huffman;
mod inflate;
mod lz77;
mod lz78;
mod myunzip;
mod myzip;
mod opening;
mod progress;
mod table;
mod unzip;
mod zip;

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use failure::{FAILED, Failure, Outcome, SUCCESS};
use table::{COMMANDS, Command, Linked};

/// Runs the command that the program's own name, or else its first argument, names.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let (program, arguments) =
        arguments.split_first().map_or((None, &[][..]), |(first, rest)| (Some(first), rest));
    let linked = program.and_then(|program| Path::new(program).file_name()).and_then(Command::named);
    let outcome = match (linked, arguments) {
        (Some(command), _) => command.run(command.name.into(), arguments),
        (None, []) => console::print(&help::overview()),
        (None, [first, rest @ ..]) => match Command::named(first) {
            Some(command) => command.run(format!("zipkit {}", command.name), rest),
            None => run_own(first, rest),
        },
    };
    let code = outcome.unwrap_or_else(Failure::report);
    console::finish().map_or_else(|error| Failure::io(files::STDOUT, &error).report().max(code), |()| code)
}

/// What zipkit does when no command is named.
fn run_own(first: &OsStr, rest: &[OsString]) -> Outcome {
    match (first.as_bytes(), rest) {
        (b"-h" | b"--help" | b"help", []) => console::print(&help::overview()),
        (b"-h" | b"--help" | b"help", [name]) => {
            let command = Command::named(name).ok_or_else(|| unknown(name))?;
            console::print(&help::page(command, &format!("zipkit {}", command.name)))
        }
        (b"-V" | b"--version", []) => console::print(help::VERSION),
        (b"--list", []) => list(|_| true),
        (b"--list", [kind]) if kind == "links" => list(|command| command.linked == Linked::Always),
        (b"--list", [kind]) if kind == "compat" => list(|command| command.linked == Linked::OnRequest),
        (b"-h" | b"--help" | b"help" | b"-V" | b"--version" | b"--list", _) => Err(Failure::new(
            FAILED,
            format!("unexpected argument after {}; see `zipkit --help`", first.display()),
        )),
        _ => Err(unknown(first)),
    }
}

fn list(is_wanted: impl Fn(&Command) -> bool) -> Outcome {
    COMMANDS.iter().filter(|command| is_wanted(command)).for_each(|command| console::say(command.name));
    Ok(SUCCESS)
}

fn unknown(name: &OsStr) -> Failure {
    let name = name.to_string_lossy();
    let advice = match args::closest(&name, COMMANDS.iter().map(|command| command.name)) {
        Some(command) => format!("did you mean `zipkit {command}`?"),
        None => "`zipkit --help` lists the commands".into(),
    };
    Failure::new(FAILED, format!("there is no command `{name}`; {advice}"))
}
