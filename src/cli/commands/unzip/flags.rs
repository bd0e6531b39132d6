//! The flags of `unzip`, which are Info-ZIP's, and the request that they stand for. Nothing else reads a flag.

use std::fs::File;
use std::io::Read;

use argh::{ArgsInfo, FromArgs};

use super::choice::Choice;
use super::exit;
use super::job::{Action, Listing, Request, Target};
use super::pager::Pager;
use super::selection::{Query, Verbosity};
use super::unlock::Passwords;
use crate::archive::create::{Roots, paths_in_list};
use crate::archive::extract::{Lowercase, Naming, Options, Overwrite, Paths, Text, Times, Unicode, Wanted};
use crate::archive::filter::{Case, Syntax, Wildcards};
use crate::archive::open::Purpose;
use crate::cli::commands::files::STDIN;
use crate::cli::front::args::{Arg, ArgRules, Negation};
use crate::cli::report::failure::{Failure, SUCCESS};
use crate::parallel::Threads;
use crate::sys::{self, Stdio};
use crate::zip::{Charset, Fallback};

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
    operands: Vec<Arg>,
    /// list the entries
    #[argh(switch, short = 'l')]
    list: bool,
    /// list them with methods and CRCs
    #[argh(switch, short = 'v')]
    verbose: bool,
    /// list only their names; also -Z1
    #[argh(switch)]
    names: bool,
    /// list them as JSON, one object to a line
    #[argh(switch)]
    json: bool,
    /// check the entries, and write nothing
    #[argh(switch, short = 't')]
    test: bool,
    /// write their content to standard output
    #[argh(switch, short = 'p')]
    pipe: bool,
    /// extract into this folder
    #[argh(option, short = 'd', arg_name = "DIR")]
    destination: Option<Arg>,
    /// replace existing files without asking
    #[argh(switch, short = 'o')]
    overwrite: bool,
    /// keep existing files without asking
    #[argh(switch, short = 'n')]
    never_overwrite: bool,
    /// extract only entries that are missing, or newer than their files
    #[argh(switch, short = 'u')]
    update: bool,
    /// extract files without their folders
    #[argh(switch, short = 'j')]
    junk_paths: bool,
    /// print less; -qq prints less again
    #[argh(switch, short = 'q')]
    quiet: u8,
    /// leave out names that match
    #[argh(option, short = 'x', arg_name = "PATTERN...")]
    exclude: Vec<Arg>,
    /// take the names that match a line of this file, or of standard input for -
    #[argh(option, arg_name = "FILE")]
    include_from: Vec<Arg>,
    /// leave out the names that match a line of this file
    #[argh(option, arg_name = "FILE")]
    exclude_from: Vec<Arg>,
    /// leave out __MACOSX, .DS_Store and the ._ files of AppleDouble
    #[argh(switch)]
    no_mac: bool,
    /// drop this many folders from the start of each name, as tar does
    #[argh(option, arg_name = "N", from_str_fn(parse_component_count))]
    strip_components: Option<usize>,
    /// extract into a folder named after the archive, unless everything lies in one folder already
    #[argh(switch)]
    auto_dir: bool,
    /// read an archive that is cut short, and keep what can be decoded of a damaged entry as NAME.broken
    #[argh(switch)]
    keep_broken: bool,
    /// the password, where other users can see it (default: ask on the terminal)
    #[argh(option, short = 'P', arg_name = "PASSWORD")]
    password: Option<Arg>,
    /// read passwords from this file, one to a line
    #[argh(option, arg_name = "FILE")]
    password_file: Option<Arg>,
    /// the code page of names that are not UTF-8, such as CP437, CP850, CP1251, Shift-JIS or GBK;
    /// raw keeps their bytes (default: detected)
    #[argh(option, short = 'O', arg_name = "CHARSET")]
    charset: Option<Charset>,
    /// refuse an archive whose content is larger than this, such as 500M or 2G
    #[argh(option, arg_name = "SIZE", from_str_fn(parse_size))]
    max_size: Option<u64>,
    /// threads to use (default: one per core)
    #[argh(option, arg_name = "N", default = "Threads::AllCores")]
    threads: Threads,
    /// extract only entries that are newer than their files, and make no new ones
    #[argh(switch, short = 'f')]
    freshen: bool,
    /// rename existing files to NAME~ without asking
    #[argh(switch, short = 'B')]
    backup: bool,
    /// like -p, with each entry's name before it
    #[argh(switch, short = 'c')]
    stdout: bool,
    /// show only the archive's comment
    #[argh(switch, short = 'z')]
    comment: bool,
    /// give the archive the time of its newest file, and extract nothing
    #[argh(switch, short = 'T')]
    timestamp: bool,
    /// give Unix line ends to entries marked as text; -aa, to all
    #[argh(switch, short = 'a')]
    text: u8,
    /// cancel an earlier -a
    #[argh(switch, short = 'b')]
    binary: bool,
    /// match patterns in either case
    #[argh(switch, short = 'C')]
    ignore_case: bool,
    /// let only ** match /
    #[argh(switch, short = 'W')]
    wild_stop_dirs: bool,
    /// lowercase the names from MS-DOS, VMS and their kin; -LL, all names
    #[argh(switch, short = 'L')]
    lowercase: u8,
    /// spell Unicode names in ASCII, as #U00e9; -UU takes names as plain bytes
    #[argh(switch, short = 'U')]
    escape_unicode: u8,
    /// do not restore the times of folders; -DD, nor those of files
    #[argh(switch, short = 'D')]
    skip_times: u8,
    /// restore users and groups
    #[argh(switch, short = 'X')]
    restore_owner: bool,
    /// restore the set-user-ID, set-group-ID and sticky bits
    #[argh(switch, short = 'K')]
    keep_setid: bool,
    /// keep .. in names, so that entries can land outside the destination
    #[argh(switch)]
    allow_parents: bool,
    /// keep control characters in the names of files (default)
    #[argh(switch)]
    #[expect(dead_code, reason = "it asks for what is always done")]
    control_characters: bool,
    /// keep the ;1 of names from VMS; with no archive, show the version
    #[argh(switch, short = 'V')]
    vms_versions: bool,
    /// add RISC OS file types to names, as ,fff
    #[argh(switch, short = 'F')]
    acorn_types: bool,
    /// on a terminal, pause after each screen
    #[argh(switch, short = 'M')]
    more: bool,
}

