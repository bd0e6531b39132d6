//! `deflatesplain`.

use argh::{ArgsInfo, FromArgs};

use super::explain::{buffered, format, named};
use super::files::Endpoints;
use crate::cli::front::args::Arg;
use crate::cli::front::run::Run;
use crate::cli::report::failure::{FAILED, Failure, Outcome, SUCCESS};
use crate::explain::deflate::{self, Chosen, Detail, Stop, Style};
use crate::io::{Error, SeekableInput};

/// Shows each block's header and codes, then each symbol with its offset, its bits in stream order and its
/// meaning. FILE is gzip, zlib, a zip or bare DEFLATE. On damage it shows all that comes before, and exits 1.
#[derive(FromArgs, ArgsInfo)]
#[argh(
    example = "zipkit deflatesplain notes.txt.deflate",
    example = "zipkit deflatesplain --entry notes.txt --html notes.html notes.zip"
)]
pub struct Deflatesplain {
    /// the file to explain, or - for standard input
    #[argh(positional, arg_name = "FILE")]
    file: Arg,
    /// the entry of a zip to explain (default: its only compressed one)
    #[argh(option, arg_name = "NAME")]
    entry: Option<Arg>,
    /// give a row per block: its type, where its bits go, and its ratio
    #[argh(switch)]
    summary: bool,
    /// write one JSON object per line
    #[argh(switch)]
    json: bool,
    /// write a page that shows the first 64 KiB of content, coloured by cost
    #[argh(option, arg_name = "OUT")]
    html: Option<Arg>,
}

impl Run for Deflatesplain {
    fn run(self) -> Outcome {
        if self.html.is_some() && (self.summary || self.json) {
            return Err(Failure::usage(FAILED, "--html goes with neither --summary nor --json"));
        }
        let ends = Endpoints { input: named(&self.file), output: self.html.as_ref().and_then(named) };
        let entry = self.entry.as_ref().map(Arg::bytes);
        let title = [ends.input_name().as_os_str().as_encoded_bytes()]
            .into_iter()
            .chain(entry)
            .collect::<Vec<_>>()
            .join(&b": "[..]);
        let style = match self.html {
            Some(_) => Style::Page { title: &title },
            None => {
                Style::Lines(format(self.json), if self.summary { Detail::Blocks } else { Detail::Symbols })
            }
        };
        let failure = |error: Error<Stop>| ends.failure(error, |stop| stop.to_string());
        let mut input = ends.open_input()?;
        let output = ends.open_output(&input)?;
        let explained = if entry.is_some()
            || deflate::is_zip(&mut input).map_err(|error| failure(error.into()))?
        {
            let input = SeekableInput::new(input).map_err(|error| Failure::io(ends.input_name(), &error))?;
            let chosen =
                Chosen::find(&input, entry).map_err(|error| ends.failure(error, |why| why.to_string()))?;
            buffered(output, |out| chosen.explain(style, out))
        } else {
            buffered(output, |out| input.decode(|input| deflate::explain(input, style, out)))
        };
        explained.map(|()| SUCCESS).map_err(failure)
    }
}
