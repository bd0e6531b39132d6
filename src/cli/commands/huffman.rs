//! `huffman`.

use argh::{ArgsInfo, FromArgs};

use super::files::{Endpoints, with_suffix};
use crate::cli::front::args::Arg;
use crate::cli::front::run::Run;
use crate::cli::report::failure::{FAILED, Failure, Outcome, SUCCESS};
use crate::deflate::encode::{self, Cuts, Level, Style};
use crate::parallel::Threads;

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
