//! The flags of `pigz` and `unpigz`.

use std::str::FromStr;

use argh::{ArgsInfo, FromArgs};

use super::flags::{NAME_OVERRIDES_TIME, NO_LICENSE, suffix_problem};
use super::request::{Request, Task, Verbosity};
use super::run;
use crate::archive::gzip::{Action, Container, Encoding, Rules, Saved, Suffixes, Tool};
use crate::cli::front::args::{Arg, ArgRules};
use crate::cli::front::run::Run;
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::deflate::encode::{Cuts, Level, Style};
use crate::parallel::Threads;

/// pigz exits with the error number for an invalid argument.
const USAGE: u8 = 22;

/// Replaces each FILE by FILE.gz, or the reverse, as pigz does. Options are also read from the variables GZIP
/// and PIGZ.
#[derive(FromArgs, ArgsInfo)]
#[argh(
    example = "zipkit pigz -p 4 -k notes.txt",
    example = "zipkit unpigz -c notes.txt.gz",
    error_code(1, "a file was skipped or is damaged"),
    error_code(22, "bad arguments; a failed read or write also exits with its error number")
)]
pub struct Pigz {
    /// with none, or -, standard input goes to standard output
    #[argh(positional, arg_name = "FILE")]
    files: Vec<Arg>,
    /// write to standard output, and keep the files
    #[argh(switch, short = 'c')]
    stdout: bool,
    /// decompress
    #[argh(switch, short = 'd')]
    decompress: bool,
    /// replace existing files, accept links and files that have the suffix, and allow compressed data on a
    /// terminal; with -dc, copy data that is not compressed
    #[argh(switch, short = 'f')]
    force: bool,
    /// keep the original
    #[argh(switch, short = 'k')]
    keep: bool,
    /// threads to use (default: one per core)
    #[argh(option, short = 'p', arg_name = "N", default = "Threads::AllCores")]
    processes: Threads,
    /// effort: 0 stores, 1 (--fast) is fastest, 6 is the default, 9 is --best, 11 is smallest; also -0 to -11
    #[argh(option, arg_name = "N", from_str_fn(level), default = "Level::DEFAULT")]
    level: Level,
    /// list what compressed files record; with -t, what they hold
    #[argh(switch, short = 'l')]
    list: bool,
    /// check compressed files
    #[argh(switch, short = 't')]
    test: bool,
    /// go into folders
    #[argh(switch, short = 'r')]
    recursive: bool,
    /// show no messages, even of errors
    #[argh(switch, short = 'q')]
    quiet: bool,
    /// show each file's name
    #[argh(switch, short = 'v')]
    verbose: bool,
    /// use this suffix in place of .gz
    #[argh(option, short = 'S', arg_name = "SUFFIX")]
    suffix: Option<Arg>,
    /// write zlib (RFC 1950), with the suffix .zz
    #[argh(switch, short = 'z')]
    zlib: bool,
    /// write a zip of one entry, with the suffix .zip
    #[argh(switch, short = 'K')]
    zip: bool,
    /// the name of a zip's entry that has none of its own (default: -)
    #[argh(option, short = 'A', arg_name = "NAME")]
    alias: Option<Arg>,
    /// put this comment in the gzip header, or on the zip's entry
    #[argh(option, short = 'C', arg_name = "TEXT")]
    comment: Option<Arg>,
    /// compress in blocks of this many KiB, 32 or more
    #[argh(option, short = 'b', arg_name = "KIB")]
    blocksize: Option<BlockSize>,
    /// make each block (by default of 128 KiB) decodable without the ones before it
    #[argh(switch, short = 'i')]
    independent: bool,
    /// keep the effect of a change local, for rsync
    #[argh(switch, short = 'R')]
    rsyncable: bool,
    /// at levels 1 to 9, use Huffman codes alone, with no matches
    #[argh(switch, short = 'H')]
    huffman: bool,
    /// at levels 1 to 9, match only runs of one byte
    #[argh(switch, short = 'U')]
    rle: bool,
    /// do not save or restore the name and time
    #[argh(switch, short = 'n')]
    no_name: bool,
    /// save or restore the name and time
    #[argh(switch, short = 'N')]
    name: bool,
    /// do not save or restore the time
    #[argh(switch, short = 'm')]
    no_time: bool,
    /// save or restore the time
    #[argh(switch, short = 'M')]
    time: bool,
    /// wait for the disk before removing the original
    #[argh(switch, short = 'Y')]
    synchronous: bool,
}

/// pigz's level 11 is Zopfli, whose size our level 12 matches. It has no level 10.
fn level(text: &str) -> Result<Level, String> {
    let level = match text.parse() {
        Ok(11) => Some(Level::SMALLEST),
        Ok(number @ ..=9) => Level::new(number),
        _ => None,
    };
    level.ok_or_else(|| "only levels 0 to 9 and 11 are allowed".into())
}

/// In bytes.
#[derive(Clone, Copy)]
struct BlockSize(usize);

