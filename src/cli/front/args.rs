//! The one argument front. argh takes only UTF-8 and one flag per word; this step accepts what the old tools
//! do (`-dc9`, `-ofile`, `--level=9`, `--std`, the last value winning) and rewrites it for argh.

use std::ffi::OsString;
use std::path::Path;

use argh::{CommandInfoWithArgs, FlagInfo, FlagInfoKind, FromArgValue, Optionality};

use crate::cli::report::failure::FAILED;
use crate::sys;

/// How a command's arguments differ from the plain kind, because the tool that it replaces has them so.
#[derive(Clone, Copy)]
pub struct ArgRules {
    /// The exit code for bad arguments.
    pub usage_code: u8,
    /// Whether `-h` and bad arguments both print the help and fail.
    pub help_is_failure: bool,
    /// Whether no arguments, typed at a terminal, ask for the help.
    pub bare_is_help: bool,
    /// Other spellings, of one word or two, each with the word it stands for.
    pub aliases: &'static [(&'static str, &'static str)],
    /// Options that take every word up to the next option, or up to a lone `@`.
    pub lists: &'static [&'static str],
    /// Letters that mean nothing before the first operand.
    pub idle_at_first: &'static [u8],
    /// Pairs of switches of which the later cancels the earlier.
    pub opposites: &'static [[&'static str; 2]],
    /// The old tool's flags of two letters, which must not be read as two of ours.
    pub lacking: &'static [&'static str],
    /// An environment variable that holds defaults, and the only options that are taken from it.
    pub defaults: Option<(&'static str, &'static [&'static str])>,
}

impl ArgRules {
    pub const PLAIN: ArgRules = ArgRules {
        usage_code: FAILED,
        help_is_failure: false,
        bare_is_help: false,
        aliases: &[],
        lists: &[],
        idle_at_first: &[],
        opposites: &[],
        lacking: &[],
        defaults: None,
    };
}

/// An argument, with its bytes as they were given.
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

const HELP: &str = "--help";
const VERSION: &str = "--version";
/// A command with this option also takes `-0`, `-9` and so on.
pub const LEVEL: &str = "--level";

type Problem = String;

struct Front<'a> {
    flags: &'a [FlagInfo<'a>],
    rules: &'a ArgRules,
    rest: std::slice::Iter<'a, OsString>,
    given: Vec<(&'a str, Option<&'a [u8]>)>,
}

