//! `zcat --offset --length` and `gzip --index`: their values and their wording.

use std::ops::Range;
use std::path::Path;
use std::str::FromStr;

use super::request::Request;
use crate::archive::gzip::Kind;
use crate::archive::range::{self, Indexer, Rejected};
use crate::cli::commands::files::Endpoints;
use crate::cli::report::console::{self, shown};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS, damaged, explain};
use crate::cli::report::progress;
use crate::gzip::range::IndexError;
use crate::gzip::{Ending, FormatError, Summary};
use crate::io::{IoError, Source};

/// A number of bytes, with the suffixes of GNU `head -c`: `K` and `KiB` are 1024, `kB` is 1000, and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ByteCount(u64);

impl FromStr for ByteCount {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<ByteCount, Self::Err> {
        let (digits, suffix) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
        let unit = match suffix.to_ascii_uppercase().as_bytes() {
            [] => Some(1),
            [letter] | [letter, b'I', b'B'] => power_of(1024, *letter),
            [letter, b'B'] => power_of(1000, *letter),
            _ => None,
        };
        let unit = unit
            .filter(|_| !digits.is_empty())
            .ok_or("expected a number of bytes, such as 500, 64K or 4G")?;
        let count = digits.parse::<u64>().ok().and_then(|number| number.checked_mul(unit));
        count.map(ByteCount).ok_or("expected a number of bytes below 16E")
    }
}

fn power_of(base: u64, letter: u8) -> Option<u64> {
    b"KMGTPE".iter().position(|&known| known == letter).map(|index| base.pow(index as u32 + 1))
}

/// The bytes that `--offset` and `--length` ask for.
pub fn bounds(offset: Option<ByteCount>, length: Option<ByteCount>) -> Range<u64> {
    let start = offset.map_or(0, |offset| offset.0);
    start..length.map_or(u64::MAX, |length| start.saturating_add(length.0))
}

fn warn_of_garbage(request: &Request, ends: Endpoints, summary: Summary) -> u8 {
    match summary.ending {
        Ending::Clean => SUCCESS,
        Ending::Junk { .. } => {
            request.warn(Failure::about(ends.input_name(), "decompression OK, trailing garbage ignored"))
        }
    }
}

/// Writes a range of the content to standard output. `None` is standard input.
pub fn print(request: &Request, path: Option<&Path>, bounds: Range<u64>) -> Outcome {
    let ends = Endpoints { input: path, output: None };
    let mut input = ends.open_input()?;
    let mut output = ends.open_output(&input)?;
    let io_failure = |error: IoError| ends.failure(error.into(), describe);
    if request.rules.passes_plain_data(path)
        && request.rules.kind_of(input.peek(4).map_err(io_failure)?, path) == Kind::Plain
    {
        range::copy(&mut input, bounds, &mut output).map_err(io_failure)?;
        return output.commit().map(|()| SUCCESS).map_err(|error| ends.write_failure(error));
    }
    let mut code = SUCCESS;
    let reject = |Rejected { path, error }| {
        let cause = match error {
            IndexError::Unreadable(error) => explain(&error),
            error => error.to_string(),
        };
        let advice =
            format!("it is not used, so run `gzip --index {}` or remove it", shown(ends.input_name()));
        code = request.warn(Failure::about(path, format!("{cause}; {advice}")));
    };
    let summary = range::read(input, path, bounds, &mut output, request.threads, reject)
        .map_err(|error| ends.failure(error, describe))?;
    output.commit().map_err(|error| ends.write_failure(error))?;
    Ok(summary.map_or(SUCCESS, |summary| warn_of_garbage(request, ends, summary)).max(code))
}

/// Writes an index beside the compressed file at `path`.
pub fn write_index(request: &Request, path: &Path) -> Outcome {
    let indexer = open_indexer(path)?;
    let index_path = indexer.index_path();
    let ends = Endpoints::files(path, &index_path);
    let summary =
        indexer.write(progress::meter(), request.threads).map_err(|error| ends.failure(error, describe))?;
    tell_created(request, ends);
    Ok(warn_of_garbage(request, ends, summary))
}

/// The same for a BGZF file that has just been written, and so needs no check.
pub fn index_new_file(request: &Request, path: &Path) -> Result<(), Failure> {
    let indexer = open_indexer(path)?;
    let index_path = indexer.index_path();
    let ends = Endpoints::files(path, &index_path);
    indexer.write_unchecked().map_err(|error| ends.failure(error.into(), describe))?;
    tell_created(request, ends);
    Ok(())
}

fn open_indexer(path: &Path) -> Result<Indexer<'_>, Failure> {
    let indexer = Indexer::open(path).map_err(|error| Failure::io(path, &error))?;
    indexer.ok_or_else(|| Failure::about(path, "is not a regular file, so it cannot have an index"))
}

fn tell_created(request: &Request, ends: Endpoints) {
    if request.is_verbose() {
        let (file, index) = (shown(ends.input_name()), shown(ends.output_name()));
        console::print_to_stderr(&format!("{file}:\t OK -- created {index}\n"));
    }
}

fn describe(error: FormatError) -> String {
    match (error.gnu_phrase(), &error) {
        (Some(phrase), _) => damaged(format!("{phrase}: {error}")),
        (_, FormatError::NotGzip) => format!("{error}; ranges and indexes are for gzip and zlib files"),
        (_, FormatError::PresetDictionary(_)) => error.to_string(),
        _ => damaged(error),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_suffixes_of_head() {
        for (text, count) in
            [("0", 0), ("17", 17), ("2k", 2048), ("4G", 4 << 30), ("3MiB", 3 << 20), ("100kB", 100_000)]
        {
            assert_eq!(text.parse(), Ok(ByteCount(count)));
        }
        for text in ["", "G", "-1", "+1", "1.5G", "1X", "1GG", "16E", "99999999999999999999", "1é"] {
            assert!(text.parse::<ByteCount>().is_err(), "{text}");
        }
    }
}
