//! Compressing, decompressing, testing or listing one file.

use std::io::{self, Write};
use std::path::Path;

use super::listing::{Listing, Row};
use super::request::{Request, Task};
use super::{messages, range};
use crate::archive::guard::Refusal;
use crate::archive::gzip::ahead::Decoded;
use crate::archive::gzip::{
    self, Action, Conversion, Ending, FormatError, Header, Kind, Label, Reader, Summary,
};
use crate::cli::commands::files::{Endpoints, STDOUT};
use crate::cli::report::console::{self, shown};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::cli::report::progress;
use crate::deflate::decode::Decoder;
use crate::deflate::encode::Encoder;
use crate::io::Sizes;
use crate::io::{Error, Input, IoError, Output, Source};
use crate::parallel::ThreadBudget;
use crate::sys::{self, FileId, Metadata, MetadataExt};

/// Enough of a file to tell the formats that are read. A live stream may pause soon after it.
const START_LEN: usize = 4;

/// Working memory that lasts from file to file.
pub struct Transfer<'a> {
    request: &'a Request,
    encoders: Vec<Encoder>,
    decoder: Option<Decoder>,
    listing: Listing,
    /// Kept open for the files that were decoded ahead, with the file that it is.
    stdout: Option<(FileId, Output<'static>)>,
}

impl<'a> Transfer<'a> {
    pub fn new(request: &'a Request) -> Self {
        Transfer { request, encoders: Vec::new(), decoder: None, listing: Listing::default(), stdout: None }
    }

    /// `None` is standard input.
    pub fn run(&mut self, path: Option<&Path>) -> Outcome {
        let ends = Endpoints { input: path, output: None };
        let input = path.map_or_else(Input::stdin, |path| self.request.rules.open(path));
        let input =
            input.map_err(|error| self.failure(ends, IoError::Read(error)))?.with_meter(progress::meter());
        match self.request.rules.action {
            Action::Compress => self.compress(ends, input),
            _ => self.read(ends, input),
        }
    }

    /// Does what `run` does, for a file that has been decoded ahead.
    pub fn run_decoded(&mut self, path: &Path, decoded: &Decoded) -> Outcome {
        let ends = Endpoints { input: Some(path), output: None };
        let (summary, file_size) = (Summary::from(decoded.summary), decoded.metadata.len());
        if self.request.rules.action != Action::Decompress {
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
            messages::written(self.request, ends, summary.sizes);
        }
        progress::meter().advance(file_size as usize);
        Ok(messages::ending(self.request, path, summary.ending, file_size))
    }

    pub fn finish(&mut self) -> Outcome {
        self.listing.finish(self.request);
        let closed = self.stdout.take().map_or(Ok(()), |(_, output)| output.commit());
        closed.map(|()| SUCCESS).map_err(|error| self.request.system_failure(Path::new(STDOUT), &error))
    }

    fn compress(&mut self, ends: Endpoints, mut input: Input) -> Outcome {
        let request @ Request { rules, encoding, .. } = self.request;
        let name =
            ends.input.filter(|_| rules.is_in_place()).map(|path| rules.suffixes.compressed_name(path));
        let ends = Endpoints { output: name.as_deref(), ..ends };
        let Some(mut output) = self.open_output(ends, &input)? else { return Ok(request.warning_code()) };
        let (label, mut code) = (Label::of(rules, ends.input, &input), SUCCESS);
        if encoding.loses_time(&label) && !request.is_pigz() {
            let warning = "its time does not fit in a gzip header; use -n to leave it out";
            code = request.warn(Failure::about(ends.input_name(), warning));
        }
        let written = encoding.write(label, &mut input, &mut output, request.threads, &mut self.encoders);
        let sizes = written.map_err(|error| self.failure(ends, error))?;
        let (path, original) = (ends.input, input.metadata());
        let conversion = Conversion { path, original, output, saved_time: None, ending: Ending::Clean };
        code = code.max(self.commit(ends, conversion, sizes)?);
        if let (Task::CompressAndIndex, Some(path)) = (&request.task, ends.output) {
            range::index_new_file(request, path)?;
        }
        Ok(code)
    }

