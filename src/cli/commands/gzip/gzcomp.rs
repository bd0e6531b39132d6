//! `gzcomp`, the coursework's filter.

use std::io::{self, IsTerminal};

use argh::{ArgsInfo, FromArgs};

use crate::cli::commands::files::Endpoints;
use crate::cli::front::run::Run;
use crate::cli::report::failure::{FAILED, Failure, Outcome, SUCCESS};
use crate::deflate::encode::{Cuts, Level, Style};
use crate::gzip::{self, Format, Header};
use crate::parallel::Threads;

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
            gzip::compress(
                input,
                output,
                (&format, Style::Blocks(Level::BEST)),
                self.threads,
                &mut Vec::new(),
            )
        })?;
        Ok(SUCCESS)
    }
}