/// How Info-ZIP's `unzip` reads its command line, and which of its flags zipkit refuses.
pub(super) const RULES: ArgRules = ArgRules {
    usage_code: exit::USAGE,
    bare_is_help: true,
    aliases: &[("-Z1", "--names"), ("-Z -1", "--names")],
    // Some distributions have -I for the code page of names from Unix.
    shorts: &[(":", "--allow-parents"), ("^", "--control-characters"), ("I", "--charset")],
    negation: Negation::Leading,
    opposites: &[["--text", "--binary"]],
    // To Info-ZIP, `unzip -x ARCHIVE` and `unzip -e ARCHIVE` mean "extract".
    idle_at_first: b"xe",
    lists: &["--exclude"],
    destructive: &["--overwrite"],
    after_dashes: &["-d", "-x"],
    refused: &[
        ("-Z", "it runs zipinfo only as the first option"),
        ("-A", "it is for the OS/2 library"),
        ("-E", FOR_CLASSIC_MAC),
        ("-i", FOR_CLASSIC_MAC),
        ("-J", "it is for BeOS and classic Mac OS"),
        ("-N", "it is for the Amiga"),
        ("-s", "it is for MS-DOS, OS/2 and Windows"),
        ("-$", "it is for MS-DOS, OS/2 and Windows"),
        ("-S", FOR_VMS),
        ("-Y", FOR_VMS),
        ("-2", FOR_VMS),
        ("-/", "it is for RISC OS"),
    ],
    established: &[
        "--charset",
        "--destination",
        "--exclude",
        "--json",
        "--junk-paths",
        "--list",
        "--max-size",
        "--names",
        "--never-overwrite",
        "--overwrite",
        "--pipe",
        "--quiet",
        "--test",
        "--threads",
        "--verbose",
    ],
    newer: &[
        "--auto-dir",
        "--exclude-from",
        "--include-from",
        "--keep-broken",
        "--no-mac",
        "--strip-components",
    ],
    environment: &[&["UNZIP", "UNZIPOPT"]],
    switches_to: Some(("-Z", "zipinfo")),
    ..ArgRules::PLAIN
};

const FOR_CLASSIC_MAC: &str = "it is for classic Mac OS";
const FOR_VMS: &str = "it is for VMS";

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

pub fn parse_component_count(text: &str) -> Result<usize, String> {
    text.parse().map_err(|_| "expected a number of folders, such as 1".into())
}

