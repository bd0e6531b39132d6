//! Checking the central directory and the end records against the records that came before them in the file
//! (APPNOTE 4.3.12 to 4.3.16).

use std::collections::HashSet;
use std::ops::Range;

use super::checks::{Claims, Finding, disagreements, expect};
use crate::explain::value::counted;
use crate::io::{Cursor, IoError, ReadAt};
use crate::zip::records::*;
use crate::zip::scan::Measurement;
use crate::zip::{Entry, Local};

struct SeenLocal {
    offset: u64,
    measurement: Measurement,
    is_listed: bool,
}

pub struct CrossCheck<'a> {
    cursor: Cursor<'a>,
    /// What recorded offsets count from.
    pub origin: u64,
    locals: Vec<SeenLocal>,
    /// The offsets of listed local headers that are still to come. Firefox's `omni.ja` has its directory first.
    ahead: HashSet<u64>,
    directory: Option<Range<u64>>,
    centrals: usize,
    zip64_end: Option<u64>,
}

impl<'a> CrossCheck<'a> {
    pub fn new(input: &'a dyn ReadAt, origin: u64) -> Self {
        CrossCheck {
            cursor: Cursor::new(input),
            origin,
            locals: Vec::new(),
            ahead: HashSet::new(),
            directory: None,
            centrals: 0,
            zip64_end: None,
        }
    }

    pub fn local(&mut self, offset: u64, measurement: Measurement) {
        self.locals.push(SeenLocal { offset, measurement, is_listed: self.ahead.remove(&offset) });
    }

    pub fn awaits_entries(&self) -> bool {
        !self.ahead.is_empty()
    }

    fn relative(&self, offset: u64) -> u64 {
        offset.saturating_sub(self.origin)
    }

    /// The local header with this index in file order, unless a central header already points to it.
    fn unlisted(&mut self, index: Option<usize>) -> Result<Option<(usize, Local)>, IoError> {
        let found = index.and_then(|index| Some((index, self.locals.get(index)?)));
        let Some((index, seen)) = found.filter(|(_, seen)| !seen.is_listed) else { return Ok(None) };
        Ok(Local::read(&mut self.cursor, seen.offset..u64::MAX)?.map(|local| (index, local)))
    }

    /// Counts a central header, whole or not.
    pub fn add_to_directory(&mut self, place: Range<u64>) {
        self.directory.get_or_insert(place.clone()).end = place.end;
        self.centrals += 1;
    }

    pub fn central(&mut self, offset: u64, entry: &Entry) -> Result<Vec<Finding>, IoError> {
        const FIELD: &str = "local_header_offset";

        let (position, recorded) = (self.centrals, entry.extent.start);
        self.add_to_directory(offset..offset + entry.len() as u64);
        let target = recorded.saturating_add(self.origin);
        if target > offset
            && let Some(local) = Local::read(&mut self.cursor, target..u64::MAX)?
            && local.name == entry.raw_name()
            && self.ahead.insert(target)
        {
            let note =
                Finding::note(FIELD, "its entry comes after the directory, which some readers refuse".into());
            return Ok(disagreements(entry, &local).chain([note]).collect());
        }
        let pointed_at = self.locals.binary_search_by_key(&target, |seen| seen.offset).ok();
        let (by_offset, by_order) = (self.unlisted(pointed_at)?, self.unlisted(Some(position))?);
        // With a wrong offset, the local header that has the same name and index is the one meant.
        let has_same_name = |(_, local): &(usize, Local)| local.name == entry.raw_name();
        let meant = match by_offset {
            Some(found) if has_same_name(&found) => Some(found),
            other => by_order.filter(has_same_name).or(other),
        };
        let Some((index, local)) = meant else {
            let found = if pointed_at.is_some() { "one that an earlier entry has taken" } else { "none" };
            return Ok(vec![Finding::problem(
                FIELD,
                format!("expected a whole local header at byte {target}, found {found}"),
            )]);
        };
        self.locals[index].is_listed = true;
        let seen = &self.locals[index];
        let misplaced = expect(FIELD, self.relative(seen.offset), recorded, "where its local header starts");
        let claims = Claims::of_central(entry).against(seen.measurement);
        Ok(claims.chain(disagreements(entry, &local)).chain(misplaced).collect())
    }

    pub fn zip64_end(&mut self, place: Range<u64>, end: &Zip64End) -> Vec<Finding> {
        let recorded = [
            end.this_disk.into(),
            end.directory_disk.into(),
            end.entries_on_this_disk,
            end.total_entries,
            end.directory_size,
            end.directory_offset,
        ];
        self.zip64_end = Some(place.start);
        let size = expect(
            "record_size",
            place.end - place.start - 12,
            end.record_size,
            "the bytes after this field",
        );
        let checks = self.expected_end_fields(place.start).into_iter().zip(recorded);
        checks
            .filter_map(|((field, real, reason), found)| expect(field, real, found, reason))
            .chain(size)
            .collect()
    }

    pub fn locator(&self, locator: &Zip64Locator) -> Option<Finding> {
        const FIELD: &str = "end_record_offset";
        match self.zip64_end {
            Some(at) => {
                expect(FIELD, self.relative(at), locator.end_record_offset, "where that record starts")
            }
            None => Some(Finding::problem(
                FIELD,
                format!("expected a {} before this, found none", Zip64End::TITLE),
            )),
        }
    }

    pub fn end(&self, offset: u64, end: &End) -> Vec<Finding> {
        let short = |value: u16| (u64::from(value), u64::from(COUNT_IN_ZIP64));
        let long = |value: u32| (u64::from(value), u64::from(IN_ZIP64));
        let recorded = [
            short(end.this_disk),
            short(end.directory_disk),
            short(end.entries_on_this_disk),
            short(end.total_entries),
            long(end.directory_size),
            long(end.directory_offset),
        ];
        let mut findings = Vec::new();
        for ((field, real, reason), (found, most)) in
            self.expected_end_fields(self.zip64_end.unwrap_or(offset)).into_iter().zip(recorded)
        {
            // Writers without Zip64 let a count wrap, or stick at its limit.
            let has_overflowed =
                real > most && most == u64::from(COUNT_IN_ZIP64) && [most, real & most].contains(&found);
            if !(has_overflowed || found == most && self.zip64_end.is_some()) {
                findings.extend(expect(field, real, found, reason));
            }
        }
        let mut unlisted = self.locals.iter().filter(|seen| !seen.is_listed);
        if let Some(first) = unlisted.next() {
            let count = counted(1 + unlisted.count() as u64, "local header");
            let message = format!(
                "the directory leaves out {count}, from byte {} on, which readers will not see",
                first.offset
            );
            findings.push(Finding::note("total_entries", message));
        }
        findings
    }

    /// The fields that both end records have, what they should hold, and why. An empty directory is at `end`.
    fn expected_end_fields(&self, end: u64) -> [(&'static str, u64, &'static str); 6] {
        let directory = self.directory.clone().unwrap_or(end..end);
        let (one_disk, count) = ("an archive in one file has only that disk", "the central headers above");
        [
            ("this_disk", 0, one_disk),
            ("directory_disk", 0, one_disk),
            ("entries_on_this_disk", self.centrals as u64, count),
            ("total_entries", self.centrals as u64, count),
            ("directory_size", directory.end - directory.start, "the bytes of the central headers"),
            ("directory_offset", self.relative(directory.start), "where the first central header starts"),
        ]
    }
}
