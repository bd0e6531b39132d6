//! What zipkit does when no command is named.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use super::help::{self, OWN_FLAGS, Page};
use super::table::{COMMANDS, Command, Linked};
use super::{completions, lexer};
use crate::cli::report::console::{self, shown};
use crate::cli::report::failure::{FAILED, Failure, Outcome, SUCCESS};
use crate::sys;

pub fn run(first: &OsStr, rest: &[OsString]) -> Outcome {
    let option = match first.as_encoded_bytes() {
        b"-h" | b"help" => "--help",
        b"-V" => "--version",
        _ => &first.to_string_lossy(),
    };
    // No folder is made for what is surely an option.
    let is_folder = |word: &OsString| !matches!(word.as_encoded_bytes(), [] | [b'-', ..]);
    match (option, rest) {
        ("--help", []) => console::print(&Page::overview().text()),
        ("--help", [name]) => {
            command(name).and_then(|command| console::print(&Page::of(command, &command.in_full()).text()))
        }
        ("--version", []) => console::print(help::VERSION),
        ("--list", []) => list(COMMANDS.iter()),
        ("--list", [set]) => list(choose("set", Linked::SETS, set)?.commands()),
        ("--install", [folder]) if is_folder(folder) => install(Path::new(folder), Linked::Always),
        ("--install", [folder, set]) if is_folder(folder) => {
            install(Path::new(folder), choose("set", Linked::SETS, set)?)
        }
        ("--man", []) => console::print(&help::man_page(None)),
        ("--man", [name]) => console::print(&help::man_page(Some(command(name)?))),
        ("--completions", [shell]) => console::print(&choose("shell", completions::SHELLS, shell)?()),
        _ => Err(match OWN_FLAGS.iter().find(|flag| flag.long == option) {
            Some(flag) => {
                Failure::usage(FAILED, &format!("{option} takes {}", flag.value.unwrap_or("nothing")))
            }
            None => unknown(option),
        }),
    }
}

fn list<'a>(commands: impl Iterator<Item = &'a Command>) -> Outcome {
    commands.for_each(|command| console::say(command.name));
    Ok(SUCCESS)
}

fn command(name: &OsStr) -> Result<&'static Command, Failure> {
    Command::named(name).ok_or_else(|| unknown(&name.to_string_lossy()))
}

fn choose<T: Copy, const N: usize>(kind: &str, choices: [(&str, T); N], typed: &OsStr) -> Result<T, Failure> {
    choices.iter().find(|&&(name, _)| typed == name).map(|&(_, choice)| choice).ok_or_else(|| {
        let names = choices.map(|(name, _)| name).join(", ");
        Failure::new(FAILED, format!("there is no {kind} `{}`; choose from {names}", typed.display()))
    })
}

fn unknown(name: &str) -> Failure {
    let kind = if name.starts_with('-') { "option" } else { "command" };
    let known = COMMANDS.iter().map(|command| command.name).chain(OWN_FLAGS.map(|flag| flag.long));
    let advice = match lexer::closest(name, known) {
        Some(near) => format!("did you mean `zipkit {near}`?"),
        None => "name a command first, as in `zipkit unzip`; `zipkit --help` lists them".into(),
    };
    Failure::new(FAILED, format!("there is no {kind} `{name}`; {advice}"))
}

/// `zipkit --install`: a link for each command, in place of nothing but an older link to a zipkit.
fn install(folder: &Path, set: Linked) -> Outcome {
    let program = std::env::current_exe().map(|path| path.canonicalize().unwrap_or(path));
    let program = program.map_err(|error| Failure::io("the running program", &error))?;
    fs::create_dir_all(folder).map_err(|error| Failure::io(folder, &error))?;
    // Beside the program a link is relative, so that the folder can be staged in one place and used in another.
    let target =
        folder.canonicalize().ok().and_then(|real| program.strip_prefix(real).ok()).unwrap_or(&program);
    let (mut count, mut code) = (0, SUCCESS);
    for path in set.commands().map(|command| folder.join(command.name)) {
        match sys::install_link(&path, target, &program) {
            Ok(()) => count += 1,
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                let kept = "is not a link to zipkit, so it is kept; move it away, or choose another folder";
                code = Failure::about(&path, kept).report();
            }
            Err(error) => return Err(Failure::io(&path, &error)),
        }
    }
    console::say(&format!("made {} in {}", console::count(count, "link"), shown(folder)));
    Ok(code)
}