pub fn normalise(
    info: &CommandInfoWithArgs,
    rules: &ArgRules,
    arguments: &[OsString],
) -> Result<Request, Problem> {
    if arguments.is_empty() && rules.bare_is_help && std::io::IsTerminal::is_terminal(&std::io::stdin()) {
        return Ok(Request::Help);
    }
    let mut front = Front { flags: info.flags, rules, rest: [].iter(), given: Vec::new() };
    let defaults: Vec<OsString>;
    if let Some((variable, allowed)) = rules.defaults {
        defaults =
            std::env::var(variable).unwrap_or_default().split_whitespace().map(OsString::from).collect();
        // Builds also use the variable for the program's path, so nothing else in it is an error.
        let _ = front.read(&defaults);
        front.given.retain(|(long, _)| allowed.contains(long));
    }
    let operands = front.read(arguments)?;
    match front.given.last() {
        Some((HELP, _)) => return Ok(Request::Help),
        Some((VERSION, _)) => return Ok(Request::Version),
        _ => {}
    }
    count_operands(info, &operands)?;
    let flags =
        front.given.iter().flat_map(|&(long, value)| std::iter::once(long.into()).chain(value.map(escape)));
    let operands = operands.iter().map(|word| escape(word.as_encoded_bytes()));
    Ok(Request::Run(flags.chain(["--".into()]).chain(operands).collect()))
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

impl<'a> Front<'a> {
    /// Notes the options, up to any that ends the reading, and returns the operands.
    fn read(&mut self, words: &'a [OsString]) -> Result<Vec<&'a OsString>, Problem> {
        self.rest = words.iter();
        let mut operands = Vec::new();
        while !matches!(self.given.last(), Some((HELP | VERSION, _)))
            && let Some(word) = self.rest.next()
        {
            match self.unalias(word.as_encoded_bytes()) {
                b"--" => operands.extend(self.rest.by_ref()),
                long @ [b'-', b'-', ..] => self.long(long)?,
                [b'-', letters @ ..] if !letters.is_empty() => self.cluster(letters, operands.is_empty())?,
                _ => operands.push(word),
            }
        }
        Ok(operands)
    }

    fn unalias(&mut self, word: &'a [u8]) -> &'a [u8] {
        for (alias, meant) in self.rules.aliases {
            let (first, second) = alias.split_once(' ').map_or((*alias, None), |(a, b)| (a, Some(b)));
            if first.as_bytes() == word && second.is_none_or(|second| self.skip(second)) {
                return meant.as_bytes();
            }
        }
        word
    }

    /// Takes the next word if it is this one.
    fn skip(&mut self, word: &str) -> bool {
        self.rest.as_slice().first().is_some_and(|next| next == word) && self.rest.next().is_some()
    }

    fn long(&mut self, word: &'a [u8]) -> Result<(), Problem> {
        let mut halves = word.splitn(2, |&byte| byte == b'=');
        let (name, value) = (String::from_utf8_lossy(halves.next().unwrap_or(word)), halves.next());
        let aliases = self.rules.aliases.iter().filter(|(alias, _)| alias.starts_with("--"));
        let names = self.flags.iter().map(|flag| flag.long).chain([VERSION]);
        let names = names.chain(aliases.clone().map(|&(alias, _)| alias));
        let mut fitting: Vec<&str> = names.clone().filter(|long| long.starts_with(&*name)).collect();
        if fitting.contains(&&*name) {
            fitting.retain(|&long| long == name);
        }
        match (&fitting[..], closest(&name, names)) {
            (&[typed], _) => {
                let meant = aliases.clone().find(|(alias, _)| *alias == typed).map_or(typed, |alias| alias.1);
                if value.is_some() && !self.takes_value(meant) {
                    return Err(format!("{typed} takes no value"));
                }
                match meant.split_once('=') {
                    Some((long, implied)) => self.give(long, Some(implied.as_bytes())),
                    None => self.give(meant, value),
                }
            }
            ([], Some(near)) => Err(format!("there is no option {name} (did you mean {near}?)")),
            ([], None) => Err(format!("there is no option {name}")),
            (several, _) => Err(format!("{name} could be {}", several.join(" or "))),
        }
    }

    fn cluster(&mut self, mut letters: &'a [u8], is_before_operands: bool) -> Result<(), Problem> {
        while let [letter, after @ ..] = letters {
            if is_before_operands && self.rules.idle_at_first.contains(letter) {
                letters = after;
                continue;
            }
            if let Some(lacking) =
                self.rules.lacking.iter().find(|flag| letters.starts_with(&flag.as_bytes()[1..]))
            {
                return Err(format!("there is no option {lacking}"));
            }
            let digits = letters.iter().take_while(|letter| letter.is_ascii_digit()).count();
            if digits > 0 && self.takes_value(LEVEL) {
                self.give(LEVEL, Some(&letters[..digits]))?;
                letters = &letters[digits..];
                continue;
            }
            let long = match self.flags.iter().find(|flag| flag.short == Some(char::from(*letter))) {
                Some(flag) => flag.long,
                None if *letter == b'h' => return self.give(HELP, None),
                None if *letter == b'V' => return self.give(VERSION, None),
                None => {
                    return Err(format!("there is no option -{}", sys::os_str(&[*letter]).display()));
                }
            };
            if self.takes_value(long) {
                let is_list = self.rules.lists.contains(&long);
                let after = after.strip_prefix(b"=").filter(|_| is_list).unwrap_or(after);
                return self.give(long, Some(after).filter(|value| !value.is_empty()));
            }
            self.give(long, None)?;
            letters = after;
        }
        Ok(())
    }

    fn takes_value(&self, long: &str) -> bool {
        self.flags.iter().any(|flag| flag.long == long && flag.kind != FlagInfoKind::Switch)
    }

    fn give(&mut self, long: &'a str, attached: Option<&'a [u8]>) -> Result<(), Problem> {
        if !self.takes_value(long) {
            let pairs = self.rules.opposites;
            self.given.retain(|&(earlier, _)| {
                !pairs.contains(&[earlier, long]) && !pairs.contains(&[long, earlier])
            });
            self.given.push((long, None));
            return Ok(());
        }
        let value = attached.or_else(|| self.rest.next().map(|word| word.as_encoded_bytes()));
        let is_list = self.rules.lists.contains(&long);
        // An empty `$PATTERNS` in a script must not swallow the next option.
        let value = value.filter(|value| !is_list || attached.is_some() || !value.starts_with(b"-"));
        if !is_list {
            self.given.retain(|&(earlier, _)| earlier != long);
        }
        self.given.push((long, Some(value.ok_or_else(|| format!("{long} needs a value"))?)));
        while is_list
            && attached.is_none()
            && !self.skip("@")
            && let Some(word) =
                self.rest.as_slice().first().filter(|word| !word.as_encoded_bytes().starts_with(b"-"))
        {
            self.given.push((long, Some(word.as_encoded_bytes())));
            self.rest.next();
        }
        Ok(())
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

/// The name that was probably meant.
pub fn closest<'a>(typed: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let distances = names.map(|name| (strsim::damerau_levenshtein(typed, name), name));
    distances
        .filter(|&(distance, name)| distance <= 2 && 2 * distance < name.len())
        .min_by_key(|near| near.0)
        .map(|near| near.1)
}
