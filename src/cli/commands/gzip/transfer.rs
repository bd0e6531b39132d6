//! Compressing, decompressing, testing or listing one file.

use std::io::{self, Write};
use std::path::Path;

use super::listing::{Listing, Row};
use super::messages;
use super::options::Options;
use crate::archive::gunzip_ahead::Decoded;
use crate::archive::gzip::{
    self, Action, Ending, FormatError, Header, Kind, Label, Reader, Removal, Summary,
};
use crate::cli::commands::files::{Endpoints, STDOUT};
use crate::cli::report::console::{self, shown};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::cli::report::progress;
use crate::deflate::decode::Decoder;
use crate::deflate::encode::{Encoder, Sizes};
use crate::io::{Error, Existing, Input, IoError, Output, Source};
use crate::parallel::ThreadBudget;
use crate::sys::{self, FileId, Metadata, MetadataExt, Mode};

/// Enough of a file to tell what it is.
const START_LEN: usize = 512;

/// Working memory that lasts from file to file.
pub struct Transfer<'a> {
    options: &'a Options,
    encoders: Vec<Encoder>,
    decoder: Option<Decoder>,
    listing: Listing,
    /// Kept open for the files that were decoded ahead, with the file that it is.
    stdout: Option<(FileId, Output<'static>)>,
}

impl<'a> Transfer<'a> {
    pub fn new(options: &'a Options) -> Self {
        Transfer { options, encoders: Vec::new(), decoder: None, listing: Listing::default(), stdout: None }
    }

    /// `None` is standard input.
    pub fn run(&mut self, path: Option<&Path>) -> Outcome {
        let ends = Endpoints { input: path, output: None };
        let input = path.map_or_else(Input::stdin, Input::open);
        let input =
            input.map_err(|error| self.failure(ends, IoError::Read(error)))?.with_meter(progress::meter());
        match self.options.rules.action {
            Action::Compress => self.compress(ends, input),
            _ => self.read(ends, input),
        }
    }

    /// Does what `run` does, for a file that has been decoded ahead.
    pub fn run_decoded(&mut self, path: &Path, decoded: &Decoded) -> Outcome {
        let ends = Endpoints { input: Some(path), output: None };
        let (summary, file_size) = (Summary::from(decoded.summary), decoded.metadata.len());
        if self.options.rules.action != Action::Decompress {
            self.report_checked(ends, &Header::of_gzip(decoded.header), summary, file_size, decoded.metadata);
        } else {
            let open =
                || Output::stdout().and_then(|out| Ok(((&sys::file::metadata(out.file())?).into(), out)));
            let stdout = self.stdout.take().map_or_else(open, Ok);
            let (id, output) =
                self.stdout.insert(stdout.map_err(|error| self.failure(ends, IoError::Write(error)))?);
            if *id == decoded.metadata.into() {
                // The usual way explains that the output is the input.
                return self.run(Some(path));
            }
            output.write_all(decoded.content).map_err(|error| self.failure(ends, IoError::Write(error)))?;
            messages::written(self.options, ends, summary.sizes);
        }
        progress::meter().advance(file_size as usize);
        Ok(messages::ending(self.options, path, summary.ending, file_size))
    }

    pub fn finish(&mut self) -> Outcome {
        self.listing.finish(self.options);
        let closed = self.stdout.take().map_or(Ok(()), |(_, output)| output.commit());
        closed.map(|()| SUCCESS).map_err(|error| self.options.system_failure(Path::new(STDOUT), &error))
    }

