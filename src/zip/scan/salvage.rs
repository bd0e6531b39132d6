//! The whole entries of an archive that is cut short or damaged, and an account of those that are not.
//!
//! `walk` also meets the entries of any zip that was stored in a damaged entry. Those are told from the archive's own
//! here, chiefly by which central directory lists them.

use super::verdict::{Check, WholeEntry};
use super::walk::{Candidate, Listing, Walk};
use crate::io::{IoError, ReadAt};
use crate::zip::{Entry, names};

/// What a scan has found.
#[derive(Default)]
pub struct Salvage {
    /// In file order, ready for `Writer::copy`.
    pub entries: Vec<Entry>,
    /// If there is none, every entry that the archive had is among `entries`.
    pub losses: Vec<Loss>,
    /// What is left of the entry of each `Loss::Cut` and `Loss::Damaged`. No two of these overlap.
    pub remnants: Vec<Entry>,
    /// The archive's, if its end record is whole.
    pub comment: Vec<u8>,
}

/// What was not saved, or may not have been. Each name is an entry's.
#[derive(Debug, PartialEq, Eq)]
pub enum Loss {
    /// The file ends inside it.
    Cut(Vec<u8>),
    Damaged(Vec<u8>),
    /// The directory lists it, and its local header was not found.
    Absent(Vec<u8>),
    /// It is saved, but its records disagree or its end is in doubt, and its content cannot be checked.
    Doubtful(Vec<u8>),
    /// Its two headers have different names. It is saved under the local one.
    Renamed {
        central: Vec<u8>,
        local: Vec<u8>,
    },
    /// Too little of the directory is left to tell whether there were more entries.
    Unknown,
    /// Every entry is whole, and the file ends exactly where one does. So it most likely lacks only its directory, as
    /// when its writer was not closed. A cut between two entries would look the same.
    NoDirectory,
}

impl Salvage {
    /// An entry is whole if its content has the CRC and the size that one of its records gives. One that cannot
    /// be decoded, as when it is encrypted, is whole if its data has the size that it should.
    pub fn scan(input: &dyn ReadAt) -> Result<Salvage, IoError> {
        Walk::run(input, Check::Content).map(Salvage::account)
    }

    /// Takes each entry whose data has the size that it should, and leaves the content to be checked as it is read.
    pub fn scan_unchecked(input: &dyn ReadAt) -> Result<Salvage, IoError> {
        Walk::run(input, Check::Sizes).map(Salvage::account)
    }

    /// Decides which candidates and listings are the archive's own, and what is missing.
    fn account(walk: Walk) -> Salvage {
        let Walk { candidates, listings, holes, file_size, .. } = walk;
        let last = listings.iter().rposition(|listing| !listing.seems_nested);
        // A complete directory lists all that is the archive's own, between its first entry and itself.
        let covered = match last.map(|last| &listings[last]) {
            Some(listing @ Listing { end: Some(end), .. }) if listing.is_complete() => {
                end.origin.saturating_add(listing.first_entry.unwrap_or(0))..listing.start
            }
            _ => 0..0,
        };
        let is_own_listing =
            |index: usize| !listings[index].seems_nested && !covered.contains(&listings[index].start);
        let last_offset = last.map_or(0, |last| listings[last].start);

        let (mut salvage, mut holes_at_last_own, mut has_unlisted_tail) = (Salvage::default(), None, false);
        let mut own_counts = vec![0; listings.len() + 1];
        for candidate in candidates {
            let is_listed = candidate.is_located || candidate.listed_by.is_some_and(is_own_listing);
            // An entry that was deleted only from the directory follows its neighbour with no hole between.
            let follows_hole =
                holes_at_last_own.map_or(candidate.offset > 0, |holes| candidate.holes_before > holes);
            if !is_listed && (candidate.seems_nested || follows_hole && covered.contains(&candidate.offset)) {
                continue;
            }
            holes_at_last_own = Some(candidate.holes_before);
            has_unlisted_tail |= !is_listed && candidate.offset > last_offset;
            own_counts[listings.partition_point(|listing| listing.start < candidate.offset)] += 1;
            salvage.add(candidate, last_offset, file_size);
        }

        let charset = names::detect(&salvage.entries);
        let (mut is_certain, mut own_count) = (last.is_some() && !has_unlisted_tail, 0);
        for (index, listing) in listings.iter().enumerate() {
            own_count += own_counts[index];
            if !is_own_listing(index) {
                continue;
            }
            let decoded = |raw: &Vec<u8>| {
                let text = charset.filter(|_| str::from_utf8(raw).is_err()).and_then(|it| it.decode(raw));
                Loss::Absent(text.map_or_else(|| raw.clone(), String::into_bytes))
            };
            salvage.losses.extend(listing.absent.iter().map(decoded));
            is_certain &= listing.is_complete()
                || match listing.end {
                    Some(end) => end.count <= own_count + listing.absent.len() as u64,
                    // The walk went from entry to entry, and reached the directory.
                    None => listing.holes_before == 0 && (listing.headers > 0 || holes == 0),
                };
            salvage.comment.clone_from(&listing.comment);
            own_count = 0;
        }
        if !is_certain && !salvage.losses.iter().any(|loss| matches!(loss, Loss::Cut(_))) {
            let ends_with_entry = salvage.entries.last().is_some_and(|last| last.extent.end == file_size);
            let is_unbroken = holes == 0 && listings.is_empty() && ends_with_entry;
            salvage.losses.push(if is_unbroken { Loss::NoDirectory } else { Loss::Unknown });
        }
        salvage
    }

    /// `directory` is the offset of the archive's last central directory, or 0 if it has none.
    fn add(&mut self, candidate: Candidate, directory: u64, file_size: u64) {
        let Candidate { name, whole, remnant, offset, runs_to_end_of_file, .. } = candidate;
        if let Some(mut before) = self.entries.pop_if(|before| before.extent.end > offset) {
            // It has lost bytes of its descriptor, which can be made anew. If it is empty, they may be of its header.
            (before.extent.end, before.has_wrong_local_header) = (offset, true);
            before.is_remnant = before.compressed_size == 0;
            self.losses.extend(before.is_remnant.then(|| Loss::Damaged(before.raw_name().into())));
            if before.is_remnant { self.remnants.push(before) } else { self.entries.push(before) }
        }
        // A remnant ends where the next record of the archive starts, at the latest.
        if let Some(before) = self.remnants.last_mut() {
            before.extent.end = before.extent.end.min(offset);
        }
        if let Some(mut remnant) = remnant {
            remnant.extent.end =
                remnant.extent.end.min(if offset < directory { directory } else { file_size });
            self.remnants.push(*remnant);
        }
        let Some(WholeEntry { entry, is_doubtful, other_name }) = whole else {
            let is_cut = runs_to_end_of_file && offset >= directory;
            return self.losses.push(if is_cut { Loss::Cut(name) } else { Loss::Damaged(name) });
        };
        self.losses
            .extend(other_name.map(|central| Loss::Renamed { central, local: entry.raw_name().into() }));
        self.losses.extend(is_doubtful.then_some(Loss::Doubtful(name)));
        self.entries.push(entry);
    }
}
