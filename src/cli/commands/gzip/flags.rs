//! The flags of `gzip`, `gunzip`, `uncompress` and `zcat`: GNU gzip's, and a few more.

use argh::{ArgsInfo, FromArgs};

use super::range::{self, ByteCount};
use super::request::{Request, Task, Verbosity, WARNED};
use super::run;
use crate::archive::gzip::{Action, Container, Encoding, Rules, Saved, Suffixes, Tool};
use crate::cli::commands::recompress;
use crate::cli::front::args::{Arg, ArgRules, LEVEL};
use crate::cli::front::run::Run;
use crate::cli::report::console;
use crate::cli::report::failure::{FAILED, Failure, Outcome};
use crate::deflate::encode::{Cuts, Level, Style};
use crate::parallel::Threads;
use crate::sys;

/// Replaces each FILE by FILE.gz, or the reverse, keeping its mode, owner and times. The original is removed
/// only once its replacement is complete.
#[derive(FromArgs, ArgsInfo)]
#[argh(
    example = "zipkit gzip -k notes.txt",
    example = "zipkit zcat notes.txt.gz",
    example = "zipkit gunzip -f notes.txt.gz",
    error_code(1, "an error"),
    error_code(2, "a warning: a file was skipped, or had junk after its data")
)]
pub struct Gzip {
    /// with none, or -, standard input goes to standard output
    #[argh(positional, arg_name = "FILE")]
    files: Vec<Arg>,
    /// write to standard output, and keep the files
    #[argh(switch, short = 'c')]
    stdout: bool,
    /// decompress
    #[argh(switch, short = 'd')]
    decompress: bool,
    /// replace existing files, accept linked files, and allow compressed data on a terminal; with -dc, copy
    /// data that is not compressed
    #[argh(switch, short = 'f')]
    force: bool,
    /// keep the original
    #[argh(switch, short = 'k')]
    keep: bool,
    /// list the sizes of compressed files
    #[argh(switch, short = 'l')]
    list: bool,
    /// do not save the name and time
    #[argh(switch, short = 'n')]
    no_name: bool,
    /// restore the saved name and time
    #[argh(switch, short = 'N')]
    name: bool,
    /// show no warnings and no progress
    #[argh(switch, short = 'q')]
    quiet: bool,
    /// go into folders
    #[argh(switch, short = 'r')]
    recursive: bool,
    /// use this suffix in place of .gz
    #[argh(option, short = 'S', arg_name = "SUFFIX")]
    suffix: Option<Arg>,
    /// check compressed files
    #[argh(switch, short = 't')]
    test: bool,
    /// show each file's name and saving
    #[argh(switch, short = 'v')]
    verbose: bool,
    /// effort: 0 stores, 1 (--fast) is fastest, 6 is the default, 9 is --best, 12 is smallest; also -0 to -12
    #[argh(option, arg_name = "N")]
    level: Option<Level>,
    /// threads to use (default: one per core)
    #[argh(option, short = 'p', arg_name = "N", default = "Threads::AllCores")]
    threads: Threads,
    /// keep the effect of a change local, for rsync
    #[argh(switch)]
    rsyncable: bool,
    /// wait for the disk before removing the original
    #[argh(switch)]
    synchronous: bool,
    /// write blocked gzip, for bgzip and tabix
    #[argh(switch)]
    bgzf: bool,
    /// write zlib (RFC 1950), with the suffix .zz
    #[argh(switch, short = 'z')]
    zlib: bool,
    /// make compressed files smaller, at level 12 unless one is given
    #[argh(switch)]
    recompress: bool,
    /// with --recompress, write to this file and leave the original alone
    #[argh(option, arg_name = "FILE")]
    out: Option<Arg>,
    /// with -dc, start this many bytes into the content; takes K, M, G and T
    #[argh(option, arg_name = "N")]
    offset: Option<ByteCount>,
    /// with -dc, write at most this many bytes
    #[argh(option, arg_name = "N")]
    length: Option<ByteCount>,
    /// with -dc, go on at the next member or BGZF block after damage, and say what was skipped
    #[argh(switch)]
    keep_broken: bool,
    /// write an index beside each compressed FILE, which makes --offset quick; with --bgzf, beside each file
    /// that is written
    #[argh(switch)]
    index: bool,
    /// do not save or restore the time
    #[argh(switch, short = 'm')]
    no_time: bool,
    /// save or restore the time
    #[argh(switch, short = 'M')]
    time: bool,
    /// convert line ends; as in GNU gzip, this only gives a warning on Unix
    #[argh(switch, short = 'a')]
    ascii: bool,
}