    fn compress(&mut self, ends: Endpoints, mut input: Input) -> Outcome {
        let options @ Options { rules, encoding, .. } = self.options;
        let name =
            ends.input.filter(|_| rules.is_in_place()).map(|path| rules.suffixes.compressed_name(path));
        let ends = Endpoints { output: name.as_deref(), ..ends };
        let Some(mut output) = self.open_output(ends, &input)? else { return Ok(options.warning_code()) };
        let (label, mut code) = (Label::of(rules, ends.input, &input), SUCCESS);
        if encoding.loses_time(&label) && !options.is_pigz() {
            let warning = "its time does not fit in a gzip header; use -n to leave it out";
            code = options.warn(Failure::about(ends.input_name(), warning));
        }
        let written = encoding.write(label, &mut input, &mut output, options.threads, &mut self.encoders);
        let sizes = written.map_err(|error| self.failure(ends, error))?;
        self.commit(ends, input.metadata(), output, None)?;
        Ok(self.remove_original(ends, input.metadata(), sizes).max(code))
    }

    fn read(&mut self, ends: Endpoints, mut input: Input) -> Outcome {
        let rules = &self.options.rules;
        let start = input.peek(START_LEN).map_err(|error| self.failure(ends, error))?;
        match rules.kind_of(start, ends.input) {
            Kind::Plain if rules.passes_plain_data(ends.input) => self.copy(ends, input),
            Kind::Plain | Kind::Obsolete => {
                let message = messages::not_compressed(start);
                // A mapped file that is truncated under us reads as zeros, which the next look reports.
                input.peek(1).map_err(|error| self.failure(ends, error))?;
                Err(Failure::about(messages::data_name(ends), message))
            }
            kind => {
                let reader = input.decode(|input| Reader::open(kind, input));
                let reader = reader.map_err(|error| self.failure(ends, error))?;
                match rules.action {
                    Action::Decompress => self.decompress(ends, input, &reader),
                    _ => self.check(ends, input, &reader),
                }
            }
        }
    }

    /// Passes on data that is not compressed.
    fn copy(&self, ends: Endpoints, mut input: Input) -> Outcome {
        if self.options.rules.action == Action::Decompress {
            let mut output = ends.open_output(&input)?;
            let copied = gzip::pass_through(&mut input, 0, &mut output);
            copied
                .and_then(|()| output.commit().map_err(IoError::Write))
                .map_err(|error| self.failure(ends, error))?;
        }
        Ok(SUCCESS)
    }

    fn decompress(&mut self, ends: Endpoints, mut input: Input, reader: &Reader) -> Outcome {
        let options @ Options { rules, .. } = self.options;
        let name =
            ends.input.filter(|_| rules.is_in_place()).map(|path| rules.plain_name(path, &reader.header));
        let ends = Endpoints { output: name.as_deref(), ..ends };
        let Some(mut output) = self.open_output(ends, &input)? else { return Ok(options.warning_code()) };
        let budget = ThreadBudget::writing(options.threads);
        let summary = input.decode(|input| {
            let summary = reader.decode(input, &mut output, &mut self.decoder, &budget)?;
            match summary.ending {
                Ending::Junk { zeros } if rules.passes_plain_data(ends.input) => {
                    gzip::pass_through(input, zeros, &mut output)?;
                    Ok(Summary { ending: Ending::Clean, ..summary })
                }
                _ => Ok(summary),
            }
        });
        let Summary { sizes, ending, .. } = summary.map_err(|error| self.failure(ends, error))?;
        // Of a zip with more entries, pigz writes the first and GNU gzip nothing. Both keep the zip.
        if ending == Ending::MoreEntries && ends.output.is_some() && !options.is_pigz() {
            return Err(Failure::about(
                ends.input_name(),
                "has more than one entry -- unchanged; use `zipkit unzip`",
            ));
        }
        let code = messages::ending(options, messages::data_name(ends), ending, input.position());
        self.commit(ends, input.metadata(), output, rules.saved_time(&reader.header))?;
        if ending == Ending::MoreEntries {
            return Ok(code);
        }
        Ok(self.remove_original(ends, input.metadata(), sizes).max(code))
    }

