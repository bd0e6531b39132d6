//! `lz77`.

use std::io::{BufWriter, Write};

use argh::{ArgsInfo, FromArgs};

use super::files::{Endpoints, with_suffix};
use crate::cli::front::args::Arg;
use crate::cli::front::run::Run;
use crate::cli::report::failure::{Outcome, SUCCESS};
use crate::deflate::encode::{Symbol, exact_symbols};
use crate::io::IoError;

/// Reads X and writes X.lz77: literals as themselves, and matches as <length,distance>. At each position it
/// takes the longest match and, among equals, the closest, so aaaaaa gives a<5,1>.
#[derive(FromArgs, ArgsInfo)]
#[argh(example = "zipkit lz77 notes.txt")]
pub struct Lz77 {
    /// the file to read
    #[argh(positional, arg_name = "X")]
    file: Arg,
}

impl Run for Lz77 {
    fn run(self) -> Outcome {
        Endpoints::files(self.file.path(), &with_suffix(self.file.path(), ".lz77")).encode(
            |input, output| {
                let mut out = BufWriter::with_capacity(128 << 10, output);
                exact_symbols(input, |symbol| match symbol {
                    Symbol::Literal(byte) => out.write_all(&[byte]),
                    Symbol::Match { length, distance } => write!(out, "<{length},{distance}>"),
                })?;
                out.flush().map_err(IoError::Write)
            },
        )?;
        Ok(SUCCESS)
    }
}
