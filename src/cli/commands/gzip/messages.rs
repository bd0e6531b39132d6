//! What gzip and pigz say about a file. Scripts search for GNU gzip's phrases, so ours contain them.

use std::path::Path;

use super::listing::saving;
use super::request::{Request, Verbosity};
use crate::archive::gzip::{Action, Ending, FormatError, Skip};
use crate::cli::commands::files::Endpoints;
use crate::cli::commands::open_zip::identify;
use crate::cli::report::console::{self, shown};
use crate::cli::report::failure::{Failure, Outcome, SUCCESS, damaged};
use crate::explain::printable;
use crate::gzip::{self, pack};
use crate::io::Sizes;
use crate::lz78::lzw;

pub fn skipped(request: &Request, path: &Path, reason: Skip) -> Outcome {
    let composed;
    let text = match reason {
        Skip::SymbolicLink => "is a symbolic link; use -f to follow it, or -c",
        Skip::Folder => "is a directory, so it is ignored; use -r to go into it",
        Skip::Loop => "leads back to a folder above it, so it is ignored",
        Skip::Special => "is not a regular file, so it is ignored; use -c to read it",
        Skip::SetId => "is set-user-ID or set-group-ID, so it is ignored; use -c to read it",
        Skip::Sticky => "has the sticky bit, so it is ignored; use -f to take it",
        Skip::HardLinks(count) => {
            composed =
                format!("has {}, so it is ignored; use -f to take it", console::count(count, "other link"));
            &composed
        }
        Skip::Temporary => "is a temporary file of zipkit, so it is ignored",
        Skip::UnknownSuffix if path.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("zip")) => {
            "unknown suffix, so it is ignored; use `zipkit unzip` for a zip"
        }
        Skip::UnknownSuffix => "unknown suffix, so it is ignored; use -S to name the suffix, or -c",
        Skip::AlreadyCompressed => {
            let suffix = printable(request.rules.suffixes.of(path).unwrap_or_default());
            composed = format!("already has {suffix} suffix -- unchanged; use -f to compress it");
            &composed
        }
    };
    let failure = Failure::about(path, text);
    // In a folder, GNU gzip expects files of the other kind.
    let is_expected = request.is_quiet() || request.rules.is_recursive && !request.is_verbose();
    match reason {
        Skip::Temporary => Ok(request.note(failure)),
        _ if request.is_pigz() => Err(failure),
        Skip::SymbolicLink => Err(failure),
        Skip::UnknownSuffix | Skip::AlreadyCompressed if is_expected => Ok(SUCCESS),
        Skip::AlreadyCompressed => Ok(request.note(failure)),
        _ => Ok(request.warn(failure)),
    }
}

/// The input's name in a message about its data. Scripts search for `stdin: not in gzip format` and the like.
pub fn data_name(ends: Endpoints<'_>) -> &Path {
    ends.input.unwrap_or(Path::new("stdin"))
}

/// Reports what follows the data, which ends at byte `position`, and returns the exit code.
pub fn ending(request: &Request, name: &Path, ending: Ending, position: u64) -> u8 {
    match ending {
        Ending::Junk { .. } => {
            let junk = Failure::about(
                name,
                format!("decompression OK, trailing garbage ignored from byte {position}"),
            );
            match request.verbosity {
                _ if !request.is_pigz() => request.warn(junk),
                Verbosity::Verbose => request.note(junk),
                _ => SUCCESS,
            }
        }
        Ending::NoEndMarker if request.rules.action == Action::Test && !request.is_pigz() => {
            request.warn(Failure::about(
                name,
                "this BGZF file has no end marker, so it may be cut short; check it against its source",
            ))
        }
        Ending::MoreEntries => {
            request.warn(Failure::about(name, "has more than one entry--rest ignored; use `zipkit unzip`"))
        }
        Ending::Clean | Ending::NoEndMarker => SUCCESS,
    }
}

/// What `-v` says of a file that has been tested.
pub fn tested(request: &Request, ends: Endpoints) {
    if request.is_verbose() && !request.is_pigz() {
        console::print_to_stderr(&format!("{} OK\n", label(ends)));
    }
}

/// What `-v` says of a file that has been written.
pub fn written(request: &Request, ends: Endpoints, sizes: Sizes) {
    if !request.is_verbose() {
        return;
    }
    let line = if request.is_pigz() {
        let (from, to) = (ends.input.map(shown), ends.output.map(shown));
        format!("{} to {}", from.unwrap_or("<stdin>".into()), to.unwrap_or("<stdout>".into()))
    } else if ends.input.is_none() {
        saving(sizes)
    } else {
        let verb = if request.rules.keeps_original { "created" } else { "replaced with" };
        format!("{}{} -- {verb} {}", label(ends), saving(sizes), ends.output.map_or("stdout".into(), shown))
    };
    console::print_to_stderr(&(line + "\n"));
}

/// How a line of GNU gzip's `-v` starts.
fn label(ends: Endpoints) -> String {
    ends.input.map(|path| format!("{}:\t", shown(path))).unwrap_or_default()
}

/// Why a file that starts with these bytes is not read.
pub fn not_compressed(start: &[u8]) -> String {
    let error = gzip::FormatError::NotGzip;
    match (start, identify(start)) {
        ([], Some((what, advice))) => format!("{error}: unexpected end of file: this is {what}; {advice}"),
        (_, Some((what, advice))) => format!("{error}: this is {what}; {advice}"),
        ([0x1f, 0x9e | 0xa0, ..], _) => {
            format!("{error}: this is from SCO's compress -H or gzip 0.5; use GNU gzip")
        }
        _ => describe(FormatError::Gzip(error)),
    }
}

pub fn describe(error: FormatError) -> String {
    let phrase = match &error {
        FormatError::Gzip(gzip::FormatError::NotGzip) => {
            return format!("{error}; check that this is the right file");
        }
        FormatError::Gzip(gzip::FormatError::PresetDictionary(_)) => return error.to_string(),
        FormatError::EncryptedZip => return format!("{error}; use `zipkit unzip`"),
        FormatError::Zip(error) if error.is_unsupported() => return error.to_string(),
        FormatError::Zip(crate::zip::EntryError::Crc { .. }) => Some("invalid compressed data--crc error"),
        FormatError::Zip(crate::zip::EntryError::Deflate(error)) => {
            gzip::FormatError::Deflate(*error).gnu_phrase()
        }
        FormatError::Gzip(error) => error.gnu_phrase(),
        FormatError::Compress(lzw::DecodeError::EarlyEnd(..))
        | FormatError::Pack(pack::DecodeError::EarlyEnd(..)) => Some("unexpected end of file"),
        FormatError::Compress(_) => Some("corrupt input"),
        FormatError::Pack(_) | FormatError::Zip(_) => Some("invalid compressed data"),
    };
    damaged(phrase.map_or_else(|| error.to_string(), |phrase| format!("{phrase}: {error}")))
}
