//! Going through the files named, and GNU gzip's rules for which are left alone.

use std::fs::{self, Metadata};
use std::io::{self, IsTerminal};
use std::path::Path;

use walkdir::WalkDir;

use super::transfer::Transfer;
use super::{Gzip, WARNED};
use crate::cli::report::console;
use crate::cli::report::failure::{FAILED, Failure, Outcome, SUCCESS};
use crate::cli::report::progress::Progress;
use crate::sys::FileId;
use crate::sys::MetadataExt;

/// An error outweighs a warning.
fn worse(a: u8, b: u8) -> u8 {
    if a == FAILED || b == FAILED { FAILED } else { a.max(b) }
}

pub(super) fn all(flags: &Gzip) -> u8 {
    let uses_stdout = flags.stdout || flags.files.iter().any(|file| file.bytes() == b"-");
    let progress = (!flags.quiet).then(|| Progress::start(uses_stdout, || total_size(flags)));
    let mut transfer = Transfer::new(flags);
    let mut code = SUCCESS;
    for file in &flags.files {
        let outcome = match file.bytes() {
            b"-" => standard_input(flags, &mut transfer),
            _ if flags.decompress => named(flags, &mut transfer, &flags.find_compressed(file.path()), &[]),
            _ => named(flags, &mut transfer, file.path(), &[]),
        };
        code = worse(code, outcome.unwrap_or_else(Failure::report));
    }
    drop(progress);
    transfer.listing.finish(flags);
    code
}

fn total_size(flags: &Gzip) -> Option<u64> {
    let depth = if flags.recursive { usize::MAX } else { 0 };
    let paths = flags
        .files
        .iter()
        .map(|file| if file.bytes() == b"-" { Path::new("/dev/stdin") } else { file.path() });
    let found = paths
        .flat_map(|path| WalkDir::new(path).max_depth(depth))
        .filter_map(|entry| entry.ok()?.path().metadata().ok());
    Some(found.filter(Metadata::is_file).map(|metadata| metadata.len()).sum()).filter(|&total| total > 0)
}

fn standard_input(flags: &Gzip, transfer: &mut Transfer) -> Outcome {
    let refusal = match flags.decompress {
        true => io::stdin()
            .is_terminal()
            .then_some("compressed data is not read from a terminal; name a file, or use -f"),
        false => io::stdout()
            .is_terminal()
            .then_some("compressed data is not written to a terminal; redirect it, or use -f"),
    };
    match refusal {
        Some(refusal) if !flags.force => Err(Failure::usage(FAILED, refusal)),
        _ => transfer.run(None),
    }
}

/// `above` holds the folders that the walk is inside.
fn named(flags: &Gzip, transfer: &mut Transfer, path: &Path, above: &[FileId]) -> Outcome {
    let metadata =
        if flags.is_in_place() && !flags.force { path.symlink_metadata() } else { path.metadata() };
    let metadata = metadata.map_err(|error| Failure::io(path, &error))?;
    if metadata.is_symlink() {
        return Err(Failure::about(path, "is a symbolic link; use -f to follow it, or -c"));
    }
    if metadata.is_dir() && flags.recursive {
        let id = FileId::from(&metadata);
        if above.contains(&id) {
            return Ok(flags.warn(Failure::about(path, "leads back to a folder above it, so it is ignored")));
        }
        return folder(flags, transfer, path, &[above, &[id]].concat());
    }
    if let Some(reason) = reason_to_skip(flags, &metadata) {
        return Ok(flags.warn(Failure::about(path, reason)));
    }
    let has_suffix = flags.plain_name(path).is_some();
    // In a folder, files of the other kind are expected.
    let is_worth_saying = flags.verbose || !flags.recursive && !flags.quiet;
    if flags.decompress
        && !has_suffix
        && (flags.is_in_place() || flags.recursive && (flags.test || flags.list))
    {
        let unknown =
            Failure::about(path, "unknown suffix, so it is ignored; use -S to name the suffix, or -c");
        return Ok(if is_worth_saying { unknown.with_code(WARNED).report() } else { SUCCESS });
    }
    if !flags.decompress && has_suffix && flags.is_in_place() && !flags.force {
        let already = Failure::about(
            path,
            "already has a compressed file's suffix, so it is unchanged; use -f to compress it",
        );
        return Ok(if is_worth_saying { already.with_code(SUCCESS).report() } else { SUCCESS });
    }
    transfer.run(Some(path))
}

fn reason_to_skip(flags: &Gzip, metadata: &Metadata) -> Option<String> {
    Some(match metadata.unix_mode() {
        _ if metadata.is_dir() => "is a directory, so it is ignored; use -r to go into it".into(),
        _ if !flags.is_in_place() => return None,
        _ if !metadata.is_file() => "is not a regular file, so it is ignored; use -c to read it".into(),
        mode if mode & 0o6000 != 0 => {
            "is set-user-ID or set-group-ID, so it is ignored; use -c to read it".into()
        }
        _ if flags.force => return None,
        mode if mode & 0o1000 != 0 => "has the sticky bit, so it is ignored; use -f to take it".into(),
        _ if metadata.link_count() > 1 => {
            format!(
                "has {}, so it is ignored; use -f to take it",
                console::count(metadata.link_count() - 1, "other link")
            )
        }
        _ => return None,
    })
}

fn folder(flags: &Gzip, transfer: &mut Transfer, path: &Path, above: &[FileId]) -> Outcome {
    // The whole list first, since the work adds files to the folder.
    let listed = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<_> = listed.map_err(|error| Failure::io(path, &error))?;
    paths.sort();
    Ok(paths
        .iter()
        .map(|path| named(flags, transfer, path, above).unwrap_or_else(Failure::report))
        .fold(SUCCESS, worse))
}
