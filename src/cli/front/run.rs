//! What a command gives the front: its arguments, the rules for spelling them, and the work.

use argh::{ArgsInfo, FromArgs};

use crate::cli::report::failure::{FAILED, Outcome};

pub const VERSION: &str = concat!("zipkit ", env!("CARGO_PKG_VERSION"), "\n");

/// A command's arguments, and what it does with them.
pub trait Run: FromArgs + ArgsInfo {
    const ARG_RULES: ArgRules = ArgRules::PLAIN;

    fn run(self) -> Outcome;
}

type Names = &'static [&'static str];
type Pairs = &'static [(&'static str, &'static str)];

/// How a flag is taken back. That cancels one earlier use of it, or gives its opposite if it is the first of a pair.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Negation {
    None,
    /// `-X-` and `--no-extra-`, for these flags.
    Trailing(Names),
    /// `--q` and `-p-L`, for any switch.
    Leading,
}

/// How a command's arguments differ from the plain kind, because the tool that it replaces has them so.
#[derive(Clone, Copy)]
pub struct ArgRules {
    /// The exit code for bad arguments.
    pub usage_code: u8,
    /// Whether `-h` and bad arguments both print the help and fail.
    pub help_is_failure: bool,
    /// Whether no arguments, typed at a terminal, ask for the help.
    pub bare_is_help: bool,
    /// Other spellings, of one word or two, each with the word that it stands for.
    pub aliases: Pairs,
    /// Short flags that argh cannot describe, such as `FS`, each with its long flag. They have no dash here.
    pub shorts: Pairs,
    /// Whether `-n=VALUE` means `-n VALUE`. It always does for a list.
    pub short_takes_equals: bool,
    pub negation: Negation,
    /// Pairs of switches of which the later cancels the earlier.
    pub opposites: &'static [[&'static str; 2]],
    /// Pairs of which the first cancels an earlier use of the second, but not the other way round.
    pub overrides: Pairs,
    /// Options that take every word up to the next option, or up to a lone `@`.
    pub lists: Names,
    /// Letters that mean nothing before the first operand.
    pub idle_at_first: &'static [u8],
    /// Short options that still count after `--`, once there has been an operand.
    pub after_dashes: Names,
    /// The option whose value is any word that starts with one dash, as funzip's password does.
    pub dash_value: Option<&'static str>,
    /// The other tool's flags that are not offered, each with the reason.
    pub refused: Pairs,
    /// Flags that remove or replace something. None is ever suggested for a misspelt flag.
    pub destructive: Names,
    /// Long flags and aliases that keep their abbreviations when a newer flag starts the same way.
    pub established: Names,
    /// Long flags that are newer than all the rest, and take only the abbreviations that meant nothing before them.
    pub newer: Names,
    /// An environment variable that holds defaults, and the only options that are taken from it.
    pub defaults: Option<(&'static str, Names)>,
    /// Environment variables that hold any options. Of each group, the first that starts with `-` is read:
    /// build files also use these names for the program's path.
    pub environment: &'static [Names],
    /// A first argument that starts this way runs the other command, as `unzip -Z` runs zipinfo.
    pub switches_to: Option<(&'static str, &'static str)>,
}

impl ArgRules {
    pub const PLAIN: ArgRules = ArgRules {
        usage_code: FAILED,
        help_is_failure: false,
        bare_is_help: false,
        aliases: &[],
        shorts: &[],
        short_takes_equals: false,
        negation: Negation::None,
        opposites: &[],
        overrides: &[],
        lists: &[],
        idle_at_first: &[],
        after_dashes: &[],
        dash_value: None,
        refused: &[],
        destructive: &[],
        established: &[],
        newer: &[],
        defaults: None,
        environment: &[],
        switches_to: None,
    };
}
