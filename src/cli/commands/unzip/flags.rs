//! The flags of `unzip`, which are Info-ZIP's, and the options that they stand for.

use argh::{ArgsInfo, FromArgs};

use crate::archive::extract::{Lowercase, Naming, Options, Overwrite, Paths, Text, Times, Unicode, Wanted};
use crate::archive::filter::{Case, Syntax, Wildcards};
use crate::cli::front::args::Arg;
use crate::parallel::Threads;
use crate::zip::Charset;

/// Extracts the entries of ARCHIVE, or those that match a PATTERN, with their modes, times and links.
/// Nothing is written outside the destination, and no file appears until its content has been checked.
/// With -Z as the first option it is zipinfo. UNZIP or UNZIPOPT may hold options, and a second dash, as in --q,
/// takes one back.
#[derive(FromArgs, ArgsInfo, Default)]
#[argh(
    example = "zipkit unzip photos.zip -d copy",
    example = "zipkit unzip -l photos.zip '*.jpg'",
    error_code(1, "a warning: a file was kept, a name was changed, or the password fits only some entries"),
    error_code(2, "an entry is damaged or was refused, or DIR cannot be made"),
    error_code(3, "the central directory is damaged"),
    error_code(5, "a password is needed, and there is no terminal to ask on"),
    error_code(9, "the archive is missing, or is not a zip"),
    error_code(10, "bad arguments"),
    error_code(11, "a pattern matched nothing"),
    error_code(12, "entries overlap"),
    error_code(50, "a file could not be written, or there is no room"),
    error_code(81, "an entry's method or cipher is not supported, or a part of a split archive is missing"),
    error_code(82, "the password fits no entry")
)]
pub struct Unzip {
    /// the archive, with or without .zip, or - for standard input; then the names to take, in which *
    /// matches / too
    #[argh(positional, arg_name = "ARCHIVE PATTERN")]
    pub(super) operands: Vec<Arg>,
    /// list the entries
    #[argh(switch, short = 'l')]
    pub(super) list: bool,
    /// list them with methods and CRCs
    #[argh(switch, short = 'v')]
    pub(super) verbose: bool,
    /// list only their names; also -Z1
    #[argh(switch)]
    pub(super) names: bool,
    /// list them as JSON, one object to a line
    #[argh(switch)]
    pub(super) json: bool,
    /// check the entries, and write nothing
    #[argh(switch, short = 't')]
    pub(super) test: bool,
    /// write their content to standard output
    #[argh(switch, short = 'p')]
    pub(super) pipe: bool,
    /// extract into this folder
    #[argh(option, short = 'd', arg_name = "DIR")]
    pub(super) destination: Option<Arg>,
    /// replace existing files without asking
    #[argh(switch, short = 'o')]
    pub(super) overwrite: bool,
    /// keep existing files without asking
    #[argh(switch, short = 'n')]
    pub(super) never_overwrite: bool,
    /// extract only entries that are missing, or newer than their files
    #[argh(switch, short = 'u')]
    pub(super) update: bool,
    /// extract files without their folders
    #[argh(switch, short = 'j')]
    pub(super) junk_paths: bool,
    /// print less; -qq prints less again
    #[argh(switch, short = 'q')]
    pub(super) quiet: u8,
    /// leave out names that match
    #[argh(option, short = 'x', arg_name = "PATTERN...")]
    pub(super) exclude: Vec<Arg>,
    /// the password, where other users can see it (default: ask on the terminal)
    #[argh(option, short = 'P', arg_name = "PASSWORD")]
    pub(super) password: Option<Arg>,
    /// read passwords from this file, one to a line
    #[argh(option, arg_name = "FILE")]
    pub(super) password_file: Option<Arg>,
    /// the code page of names that are not UTF-8, such as CP437, CP850, CP1251, Shift-JIS or GBK;
    /// raw keeps their bytes (default: detected)
    #[argh(option, short = 'O', arg_name = "CHARSET")]
    pub(super) charset: Option<Charset>,
    /// refuse an archive whose content is larger than this, such as 500M or 2G
    #[argh(option, arg_name = "SIZE", from_str_fn(parse_size))]
    pub(super) max_size: Option<u64>,
    /// threads to use (default: one per core)
    #[argh(option, arg_name = "N", default = "Threads::AllCores")]
    pub(super) threads: Threads,
    /// extract only entries that are newer than their files, and make no new ones
    #[argh(switch, short = 'f')]
    pub(super) freshen: bool,
    /// rename existing files to NAME~ without asking
    #[argh(switch, short = 'B')]
    pub(super) backup: bool,
    /// like -p, with each entry's name before it
    #[argh(switch, short = 'c')]
    pub(super) stdout: bool,
    /// show only the archive's comment
    #[argh(switch, short = 'z')]
    pub(super) comment: bool,
    /// give the archive the time of its newest file, and extract nothing
    #[argh(switch, short = 'T')]
    pub(super) timestamp: bool,
    /// give Unix line ends to entries marked as text; -aa, to all
    #[argh(switch, short = 'a')]
    pub(super) text: u8,
    /// cancel an earlier -a
    #[argh(switch, short = 'b')]
    pub(super) binary: bool,
    /// match patterns in either case
    #[argh(switch, short = 'C')]
    pub(super) ignore_case: bool,
    /// let only ** match /
    #[argh(switch, short = 'W')]
    pub(super) wild_stop_dirs: bool,
    /// lowercase the names from MS-DOS, VMS and their kin; -LL, all names
    #[argh(switch, short = 'L')]
    pub(super) lowercase: u8,
    /// spell Unicode names in ASCII, as #U00e9; -UU takes names as plain bytes
    #[argh(switch, short = 'U')]
    pub(super) escape_unicode: u8,
    /// do not restore the times of folders; -DD, nor those of files
    #[argh(switch, short = 'D')]
    pub(super) skip_times: u8,
    /// restore users and groups
    #[argh(switch, short = 'X')]
    pub(super) restore_owner: bool,
    /// restore the set-user-ID, set-group-ID and sticky bits
    #[argh(switch, short = 'K')]
    pub(super) keep_setid: bool,
    /// keep .. in names, so that entries can land outside the destination
    #[argh(switch)]
    pub(super) allow_parents: bool,
    /// keep control characters in the names of files (default)
    #[argh(switch)]
    #[expect(dead_code, reason = "it asks for what is always done")]
    pub(super) control_characters: bool,
    /// keep the ;1 of names from VMS; with no archive, show the version
    #[argh(switch, short = 'V')]
    pub(super) vms_versions: bool,
    /// add RISC OS file types to names, as ,fff
    #[argh(switch, short = 'F')]
    pub(super) acorn_types: bool,
    /// on a terminal, pause after each screen
    #[argh(switch, short = 'M')]
    pub(super) more: bool,
}

