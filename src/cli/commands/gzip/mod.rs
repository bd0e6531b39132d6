//! `gzip`, `gunzip`, `zcat` and `gzcomp`: the flags, which are GNU gzip's.

mod listing;
mod run;
mod sniff;
mod suffix;
mod transfer;

use std::io::{self, IsTerminal};

use argh::{ArgsInfo, FromArgs};

use super::files::Endpoints;
use crate::cli::front::args::{Arg, ArgRules, LEVEL};
use crate::cli::front::run::Run;
use crate::cli::report::failure::{FAILED, Failure, Outcome, SUCCESS};
use crate::deflate::encode::{Cuts, Level};
use crate::gzip::{self, Format, Header};
use crate::parallel::Threads;

/// Something was skipped, and nothing is lost.
const WARNED: u8 = 2;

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
    #[argh(option, arg_name = "N", default = "Level::DEFAULT")]
    level: Level,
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
}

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
        opposites: &[["--name", "--no-name"], ["--quiet", "--verbose"]],
        defaults: Some(("GZIP", &[LEVEL, "--name", "--no-name", "--rsyncable", "--synchronous"])),
        ..ArgRules::PLAIN
    };

    fn run(mut self) -> Outcome {
        if self
            .suffix
            .as_ref()
            .is_some_and(|suffix| suffix.bytes().is_empty() || suffix.bytes().contains(&b'/'))
        {
            return Err(Failure::usage(FAILED, "a suffix cannot be empty or have a /"));
        }
        if self.bgzf && (self.zlib || self.rsyncable) {
            return Err(Failure::usage(FAILED, "--bgzf goes with neither --zlib nor --rsyncable"));
        }
        self.decompress |= self.list || self.test;
        if self.files.is_empty() {
            self.files.push(Arg("-".into()));
        }
        Ok(run::all(&self))
    }
}

impl Gzip {
    /// Whether each file is replaced by another.
    fn is_in_place(&self) -> bool {
        !(self.stdout || self.test || self.list)
    }

    fn format(&self, header: Header) -> Format {
        let cuts = if self.rsyncable { Cuts::ByContent } else { Cuts::Even };
        match (self.bgzf, self.zlib) {
            (true, _) => Format::Bgzf,
            (_, true) => Format::Zlib(cuts),
            _ => Format::Gzip(header, cuts),
        }
    }

    /// Reports a warning. Even a quiet one sets the exit code.
    fn warn(&self, warning: Failure) -> u8 {
        if !self.quiet {
            warning.report();
        }
        WARNED
    }
}

/// Writes gzip with dynamic Huffman blocks, as gzip -9 -n -c does.
#[derive(FromArgs, ArgsInfo)]
#[argh(example = "zipkit gzcomp < notes.txt > notes.txt.gz")]
pub struct Gzcomp {
    /// threads to use (default: one per core)
    #[argh(option, arg_name = "N", default = "Threads::AllCores")]
    threads: Threads,
}

impl Run for Gzcomp {
    fn run(self) -> Outcome {
        if io::stdout().is_terminal() {
            return Err(Failure::usage(FAILED, "compressed data is not written to a terminal; redirect it"));
        }
        let format = Format::Gzip(Header::default(), Cuts::Even);
        let ends = Endpoints { input: None, output: None };
        ends.encode(|input, output| {
            gzip::compress(input, output, (&format, Level::BEST), self.threads, &mut Vec::new())
        })?;
        Ok(SUCCESS)
    }
}