impl BlockSize {
    const DEFAULT: BlockSize = BlockSize(128 << 10);
}

impl FromStr for BlockSize {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<BlockSize, Self::Err> {
        match text.parse::<usize>() {
            Ok(kibibytes @ 32..=524_288) => Ok(BlockSize(kibibytes << 10)),
            _ => Err("expected a number of KiB from 32 to 524288"),
        }
    }
}

const NO_ZOPFLI: &str = "it tunes Zopfli, and -11 is another search that has no such setting";

impl Run for Pigz {
    const ARG_RULES: ArgRules = ArgRules {
        usage_code: USAGE,
        destructive: &["--force"],
        aliases: &[
            ("--fast", "--level=1"),
            ("--best", "--level=9"),
            ("--to-stdout", "--stdout"),
            ("--uncompress", "--decompress"),
            ("--silent", "--quiet"),
            ("--threads", "--processes"),
        ],
        // The old spelling of -m.
        shorts: &[("T", "--no-time")],
        opposites: &[
            ["--name", "--no-name"],
            ["--time", "--no-time"],
            ["--quiet", "--verbose"],
            ["--zlib", "--zip"],
            ["--huffman", "--rle"],
        ],
        overrides: &[
            NAME_OVERRIDES_TIME[0],
            NAME_OVERRIDES_TIME[1],
            ("--zlib", "--suffix"),
            ("--zip", "--suffix"),
        ],
        refused: &[
            ("-F", NO_ZOPFLI),
            ("--first", NO_ZOPFLI),
            ("-I", NO_ZOPFLI),
            ("--iterations", NO_ZOPFLI),
            ("-J", NO_ZOPFLI),
            ("--maxsplits", NO_ZOPFLI),
            ("-O", NO_ZOPFLI),
            ("--oneblock", NO_ZOPFLI),
            ("-L", NO_LICENSE),
            ("--license", NO_LICENSE),
        ],
        environment: &[&["GZIP"], &["PIGZ"]],
        ..ArgRules::PLAIN
    };

    fn run(self) -> Outcome {
        if let Some(problem) = suffix_problem(self.suffix.as_ref()) {
            return Err(Failure::usage(USAGE, problem));
        }
        let request = self.into_request();
        let Request { encoding, rules, .. } = &request;
        let loses_comment = encoding.comment.is_some()
            && encoding.container == Container::Zlib
            && rules.action == Action::Compress;
        let warning = Failure::about("-C", "zlib has no place for a comment, so it is left out");
        let code = if loses_comment { request.warn(warning) } else { SUCCESS };
        Ok(request.worse(code, run::all(&request)))
    }
}

impl Pigz {
    fn style(&self) -> Style {
        match self {
            Pigz { level: Level::STORE | Level::SMALLEST, .. } => Style::Blocks(self.level),
            Pigz { huffman: true, .. } => Style::HuffmanOnly,
            Pigz { rle: true, .. } => Style::Rle,
            _ => Style::Blocks(self.level),
        }
    }

    fn cuts(&self) -> Cuts {
        match (self.rsyncable, self.independent, self.blocksize) {
            (true, true, _) => Cuts::IndependentByContent,
            (true, false, _) => Cuts::ByContent,
            (false, true, size) => Cuts::Independent(size.unwrap_or(BlockSize::DEFAULT).0),
            (false, false, size) => size.map_or(Cuts::Even, |size| Cuts::Every(size.0)),
        }
    }

    fn into_request(self) -> Request {
        let action = match self {
            Pigz { list: true, .. } => Action::List,
            Pigz { test: true, .. } => Action::Test,
            Pigz { decompress: true, .. } => Action::Decompress,
            _ => Action::Compress,
        };
        let container = match self {
            Pigz { zip: true, .. } => Container::Zip,
            Pigz { zlib: true, .. } => Container::Zlib,
            _ => Container::Gzip,
        };
        let (style, cuts) = (self.style(), self.cuts());
        // A listing shows the saved name and time, whatever the flags say.
        let name = self.list || self.name || !self.no_name && action == Action::Compress;
        let bytes = |text: Arg| text.0.into_encoded_bytes();
        Request {
            task: Task::Transfer,
            files: Request::expand(&self.files),
            rules: Rules {
                action,
                suffixes: Suffixes {
                    tool: Tool::Pigz,
                    own: self.suffix.map_or(container.suffix().into(), |suffix| suffix.0),
                },
                saved: Saved { name, time: self.time || name && !self.no_time },
                is_redirected: self.stdout,
                is_forced: self.force,
                is_recursive: self.recursive,
                keeps_original: self.keep,
                is_synchronous: self.synchronous,
                expects_zlib: true,
            },
            encoding: Encoding {
                container,
                style,
                cuts,
                comment: self.comment.map(bytes),
                alias: self.alias.map(bytes),
            },
            threads: self.processes,
            verbosity: Verbosity::of(self.quiet, self.verbose),
            skims: self.list && !self.test,
        }
    }
}
