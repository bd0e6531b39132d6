//! `encode` and `decode`.

use std::convert::Infallible;
use std::io;

use argh::{ArgsInfo, FromArgs};

use super::files::Endpoints;
use crate::cli::front::args::{Arg, ArgRules};
use crate::cli::front::run::Run;
use crate::cli::report::console;
use crate::cli::report::failure::{Outcome, SUCCESS, damaged};
use crate::io::Sizes;
use crate::io::{Input, Output, Source};
use crate::lz78::{self, DecodeError};
use crate::parallel::{Threads, write_behind};
use crate::sys::{self, MetadataExt, Mode};

const ARG_RULES: ArgRules = ArgRules { help_is_failure: true, ..ArgRules::PLAIN };
const MODE_OF_A_PIPE: u16 = 0o100_644;

/// Writes LZ78 pairs with variable-width codes, after a header that records the input's mode.
#[derive(FromArgs, ArgsInfo)]
#[argh(example = "zipkit encode -i notes.txt -o notes.lz78")]
pub struct Encode {
    /// the file to compress (default: standard input)
    #[argh(option, short = 'i', arg_name = "FILE")]
    input: Option<Arg>,
    /// the file to write (default: standard output)
    #[argh(option, short = 'o', arg_name = "FILE")]
    output: Option<Arg>,
    /// print both sizes and the saving to standard error
    #[argh(switch, short = 'v')]
    verbose: bool,
}

/// Reads what encode wrote. With -o, the file gets the permissions that the header records.
#[derive(FromArgs, ArgsInfo)]
#[argh(example = "zipkit decode -i notes.lz78 -o notes.txt")]
pub struct Decode {
    /// the file to decompress (default: standard input)
    #[argh(option, short = 'i', arg_name = "FILE")]
    input: Option<Arg>,
    /// the file to write (default: standard output)
    #[argh(option, short = 'o', arg_name = "FILE")]
    output: Option<Arg>,
    /// print both sizes and the saving to standard error
    #[argh(switch, short = 'v')]
    verbose: bool,
}

fn ends<'a>(input: &'a Option<Arg>, output: &'a Option<Arg>) -> Endpoints<'a> {
    Endpoints { input: input.as_ref().map(Arg::path), output: output.as_ref().map(Arg::path) }
}

/// Never with set-id bits.
fn permissions(mode: u16) -> Mode {
    Mode::Recorded(u32::from(mode) & 0o777)
}

impl Run for Encode {
    const ARG_RULES: ArgRules = ARG_RULES;

    fn run(self) -> Outcome {
        let ends = ends(&self.input, &self.output);
        let input = ends.open_input()?;
        let mode = if input.size().is_some() { input.metadata().unix_mode() as u16 } else { MODE_OF_A_PIPE };
        let encode = |input: &mut Input, output: &mut Output| {
            Ok((lz78::encode(input, output, mode)?, input.position()))
        };
        finish(
            self.verbose,
            ends.convert(input, permissions(mode), encode, |never: Infallible| match never {})?,
        )
    }
}

impl Run for Decode {
    const ARG_RULES: ArgRules = ARG_RULES;

    fn run(self) -> Outcome {
        let decode = |input: &mut Input, output: &mut Output| {
            let original = write_behind(output, Threads::AllCores, |sink| lz78::decode(input, sink))?;
            // The stop code's symbol counts toward the size.
            input.copy_to(&mut io::sink())?;
            Ok((input.position(), original))
        };
        let describe = |error| match error {
            DecodeError::Magic(_) => format!("{error}; give it a file that `encode` wrote"),
            _ => damaged(error),
        };
        let ends = ends(&self.input, &self.output);
        let mut input = ends.open_input()?;
        ends.output.map_or(Ok(()), |path| ends.check_distinct(&input, sys::metadata(path)))?;
        let mode = input.decode(lz78::read_header).map_err(|error| ends.failure(error, describe))?;
        finish(self.verbose, ends.convert(input, permissions(mode), decode, describe)?)
    }
}

fn finish(verbose: bool, (compressed, original): (u64, u64)) -> Outcome {
    if verbose {
        let saving = Sizes { original, compressed }.percent_saved();
        console::print_to_stderr(&format!(
            "Compressed file size: {compressed} bytes\nUncompressed file size: {original} bytes\nSpace saving: {saving:.2}%\n"
        ));
    }
    Ok(SUCCESS)
}