    /// Tests or lists a file.
    fn check(&mut self, ends: Endpoints, mut input: Input, reader: &Reader) -> Outcome {
        let options = self.options;
        let summary = input.decode(|input| match options.skims {
            true => reader.skim(input),
            false => reader.decode(
                input,
                &mut io::sink(),
                &mut self.decoder,
                &ThreadBudget::checking(options.threads),
            ),
        });
        let summary = summary.map_err(|error| self.failure(ends, error))?;
        let code = match summary.ending {
            Ending::Junk { .. } if options.rules.passes_plain_data(ends.input) => SUCCESS,
            ending => messages::ending(options, messages::data_name(ends), ending, input.position()),
        };
        let file_size = input.size().unwrap_or(input.position());
        self.report_checked(ends, &reader.header, summary, file_size, input.metadata());
        Ok(code)
    }

    fn report_checked(
        &mut self,
        ends: Endpoints,
        header: &Header,
        summary: Summary,
        file_size: u64,
        file: &Metadata,
    ) {
        let options = self.options;
        if options.rules.action == Action::Test {
            return messages::tested(options, ends);
        }
        let name = ends.input.map(|path| options.rules.plain_name(path, header));
        let modified = file.modified_seconds();
        self.listing.add(options, &Row { name: name.as_deref(), header, summary, file_size, modified });
    }

    /// `None` if a file of that name is to be kept.
    fn open_output(&self, ends: Endpoints, input: &Input) -> Result<Option<Output<'static>>, Failure> {
        let Some(path) = ends.output else { return ends.open_output(input).map(Some) };
        let mut existing = if self.options.rules.is_forced { Existing::Replace } else { Existing::Keep };
        match path.symlink_metadata() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(self.failure(ends, IoError::Write(error))),
            Ok(_) => {
                ends.check_distinct(input, sys::metadata(path))?;
                if existing == Existing::Keep && !agrees_to_replace(path) {
                    let kept = "already exists, so it is not overwritten; use -f to replace it";
                    self.options.fail(Failure::about(path, kept));
                    return Ok(None);
                }
                existing = Existing::Replace;
            }
        }
        let staged = Output::create_in(sys::Dir::current(), path, existing, Mode::PRIVATE);
        staged.map(Some).map_err(|error| self.failure(ends, IoError::Write(error)))
    }

    fn commit(
        &self,
        ends: Endpoints,
        original: &Metadata,
        mut output: Output,
        saved_time: Option<i64>,
    ) -> Result<(), Failure> {
        gzip::copy_metadata(ends.input, original, saved_time, &mut output);
        let committed = if self.options.is_synchronous { output.commit_durably() } else { output.commit() };
        committed.map_err(|error| self.failure(ends, IoError::Write(error)))
    }

    /// The last step, once the output is committed. Returns the exit code.
    fn remove_original(&self, ends: Endpoints, original: &Metadata, sizes: Sizes) -> u8 {
        let options = self.options;
        if let Some(path) = ends.input.filter(|_| ends.output.is_some() && !options.keeps_original) {
            match gzip::remove_original(path, original) {
                Removal::Removed => {}
                Removal::Failed(error) => return options.warn(Failure::io(path, &error)),
                Removal::Changed => {
                    let output = shown(ends.output_name());
                    let changed =
                        format!("changed while it was read, so it is kept; {output} may lack the changes");
                    return options.fail(Failure::about(path, changed).with_code(options.warning_code()));
                }
            }
        }
        messages::written(options, ends, sizes);
        SUCCESS
    }

    fn failure(&self, ends: Endpoints, error: impl Into<Error<FormatError>>) -> Failure {
        match error.into() {
            Error::Io(IoError::Read(error)) => self.options.system_failure(ends.input_name(), &error),
            Error::Io(IoError::Write(error)) => self.options.system_failure(ends.output_name(), &error),
            Error::Data(error) => Failure::about(messages::data_name(ends), messages::describe(error)),
        }
    }
}

fn agrees_to_replace(path: &Path) -> bool {
    let question = format!("{}: {} already exists; overwrite it (y or n)?", console::program(), shown(path));
    console::can_ask() && matches!(console::ask(&question), Some('y' | 'Y'))
}
