//! Cutting a zip into its records, in file order.
//!
//! A reader trusts the central directory. Here it is only a hint, since it may be the thing that is wrong:
//! the walk goes from each record to the next, and looks at every byte a bounded number of times.

use std::ops::Range;

use super::data::{Data, DataReader};
use crate::io::{Cursor, Error, IoError, ReadAt};
use crate::zip::extent::disk_range;
use crate::zip::locate::closing_end;
use crate::zip::records::{self, *};
use crate::zip::{Charset, Directory, Entry, FormatError, Local, names};

/// More names than this add nothing to a guess at their charset.
const NAMES_SAMPLED: usize = 4096;

/// The most bytes that a header has, with three parts of 64 KiB. A longer Zip64 end record is cut here.
const MAX_RECORD_LEN: usize = CentralHeader::SIZE + 3 * u16::MAX as usize;
/// As much of a gap as shows what it is.
const GAP_SAMPLE_LEN: usize = 16;

/// A record, or a gap between two.
pub struct Region {
    pub offset: u64,
    /// For a local header, without what follows it.
    pub size: u64,
    /// A copy of the record, or of the start of the gap.
    pub bytes: Vec<u8>,
    pub kind: RegionKind,
}

pub enum RegionKind {
    Local(LocalEntry),
    Central(Entry),
    Zip64End(Zip64End),
    Zip64Locator(Zip64Locator),
    End(End),
    /// A record that does not fit before the next one, or in the file.
    Cut(Signature),
    Gap,
}

/// A local header and what follows it.
pub struct LocalEntry {
    pub local: Local,
    /// The central header that points here.
    pub listed: Option<Entry>,
    pub name: Vec<u8>,
    pub data: Data,
    /// How far the data could reach: the next record whose place is known, or the end of the file.
    pub limit: u64,
}

pub struct Scanner<'a> {
    file_size: u64,
    pub data_reader: DataReader<'a>,
    /// Stays in the directory while the data reader's goes through the data.
    directory_cursor: Cursor<'a>,
    directory: Option<Directory>,
    /// The offsets of each listed local header and of its central header, in file order.
    listed: Vec<(u64, u64)>,
    /// Where parts of a split archive are missing. No record reaches across such a place.
    breaks: Vec<u64>,
    pub charset: Option<Charset>,
    at: u64,
}

