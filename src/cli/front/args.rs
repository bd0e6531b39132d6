//! The one argument front. argh takes only UTF-8 and one flag per word. This step accepts what the old tools
//! do (`-dc9`, `-ofile`, `--level=9`, `--std`, the last value winning) and rewrites it for argh.

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::Path;

use argh::{CommandInfoWithArgs, FromArgValue, Optionality};

pub use super::lexer::LEVEL;
use super::lexer::{HELP, Lexer, Problem, VERSION};
pub use super::run::{ArgRules, Negation};
use crate::sys;

/// An argument, with its bytes as they were given. They need not be UTF-8, which is all that argh takes.
#[derive(Clone)]
pub struct Arg(pub OsString);

/// No real argument has this character. It marks a word whose bytes follow, one to a character.
const ESCAPED: char = '\0';

impl Arg {
    pub fn path(&self) -> &Path {
        Path::new(&self.0)
    }

    pub fn bytes(&self) -> &[u8] {
        self.0.as_encoded_bytes()
    }
}

impl FromArgValue for Arg {
    fn from_arg_value(text: &str) -> Result<Arg, String> {
        let unescape =
            |escaped: &str| sys::os_str(&escaped.chars().map(|byte| byte as u8).collect::<Vec<_>>()).into();
        Ok(Arg(text.strip_prefix(ESCAPED).map_or_else(|| text.into(), unescape)))
    }
}

fn escape(word: &[u8]) -> String {
    let escaped = |_| std::iter::once(ESCAPED).chain(word.iter().copied().map(char::from)).collect();
    str::from_utf8(word).map_or_else(escaped, String::from)
}

pub enum Request {
    Help,
    Version,
    /// Long flags, then `--`, then the operands.
    Run(Vec<String>),
}

pub fn normalise(
    info: &CommandInfoWithArgs,
    rules: &ArgRules,
    arguments: &[OsString],
) -> Result<Request, Problem> {
    if arguments.is_empty() && rules.bare_is_help && std::io::stdin().is_terminal() {
        return Ok(Request::Help);
    }
    let defaults = rules.defaults.map(|(variable, allowed)| (words_of(variable), allowed));
    let environment: Vec<_> =
        rules.environment.iter().filter_map(|group| first_with_options(group)).collect();
    let mut lexer = Lexer::new(info.flags, rules);
    if let Some((words, allowed)) = &defaults {
        // Builds also use the variable for the program's path, so nothing else in it is an error.
        let _ = lexer.read(words);
        lexer.given.retain(|(long, _)| allowed.contains(long));
    }
    for (variable, words) in &environment {
        let operands =
            lexer.read(words).map_err(|problem| format!("in the variable {variable}, {problem}"))?;
        if let Some(operand) = operands.first() {
            return Err(format!(
                "the variable {variable} may hold only options, but has `{}`",
                operand.display()
            ));
        }
    }
    lexer.end_environment();
    let operands = lexer.read(arguments)?;
    match lexer.given.last() {
        Some((HELP, _)) => return Ok(Request::Help),
        Some((VERSION, _)) => return Ok(Request::Version),
        _ => {}
    }
    count_operands(info, &operands)?;
    let flags =
        lexer.given.iter().flat_map(|&(long, value)| std::iter::once(long.into()).chain(value.map(escape)));
    let operands = operands.iter().map(|word| escape(word.as_encoded_bytes()));
    Ok(Request::Run(flags.chain(["--".into()]).chain(operands).collect()))
}

fn first_with_options(variables: &[&'static str]) -> Option<(&'static str, Vec<OsString>)> {
    let mut all = variables.iter().map(|&variable| (variable, words_of(variable)));
    all.find(|(_, words)| words.first().is_some_and(|word| word.as_encoded_bytes().starts_with(b"-")))
}

/// A variable's value, split at white space that is not between double quotes.
fn words_of(variable: &str) -> Vec<OsString> {
    let value = std::env::var_os(variable).unwrap_or_default();
    let mut is_quoted = false;
    let is_separator = |&byte: &u8| {
        is_quoted ^= byte == b'"';
        !is_quoted && byte.is_ascii_whitespace()
    };
    let unquoted = |word: &[u8]| {
        sys::os_str(word.strip_prefix(b"\"").and_then(|word| word.strip_suffix(b"\"")).unwrap_or(word)).into()
    };
    value.as_encoded_bytes().split(is_separator).filter(|word| !word.is_empty()).map(unquoted).collect()
}

fn count_operands(info: &CommandInfoWithArgs, operands: &[&OsString]) -> Result<(), Problem> {
    let takes_any_number =
        info.positionals.iter().any(|operand| operand.optionality == Optionality::Repeating);
    match (info.positionals.get(operands.len()), operands.get(info.positionals.len())) {
        (Some(missing), _) if missing.optionality == Optionality::Required => {
            Err(format!("missing {}, {}", missing.name, missing.description))
        }
        (_, Some(extra)) if !takes_any_number => Err(format!("unexpected argument `{}`", extra.display())),
        _ => Ok(()),
    }
}

/// argh's complaint about a value, in the style of ours.
pub fn reword(complaint: &str) -> String {
    let parts =
        complaint.strip_prefix("Error parsing option '").and_then(|rest| rest.split_once("' with value '"));
    parts.map_or_else(
        || complaint.into(),
        |(option, rest)| format!("{option} `{}", rest.replacen("': ", "`: ", 1)),
    )
}