fn parse_size(text: &str) -> Result<u64, String> {
    let (digits, unit) =
        text.split_at(text.find(|digit: char| !digit.is_ascii_digit()).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
    let size = digits
        .parse::<u64>()
        .ok()
        .zip(power)
        .and_then(|(number, power)| number.checked_mul(1 << (10 * power)));
    size.ok_or_else(|| "expected a number of bytes, alone or with K, M, G or T".into())
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Timestamp,
    Comment,
    Test,
    List,
    Pipe,
    Extract,
}

/// The choice for a flag that was given `count` times.
fn by_count<T: Copy>(count: u8, choices: [T; 3]) -> T {
    choices[usize::from(count.min(2))]
}

/// What `-U` means when it is given `count` times.
pub fn unicode(count: u8) -> Unicode {
    by_count(count, [Unicode::Decoded, Unicode::Escaped, Unicode::Ignored])
}

/// What `-W` and `-C` mean.
pub fn syntax(stops_at_slash: bool, ignores_case: bool) -> Syntax {
    Syntax {
        wildcards: if stops_at_slash { Wildcards::StopAtSlash } else { Wildcards::MatchSlash },
        case: if ignores_case { Case::Ignored } else { Case::Sensitive },
    }
}

impl Unzip {
    /// `unzip -oq ARCHIVE`.
    pub fn quietly_replacing(archive: Arg, threads: Threads) -> Unzip {
        Unzip { operands: vec![archive], overwrite: true, quiet: 1, threads, ..Unzip::default() }
    }

    pub(super) fn action(&self) -> Action {
        match self {
            Unzip { timestamp: true, .. } => Action::Timestamp,
            Unzip { comment: true, .. } => Action::Comment,
            Unzip { test: true, .. } => Action::Test,
            _ if self.list || self.verbose || self.names || self.json => Action::List,
            _ if self.pipe || self.stdout => Action::Pipe,
            _ => Action::Extract,
        }
    }

    /// Refuses flags that contradict each other.
    pub(super) fn check(&self) -> Result<(), &'static str> {
        let (pipes, updates) = (self.pipe || self.stdout, self.update || self.freshen);
        if (self.json || self.names) && (self.action() != Action::List || pipes || self.json && self.names) {
            Err("give only one of --json, -Z1, -t, -p, -c, -z and -T")
        } else if self.test && self.stdout || updates && (self.test || pipes) {
            Err("give only one of -t, -c and -p, and none of them with -u or -f")
        } else if self.freshen && self.never_overwrite {
            Err("-f only replaces files, and -n forbids that; give one of them")
        } else {
            Ok(())
        }
    }

    /// Whether standard output is for people, and they want the details.
    pub(super) fn shows_details(&self) -> bool {
        self.quiet == 0 && !(self.pipe || self.names || self.json)
    }

    pub(super) fn options(&self) -> Options {
        let lowercase =
            by_count(self.lowercase, [Lowercase::Never, Lowercase::FromUppercaseHosts, Lowercase::Always]);
        Options {
            naming: Naming { lowercase, unicode: unicode(self.escape_unicode) },
            paths: match self {
                Unzip { junk_paths: true, .. } => Paths::Junked,
                Unzip { allow_parents: true, .. } => Paths::WithParents,
                _ => Paths::Inside,
            },
            overwrite: match self {
                Unzip { never_overwrite: true, .. } => Overwrite::Never,
                Unzip { overwrite: true, .. } => Overwrite::Always,
                _ => Overwrite::Ask,
            },
            makes_backups: self.backup,
            wanted: match self {
                Unzip { freshen: true, .. } => Wanted::Newer,
                Unzip { update: true, .. } => Wanted::NewerOrMissing,
                _ => Wanted::All,
            },
            text: if self.binary {
                Text::None
            } else {
                by_count(self.text, [Text::None, Text::Marked, Text::All])
            },
            times: by_count(self.skip_times, [Times::All, Times::FilesOnly, Times::None]),
            keeps_special_bits: self.keep_setid,
            restores_owners: self.restore_owner,
            keeps_vms_versions: self.vms_versions,
            adds_acorn_types: self.acorn_types,
            keeps_deflated: false,
            threads: self.threads,
        }
    }
}
