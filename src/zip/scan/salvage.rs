//! The whole entries of an archive that is cut short or damaged, and an account of those that are not.
//!
//! When an entry is not whole, its end cannot be trusted, so the walk looks for headers again from its start. That
//! also finds the entries of any zip which was stored in it. Those are told from the archive's own once the walk is
//! over, chiefly by which central directory lists them.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::layout::{LocalEntry, Region, RegionKind, Scanner};
use super::verdict::{Check, Description, WholeEntry, has_name, judge, remnant};
use crate::deflate::decode::ErrorKind;
use crate::io::{Error, IoError, ReadAt};
use crate::zip::records::{COUNT_IN_ZIP64, End, IN_ZIP64, Record, Signature, Zip64End, flag};
use crate::zip::{Entry, EntryError, names};

/// Looking again can read the same bytes many times. Once this multiple of the file's size has been read, the walk
/// only goes forward, which keeps it linear on hostile input.
const MAX_PASSES: u64 = 16;
/// As much as a small file may cost, whatever its size.
const MIN_BUDGET: u64 = 1 << 20;
/// The header of a stored DEFLATE block (RFC 1951 §3.2.4).
const STORED_BLOCK_HEADER: u64 = 5;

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
        Walk::run(input, Check::Content).map(Walk::account)
    }

    /// Takes each entry whose data has the size that it should, and leaves the content to be checked as it is read.
    pub fn scan_unchecked(input: &dyn ReadAt) -> Result<Salvage, IoError> {
        Walk::run(input, Check::Sizes).map(Walk::account)
    }
}

/// A local header that the walk has met.
struct Candidate {
    offset: u64,
    name: Vec<u8>,
    whole: Option<WholeEntry>,
    remnant: Option<Box<Entry>>,
    runs_to_end_of_file: bool,
    /// Whether it lies where the data of a damaged entry should be.
    seems_nested: bool,
    /// How many places of damage the walk had passed before it.
    holes_before: u64,
    /// The index of the directory that lists it.
    listed_by: Option<usize>,
    /// Whether the scanner found it in the directory that readers use, so that it has its central header already.
    is_located: bool,
}

/// A run of central headers, with the end record that closes it. Either may be missing.
#[derive(Default)]
struct Listing {
    start: u64,
    headers: u64,
    header_bytes: u64,
    /// The least offset that a header gives.
    first_entry: Option<u64>,
    /// The names that no local header was found for.
    absent: Vec<Vec<u8>>,
    /// Whether it seems to be that of a zip which is stored in a damaged entry.
    seems_nested: bool,
    holes_before: u64,
    end: Option<Totals>,
    comment: Vec<u8>,
}

/// What an end record says of its directory.
#[derive(Clone, Copy)]
struct Totals {
    count: u64,
    size: u64,
    /// Where the archive's offsets count from, if the directory ends at this record.
    origin: u64,
}

impl Listing {
    fn is_complete(&self) -> bool {
        self.end.is_some_and(|end| {
            self.headers > 0 && (end.count == self.headers || end.size == self.header_bytes)
        })
    }
}

#[derive(Default)]
struct Walk {
    file_size: u64,
    bytes_examined: u64,
    candidates: Vec<Candidate>,
    listings: Vec<Listing>,
    /// Whether the last listing may get more records.
    is_listing_open: bool,
    zip64_end: Option<(u64, Zip64End)>,
    /// The candidates that no central header has been met for, by what that header will have.
    unlisted: HashMap<(Vec<u8>, Description), Vec<usize>>,
    /// For a central header that matches none of those: the last whole candidate with each CRC and size.
    by_content: HashMap<(u32, u64), usize>,
    /// The last damaged candidate of each name.
    damaged: HashMap<Vec<u8>, usize>,
    holes: u64,
    /// Records that start here lie in a damaged entry's data.
    nested_range: Range<u64>,
    /// So does a record that starts exactly here, since an unbroken run of records leads from the start of that data.
    nested_next: Option<u64>,
    /// Where the data of each damaged entry starts.
    damaged_data: HashSet<u64>,
}