    fn read(&mut self, ends: Endpoints, mut input: Input) -> Outcome {
        let rules = &self.request.rules;
        let start = input.peek(START_LEN).map_err(|error| self.failure(ends, error))?;
        match rules.kind_of(start, ends.input) {
            Kind::Plain if rules.passes_plain_data(ends.input) => self.copy(ends, input),
            Kind::Plain | Kind::Obsolete => {
                let sample = input.peek(Kind::SAMPLE_LEN).map_err(|error| self.failure(ends, error))?;
                let message = messages::not_compressed(sample);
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
        if self.request.rules.action == Action::Decompress {
            let mut output = ends.open_output(&input)?;
            let copied = gzip::pass_through(&mut input, 0, &mut output);
            copied
                .and_then(|()| output.commit().map_err(IoError::Write))
                .map_err(|error| self.failure(ends, error))?;
        }
        Ok(SUCCESS)
    }

    fn decompress(&mut self, ends: Endpoints, mut input: Input, reader: &Reader) -> Outcome {
        let request @ Request { rules, .. } = self.request;
        let name =
            ends.input.filter(|_| rules.is_in_place()).map(|path| rules.plain_name(path, &reader.header));
        let ends = Endpoints { output: name.as_deref(), ..ends };
        let Some(mut output) = self.open_output(ends, &input)? else { return Ok(request.warning_code()) };
        let budget = ThreadBudget::writing(request.threads);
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
        if ending == Ending::MoreEntries && ends.output.is_some() && !request.is_pigz() {
            return Err(Failure::about(
                ends.input_name(),
                "has more than one entry -- unchanged; use `zipkit unzip`",
            ));
        }
        let code = messages::ending(request, messages::data_name(ends), ending, input.position());
        let (path, original, saved_time) = (ends.input, input.metadata(), rules.saved_time(&reader.header));
        Ok(self.commit(ends, Conversion { path, original, output, saved_time, ending }, sizes)?.max(code))
    }

    /// Tests or lists a file.
    fn check(&mut self, ends: Endpoints, mut input: Input, reader: &Reader) -> Outcome {
        let request = self.request;
        let summary = input.decode(|input| match request.skims {
            true => reader.skim(input),
            false => reader.decode(
                input,
                &mut io::sink(),
                &mut self.decoder,
                &ThreadBudget::checking(request.threads),
            ),
        });
        let summary = summary.map_err(|error| self.failure(ends, error))?;
        let code = match summary.ending {
            Ending::Junk { .. } if request.rules.passes_plain_data(ends.input) => SUCCESS,
            ending => messages::ending(request, messages::data_name(ends), ending, input.position()),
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
        let request = self.request;
        if request.rules.action == Action::Test {
            return messages::tested(request, ends);
        }
        let name = ends.input.map(|path| request.rules.plain_name(path, header));
        let modified = file.modified_seconds();
        self.listing.add(request, &Row { name: name.as_deref(), header, summary, file_size, modified });
    }

    /// `None` if a file of that name is to be kept.
    fn open_output(&self, ends: Endpoints, input: &Input) -> Result<Option<Output<'static>>, Failure> {
        let Some(path) = ends.output else { return ends.open_output(input).map(Some) };
        let older = match sys::symlink_metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            found => Some(found.map_err(|error| self.failure(ends, IoError::Write(error)))?),
        };
        if older.is_some() {
            ends.check_distinct(input, sys::metadata(path))?;
            if !self.request.rules.is_forced && !agrees_to_replace(path) {
                let kept = "already exists, so it is not overwritten; use -f to replace it";
                self.request.fail(Failure::about(path, kept));
                return Ok(None);
            }
        }
        let staged = gzip::create_output(&self.request.rules, path, older.as_ref());
        staged.map(Some).map_err(|error| self.failure(ends, IoError::Write(error)))
    }

    fn commit(&self, ends: Endpoints, conversion: Conversion, sizes: Sizes) -> Outcome {
        let (request, path, ending) = (self.request, ends.input_name(), conversion.ending);
        let refusal =
            conversion.commit(&request.rules).map_err(|error| self.failure(ends, IoError::Write(error)))?;
        Ok(match refusal {
            // The entries that were not read have had their warning.
            _ if ending == Ending::MoreEntries => SUCCESS,
            None => {
                messages::written(request, ends, sizes);
                SUCCESS
            }
            Some(Refusal::Failed(error)) => request.warn(Failure::io(path, &error)),
            Some(_) => {
                let output = shown(ends.output_name());
                let changed =
                    format!("changed while it was read, so it is kept; {output} may lack the changes");
                request.fail(Failure::about(path, changed).with_code(request.warning_code()))
            }
        })
    }

    fn failure(&self, ends: Endpoints, error: impl Into<Error<FormatError>>) -> Failure {
        match error.into() {
            Error::Io(IoError::Read(error)) => self.request.system_failure(ends.input_name(), &error),
            Error::Io(IoError::Write(error)) => self.request.system_failure(ends.output_name(), &error),
            Error::Data(error) => Failure::about(messages::data_name(ends), messages::describe(error)),
        }
    }
}

fn agrees_to_replace(path: &Path) -> bool {
    let question = format!("{}: {} already exists; overwrite it (y or n)?", console::program(), shown(path));
    console::can_ask() && matches!(console::ask(&question), Some('y' | 'Y'))
}