impl<'a> Scanner<'a> {
    pub fn new(input: &'a dyn ReadAt) -> Result<Scanner<'a>, IoError> {
        let mut directory_cursor = Cursor::new(input);
        let located = Directory::locate(&mut directory_cursor);
        // The end record of an archive that is stored inside a cut one does not finish that one.
        let is_finished = !matches!(located, Err(Error::Data(FormatError::NoEnd)))
            && closing_end(&mut directory_cursor)?.is_some();
        let parts = (0..).map_while(|disk| disk_range(input, disk));
        let mut scanner = Scanner {
            breaks: parts.filter(Range::is_empty).map(|part| part.start).collect(),
            file_size: input.size(),
            data_reader: DataReader::new(Cursor::new(input), is_finished),
            directory_cursor,
            directory: None,
            listed: Vec::new(),
            charset: None,
            at: 0,
        };
        match located {
            Ok(directory) => scanner.read_directory(directory)?,
            Err(Error::Data(_)) => {}
            Err(Error::Io(error)) => return Err(error),
        }
        Ok(scanner)
    }

    fn read_directory(&mut self, directory: Directory) -> Result<(), IoError> {
        let start = directory.headers.start;
        let mut is_local = |offset: u64| {
            self.data_reader.cursor.copy(offset..start, 4).map(|bytes| bytes == LocalHeader::SIGNATURE)
        };
        let (mut at, mut sample) = (start, Vec::new());
        while let Some(entry) = Entry::read(&mut self.directory_cursor, at..directory.end, 0)? {
            let part = disk_range(self.directory_cursor.input(), entry.disk());
            let Range { start, end } = part.unwrap_or(directory.shift..u64::MAX);
            let offset = entry.extent.start.saturating_add(start);
            self.listed.extend((offset < end && is_local(offset)?).then_some((offset, at)));
            at += entry.len() as u64;
            if sample.len() < NAMES_SAMPLED && str::from_utf8(entry.raw_name()).is_err() {
                sample.push(entry);
            }
        }
        self.listed.sort_unstable();
        self.charset = names::detect(&sample);
        self.directory = Some(directory);
        Ok(())
    }

    /// What the offsets in the record at `offset` count from, if it belongs to the directory that readers find.
    pub fn origin(&self, offset: u64) -> Option<u64> {
        let directory = self.directory.as_ref()?;
        (directory.headers.start..=directory.end).contains(&offset).then_some(directory.shift)
    }

    /// The first record after `offset` whose place the directory gives, or the end of the file.
    fn limit(&self, offset: u64) -> u64 {
        let local = self.listed.get(self.listed.partition_point(|&(local, _)| local <= offset));
        let closing = self.directory.iter().flat_map(|directory| {
            let locator = directory.zip64_end.map(|_| directory.end - Zip64Locator::SIZE as u64);
            [Some(directory.headers.start), directory.zip64_end, locator, Some(directory.end)]
        });
        let next_break = self.breaks.get(self.breaks.partition_point(|&at| at <= offset));
        let known = closing.flatten().chain(local.map(|&(local, _)| local)).chain(next_break.copied());
        known.filter(|&at| at > offset).min().unwrap_or(self.file_size)
    }

    /// Goes on with the first record from `offset` on, which may lie inside one that was already given.
    pub(super) fn resume_at(&mut self, offset: u64) {
        self.at = offset;
    }

    pub fn next(&mut self) -> Result<Option<Region>, IoError> {
        let bounds = self.at..self.limit(self.at);
        if bounds.is_empty() {
            return self.directory_cursor.input().check_whole().map(|()| None).map_err(IoError::Read);
        }
        let sample = self.data_reader.cursor.copy(bounds.clone(), GAP_SAMPLE_LEN)?;
        let Some(signature) = Signature::of(&sample) else { return self.gap(bounds, sample).map(Some) };
        let len = self.record_len(signature, bounds.clone())?;
        let bytes = self.data_reader.cursor.copy(bounds.clone(), len)?;
        let after = bounds.start + bytes.len() as u64;
        let kind = match signature {
            _ if bytes.len() < len => None,
            Signature::Local => Local::parse(&bytes)
                .map(|local| self.local_entry(local, after..bounds.end).map(RegionKind::Local))
                .transpose()?,
            Signature::Central => Entry::parse(&bytes, 0).map(RegionKind::Central),
            Signature::Zip64End => Zip64End::parse(&bytes).map(RegionKind::Zip64End),
            Signature::Zip64Locator => Zip64Locator::parse(&bytes).map(RegionKind::Zip64Locator),
            Signature::End => End::parse(&bytes).map(RegionKind::End),
        };
        self.at =
            if let Some(RegionKind::Local(local_entry)) = &kind { local_entry.data.end() } else { after };
        let kind = kind.unwrap_or(RegionKind::Cut(signature));
        Ok(Some(Region { offset: bounds.start, size: after - bounds.start, bytes, kind }))
    }

    fn gap(&mut self, bounds: Range<u64>, mut sample: Vec<u8>) -> Result<Region, IoError> {
        // A self-extractor's program holds signatures that start no record.
        let is_program = bounds.start == 0 && self.directory.is_some();
        self.at = if is_program {
            Local::find(&mut self.data_reader.cursor, 1..bounds.end)?.map_or(bounds.end, |(at, _)| at)
        } else {
            self.data_reader.next_record(bounds.start + 1..bounds.end)?
        };
        let size = self.at - bounds.start;
        sample.truncate(size.min(GAP_SAMPLE_LEN as u64) as usize);
        Ok(Region { offset: bounds.start, size, bytes: sample, kind: RegionKind::Gap })
    }

    /// The length that the record at the start of `bounds` gives itself.
    fn record_len(&mut self, signature: Signature, bounds: Range<u64>) -> Result<usize, IoError> {
        let (cursor, max_len) = (&mut self.data_reader.cursor, bounds.end - bounds.start);
        let len = match signature {
            Signature::Local => records::read(cursor, bounds)?.as_ref().map(LocalHeader::full_size),
            Signature::Central => records::read(cursor, bounds)?.as_ref().map(CentralHeader::full_size),
            Signature::Zip64End => records::read(cursor, bounds)?.map(|end: Zip64End| {
                // The size counts neither itself nor the signature.
                let size = end.record_size.saturating_add(12).min(max_len);
                size.clamp(Zip64End::SIZE as u64, MAX_RECORD_LEN as u64) as usize
            }),
            Signature::Zip64Locator => Some(Zip64Locator::SIZE),
            Signature::End => {
                records::read(cursor, bounds)?.map(|end: End| End::SIZE + usize::from(end.comment_length))
            }
        };
        Ok(len.unwrap_or(MAX_RECORD_LEN))
    }

    fn local_entry(&mut self, local: Local, bounds: Range<u64>) -> Result<LocalEntry, IoError> {
        let listed = match self.listed.get(self.listed.partition_point(|&(local, _)| local < self.at)) {
            Some(&(at, central)) if at == self.at => {
                Entry::read(&mut self.directory_cursor, central..u64::MAX, 0)?
            }
            _ => None,
        };
        let name = listed
            .as_ref()
            .map_or_else(|| local.name.clone(), |entry| names::decode(entry, self.charset).into());
        let data = self.data_reader.find_data(&local, listed.as_ref(), bounds.clone())?;
        Ok(LocalEntry { local, listed, name, data, limit: bounds.end })
    }
}
