//! `inflate`.

use std::io::Write;

use argh::{ArgsInfo, FromArgs};

use super::files::Endpoints;
use crate::cli::front::args::Arg;
use crate::cli::front::run::Run;
use crate::cli::report::console;
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::{DecodeError, Decoder};
use crate::io::{Error, Input, Source};
use crate::parallel::{ThreadBudget, Threads};
use crate::sys;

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
