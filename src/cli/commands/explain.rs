//! What `zipsplain` and `deflatesplain` share.

use std::io::{self, BufWriter, IsTerminal};
use std::path::Path;

use crate::cli::front::args::Arg;
use crate::explain::{Format, Palette};
use crate::io::{Error, IoError, Output};

/// `None` for `-`.
pub fn named(word: &Arg) -> Option<&Path> {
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
    explain: impl FnOnce(&mut BufWriter<Output>) -> Result<(), Error<D>>,
) -> Result<(), Error<D>> {
    let mut out = BufWriter::with_capacity(64 << 10, output);
    let explained = explain(&mut out);
    if !matches!(explained, Err(Error::Io(_))) {
        out.into_inner()
            .map_err(|error| error.into_error())
            .and_then(Output::commit)
            .map_err(IoError::Write)?;
    }
    explained
}