impl Walk {
    fn run(input: &dyn ReadAt, check: Check) -> Result<Walk, IoError> {
        let (mut scanner, mut walk) =
            (Scanner::new(input)?, Walk { file_size: input.size(), ..Walk::default() });
        let budget = input.size().saturating_mul(MAX_PASSES).max(MIN_BUDGET);
        while let Some(region) = scanner.next()? {
            walk.bytes_examined +=
                region.bytes.len() as u64 + std::mem::take(&mut scanner.data_reader.bytes_examined);
            let (offset, mut end) = (region.offset, region.offset + region.size);
            let mut seems_nested = walk.nested_range.contains(&offset) || walk.nested_next == Some(offset);
            // Where the bytes start that may belong to the next record, if none follows this one.
            let mut unchecked_from = None;
            let is_sound = match region.kind {
                // What comes before the first record is a program, or a header that the directory will miss.
                RegionKind::Gap => {
                    walk.holes += u64::from(offset > 0);
                    continue;
                }
                RegionKind::Local(found) => {
                    let data = found.data.range.clone();
                    let whole_end = walk.local(&mut scanner, offset, found, seems_nested, check)?;
                    end = whole_end.unwrap_or(end);
                    // No checksum covers a header or a descriptor. One that has lost bytes takes in the next record's.
                    if !is_at_record(&mut scanner, end)? {
                        unchecked_from = Some(if data.is_empty() { offset + 4 } else { data.end });
                    }
                    whole_end.is_some()
                }
                _ => {
                    let is_followed = is_at_record(&mut scanner, end)?;
                    let is_sound = is_followed && !matches!(region.kind, RegionKind::Cut(_));
                    let closes_archive = matches!(region.kind, RegionKind::End(_));
                    walk.closing_record(region, is_followed, seems_nested);
                    if closes_archive && seems_nested {
                        (walk.nested_next, seems_nested) = (None, false);
                    }
                    is_sound
                }
            };
            if is_sound {
                walk.nested_next = if seems_nested { Some(end) } else { walk.nested_next };
                scanner.resume_at(unchecked_from.filter(|_| walk.bytes_examined <= budget).unwrap_or(end));
            } else if walk.bytes_examined <= budget {
                // Even the lengths in its header may be wrong, and hide other records.
                scanner.resume_at(offset + 4);
            }
        }
        Ok(walk)
    }

    /// Returns where the entry ends, if it is whole.
    fn local(
        &mut self,
        scanner: &mut Scanner,
        offset: u64,
        found: LocalEntry,
        seems_nested: bool,
        check: Check,
    ) -> Result<Option<u64>, IoError> {
        let (index, holes_before) = (self.candidates.len(), self.holes);
        let whole = judge(&mut scanner.data_reader, &found, offset, check)?;
        let entry = whole.as_ref().map(|whole| &whole.entry);
        let end = entry.map(|entry| entry.extent.end);
        if let Some(described) = found.listed.as_ref().or(entry) {
            self.unlisted.entry(identity(described)).or_default().push(index);
        }
        if let Some(entry) = entry {
            self.by_content.insert((entry.header.crc32, entry.size), index);
        } else {
            self.holes += 1;
            if !found.local.is_plausible() && found.listed.is_none() {
                return Ok(None);
            }
            self.damaged.insert(found.local.name.clone(), index);
            self.damaged_data.insert(found.data.range.start);
            self.nested_next = Some(found.data.range.start);
            if !seems_nested && fills_its_range(scanner, &found)? {
                self.nested_range = found.data.range.clone();
            }
        }
        self.is_listing_open = false;
        self.candidates.push(Candidate {
            offset,
            remnant: whole.is_none().then(|| remnant(&found, offset).map(Box::new)).flatten(),
            whole,
            runs_to_end_of_file: found.data.end() == self.file_size,
            seems_nested,
            holes_before,
            listed_by: None,
            is_located: found.listed.is_some(),
            name: found.name,
        });
        Ok(end)
    }

