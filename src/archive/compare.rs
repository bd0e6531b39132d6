//! What differs between two zips, once order and method are set aside.
//!
//! Entries with real CRCs are compared by those and their sizes, so most comparisons read only the two directories. Any
//! other pair is decoded.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};

use sha1::{Digest, Sha1};

use super::extract::Readers;
use super::rename::strip_components;
use crate::io::Error;
use crate::parallel::Threads;
use crate::parallel::pipeline::{self, Next};
use crate::zip::{Archive, ContentReader, Entry, EntryError, Kind};

/// No link has a longer target.
const MAX_TARGET_LEN: u64 = 4095;
/// Enough pairs that handing out the job costs little beside doing it. A large one ends its job.
const MAX_PAIRS_PER_JOB: usize = 64;
const LARGE_ENTRY: u64 = 256 << 10;

/// One of the two archives, with those of its entries that count.
pub struct Side<'a> {
    pub readers: &'a Readers<'a>,
    pub entries: &'a [&'a Entry],
}

/// The entries of one name, in the first archive and in the second. At least one is there.
pub struct Pair<'a> {
    /// That of a folder ends in `/`.
    pub name: Vec<u8>,
    pub entries: [Option<&'a Entry>; 2],
}

impl<'a> Pair<'a> {
    /// The entries, if only their content can tell whether they differ.
    pub fn to_decode(&self) -> Option<[&'a Entry; 2]> {
        let [Some(old), Some(new)] = self.entries else { return None };
        let has_content = !self.name.ends_with(b"/") && old.size > 0;
        (has_content && have_same_size(old, new) && !(has_crc(old) && has_crc(new))).then_some([old, new])
    }
}

/// What one archive has under a name.
pub struct Version {
    pub kind: Kind,
    pub size: u64,
    /// The permission bits. A link has none that matter.
    pub mode: Option<u32>,
    pub modified: Option<i64>,
    has_exact_time: bool,
    /// A link's, if it can be read.
    pub target: Option<Vec<u8>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Difference {
    /// One is a file and the other a link.
    Kind,
    Content,
    Target,
    Mode,
    Time,
}

pub enum Change {
    Added(Version),
    Removed(Version),
    Changed([Version; 2], Vec<Difference>),
}

/// An entry that had to be decoded, and could not be.
pub struct Unreadable {
    /// 0 for the first archive, and 1 for the second.
    pub side: usize,
    pub error: Error<EntryError>,
}

pub struct Comparison<'a> {
    pub sides: [Side<'a>; 2],
    /// How many parts are dropped from the start of each name.
    pub stripped_components: usize,
    pub compares_times: bool,
    pub threads: Threads,
}

impl<'a> Comparison<'a> {
    /// In the order of their names. Entries that share a name are paired in the order that they have.
    pub fn pairs(&self) -> Vec<Pair<'a>> {
        let mut by_name: BTreeMap<Vec<u8>, [Vec<&Entry>; 2]> = BTreeMap::new();
        for (index, side) in self.sides.iter().enumerate() {
            for &entry in side.entries {
                if let Some(name) = self.name(side.readers.archive, entry) {
                    by_name.entry(name).or_default()[index].push(entry);
                }
            }
        }
        // Writers differ on whether a folder that holds something gets an entry.
        let is_implied = |folder: &Vec<u8>, side: usize| {
            let mut inside =
                by_name.range::<Vec<u8>, _>(folder..).take_while(|(name, _)| name.starts_with(folder));
            folder.ends_with(b"/") && inside.any(|(_, entries)| !entries[side].is_empty())
        };
        let mut pairs = Vec::new();
        for (name, [old, new]) in &by_name {
            for index in 0..old.len().max(new.len()) {
                let entries = [old, new].map(|entries| entries.get(index).copied());
                if !(0..2).any(|side| entries[side].is_none() && is_implied(name, side)) {
                    pairs.push(Pair { name: name.clone(), entries });
                }
            }
        }
        pairs
    }

    /// `None` for the entry of the top folder itself. A file that is too shallow to strip keeps its name.
    fn name(&self, archive: &Archive, entry: &Entry) -> Option<Vec<u8>> {
        let whole = archive.name(entry);
        let is_folder = entry.kind(&whole) == Kind::Folder;
        let mut name =
            strip_components(&whole, self.stripped_components).or((!is_folder).then_some(&whole))?;
        while let Some(rest) = name.strip_prefix(b"./") {
            name = rest;
        }
        match name {
            b"" | b"." if is_folder => None,
            _ if is_folder && !name.ends_with(b"/") => Some([name, b"/"].concat()),
            _ => Some(name.into()),
        }
    }

