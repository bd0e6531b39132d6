//! How files are compressed and described.

use jiff::tz::TimeZone;

use super::item::Item;
use super::plan::{Plan, Step};
use super::text::LineEnds;
use crate::deflate::encode::Level;
use crate::io::Meter;
use crate::parallel::Threads;
use crate::zip::crypto::{Cipher, Password};
use crate::zip::method::bzip2;
use crate::zip::time::{DosTime, LOCAL};
use crate::zip::{Entry, Kind, Method, NewEntry, extra};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Times {
    /// Each file's own time and mode.
    Own,
    /// This time for every entry, in UTC, and modes that say only what is executable. Such entries record nothing
    /// else, so that the same content gives the same headers on every machine and in every version.
    Reproducible(i64),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ExtraFields {
    /// The time and the owner. An entry that is replaced also keeps the fields that other programs gave it.
    All,
    /// Only those of Zip64 and AES.
    Essential,
}

#[derive(Clone)]
pub struct Compression {
    /// Stored, DEFLATE or bzip2.
    pub method: Method,
    pub level: Level,
    /// Names that end in one of these are stored.
    pub stored_suffixes: Vec<Vec<u8>>,
}

/// The suffixes of compressed files that Info-ZIP stores.
pub fn usual_stored_suffixes() -> Vec<Vec<u8>> {
    [".Z", ".zip", ".zoo", ".arc", ".lzh", ".arj"].map(Vec::from).into()
}

pub struct Encryption {
    pub cipher: Cipher,
    pub password: Password,
}

pub struct Settings {
    pub meter: Meter,
    pub threads: Threads,
    pub compression: Compression,
    pub encryption: Option<Encryption>,
    pub line_ends: Option<LineEnds>,
    pub times: Times,
    pub extra_fields: ExtraFields,
    /// Records MS-DOS attributes in place of Unix modes.
    pub is_for_dos: bool,
    pub marks_utf8: bool,
    /// Makes a file that cannot be opened an error. Otherwise it is reported and left out.
    pub needs_every_file: bool,
}

impl Compression {
    /// The method to try. What it does not shrink is stored after all.
    pub(super) fn method_for(&self, item: &Item) -> Method {
        let is_stored = self.level == Level::STORE
            || item.kind() != Kind::File
            || self.stored_suffixes.iter().any(|suffix| item.name().ends_with(suffix));
        if is_stored { Method::STORED } else { self.method }
    }

    fn level_number(&self) -> u8 {
        (0..u8::MAX).find(|&number| Level::new(number) == Some(self.level)).unwrap_or_default()
    }

    pub(super) fn bzip2_encoder(&self) -> bzip2::Encoder {
        bzip2::Encoder::new(self.level_number())
    }

    /// Bits 1 and 2 of the flags say how hard DEFLATE tried (APPNOTE 4.4.4).
    fn deflate_flags(&self) -> u16 {
        const MAXIMUM: u16 = 1 << 1;
        const FAST: u16 = 1 << 2;
        match self.level_number() {
            1..=2 => FAST,
            8.. => MAXIMUM,
            _ => 0,
        }
    }
}

impl Settings {
    /// Folders have no data, and are never encrypted.
    pub(super) fn encryption_for(&self, item: &Item) -> Option<&Encryption> {
        self.encryption.as_ref().filter(|_| item.kind() != Kind::Folder)
    }

    /// How many bytes encryption adds to the item's data.
    pub(super) fn overhead_for(&self, item: &Item) -> u64 {
        self.encryption_for(item).map_or(0, |encryption| encryption.cipher.overhead())
    }

    pub(super) fn dos_time(&self, item: &Item) -> DosTime {
        match self.times {
            Times::Own => DosTime::at(item.status.modified, &LOCAL),
            Times::Reproducible(seconds) => DosTime::at(seconds, &TimeZone::UTC),
        }
    }

    /// An old entry that is to stay, and that does not have the time, the mode and the fields that a reproducible
    /// one would. Copying changes none of them.
    pub fn first_irreproducible<'a>(&self, plan: &Plan<'a>) -> Option<&'a Entry> {
        let Times::Reproducible(seconds) = self.times else { return None };
        let is_plain = |entry: &Entry| {
            entry.dos_time() == DosTime::at(seconds, &TimeZone::UTC)
                && entry.exact_time().is_none_or(|exact| exact == seconds)
                && entry.unix_mode().is_none_or(|mode| matches!(mode & 0o7777, 0o644 | 0o755 | 0o777))
                && extra::fields(entry.extra()).all(|(id, _)| matches!(id, extra::ZIP64 | extra::TIMESTAMP))
        };
        plan.copies().find(|entry| !is_plain(entry))
    }

    /// The time of the latest entry that is not a folder, in seconds since 1970.
    pub fn latest_time(&self, plan: &Plan) -> Option<i64> {
        let time = |&step: &Step| match step {
            Step::Copy(entry) => (!entry.raw_name().ends_with(b"/")).then(|| entry.dos_time()),
            Step::Add { item, .. } => (item.kind() != Kind::Folder).then(|| self.dos_time(item)),
        };
        plan.steps.iter().filter_map(time).filter_map(DosTime::seconds).max()
    }

    pub(super) fn new_entry(&self, item: &Item, method: Method) -> NewEntry {
        let (modified, permissions) = match self.times {
            Times::Own => (item.status.modified, item.status.permissions),
            Times::Reproducible(seconds) => match item.kind() {
                Kind::Link => (seconds, 0o777),
                Kind::File if item.status.permissions & 0o100 == 0 => (seconds, 0o644),
                _ => (seconds, 0o755),
            },
        };
        let permissions = item.chosen_permissions.map_or(permissions, u32::from);
        let (has_extras, is_own) = (self.extra_fields == ExtraFields::All, self.times == Times::Own);
        NewEntry {
            name: item.name().into(),
            marks_utf8: self.marks_utf8,
            kind: item.kind(),
            permissions: (!self.is_for_dos).then_some(permissions),
            is_read_only: permissions & 0o200 == 0,
            dos_time: self.dos_time(item),
            modified: has_extras.then_some(modified),
            owner: item.status.owner.filter(|_| has_extras && is_own),
            method_flags: if is_own && method == Method::DEFLATE {
                self.compression.deflate_flags()
            } else {
                0
            },
            cipher: self.encryption_for(item).map(|encryption| encryption.cipher),
            ..NewEntry::default()
        }
    }
}