    /// Takes a record of a central directory, or one that ends it.
    fn closing_record(&mut self, region: Region, is_followed: bool, seems_nested: bool) {
        let Region { offset, size, bytes, kind } = region;
        if matches!(kind, RegionKind::Cut(Signature::Local)) {
            self.holes += 1;
            return;
        }
        // The directory of a stored zip may have lost its end record.
        let leaves_nested = !seems_nested && self.listings.last().is_some_and(|last| last.seems_nested);
        if !std::mem::replace(&mut self.is_listing_open, true) || leaves_nested {
            self.listings.push(Listing {
                start: offset,
                seems_nested,
                holes_before: self.holes,
                ..<_>::default()
            });
        }
        let index = self.listings.len() - 1;
        match kind {
            RegionKind::Central(listed) => {
                // One that no record follows may be damaged, and name an entry that never was.
                let is_believed = is_followed && has_name(&listed);
                let (name, header) = (listed.raw_name().to_vec(), listed.header);
                let first_entry = &mut self.listings[index].first_entry;
                *first_entry = Some(first_entry.unwrap_or(u64::MAX).min(listed.extent.start));
                let candidate = self.claim(listed).map(|found| &mut self.candidates[found]);
                let listing = &mut self.listings[index];
                if is_believed || candidate.is_some() {
                    (listing.headers, listing.header_bytes) =
                        (listing.headers + 1, listing.header_bytes + size);
                }
                match candidate {
                    Some(candidate) => {
                        candidate.listed_by = Some(index);
                        if let Some(remnant) = &mut candidate.remnant {
                            remnant.header.host_system = header.host_system;
                            remnant.header.external_attributes = header.external_attributes;
                        }
                        if let Some(whole) = candidate.whole.as_mut().filter(|_| !candidate.is_located) {
                            whole.other_name =
                                (is_believed && name != whole.entry.raw_name()).then_some(name);
                        }
                        listing.seems_nested &= candidate.seems_nested;
                    }
                    None => listing.absent.extend(is_believed.then_some(name)),
                }
            }
            RegionKind::Zip64End(end) => self.zip64_end = Some((offset, end)),
            RegionKind::End(end) => {
                let is_wide = end.total_entries == COUNT_IN_ZIP64
                    || [end.directory_size, end.directory_offset].contains(&IN_ZIP64);
                let (at, count, directory_size, directory_offset) = match self.zip64_end.take() {
                    Some((at, end)) => (at, end.total_entries, end.directory_size, end.directory_offset),
                    None if is_wide => (offset, 0, 0, 0),
                    None => (
                        offset,
                        end.total_entries.into(),
                        end.directory_size.into(),
                        end.directory_offset.into(),
                    ),
                };
                let origin = match end.this_disk {
                    0 => at.saturating_sub(directory_size).saturating_sub(directory_offset),
                    _ => 0,
                };
                let listing = &mut self.listings[index];
                listing.end = (count > 0).then_some(Totals { count, size: directory_size, origin });
                listing.comment = bytes[End::SIZE..].into();
                // A download that was resumed from its start leaves a whole zip after a cut one.
                let mut possible_starts = origin.saturating_sub(STORED_BLOCK_HEADER)..=origin;
                listing.seems_nested &= offset + size < self.file_size
                    || possible_starts.any(|start| self.damaged_data.contains(&start));
                self.is_listing_open = false;
            }
            _ => {}
        }
    }

