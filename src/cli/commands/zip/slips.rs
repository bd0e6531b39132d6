//! Command lines that are valid, and are seldom what was meant. Each does what it does in Info-ZIP, and gets the next
//! step on standard error.

use std::collections::HashSet;
use std::path::Path;

use super::log::Log;
use super::request::{Choice, Recursion, Request};
use crate::archive::create::{Compression, Item, folder_left_in};
use crate::cli::report::console::shown;
use crate::deflate::encode::Level;
use crate::explain::printable;
use crate::sys;
use crate::zip::{Kind, Method};

/// The suffixes of other kinds of archive.
const OTHER_SUFFIXES: [&str; 11] =
    ["tar", "gz", "tgz", "bz2", "tbz2", "xz", "txz", "zst", "tzst", "7z", "rar"];

/// For an archive that does not exist yet.
pub(super) fn other_suffix(request: &Request, log: &mut Log) {
    let name = request.output_name();
    if name.extension().is_some_and(|own| OTHER_SUFFIXES.iter().any(|other| own.eq_ignore_ascii_case(other)))
    {
        log.warn(
            name,
            "this is a zip, whatever its name; call it .zip, or use tar or 7-Zip for their formats",
        );
    }
}

/// Notes a level or a method that was chosen for a merge, which compresses nothing.
pub(super) fn unused_compression(request: &Request, log: &mut Log) {
    let Compression { method, level, .. } = request.entries.compression;
    let only_merges = !request.merged.is_empty() && !request.choice.has_names() && !request.normalises;
    if only_merges && (method != Method::DEFLATE || level != Level::DEFAULT) {
        let remark = "merged entries keep their method and level; --recompress makes them smaller";
        log.note(request.output_name(), remark);
    }
}

/// What is wrong with a line that names nothing to add.
pub(super) fn nothing_to_add(request: &Request, has_archive: bool) -> String {
    let is_recursive = request.choice.recursion != Recursion::None;
    let is_file_to_add = |path: &&Path| {
        let is_archive = has_archive && request.input.as_deref() == Some(path);
        !is_archive && sys::path(&request.choice.roots.on_disk(path.as_os_str().as_encoded_bytes())).exists()
    };
    match request.lone_operand.as_deref().filter(is_file_to_add) {
        Some(path) => {
            let flag = if is_recursive || path.is_dir() { "-r " } else { "" };
            let stem = path.file_stem().map_or("archive".into(), |stem| shown(stem.as_ref()));
            format!(
                "nothing to add; the archive's name comes first, as in `zip {flag}{stem}.zip {}`",
                shown(path)
            )
        }
        None if is_recursive => {
            "nothing to add; name files or folders after the archive, and check any patterns".into()
        }
        None => "nothing to add; name files, or folders with -r, and check any patterns".into(),
    }
}

/// Notes the first folder that was typed without `-r`, and of whose content nothing is stored.
pub(super) fn unread_folder(choice: &Choice, items: &[Item], log: &mut Log) {
    let is_typed =
        choice.recursion == Recursion::None && !choice.names.is_empty() && !choice.has_names_on_stdin;
    let folders = || items.iter().filter(|item| item.kind() == Kind::Folder).map(Item::path);
    if !is_typed || !log.shows_notes() || folders().next().is_none() {
        return;
    }
    let parents: HashSet<&Path> = items.iter().flat_map(|item| item.path().ancestors().skip(1)).collect();
    let has_content = |folder: &Path| folder.read_dir().is_ok_and(|mut names| names.next().is_some());
    if let Some(folder) = folders().find(|folder| !parents.contains(folder) && has_content(folder)) {
        log.note(folder, "this folder is stored empty; use -r to add what it holds");
    }
}

/// Notes a pattern that names a folder, and so misses what the folder holds. `stored` are the names that have passed.
pub(super) fn patterns(
    choice: &Choice,
    [include, exclude]: [&[Vec<u8>]; 2],
    stored: impl Iterator<Item: AsRef<[u8]>>,
    log: &mut Log,
) {
    if !log.shows_notes() {
        return;
    }
    let mut lists = choice.exclude.iter().filter_map(|word| word.bytes().strip_prefix(b"@")).map(sys::path);
    if let Some(list) = lists.find(|list| list.ends_with(".gitignore") && !choice.follows_gitignore) {
        return log.note(list, "-x does not read patterns as git does; use --gitignore");
    }
    let mut advise = |flag: &str, folder: &[u8], effect: &str| {
        let folder = folder.strip_prefix(b"/").unwrap_or(folder);
        let remark = format!(
            "{flag} names this folder, and {effect} what it holds; write {flag} '{}/*'",
            printable(folder)
        );
        log.note(sys::path(folder), &remark)
    };
    if let Some(folder) = folder_left_in(choice.syntax.for_files(), exclude, stored) {
        advise("-x", &folder, "still stores");
    }
    let is_bare_folder = |text: &&[u8]| {
        let is_followed =
            |other: &Vec<u8>| other.strip_prefix(*text).is_some_and(|rest| matches!(rest, [b'/', _, ..]));
        !text.starts_with(b"/")
            && sys::path(&choice.roots.on_disk(text)).is_dir()
            && !include.iter().any(is_followed)
    };
    let mut included = include.iter().map(|text| text.strip_suffix(b"/").unwrap_or(text));
    if let Some(folder) = included.find(is_bare_folder).filter(|_| choice.recursion != Recursion::None) {
        advise("-i", folder, "does not take");
    }
}
