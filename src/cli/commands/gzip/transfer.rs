//! Compressing or decompressing one file, and putting the result in its place.

use std::fs::{FileTimes, Metadata};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::listing::{Listing, Row, saving};
use super::sniff::Opening;
use super::{Gzip, WARNED, suffix};
use crate::cli::commands::files::Endpoints;
use crate::cli::commands::open_zip::identify;
use crate::cli::report::console::{self, shown};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS, damaged};
use crate::deflate::decode::Decoder;
use crate::deflate::encode::{Encoder, Sizes};
use crate::gzip::{self, Ending, FormatError, Header, Reader};
use crate::io::{Existing, Input, IoError, Output, Source};
use crate::parallel::ThreadBudget;
use crate::sys;
use crate::sys::FileVersion;
use crate::sys::MetadataExt;

/// Working memory that lasts from file to file.
pub(super) struct Transfer<'a> {
    flags: &'a Gzip,
    encoders: Vec<Encoder>,
    decoder: Option<Decoder>,
    pub listing: Listing,
}

impl<'a> Transfer<'a> {
    pub fn new(flags: &'a Gzip) -> Self {
        Transfer { flags, encoders: Vec::new(), decoder: None, listing: Listing::default() }
    }

    /// `None` is standard input.
    pub fn run(&mut self, path: Option<&Path>) -> Outcome {
        let ends = Endpoints { input: path, output: None };
        let input = ends.open_input()?;
        if self.flags.decompress { self.decompress(ends, input) } else { self.compress(ends, input) }
    }

    fn compress(&mut self, ends: Endpoints, mut input: Input) -> Outcome {
        let flags = self.flags;
        let name = ends.input.filter(|_| flags.is_in_place()).map(|path| flags.compressed_name(path));
        let ends = Endpoints { output: name.as_deref(), ..ends };
        let Some(mut output) = self.open_output(ends, &input)? else { return Ok(WARNED) };
        let (mut header, mut code) = (Header::default(), SUCCESS);
        if !flags.no_name && input.size().is_some() {
            header.modified = u32::try_from(input.metadata().modified_seconds()).unwrap_or(0);
            if header.modified == 0 && !flags.zlib && !flags.bgzf {
                code = flags.warn(Failure::about(
                    ends.input_name(),
                    "its time does not fit in a gzip header; use -n to leave it out",
                ));
            }
        }
        header.name = ends
            .input
            .and_then(Path::file_name)
            .filter(|_| !flags.no_name)
            .map(|name| name.as_encoded_bytes().into());
        let written = gzip::compress(
            &mut input,
            &mut output,
            (&flags.format(header), flags.level),
            flags.threads,
            &mut self.encoders,
        );
        let sizes = written.map_err(|error| ends.failure(error.into(), describe))?;
        Ok(self.finish(ends, input.metadata(), output, None, sizes)?.max(code))
    }

    fn decompress(&mut self, ends: Endpoints, mut input: Input) -> Outcome {
        let flags = self.flags;
        let passes_plain_data = flags.force && !flags.list && (!flags.is_in_place() || ends.input.is_none());
        let start = input.peek(512).map_err(|error| ends.failure(error.into(), describe))?;
        let opening = Opening::of(start, flags.zlib);
        if passes_plain_data && matches!(opening, Opening::Plain | Opening::PerhapsZlib) {
            if !flags.test {
                let mut output = ends.open_output(&input)?;
                pass_through(&mut input, 0, &mut output)
                    .map_err(|error| ends.failure(error.into(), describe))?;
                output.commit().map_err(|error| ends.write_failure(error))?;
            }
            return Ok(SUCCESS);
        }
        // One byte of the magic number is a cut file, which the reader reports.
        if matches!(opening, Opening::Plain | Opening::Foreign) && start != [0x1f] {
            let known = identify(start)
                .map(|(what, advice)| format!("{}: this is {what}; {advice}", FormatError::NotGzip));
            // A mapped file that is truncated under us reads as zeros, which the next look reports.
            input.peek(1).map_err(|error| ends.failure(error.into(), describe))?;
            return Err(Failure::about(
                ends.input_name(),
                known.unwrap_or_else(|| describe(FormatError::NotGzip)),
            ));
        }
        let reader = input.decode(Reader::open).map_err(|error| ends.failure(error, describe))?;
        let name = ends.input.map(|path| self.plain_name(path, &reader.header));
        let ends = Endpoints { output: name.as_deref().filter(|_| flags.is_in_place()), ..ends };
        let mut output = None;
        if !flags.test && !flags.list {
            let Some(opened) = self.open_output(ends, &input)? else { return Ok(WARNED) };
            output = Some(opened);
        }
        let decoder = self.decoder.get_or_insert_with(Decoder::new);
        let summary = input.decode(|input| match &mut output {
            Some(output) => reader.decode(input, output, decoder, &ThreadBudget::writing(flags.threads)),
            None => reader.decode(input, &mut io::sink(), decoder, &ThreadBudget::checking(flags.threads)),
        });
        let summary = summary.map_err(|error| ends.failure(error, describe))?;
        let code = match (summary.ending, &mut output) {
            (Ending::Junk { zeros }, Some(output)) if passes_plain_data => {
                pass_through(&mut input, zeros, output)
                    .map_err(|error| ends.failure(error.into(), describe))?;
                SUCCESS
            }
            (Ending::Junk { .. }, _) if !passes_plain_data => {
                let warning =
                    format!("decompression OK, trailing garbage ignored from byte {}", input.position());
                flags.warn(Failure::about(ends.input_name(), warning))
            }
            _ => SUCCESS,
        };
        let sizes = Sizes { original: summary.original, compressed: summary.streams };
        let saved_time = Some(reader.header.modified.into()).filter(|&time| flags.name && time != 0);
        if let Some(output) = output {
            return Ok(self.finish(ends, input.metadata(), output, saved_time, sizes)?.max(code));
        } else if flags.list {
            let (file_size, modified) = (
                input.size().unwrap_or(input.position()),
                saved_time.unwrap_or(input.metadata().modified_seconds()),
            );
            let name = name.as_deref().unwrap_or(Path::new("stdout"));
            self.listing.add(flags, &Row { name, file_size, sizes, checksum: summary.checksum, modified });
        } else if flags.verbose {
            console::print_to_stderr(&format!("{} OK\n", label(ends)));
        }
        Ok(code)
    }