    /// The candidate that a central header is for. It gets the header's mode and comment, if the two agree.
    fn claim(&mut self, mut listed: Entry) -> Option<usize> {
        if let Some(index) = self.unlisted.get_mut(&identity(&listed)).and_then(Vec::pop) {
            if let Candidate { whole: Some(WholeEntry { entry, .. }), is_located: false, .. } =
                &mut self.candidates[index]
            {
                let flags = listed.header.flags & !flag::HAS_DESCRIPTOR;
                listed.header.flags = flags | entry.header.flags & flag::HAS_DESCRIPTOR;
                listed.extent = entry.extent.clone();
                *entry = listed;
            }
            return Some(index);
        }
        let same_content = self.by_content.get(&(listed.header.crc32, listed.size)).filter(|&&index| {
            let Candidate { whole, offset, .. } = &self.candidates[index];
            *offset == listed.extent.start
                || whole.as_ref().is_some_and(|whole| whole.entry.raw_name() == listed.raw_name())
        });
        same_content.or(self.damaged.get(listed.raw_name())).copied()
    }

    /// Decides which candidates and listings are the archive's own, and what is missing.
    fn account(self) -> Salvage {
        let Walk { candidates, listings, holes, file_size, .. } = self;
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
}

impl Salvage {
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

/// Whether a record starts at `offset`, or the file ends too soon to tell.
fn is_at_record(scanner: &mut Scanner, offset: u64) -> Result<bool, IoError> {
    let next = scanner.data_reader.cursor.copy(offset..u64::MAX, 4)?;
    Ok(next.len() < 4 || Signature::of(&next).is_some())
}

fn identity(entry: &Entry) -> (Vec<u8>, Description) {
    (entry.raw_name().into(), Description::of(entry))
}

/// Whether all of a damaged entry's range is likely its data, so that headers in there are content. Encrypted data
/// shows no header of its own.
fn fills_its_range(
    scanner: &mut Scanner,
    LocalEntry { local, data, .. }: &LocalEntry,
) -> Result<bool, IoError> {
    Ok(match local.header.dialect() {
        _ if local.header.flags & flag::ENCRYPTED != 0 => false,
        _ if data.is_confirmed || data.is_cut => true,
        // A stream that is sound as far as it goes was cut.
        Ok(Some(_)) => match scanner.data_reader.measure(&local.header, data, &mut ()) {
            Err(Error::Data(EntryError::Deflate(error))) => matches!(error.kind, ErrorKind::EarlyEnd(_)),
            Err(Error::Io(error)) => return Err(error),
            _ => false,
        },
        _ => false,
    })
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::prose;
    use crate::testing::zip::{Draft, build};
    use crate::zip::records::{DESCRIPTOR_SIGNATURE, LocalHeader};

    /// Entries in every layout, some of which hold a zip of their own.
    fn drafts(random: &mut Rng, depth: u32) -> Vec<Draft> {
        let draft = |index| {
            let content = match random.u32(..3 + depth) {
                0 => Vec::new(),
                1 | 2 => {
                    let len = random.usize(1..300);
                    prose(random, len)
                }
                _ => build(&drafts(random, 0)),
            };
            let name = format!("{depth}-{index}");
            let draft =
                if random.bool() { Draft::stored(name, &content) } else { Draft::deflated(name, &content) };
            match random.u32(..5) {
                0 => draft.streamed(&DESCRIPTOR_SIGNATURE, 4),
                1 => draft.streamed(&DESCRIPTOR_SIGNATURE, 8),
                _ => draft,
            }
        };
        (0..4).map(draft).collect()
    }

    #[test]
    fn a_cut_anywhere_leaves_exactly_the_entries_that_were_whole() {
        let random = &mut Rng::with_seed(13);
        for round in 0..25 {
            let drafts = drafts(random, 2);
            let bytes = build(&drafts);
            for cut in 0..=bytes.len() {
                let found = Salvage::scan(&&bytes[..cut]).unwrap().entries;
                let found: Vec<_> =
                    found.iter().map(|entry| (entry.raw_name(), entry.header.crc32)).collect();
                let (mut end, mut whole, mut all_but_zeros) = (0, Vec::new(), Vec::new());
                for Draft { header, name, data, descriptor, .. } in &drafts {
                    end += LocalHeader::SIZE + name.len() + data.len() + descriptor.len();
                    whole.extend((end <= cut).then_some((&name[..], header.crc32)));
                    // An empty entry's wide descriptor is a whole narrow one once it has lost its last eight bytes.
                    let spare = if header.uncompressed_size == 0 && descriptor.len() == 24 { 8 } else { 0 };
                    let spare =
                        if data.is_empty() && !descriptor.is_empty() { descriptor.len() - 16 } else { spare };
                    all_but_zeros.extend((end - spare <= cut).then_some((&name[..], header.crc32)));
                }
                assert!(
                    found == whole || found == all_but_zeros,
                    "round {round}, cut {cut}: {found:?}, not {whole:?}"
                );
            }
        }
    }

    #[test]
    fn headers_that_each_claim_the_rest_of_the_file_cost_a_bounded_number_of_passes() {
        const COUNT: u32 = 5000;
        for (method, flags, is_sized) in
            [(0, 0, true), (0, 8, false), (8, 8, false), (0, 9, false), (12, 0, true)]
        {
            let mut bytes = Vec::new();
            for left in (0..COUNT).rev() {
                let size = if is_sized { 5 + 36 * left } else { 0 };
                let header =
                    LocalHeader { method, flags, crc32: 1, name_length: 1, ..LocalHeader::default() };
                LocalHeader { compressed_size: size, uncompressed_size: size, ..header }.write(&mut bytes);
                // A stored DEFLATE block that holds the next header.
                bytes.extend([b'a', 0, 31, 0, !31, 0xff]);
            }
            let walk = Walk::run(&bytes, Check::Content).unwrap();
            assert!(walk.bytes_examined <= 2 * MAX_PASSES * bytes.len() as u64, "{method}, {flags}");
            assert!(walk.account().entries.is_empty());
        }
    }

    #[test]
    fn damage_to_one_entry_spares_the_others() {
        let drafts = ["a", "b", "c"].map(|name| Draft::stored(name, b"some text"));
        let headless = &build(&drafts)[..3 * 40];
        for (damaged, named) in [(40, None), (75, Some(Loss::Damaged("b".into())))] {
            let mut bytes = headless.to_vec();
            bytes[damaged] ^= 1;
            let salvage = Salvage::scan(&bytes).unwrap();
            assert_eq!(salvage.entries.iter().map(Entry::raw_name).collect::<Vec<_>>(), [b"a", b"c"]);
            assert_eq!(salvage.losses, Vec::from_iter(named.into_iter().chain([Loss::Unknown])));
        }
    }

    #[test]
    fn a_central_header_with_the_wrong_method_is_not_believed() {
        let mut bytes = build(&[Draft::stored("a", b"text")]);
        bytes[35 + 10] = 8;
        assert_eq!(Salvage::scan(&bytes).unwrap().entries[0].header.method, 0);
    }

    #[test]
    fn one_damaged_central_header_costs_only_its_own_attributes() {
        let drafts =
            ["a", "b"].map(|name| Draft::stored(name, b"text").with(|header| header.external_attributes = 7));
        let mut bytes = build(&drafts);
        bytes[2 * 35] = 0;
        let entries = Salvage::scan(&bytes).unwrap().entries;
        assert_eq!(entries.iter().map(|entry| entry.header.external_attributes).collect::<Vec<_>>(), [0, 7]);
    }

    #[test]
    fn what_is_left_of_the_directory_gives_its_attributes() {
        let drafts =
            ["a", "b"].map(|name| Draft::stored(name, b"text").with(|header| header.external_attributes = 7));
        let bytes = build(&drafts);
        let entries = Salvage::scan(&&bytes[..bytes.len() - 30]).unwrap().entries;
        assert_eq!(entries.iter().map(|entry| entry.header.external_attributes).collect::<Vec<_>>(), [7, 0]);
    }
}