    /// Reports each pair that differs, or could not be compared, in order.
    pub fn run(
        &self,
        mut pairs: &[Pair<'a>],
        mut report: impl FnMut(&Pair, Result<Change, Unreadable>) + Send,
    ) {
        // With a start that nobody can know, no two contents can be made to have one SHA-1.
        let salted = Sha1::new_with_prefix(RandomState::new().hash_one(()).to_le_bytes());
        let is_large = |pair: &Pair<'a>| pair.to_decode().is_some_and(|[old, _]| old.size > LARGE_ENTRY);
        let take = |_: &mut [ContentReader; 2]| {
            let most = pairs.len().min(MAX_PAIRS_PER_JOB);
            let batch;
            (batch, pairs) =
                pairs.split_at(pairs[..most].iter().position(is_large).map_or(most, |at| at + 1));
            Ok(if pairs.is_empty() { Next::Last(batch) } else { Next::More(batch) })
        };
        let Ok::<(), std::convert::Infallible>(()) = pipeline::run(
            self.threads,
            &mut Vec::new(),
            || self.sides.each_ref().map(|side| side.readers.reader()),
            take,
            |readers, batch| {
                let changes =
                    batch.iter().map(|pair| Some((pair, self.change(readers, pair, &salted).transpose()?)));
                changes.flatten().collect::<Vec<_>>()
            },
            |changes| {
                changes.into_iter().for_each(|(pair, change)| report(pair, change));
                Ok(())
            },
        );
    }

    fn change(
        &self,
        readers: &mut [ContentReader; 2],
        pair: &Pair<'a>,
        salted: &Sha1,
    ) -> Result<Option<Change>, Unreadable> {
        let versions =
            [0, 1].map(|side| Some(Version::of(&mut readers[side], pair.entries[side]?, &pair.name)));
        let (old, new, old_entry, new_entry) = match (versions, pair.entries) {
            ([Some(old), Some(new)], [Some(old_entry), Some(new_entry)]) => (old, new, old_entry, new_entry),
            ([old, new], _) => return Ok(old.map(Change::Removed).or(new.map(Change::Added))),
        };
        let is_same = match pair.to_decode() {
            Some(entries) => {
                let mut digest = |side: usize| {
                    let mut hashing = Hashing(salted.clone());
                    let read = readers[side].read(entries[side], &mut hashing, &mut ());
                    read.map(|_| hashing.0.finalize()).map_err(|error| Unreadable { side, error })
                };
                digest(0)? == digest(1)?
            }
            None if old.kind == Kind::Folder => true,
            None => {
                have_same_size(old_entry, new_entry)
                    && (old.size == 0 || old_entry.header.crc32 == new_entry.header.crc32)
            }
        };
        let differences = [
            (Difference::Kind, old.kind != new.kind),
            (
                if old.kind == Kind::Link { Difference::Target } else { Difference::Content },
                old.kind == new.kind && !is_same,
            ),
            (Difference::Mode, old.kind == new.kind && !old.has_mode_of(&new)),
            (Difference::Time, self.compares_times && !old.has_time_of(&new)),
        ];
        let differences =
            Vec::from_iter(differences.into_iter().filter_map(|(what, differs)| differs.then_some(what)));
        Ok((!differences.is_empty()).then_some(Change::Changed([old, new], differences)))
    }
}

impl Version {
    fn of(reader: &mut ContentReader, entry: &Entry, name: &[u8]) -> Version {
        let (kind, exact_time, mut target) = (entry.kind(name), reader.exact_time(entry), Vec::new());
        let has_target = kind == Kind::Link
            && entry.size <= MAX_TARGET_LEN
            && !entry.size_may_have_wrapped()
            && reader.read(entry, &mut target, &mut ()).is_ok();
        Version {
            kind,
            size: entry.size,
            mode: entry.unix_mode().filter(|_| kind != Kind::Link).map(|mode| mode & 0o7777),
            modified: exact_time.or_else(|| entry.modified()),
            has_exact_time: exact_time.is_some(),
            target: has_target.then_some(target),
        }
    }

    /// A file that has no mode, as from Windows, differs only from one that can be run.
    fn has_mode_of(&self, other: &Version) -> bool {
        match (self.mode, other.mode) {
            (Some(mode), None) | (None, Some(mode)) => self.kind != Kind::File || mode & 0o111 == 0,
            (own, other) => own == other,
        }
    }

    /// An MS-DOS time has only even seconds, and writers round to those either way.
    fn has_time_of(&self, other: &Version) -> bool {
        let tolerance = u64::from(self.has_exact_time != other.has_exact_time);
        match (self.modified, other.modified) {
            (Some(own), Some(other)) => own.abs_diff(other) <= tolerance,
            (own, other) => own == other,
        }
    }
}

/// WinZip's AE-2 records none, some writers leave it at 0, and the coursework commands record a placeholder.
fn has_crc(entry: &Entry) -> bool {
    entry.header.crc32 != 0
        && !entry.header.local().has_placeholder_crc()
        && entry.encryption().is_none_or(|it| it.has_crc())
}

fn have_same_size(old: &Entry, new: &Entry) -> bool {
    let may_have_wrapped = old.size_may_have_wrapped() || new.size_may_have_wrapped();
    old.size == new.size || may_have_wrapped && old.size as u32 == new.size as u32
}

struct Hashing(Sha1);

impl Write for Hashing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
