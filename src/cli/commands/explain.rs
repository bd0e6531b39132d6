//! `zipsplain` and `deflatesplain`.

use std::io::{self, BufWriter, IsTerminal};
use std::path::Path;

use argh::{ArgsInfo, FromArgs};

use super::files::Endpoints;
use super::open_zip;
use crate::cli::front::args::Arg;
use crate::cli::front::run::{ArgRules, Run};
use crate::cli::report::failure::{FAILED, Failure, Outcome, SUCCESS};
use crate::explain::deflate::{self, Chosen, Detail, Request, Stop, Style};
use crate::explain::{self, Format, Palette};
use crate::io::{Error, Input, IoError, Output, ReadAt, SeekableInput};
use crate::sys;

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
        let (ends, format) = (Endpoints { input: named(&self.archive), output: None }, format(self.json));
        let input = ends.open_input()?;
        let output = ends.open_output(&input)?;
        let input = seekable(input, ends)?;
        let explained = buffered(output, |out| explain::zip::explain(&input, format, out));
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

/// Shows each block's header and codes, then each symbol with its offset, its bits in stream order and its
/// meaning. FILE is gzip, zlib, a zip or bare DEFLATE. On damage it shows all that comes before, names
/// the encoder's mistake if it is a classic one, and exits 1.
#[derive(FromArgs, ArgsInfo)]
#[argh(
    example = "zipkit deflatesplain notes.txt.deflate",
    example = "zipkit deflatesplain --expect notes.txt notes.txt.deflate",
    example = "zipkit deflatesplain --entry notes.txt --html notes.html notes.zip"
)]
pub struct Deflatesplain {
    /// the file to explain, or - for standard input
    #[argh(positional, arg_name = "FILE")]
    file: Arg,
    /// the entry of a zip to explain (default: its only compressed one)
    #[argh(option, arg_name = "NAME")]
    entry: Option<Arg>,
    /// compare the content with this file, and show the first symbol that is wrong
    #[argh(option, arg_name = "FILE")]
    expect: Option<Arg>,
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

/// What the flags of `deflatesplain` ask for.
struct StreamRequest<'a> {
    ends: Endpoints<'a>,
    entry: Option<&'a [u8]>,
    /// Its input is the file that has the expected content.
    expected: Option<Endpoints<'a>>,
    /// `None` for a page.
    lines: Option<(Format, Detail)>,
}

impl Deflatesplain {
    fn request(&self) -> Result<StreamRequest<'_>, Failure> {
        if self.html.is_some() && (self.summary || self.json) {
            return Err(Failure::usage(FAILED, "--html goes with neither --summary nor --json"));
        }
        let ends = Endpoints { input: named(&self.file), output: self.html.as_ref().and_then(named) };
        let expected = self.expect.as_ref().map(|file| Endpoints { input: named(file), ..ends });
        if ends.input.is_none() && expected.is_some_and(|expected| expected.input.is_none()) {
            return Err(Failure::usage(FAILED, "only one of FILE and --expect can be standard input"));
        }
        let detail = if self.summary { Detail::Blocks } else { Detail::Symbols };
        let lines = self.html.is_none().then(|| (format(self.json), detail));
        Ok(StreamRequest { ends, entry: self.entry.as_ref().map(Arg::bytes), expected, lines })
    }
}

impl Run for Deflatesplain {
    const ARG_RULES: ArgRules =
        ArgRules { established: &["--entry", "--html", "--json", "--summary"], ..ArgRules::PLAIN };

    fn run(self) -> Outcome {
        let StreamRequest { ends, entry, expected, lines } = self.request()?;
        let names: Vec<_> =
            [ends.input_name().as_os_str().as_encoded_bytes()].into_iter().chain(entry).collect();
        let title = names.join(&b": "[..]);
        let mut input = ends.open_input()?;
        let expected = expected.map(open_expected).transpose()?;
        let request = Request {
            style: lines
                .map_or(Style::Page { title: &title }, |(format, detail)| Style::Lines(format, detail)),
            expected: expected.as_ref().map(|file| file as &dyn ReadAt),
        };
        let failure = |error: Error<Stop>| ends.failure(error, |stop| stop.to_string());
        let output = ends.open_output(&input)?;
        let explained =
            if entry.is_some() || deflate::is_zip(&mut input).map_err(|error| failure(error.into()))? {
                let input = seekable(input, ends)?;
                let chosen = Chosen::find(&input, entry)
                    .map_err(|error| ends.failure(error, |why| why.to_string()))?;
                buffered(output, |out| chosen.explain(request, out))
            } else {
                buffered(output, |out| input.decode(|input| deflate::explain(input, request, out)))
            };
        explained.map(|()| SUCCESS).map_err(failure)
    }
}

/// The page must not replace this file either.
fn open_expected(ends: Endpoints) -> Result<SeekableInput, Failure> {
    let input = ends.open_input()?;
    ends.output.map_or(Ok(()), |page| ends.check_distinct(&input, sys::metadata(page)))?;
    seekable(input, ends)
}

fn seekable(input: Input, ends: Endpoints) -> Result<SeekableInput, Failure> {
    SeekableInput::new(input).map_err(|error| Failure::io(ends.input_name(), &error))
}

/// `None` for `-`.
fn named(word: &Arg) -> Option<&Path> {
    (word.bytes() != b"-").then(|| word.path())
}

fn format(json: bool) -> Format {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    match json {
        true => Format::Json,
        false if io::stdout().is_terminal() && !is_refused => Format::Text(Palette::Colour),
        false => Format::Text(Palette::Plain),
    }
}

/// Runs an explainer. What it says of a damaged file is kept, since that is when it is needed most.
fn buffered<D>(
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
