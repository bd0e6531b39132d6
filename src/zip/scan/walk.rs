//! A walk through a damaged zip, which collects every local header and every run of central headers that it meets.
//!
//! When an entry is not whole, its end cannot be trusted, so the walk looks for headers again from its start. That
//! also finds the entries of any zip which was stored in it. The walk marks what seems so, and `salvage` decides.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::layout::{LocalEntry, Region, RegionKind, Scanner};
use super::verdict::{Check, Description, WholeEntry, has_name, judge, remnant};
use crate::deflate::decode::ErrorKind;
use crate::io::{Error, IoError, ReadAt};
use crate::zip::records::{COUNT_IN_ZIP64, End, IN_ZIP64, Record, Signature, Zip64End, flag};
use crate::zip::{Entry, EntryError};

/// Looking again can read the same bytes many times. Once this multiple of the file's size has been read, the walk
/// only goes forward, which keeps it linear on hostile input.
const MAX_PASSES: u64 = 16;
/// As much as a small file may cost, whatever its size.
const MIN_BUDGET: u64 = 1 << 20;
/// The header of a stored DEFLATE block (RFC 1951 §3.2.4).
const STORED_BLOCK_HEADER: u64 = 5;

/// A local header that the walk has met.
pub(super) struct Candidate {
    pub offset: u64,
    pub name: Vec<u8>,
    pub whole: Option<WholeEntry>,
    pub remnant: Option<Box<Entry>>,
    pub runs_to_end_of_file: bool,
    /// Whether it lies where the data of a damaged entry should be.
    pub seems_nested: bool,
    /// How many places of damage the walk had passed before it.
    pub holes_before: u64,
    /// The index of the directory that lists it.
    pub listed_by: Option<usize>,
    /// Whether the scanner found it in the directory that readers use, so that it has its central header already.
    pub is_located: bool,
}

/// A run of central headers, with the end record that closes it. Either may be missing.
#[derive(Default)]
pub(super) struct Listing {
    pub start: u64,
    pub headers: u64,
    pub header_bytes: u64,
    /// The least offset that a header gives.
    pub first_entry: Option<u64>,
    /// The names that no local header was found for.
    pub absent: Vec<Vec<u8>>,
    /// Whether it seems to be that of a zip which is stored in a damaged entry.
    pub seems_nested: bool,
    pub holes_before: u64,
    pub end: Option<Totals>,
    pub comment: Vec<u8>,
}

/// What an end record says of its directory.
#[derive(Clone, Copy)]
pub(super) struct Totals {
    pub count: u64,
    pub size: u64,
    /// Where the archive's offsets count from, if the directory ends at this record.
    pub origin: u64,
}

impl Listing {
    pub fn is_complete(&self) -> bool {
        self.end.is_some_and(|end| {
            self.headers > 0 && (end.count == self.headers || end.size == self.header_bytes)
        })
    }
}

#[derive(Default)]
pub(super) struct Walk {
    pub file_size: u64,
    bytes_examined: u64,
    pub candidates: Vec<Candidate>,
    pub listings: Vec<Listing>,
    /// Whether the last listing may get more records.
    is_listing_open: bool,
    zip64_end: Option<(u64, Zip64End)>,
    /// The candidates that no central header has been met for, by what that header will have.
    unlisted: HashMap<(Vec<u8>, Description), Vec<usize>>,
    /// For a central header that matches none of those: the last whole candidate with each CRC and size.
    by_content: HashMap<(u32, u64), usize>,
    /// The last damaged candidate of each name.
    damaged: HashMap<Vec<u8>, usize>,
    pub holes: u64,
    /// Records that start here lie in a damaged entry's data.
    nested_range: Range<u64>,
    /// So does a record that starts exactly here, since an unbroken run of records leads from the start of that data.
    nested_next: Option<u64>,
    /// Where the data of each damaged entry starts.
    damaged_data: HashSet<u64>,
}

impl Walk {
    pub fn run(input: &dyn ReadAt, check: Check) -> Result<Walk, IoError> {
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
    use super::*;
    use crate::zip::records::LocalHeader;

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
            assert!(walk.candidates.iter().all(|candidate| candidate.whole.is_none()));
        }
    }
}
