//! `zipsplain`.

use argh::{ArgsInfo, FromArgs};

use super::explain::{buffered, format, named};
use super::files::Endpoints;
use super::open_zip;
use crate::cli::front::args::Arg;
use crate::cli::front::run::Run;
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::explain;
use crate::io::SeekableInput;

/// Shows every record of a zip in file order, with each field's offset, size, name, value and meaning, and
/// points out what is wrong. The exit code is 1 if anything is.
#[derive(FromArgs, ArgsInfo)]
#[argh(example = "zipkit zipsplain notes.zip")]
pub struct Zipsplain {
    /// the archive to explain, or - for standard input
    #[argh(positional, arg_name = "ZIP")]
    archive: Arg,
    /// write one JSON object per line
    #[argh(switch)]
    json: bool,
}

impl Run for Zipsplain {
    fn run(self) -> Outcome {
        let ends = Endpoints { input: named(&self.archive), output: None };
        let input = ends.open_input()?;
        let output = ends.open_output(&input)?;
        let input = SeekableInput::new(input).map_err(|error| Failure::io(ends.input_name(), &error))?;
        let explained = buffered(output, |out| explain::zip::explain(&input, format(self.json), out));
        let start = open_zip::start_of(&input);
        let describe = |problems| match open_zip::identify(&start) {
            Some((what, _)) if !start.starts_with(b"PK") => {
                format!("this is {what}, not a zip: {problems}")
            }
            _ => format!("{problems}"),
        };
        explained.map(|()| SUCCESS).map_err(|error| ends.failure(error, describe))
    }
}
