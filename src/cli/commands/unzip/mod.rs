//! `unzip`: the flags, which are Info-ZIP's, and the choice of archive and entries.

mod extract;
mod list;
mod read;
mod selection;

use std::io::{self, IsTerminal};
use std::path::Path;

use argh::{ArgsInfo, FromArgs};

use super::files::STDIN;
use super::open_zip;
use crate::archive::Filter;
use crate::archive::extract::find_archives;
use crate::cli::front::args::{Arg, ArgRules};
use crate::cli::front::help;
use crate::cli::front::run::Run;
use crate::cli::report::console;
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::cli::report::progress;
use crate::io::Error;
use crate::parallel::Threads;
use crate::zip::{Archive, Charset, FormatError};
use selection::Selection;

mod exit {
    pub const WARNED: u8 = 1;
    pub const BAD_ENTRY: u8 = 2;
    pub const BAD_ARCHIVE: u8 = 3;
    pub const NO_ARCHIVE: u8 = 9;
    pub const USAGE: u8 = 10;
    pub const NO_MATCH: u8 = 11;
    pub const OVERLAP: u8 = 12;
    pub const CANNOT_WRITE: u8 = 50;
    pub const UNSUPPORTED: u8 = 81;

    /// The numbers are not in order of gravity.
    pub fn worse(a: u8, b: u8) -> u8 {
        let gravity = [
            super::SUCCESS,
            WARNED,
            NO_MATCH,
            UNSUPPORTED,
            BAD_ENTRY,
            BAD_ARCHIVE,
            NO_ARCHIVE,
            OVERLAP,
            CANNOT_WRITE,
        ];
        std::cmp::max_by_key(a, b, |code| gravity.iter().position(|other| other == code))
    }
}

/// Extracts the entries of ARCHIVE, or those that match a PATTERN, with their modes, times and links.
/// Nothing is written outside the destination, and no file appears until its CRC has been checked.
/// Encrypted entries and split archives are not read.
#[derive(FromArgs, ArgsInfo, Default)]
#[argh(
    example = "zipkit unzip photos.zip -d copy",
    example = "zipkit unzip -l photos.zip '*.jpg'",
    error_code(1, "a warning: an existing file was kept, or an unsafe name was changed"),
    error_code(2, "an entry is damaged or was refused, or DIR cannot be made"),
    error_code(3, "the central directory is damaged"),
    error_code(9, "the archive is missing, or is not a zip"),
    error_code(10, "bad arguments"),
    error_code(11, "a pattern matched nothing"),
    error_code(12, "entries overlap"),
    error_code(50, "a file could not be written, or there is no room"),
    error_code(81, "an entry is encrypted or uses another method, or the archive is split")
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
    /// extract files without their folders
    #[argh(switch, short = 'j')]
    junk_paths: bool,
    /// print less; -qq prints less again
    #[argh(switch, short = 'q')]
    quiet: u8,
    /// leave out names that match
    #[argh(option, short = 'x', arg_name = "PATTERN...")]
    exclude: Vec<Arg>,
    /// the code page of names that are not UTF-8, such as CP437, CP866, Shift-JIS, GBK, Big5 or EUC-KR;
    /// raw keeps their bytes (default: detected)
    #[argh(option, short = 'O', arg_name = "CHARSET")]
    charset: Option<Charset>,
    /// refuse an archive whose content is larger than this, such as 500M or 2G
    #[argh(option, arg_name = "SIZE", from_str_fn(parse_size))]
    max_size: Option<u64>,
    /// threads to use (default: one per core)
    #[argh(option, arg_name = "N", default = "Threads::AllCores")]
    threads: Threads,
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

impl Run for Unzip {
    const ARG_RULES: ArgRules = ArgRules {
        usage_code: exit::USAGE,
        bare_is_help: true,
        aliases: &[("-Z1", "--names"), ("-Z -1", "--names")],
        // To Info-ZIP, `unzip -x ARCHIVE` means "extract".
        idle_at_first: b"x",
        lists: &["--exclude"],
        ..ArgRules::PLAIN
    };

    fn run(self) -> Outcome {
        self.run_keeping_deflated(false)
    }
}

impl Unzip {
    /// `unzip -oq ARCHIVE`.
    pub fn quietly_replacing(archive: Arg, threads: Threads) -> Unzip {
        Unzip { operands: vec![archive], overwrite: true, quiet: 1, threads, ..Unzip::default() }
    }

    pub fn run_keeping_deflated(&self, keep_deflated: bool) -> Outcome {
        let archive = match self.operands.first() {
            Some(archive) => archive,
            None if self.verbose => return console::print(help::VERSION),
            None => return Err(Failure::usage(exit::USAGE, "name the archive to read")),
        };
        if (self.json || self.names) && (self.test || self.pipe || self.json && self.names) {
            return Err(Failure::usage(exit::USAGE, "give only one of --json, -Z1, -t and -p"));
        }
        if archive.bytes() == b"-" {
            if io::stdin().is_terminal() {
                return Err(Failure::usage(
                    exit::USAGE,
                    "an archive is not read from a terminal; name a file, or pipe it in",
                ));
            }
            return self.one_archive(None, keep_deflated);
        }
        let codes = find_archives(archive.path())
            .into_iter()
            .map(|path| self.one_archive(Some(&path), keep_deflated).unwrap_or_else(Failure::report));
        Ok(codes.fold(SUCCESS, exit::worse))
    }

    fn one_archive(&self, path: Option<&Path>, keep_deflated: bool) -> Outcome {
        let name = path.unwrap_or(Path::new(STDIN));
        let input =
            open_zip::load(path).map_err(|error| Failure::io(name, &error).with_code(exit::NO_ARCHIVE))?;
        let open = if self.is_listing() { Archive::open_to_list } else { Archive::open };
        let archive = open(&input, self.charset)
            .map(|archive| archive.with_meter(progress::meter()))
            .map_err(|error| {
                open_zip::failure(name, &input, &error).with_code(match error {
                    Error::Data(error) if open_zip::is_split(&error, &open_zip::start_of(&input)) => {
                        exit::UNSUPPORTED
                    }
                    Error::Data(FormatError::NoEnd) => exit::NO_ARCHIVE,
                    _ => exit::BAD_ARCHIVE,
                })
            })?;

        let filter = Filter {
            include: self.operands[1..].iter().map(Arg::bytes).collect(),
            exclude: self.exclude.iter().map(Arg::bytes).collect(),
        };
        let entries = archive
            .entries
            .iter()
            .filter(|entry| filter.admits_entry(&archive.name(entry), entry.raw_name()))
            .collect();
        let selection = Selection { flags: self, name, archive: &archive, entries };
        selection.introduce();
        let code = match self {
            _ if self.is_listing() => list::run(&selection),
            Unzip { test: true, .. } => read::test(&selection)?,
            Unzip { pipe: true, .. } => read::pipe(&selection)?,
            _ => extract::run(&selection, keep_deflated)?,
        };
        if code != exit::BAD_ARCHIVE {
            archive.input().check_whole().map_err(|error| selection.unreadable(&error))?;
        }
        Ok(exit::worse(code, selection.report_unmatched(&filter)))
    }

    fn is_listing(&self) -> bool {
        !self.test && (self.list || self.verbose || self.names || self.json)
    }

    /// Whether standard output is for people, and they want the details.
    fn is_talkative(&self) -> bool {
        self.quiet == 0 && !(self.pipe || self.names || self.json)
    }
}