/// `-n` and `-N` also settle the time, so each cancels an earlier `-m` or `-M`.
pub(super) const NAME_OVERRIDES_TIME: [(&str, &str); 2] = [("--name", "--no-time"), ("--no-name", "--time")];
pub(super) const NO_LICENSE: &str = "zipkit has no such text to show; -V shows its version";
const NO_LZW: &str = "it is for writing .Z files, which only compress does";

impl Run for Gzip {
    const ARG_RULES: ArgRules = ArgRules {
        aliases: &[
            ("--fast", "--level=1"),
            ("--best", "--level=9"),
            ("--to-stdout", "--stdout"),
            ("--uncompress", "--decompress"),
            ("--silent", "--quiet"),
            ("--processes", "--threads"),
        ],
        shorts: &[("H", "--help")],
        opposites: &[["--name", "--no-name"], ["--time", "--no-time"], ["--quiet", "--verbose"]],
        destructive: &["--force"],
        overrides: &NAME_OVERRIDES_TIME,
        refused: &[
            ("-b", NO_LZW),
            ("--bits", NO_LZW),
            ("-Z", NO_LZW),
            ("--lzw", NO_LZW),
            ("-L", NO_LICENSE),
            ("--license", NO_LICENSE),
        ],
        #[rustfmt::skip]
        established: &[
            "--best", "--bgzf", "--decompress", "--fast", "--force", "--keep", "--level", "--list", "--name",
            "--no-name", "--processes", "--quiet", "--recursive", "--rsyncable", "--silent", "--stdout", "--suffix",
            "--synchronous", "--test", "--threads", "--to-stdout", "--uncompress", "--verbose", "--zlib",
        ],
        defaults: Some((
            "GZIP",
            &[LEVEL, "--name", "--no-name", "--quiet", "--rsyncable", "--synchronous", "--verbose"],
        )),
        ..ArgRules::PLAIN
    };

    fn run(self) -> Outcome {
        if let Some(problem) = self.conflict() {
            return Err(Failure::usage(FAILED, problem));
        }
        if self.quiet {
            // zgrep stops reading at the first match, and counts on this code from GNU gzip.
            sys::process::exit_on_broken_pipe(WARNED);
        } else if self.ascii {
            console::warn("option --ascii ignored on this system");
        }
        Ok(run::all(&self.request()))
    }
}

/// What is wrong with the value of `-S`.
pub(super) fn suffix_problem(suffix: Option<&Arg>) -> Option<&'static str> {
    let is_invalid = |suffix: &Arg| suffix.bytes().is_empty() || suffix.bytes().contains(&b'/');
    suffix.is_some_and(is_invalid).then_some("invalid suffix: it cannot be empty or have a /")
}

impl Gzip {
    fn action(&self) -> Action {
        match self {
            Gzip { list: true, .. } => Action::List,
            Gzip { test: true, .. } => Action::Test,
            Gzip { decompress: true, .. } => Action::Decompress,
            Gzip { recompress: true, .. } => Action::Recompress,
            Gzip { index: true, bgzf: false, .. } => Action::Index,
            _ => Action::Compress,
        }
    }

    fn has_range(&self) -> bool {
        self.offset.is_some() || self.length.is_some()
    }