    fn plain_name(&self, path: &Path, header: &Header) -> PathBuf {
        let saved =
            header.name.as_ref().filter(|_| self.flags.name).and_then(|name| suffix::beside(path, name));
        saved.or_else(|| self.flags.plain_name(path)).unwrap_or(path.into())
    }

    /// `None` if a file of that name is to be kept.
    fn open_output(&self, ends: Endpoints, input: &Input) -> Result<Option<Output<'static>>, Failure> {
        let Some(path) = ends.output else { return ends.open_output(input).map(Some) };
        let mut existing = if self.flags.force { Existing::Replace } else { Existing::Keep };
        match path.symlink_metadata() {
            Ok(_) => ends.check_distinct(input, path.metadata())?,
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(ends.write_failure(error)),
            Err(_) => return stage(ends, path, existing),
        }
        let question =
            || format!("{}: {} already exists; overwrite it (y or n)?", console::program(), shown(path));
        if existing == Existing::Keep {
            if !console::can_ask() || !matches!(console::ask(&question()), Some('y' | 'Y')) {
                Failure::about(path, "already exists, so it is not overwritten; use -f to replace it")
                    .report();
                return Ok(None);
            }
            existing = Existing::Replace;
        }
        stage(ends, path, existing)
    }

    /// Commits the output, and only then removes the original.
    fn finish(
        &self,
        ends: Endpoints,
        original: &Metadata,
        mut output: Output,
        saved_time: Option<i64>,
        sizes: Sizes,
    ) -> Outcome {
        let flags = self.flags;
        if output.is_staged() {
            // A file system without times refuses these, and the content is whole all the same.
            let times = original.accessed().and_then(|accessed| {
                Ok(FileTimes::new().set_accessed(accessed).set_modified(original.modified()?))
            });
            let _ = times.and_then(|times| output.file().set_times(times));
            let _ = saved_time.map(|seconds| sys::file::set_modified(output.file(), seconds));
            output.take_ownership_of(original, 0o777);
        }
        let committed = if flags.synchronous { output.commit_durably() } else { output.commit() };
        committed.map_err(|error| ends.write_failure(error))?;
        if let Some(path) = ends.input.filter(|_| ends.output.is_some() && !flags.keep) {
            match FileVersion::from(original).remove_if_current(path) {
                Ok(true) => {}
                Ok(false) => {
                    let changed = format!(
                        "changed while it was read, so it is kept; {} may lack the changes",
                        shown(ends.output_name())
                    );
                    return Err(Failure::about(path, changed).with_code(WARNED));
                }
                Err(error) => return Ok(flags.warn(Failure::io(path, &error))),
            }
        }
        if flags.verbose {
            let verb = if flags.keep { "created" } else { "replaced with" };
            let result = ends.output.map(|path| format!(" -- {verb} {}", shown(path))).unwrap_or_default();
            console::print_to_stderr(&format!("{}{}{result}\n", label(ends), saving(sizes)));
        }
        Ok(SUCCESS)
    }
}

fn stage(ends: Endpoints, path: &Path, existing: Existing) -> Result<Option<Output<'static>>, Failure> {
    Output::stage(sys::Dir::current(), path, existing).map(Some).map_err(|error| ends.write_failure(error))
}

/// How a line of `-v` starts.
fn label(ends: Endpoints) -> String {
    ends.input.map(|path| format!("{}:\t", shown(path))).unwrap_or_default()
}

fn pass_through(input: &mut Input, zeros: u64, output: &mut impl Write) -> Result<(), IoError> {
    io::copy(&mut io::repeat(0).take(zeros), output).map_err(IoError::Write)?;
    input.copy_to(output).map(drop)
}

fn describe(error: FormatError) -> String {
    match error {
        FormatError::NotGzip => format!("{error}; check that this is the right file"),
        FormatError::PresetDictionary(_) => error.to_string(),
        _ => damaged(error),
    }
}
