//! The flags, in the terms of the code that writes archives.

use super::exit;
use super::flags::Zip;
use super::request::{Request, usage};
use super::values::{SplitSize, Unicode};
use crate::archive::create::{
    Compression, Destination, Encryption, ExtraFields, Inspection, LineEnds, OldArchive, Replaces, Settings,
    Times, usual_stored_suffixes,
};
use crate::cli::commands::password;
use crate::cli::front::args::Arg;
use crate::cli::report::failure::Failure;
use crate::cli::report::progress;
use crate::deflate::encode::Level;
use crate::sys::FileVersion;
use crate::zip::Method;
use crate::zip::crypto::{Cipher, Password};
use crate::zip::writer::{Format, Zip64};

/// The first time that a zip can record.
const START_OF_1980: i64 = 315_532_800;

/// This may ask for a password.
pub(super) fn settings(flags: &Zip) -> Result<Settings, Failure> {
    let cipher = if flags.aes { Cipher::Aes256 } else { Cipher::ZipCrypto };
    Ok(Settings {
        meter: progress::meter(),
        threads: flags.threads,
        compression: compression(flags),
        times: times(flags)?,
        encryption: password(flags)?.map(|password| Encryption { cipher, password }),
        line_ends: flags.to_crlf.then_some(LineEnds::ToCrLf).or(flags.from_crlf.then_some(LineEnds::ToLf)),
        extra_fields: if flags.no_extra { ExtraFields::Essential } else { ExtraFields::All },
        is_for_dos: flags.dos_names,
        marks_utf8: flags.unicode != Unicode::No,
        needs_every_file: flags.must_match,
    })
}

pub(super) fn password(flags: &Zip) -> Result<Option<Password>, Failure> {
    let password = match (&flags.password, &flags.password_file) {
        (Some(word), _) => Ok(Password::new(word.bytes())),
        (_, Some(file)) => password::from_file(file.path()),
        _ if flags.encrypts() => password::ask_twice(),
        _ => return Ok(None),
    };
    password.map(Some).map_err(|failure| failure.with_code(exit::USAGE))
}

fn compression(flags: &Zip) -> Compression {
    let level = flags.level.unwrap_or(Level::DEFAULT);
    let stored_suffixes = match &flags.suffixes {
        _ if level >= Level::BEST => Vec::new(),
        Some(list) => {
            let suffixes = list.bytes().split(|byte| b":;".contains(byte));
            suffixes.filter(|suffix| !suffix.is_empty()).map(Vec::from).collect()
        }
        None if flags.reproducible => Vec::new(),
        None => usual_stored_suffixes(),
    };
    Compression {
        method: flags.compression_method.map_or(Method::DEFLATE, |name| name.0),
        level,
        stored_suffixes,
    }
}

fn times(flags: &Zip) -> Result<Times, Failure> {
    if !flags.reproducible {
        return Ok(Times::Own);
    }
    let epoch = std::env::var_os("SOURCE_DATE_EPOCH").filter(|epoch| !epoch.is_empty());
    let seconds = epoch.map_or(Some(START_OF_1980), |epoch| epoch.to_str()?.parse().ok());
    seconds
        .map(Times::Reproducible)
        .ok_or_else(|| usage("SOURCE_DATE_EPOCH must be a whole number of seconds since 1970"))
}

/// A copy of a split archive has parts of the same size, unless `-s` says otherwise.
pub(super) fn volume_size(request: &Request, old: Option<OldArchive>) -> Result<Option<u64>, Failure> {
    let old_size = old.and_then(|old| old.input.disk_start(1));
    let repairs = request.flags.fix || request.flags.fixfix;
    let inherited =
        old_size.filter(|_| !repairs && request.output.is_some()).map(|size| size.max(SplitSize::MIN));
    let size = request.flags.split_size.map_or(inherited, |size| size.0);
    let is_named_zip =
        request.output_name().extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("zip"));
    if size.is_some() && !is_named_zip {
        return Err(usage("the name of a split archive must end in .zip"));
    }
    if request.is_in_place() && old.is_some_and(|old| size.is_some() || old.is_split(request.input_name())) {
        let advice =
            "an archive in parts cannot be written over the one that is read; name a new one with --out";
        return Err(Failure::about(request.input_name(), advice).with_code(exit::USAGE));
    }
    Ok(size)
}

/// `found` is the file that had the input's name before it was opened.
pub(super) fn destination<'a>(
    request: &'a Request,
    found: Option<FileVersion>,
    volume_size: Option<u64>,
) -> Destination<'a> {
    let flags = request.flags;
    let zip64 = match (flags.force_zip64, flags.no_zip64) {
        (true, _) => Zip64::Always,
        (_, true) => Zip64::Never,
        _ => Zip64::AsNeeded,
    };
    Destination {
        path: request.output.as_deref(),
        replaces: if request.is_in_place() { Replaces::Only(found) } else { Replaces::Anything },
        volume_size,
        format: Format {
            zip64,
            always_descriptors: flags.force_descriptors,
            rewrites_copies: request.action.only_copies(),
        },
        temporary_folder: flags.temp_path.as_ref().map(Arg::path),
        inspection: match flags.test {
            true if flags.unzip_command.is_some() => Inspection::ByName,
            false if !flags.reproducible || volume_size.is_some() => Inspection::None,
            _ => Inspection::AsFile,
        },
    }
}