    fn task(&self) -> Task {
        let Gzip { level, offset, length, threads, quiet, .. } = *self;
        let out = self.out.as_ref().map(Arg::path).or(self.stdout.then_some("-".as_ref())).map(Into::into);
        match self.action() {
            Action::Recompress => Task::Recompress(recompress::Options { level, threads, out, quiet }),
            Action::Index => Task::Index,
            _ if self.keep_broken => Task::Rescue,
            _ if self.has_range() => Task::Range(range::bounds(offset, length)),
            _ if self.index => Task::CompressAndIndex,
            _ => Task::Transfer,
        }
    }

    fn conflict(&self) -> Option<&'static str> {
        let is_filter = self.files.iter().all(|file| file.bytes() == b"-");
        let has_stdin = is_filter || self.files.iter().any(|file| file.bytes() == b"-");
        let changes_format = self.bgzf || self.zlib || self.rsyncable || self.no_name || self.no_time;
        Some(if self.bgzf && (self.zlib || self.rsyncable) {
            "--bgzf goes with neither --zlib nor --rsyncable"
        } else if self.has_range() && !(self.action() == Action::Decompress && (self.stdout || is_filter)) {
            "--offset and --length are for zcat, or -dc"
        } else if self.keep_broken && (self.action() != Action::Decompress || !(self.stdout || is_filter)) {
            "--keep-broken is for zcat, or -dc"
        } else if self.keep_broken && (self.has_range() || self.zlib) {
            "--keep-broken goes with none of --offset, --length and --zlib"
        } else if self.index && self.bgzf && (self.action() != Action::Compress || self.stdout || has_stdin) {
            "--bgzf --index puts each index beside a file that it compresses, so name files and leave out -c"
        } else if self.index
            && !self.bgzf
            && (self.action() != Action::Index || self.stdout || changes_format)
        {
            "--index reads files that are compressed already, and goes with no other action but --bgzf"
        } else if self.recompress && self.action() != Action::Recompress {
            "--recompress goes with none of -d, -l and -t"
        } else if self.recompress && changes_format {
            "--recompress keeps the format and the header, so it takes none of -m, -n, -z, --bgzf and --rsyncable"
        } else if self.recompress && self.keep && self.out.is_none() && !self.stdout {
            "--recompress cannot keep a file that it replaces; use --out FILE"
        } else if self.out.is_some()
            && (!self.recompress || self.files.len() > 1 || self.recursive || self.stdout)
        {
            "--out needs --recompress and one file, and goes with neither -c nor -r"
        } else {
            return suffix_problem(self.suffix.as_ref());
        })
    }

    fn request(&self) -> Request {
        let action = self.action();
        let container = match self {
            Gzip { bgzf: true, .. } => Container::Bgzf,
            Gzip { zlib: true, .. } => Container::Zlib,
            _ => Container::Gzip,
        };
        let own = self.suffix.as_ref().map_or(container.suffix().into(), |suffix| suffix.0.clone());
        let name = self.name || !self.no_name && action == Action::Compress;
        Request {
            task: self.task(),
            files: Request::expand(&self.files),
            rules: Rules {
                action,
                suffixes: Suffixes { tool: Tool::Gzip, own },
                saved: Saved { name, time: self.time || name && !self.no_time },
                is_redirected: self.stdout || self.out.is_some(),
                is_forced: self.force,
                is_recursive: self.recursive,
                keeps_original: self.keep,
                is_synchronous: self.synchronous,
                expects_zlib: self.zlib,
            },
            encoding: Encoding {
                container,
                style: Style::Blocks(self.level.unwrap_or(Level::DEFAULT)),
                cuts: if self.rsyncable { Cuts::ByContent } else { Cuts::Even },
                comment: None,
                alias: None,
            },
            threads: self.threads,
            verbosity: Verbosity::of(self.quiet, self.verbose),
            skims: false,
        }
    }
}
