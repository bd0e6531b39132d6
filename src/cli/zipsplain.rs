//! `zipsplain`.

use argh::{ArgsInfo, FromArgs};

use super::args::Word;
use super::explaining::{buffered, format, named};
use super::failure::{Failure, Outcome, SUCCESS};
use super::files::Ends;
use super::opening;
use super::table::Run;
use crate::explain;
use crate::stream::Blob;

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
