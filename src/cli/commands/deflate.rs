//! `lz77`, `huffman` and `inflate`: the course's commands for a DEFLATE stream with no container.

use std::io::{BufWriter, Write};

use argh::{ArgsInfo, FromArgs};

use super::files::{Endpoints, with_suffix};
use crate::cli::front::args::Arg;
use crate::cli::front::run::Run;
use crate::cli::report::console;
use crate::cli::report::failure::{FAILED, Failure, Outcome, SUCCESS};
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::{DecodeError, Decoder};
use crate::deflate::encode::{self, Cuts, Level, Style, Symbol, exact_symbols};
use crate::io::{Error, Input, IoError, Source};
use crate::parallel::{ThreadBudget, Threads};
use crate::sys;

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

/// Reads X and writes X.deflate: one block of fixed Huffman codes over LZ77 tokens.
#[derive(FromArgs, ArgsInfo)]
#[argh(example = "zipkit huffman notes.txt")]
pub struct Huffman {
    /// the file to compress
    #[argh(positional, arg_name = "X")]
    file: Arg,
    /// skip LZ77: code every byte as a literal
    #[argh(switch)]
    literals: bool,
    /// use exactly the tokens that lz77 writes
    #[argh(switch)]
    baseline: bool,
    /// choose stored, fixed and dynamic blocks freely
    #[argh(switch)]
    dynamic: bool,
    /// threads to use (default: one per core)
    #[argh(option, arg_name = "N", default = "Threads::AllCores")]
    threads: Threads,
}

/// The stream that `huffman` and `myzip` write.
pub fn style(dynamic: bool) -> Style {
    if dynamic { Style::Blocks(Level::DEFAULT) } else { Style::Fixed }
}

impl Run for Huffman {
    fn run(self) -> Outcome {
        if [self.literals, self.baseline, self.dynamic].iter().filter(|&&is_given| is_given).count() > 1 {
            return Err(Failure::usage(FAILED, "give only one of --literals, --baseline and --dynamic"));
        }
        let style = if self.literals { Style::FixedLiterals } else { style(self.dynamic) };
        Endpoints::files(self.file.path(), &with_suffix(self.file.path(), ".deflate")).encode(
            |input, output| {
                if self.baseline {
                    return encode::compress_baseline(input, output);
                }
                encode::compress(input, output, &mut (), (style, Cuts::Even), self.threads, &mut Vec::new())
                    .map(drop)
            },
        )?;
        Ok(SUCCESS)
    }
}

/// Reads X.deflate and writes X. Stored, fixed and dynamic blocks are all read.
#[derive(FromArgs, ArgsInfo)]
#[argh(example = "zipkit inflate notes.txt.deflate")]
pub struct Inflate {
    /// the stream to read
    #[argh(positional, arg_name = "X.deflate")]
    file: Arg,
    /// threads to use (default: one per core)
    #[argh(option, arg_name = "N", default = "Threads::AllCores")]
    threads: Threads,
}

impl Run for Inflate {
    fn run(self) -> Outcome {
        let stem =
            self.file.bytes().strip_suffix(b".deflate").filter(|stem| !matches!(stem, [] | [.., b'/']));
        let unnamed = || {
            Failure::about(
                self.file.path(),
                "the name must end in .deflate, to give the output its own; rename it",
            )
        };
        let ends = Endpoints::files(self.file.path(), sys::os_str(stem.ok_or_else(unnamed)?).as_ref());
        let describe = |error| {
            format!("{error}; `deflatesplain {}` shows the bits before it", console::shown(self.file.path()))
        };
        if let Some(offset) = ends.decode(|input, output| inflate(input, output, self.threads), describe)? {
            let ignored =
                format!("the final block ends before byte {offset}, so the rest of the file is ignored");
            Failure::about(self.file.path(), ignored).report();
        }
        Ok(SUCCESS)
    }
}

/// Returns the offset of any bytes that follow the stream.
fn inflate(
    input: &mut Input,
    out: &mut (dyn Write + Send),
    threads: Threads,
) -> Result<Option<u64>, Error<DecodeError>> {
    let mut decoder = Decoder::new();
    decoder.begin(Dialect::Deflate);
    decoder.run_parallel(&ThreadBudget::writing(threads), input, out, |decoder, input, turn| {
        decoder.advance(input, turn, &mut (), &mut ())
    })?;
    Ok((!input.peek(1)?.is_empty()).then(|| input.position()))
}
