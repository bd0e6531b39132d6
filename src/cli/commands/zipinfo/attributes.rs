//! An entry's external attributes (APPNOTE 4.4.15), as the letters that its own system would show.

use super::host::{FAT, HPFS, Host, NTFS, Style};
use crate::explain::mode_letters;
use crate::zip::Entry;
use crate::zip::records::host::UNIX;

const READ_ONLY: u32 = 0x01;
const HIDDEN: u32 = 0x02;
const SYSTEM: u32 = 0x04;
const VOLUME_LABEL: u32 = 0x08;
const FOLDER: u32 = 0x10;
const ARCHIVE: u32 = 0x20;

fn letter(is_set: bool, letter: char) -> char {
    if is_set { letter } else { '-' }
}

/// The letters of those `bits` that are set, the highest first, with dashes for the others.
fn letters(bits: u32, all: &str) -> impl Iterator<Item = char> {
    all.chars().zip((0..all.len()).rev()).map(move |(name, bit)| letter(bits >> bit & 1 != 0, name))
}

/// The first column of a line.
pub(super) fn short(entry: &Entry) -> String {
    let (host, attributes) = (entry.header.host_system, entry.header.external_attributes);
    let mode = attributes >> 16;
    match Host::numbered(host).style {
        Style::Dos if host == FAT && has_matching_mode(attributes) => mode_letters(mode),
        Style::Dos => dos(attributes, entry.raw_name()),
        Style::Unix => mode_letters(mode),
        Style::Amiga => amiga(mode),
        Style::Vms => vms(mode).join(","),
    }
}

/// PKZIP for Unix says that it is MS-DOS, and adds a mode. It is believed if the two sets of attributes agree.
fn has_matching_mode(attributes: u32) -> bool {
    let writable = if attributes & READ_ONLY == 0 { 0o200 } else { 0 };
    let searchable = if attributes & FOLDER != 0 { 0o100 } else { 0 };
    attributes >> 16 & 0o700 == 0o400 | writable | searchable
}

fn dos(attributes: u32, name: &[u8]) -> String {
    let has = |bit| attributes & bit != 0;
    let extension = name.iter().rposition(|&byte| byte == b'.').and_then(|dot| name.get(dot + 1..dot + 4));
    let is_program = extension.is_some_and(|extension| {
        [b"com", b"exe", b"btm", b"cmd", b"bat"].iter().any(|known| extension.eq_ignore_ascii_case(*known))
    });
    String::from_iter([
        if has(VOLUME_LABEL) { 'V' } else { letter(has(FOLDER), 'd') },
        'r',
        letter(!has(READ_ONLY), 'w'),
        letter(has(FOLDER) || is_program, 'x'),
        letter(has(ARCHIVE), 'a'),
        letter(has(HIDDEN), 'h'),
        letter(has(SYSTEM), 's'),
    ])
}

/// The low byte, in words.
pub(super) fn dos_words(attributes: u32) -> String {
    let words = ["rdo ", "hid ", "sys ", "lab ", "dir ", "arc ", "lnk ", "exe"].into_iter().enumerate();
    match attributes & 0xff {
        0 => "none".into(),
        READ_ONLY => "read-only".into(),
        _ => words.filter(|(bit, _)| attributes >> bit & 1 != 0).map(|(_, word)| word).collect(),
    }
}

pub(super) fn amiga(mode: u32) -> String {
    let kind = match mode & 0o6000 {
        0o4000 => 'd',
        0o2000 => '-',
        _ => '?',
    };
    std::iter::once(kind).chain(letters(mode, "hsparwed")).collect()
}

/// The rights of the owner, the group and the world. Whoever may write may delete.
pub(super) fn vms(mode: u32) -> [String; 3] {
    [6, 3, 0].map(|shift| {
        let rights = [(4, 'R'), (2, 'W'), (1, 'E'), (2, 'D')].into_iter();
        rights.filter(|(bit, _)| mode >> shift & bit != 0).map(|(_, right)| right).collect()
    })
}

/// Old versions of Info-ZIP set bit 15 to say that the local header has an extra field with times.
pub(super) fn marks_local_field(entry: &Entry) -> bool {
    entry.header.external_attributes & 0x8000 != 0 && [UNIX, HPFS, NTFS].contains(&entry.header.host_system)
}