/// The patterns in these files, which are read as `zip` reads its lists.
fn listed_patterns(files: &[Arg]) -> Result<Vec<Vec<u8>>, Failure> {
    let mut patterns = Vec::new();
    for file in files {
        let mut list = Vec::new();
        let (name, read) = match file.bytes() {
            b"-" => (STDIN.as_ref(), Stdio::In.read_to_end(&mut list)),
            _ => (file.path(), File::open(file.path()).and_then(|mut file| file.read_to_end(&mut list))),
        };
        read.map_err(|error| Failure::io(name, &error).with_code(exit::USAGE))?;
        patterns.extend(
            paths_in_list(&list, &Roots::default()).iter().map(|line| sys::names::portable(line).into()),
        );
    }
    Ok(patterns)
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

    /// Whether it only asks for the version.
    pub(super) fn wants_version(&self) -> bool {
        self.operands.is_empty() && (self.verbose || self.vms_versions)
    }

    pub(super) fn into_request(self) -> Result<Request, Failure> {
        let usage = |mistake| Failure::usage(exit::USAGE, mistake);
        let (archive, include) =
            self.operands.split_first().ok_or_else(|| usage("name the archive to read"))?;
        let (action, options) = (self.action(), self.options());
        self.check(&action).map_err(usage)?;
        if self.destination.is_some() && !matches!(action, Action::Extract(_)) && self.quiet == 0 {
            Failure::new(SUCCESS, "nothing is extracted, so -d is ignored".into()).report();
        }
        if action == Action::Timestamp && archive.bytes() == b"-" {
            return Err(usage("-T cannot set the time of standard input; name a file"));
        }
        let choice = if action == Action::Comment { Choice::default() } else { self.choice(include)? };
        let query = Query {
            archive: archive.path().into(),
            choice,
            naming: options.naming,
            charset: self.charset,
            purpose: match action {
                _ if self.keep_broken => Purpose::Rescue,
                Action::Test | Action::Pipe | Action::Extract(_) => Purpose::Read,
                Action::List(_) | Action::Comment | Action::Timestamp => Purpose::List,
            },
            fallback: Fallback::Lenient,
            verbosity: by_count(self.quiet, [Verbosity::Normal, Verbosity::Quiet, Verbosity::Silent]),
            pager: Pager::new(self.more),
        };
        Ok(Request {
            query,
            action,
            options,
            passwords: Passwords::given(self.password.as_slice(), self.password_file.as_ref())
                .map_err(|failure| failure.with_code(exit::USAGE))?,
            max_size: self.max_size,
            shows_details: self.quiet == 0 && !(self.pipe || self.names || self.json),
        })
    }

    fn choice(&self, operands: &[Arg]) -> Result<Choice, Failure> {
        let mut choice = Choice::new(syntax(self.wild_stop_dirs, self.ignore_case), operands, &self.exclude);
        choice.include.extend(listed_patterns(&self.include_from)?);
        // With no pattern at all, every entry would be taken.
        if let Some(list) = self.include_from.first().filter(|_| choice.include.is_empty()) {
            let cause = "this list is empty, so no entry is taken; put one name or pattern on each line";
            return Err(Failure::about(list.path(), cause).with_code(exit::NO_MATCH));
        }
        let listed_exclude = listed_patterns(&self.exclude_from)?;
        Ok(Choice { listed_exclude, drops_mac_metadata: self.no_mac, ..choice })
    }

    fn action(&self) -> Action {
        match self {
            Unzip { timestamp: true, .. } => Action::Timestamp,
            Unzip { comment: true, .. } => Action::Comment,
            Unzip { test: true, .. } => Action::Test,
            Unzip { json: true, .. } => Action::List(Listing::Json),
            Unzip { names: true, .. } => Action::List(Listing::Names),
            Unzip { verbose: true, .. } => Action::List(Listing::Long),
            Unzip { list: true, .. } => Action::List(Listing::Short),
            _ if self.pipe || self.stdout => Action::Pipe,
            _ => Action::Extract(Target {
                root: self.destination.as_ref().map(|word| word.path().into()).unwrap_or_default(),
                gives_own_folders: self.auto_dir,
            }),
        }
    }

    /// Refuses flags that contradict each other.
    fn check(&self, action: &Action) -> Result<(), &'static str> {
        let (pipes, updates) = (self.pipe || self.stdout, self.update || self.freshen);
        let extracts = matches!(action, Action::Extract(_));
        let inputs = self.operands.iter().take(1).chain(&self.include_from).chain(&self.exclude_from);
        if !extracts && (self.auto_dir || self.strip_components.is_some()) {
            Err("--auto-dir and --strip-components say where files go, so they are only for extracting")
        } else if !extracts && *action != Action::Pipe && self.keep_broken {
            Err("--keep-broken is only for extracting, and for -p and -c")
        } else if self.auto_dir && self.operands.first().is_some_and(|archive| archive.bytes() == b"-") {
            Err("--auto-dir needs the archive's name, and standard input has none; use -d DIR")
        } else if inputs.filter(|input| input.bytes() == b"-").count() > 1 {
            Err("standard input can be only one of the archive and the lists; name a file for the others")
        } else if (self.json || self.names)
            && (!matches!(action, Action::List(_)) || pipes || self.json && self.names)
        {
            Err("give only one of --json, -Z1, -t, -p, -c, -z and -T")
        } else if self.test && self.stdout || updates && (self.test || pipes) {
            Err("give only one of -t, -c and -p, and none of them with -u or -f")
        } else if self.freshen && self.never_overwrite {
            Err("-f only replaces files, and -n forbids that; give one of them")
        } else {
            Ok(())
        }
    }

    fn options(&self) -> Options {
        let lowercase =
            by_count(self.lowercase, [Lowercase::Never, Lowercase::FromUppercaseHosts, Lowercase::Always]);
        Options {
            naming: Naming { lowercase, unicode: unicode(self.escape_unicode) },
            stripped_components: self.strip_components.unwrap_or(0),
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
            keeps_broken: self.keep_broken,
            threads: self.threads,
        }
    }
}
