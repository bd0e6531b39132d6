//! `zipsplain`.

use std::io::{self, BufWriter, IsTerminal};
use std::path::Path;

use argh::{ArgsInfo, FromArgs};

use super::args::Word;
use super::failure::{Failure, Outcome, SUCCESS};
use super::files::Ends;
use super::opening;
use super::table::Run;
use crate::explain::{self, Format, Palette};
use crate::stream::{Blob, Fault, IoFault, Output};

/// Shows every record of a zip in file order, with each field's offset, size, name, value and meaning, and
/// points out what is wrong. The exit code is 1 if anything is.
#[derive(FromArgs, ArgsInfo)]
#[argh(example = "zipkit zipsplain notes.zip")]
pub struct Zipsplain {
    /// the archive to explain, or - for standard input
    #[argh(positional, arg_name = "ZIP")]
    archive: Word,
    /// write one JSON object per line
    #[argh(switch)]
    json: bool,
}

impl Run for Zipsplain {
    fn run(self) -> Outcome {
        let ends = Ends { input: named(&self.archive), output: None };
        let input = ends.open_input()?;
        let output = ends.open_output(&input)?;
        let blob = Blob::new(input).map_err(|fault| Failure::io(ends.input_name(), &fault.into_error()))?;
        let explained = buffered(output, |out| explain::zip::explain(&blob, format(self.json), out));
        let describe = |problems| match opening::identify(blob.bytes()) {
            Some((what, _)) if !blob.bytes().starts_with(b"PK") => {
                format!("this is {what}, not a zip: {problems}")
            }
            _ => format!("{problems}"),
        };
        explained.map(|()| SUCCESS).map_err(|fault| ends.failure(fault, describe))
    }
}

/// `None` for `-`.
pub fn named(word: &Word) -> Option<&Path> {
    (word.bytes() != b"-").then(|| word.path())
}

pub fn format(json: bool) -> Format {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    match json {
        true => Format::Json,
        false if io::stdout().is_terminal() && !is_refused => Format::Text(Palette::Colour),
        false => Format::Text(Palette::Plain),
    }
}

/// Runs an explainer. What it says of a damaged file is kept, since that is when it is needed most.
pub fn buffered<D>(
    output: Output,
    explain: impl FnOnce(&mut BufWriter<Output>) -> Result<(), Fault<D>>,
) -> Result<(), Fault<D>> {
    let mut out = BufWriter::with_capacity(64 << 10, output);
    let explained = explain(&mut out);
    if !matches!(explained, Err(Fault::Io(_))) {
        out.into_inner()
            .map_err(|error| error.into_error())
            .and_then(Output::commit)
            .map_err(IoFault::Write)?;
    }
    explained
}
