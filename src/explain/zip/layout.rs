//! Cutting a zip into its records, in file order.
//!
//! A reader trusts the central directory. Here it is only a hint, since it may be the thing that is wrong:
//! the walk goes from each record to the next, and looks at every byte a bounded number of times.

use std::borrow::Cow;
use std::ops::Range;

use super::extent::{Data, Surveyor};
use crate::io::{Blob, Cursor, IoError};
use crate::zip::records::*;
use crate::zip::{Charset, Directory, Entry, Local, names};

/// More names than this add nothing to a guess at their charset.
const NAMES_SAMPLED: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signature {
    Local,
    Central,
    Zip64End,
    Zip64Locator,
    End,
}

impl Signature {
    pub fn of(bytes: &[u8]) -> Option<Signature> {
        match *bytes.first_chunk()? {
            LocalHeader::SIGNATURE => Some(Signature::Local),
            CentralHeader::SIGNATURE => Some(Signature::Central),
            Zip64End::SIGNATURE => Some(Signature::Zip64End),
            Zip64Locator::SIGNATURE => Some(Signature::Zip64Locator),
            End::SIGNATURE => Some(Signature::End),
            _ => None,
        }
    }
}

pub struct Piece<'a> {
    pub offset: u64,
    /// For a local header, without what follows it.
    pub bytes: &'a [u8],
    pub shape: Shape<'a>,
}

pub enum Shape<'a> {
    Local(Member<'a>),
    Central(Entry<'a>),
    Zip64End(Zip64End),
    Zip64Locator(Zip64Locator),
    End(End),
    /// A record that does not fit before the next one, or in the file.
    Cut(Signature),
    Gap,
}

/// A local header and what follows it.
pub struct Member<'a> {
    pub local: Local<'a>,
    /// The central header that points here.
    pub listed: Option<Entry<'a>>,
    pub name: Cow<'a, [u8]>,
    pub data: Data,
}

pub struct Layout<'a> {
    blob: &'a Blob,
    pub surveyor: Surveyor<'a>,
    /// Stays in the directory while the surveyor's goes through the data.
    directory_cursor: Cursor<'a>,
    directory: Option<Directory>,
    /// The offsets of each listed local header and of its central header, in file order.
    listed: Vec<(u64, u64)>,
    pub charset: Option<Charset>,
    at: u64,
}

impl<'a> Layout<'a> {
    pub fn new(blob: &'a Blob) -> Layout<'a> {
        let mut layout = Layout {
            blob,
            surveyor: Surveyor::new(blob),
            directory_cursor: blob.cursor(),
            directory: None,
            listed: Vec::new(),
            charset: None,
            at: 0,
        };
        layout.directory = Directory::locate(blob.bytes()).ok().map(|found| layout.read_directory(found));
        layout
    }

    fn read_directory(&mut self, mut directory: Directory) -> Directory {
        let start = directory.headers.start as u64;
        let mut is_local =
            |offset: u64| self.surveyor.cursor.select(offset..start).starts_with(&LocalHeader::SIGNATURE);
        let (mut at, mut sample) = (start, Vec::new());
        while let Some(entry) = Entry::parse(self.directory_cursor.select(at..directory.end as u64), 0) {
            let recorded = entry.room.start;
            // A directory offset that is too small looks like a prefix, except that the entries have not moved.
            if at == start && !is_local(recorded.saturating_add(directory.shift)) && is_local(recorded) {
                directory.shift = 0;
            }
            let offset = recorded.saturating_add(directory.shift);
            self.listed.extend(is_local(offset).then_some((offset, at)));
            at += entry.len() as u64;
            if sample.len() < NAMES_SAMPLED && str::from_utf8(entry.raw_name()).is_err() {
                sample.push(entry);
            }
        }
        self.listed.sort_unstable();
        self.charset = names::detect(&sample);
        directory
    }

    /// What the offsets in the record at `offset` count from, if it belongs to the directory that readers find.
    pub fn origin(&self, offset: u64) -> Option<u64> {
        let directory = self.directory.as_ref()?;
        (directory.headers.start..=directory.end).contains(&(offset as usize)).then_some(directory.shift)
    }

    /// The first record after `offset` that the directory vouches for, or the end of the file.
    fn limit(&self, offset: u64) -> u64 {
        let local = self.listed.get(self.listed.partition_point(|&(local, _)| local <= offset));
        let closing = self.directory.iter().flat_map(|directory| {
            let locator = directory.zip64_end.map(|_| directory.end - Zip64Locator::SIZE);
            [Some(directory.headers.start), directory.zip64_end, locator, Some(directory.end)]
        });
        let known = closing.flatten().map(|at| at as u64).chain(local.map(|&(local, _)| local));
        known.filter(|&at| at > offset).min().unwrap_or(self.blob.bytes().len() as u64)
    }

    pub fn next(&mut self) -> Result<Option<Piece<'a>>, IoError> {
        let (offset, limit) = (self.at, self.limit(self.at));
        let room = self.surveyor.cursor.select(offset..limit);
        if room.is_empty() {
            return self.blob.check_whole().map(|()| None);
        }
        let (size, shape) = match Signature::of(room) {
            Some(signature) => {
                self.record(signature, room, limit)?.unwrap_or((room.len(), Shape::Cut(signature)))
            }
            // A self-extractor's program holds signatures that start no record.
            None if offset == 0 && self.directory.is_some() => (room.len(), Shape::Gap),
            None => ((self.surveyor.next_record(offset + 1..limit) - offset) as usize, Shape::Gap),
        };
        self.at = match &shape {
            Shape::Local(member) => member.data.end(),
            _ => offset + size as u64,
        };
        Ok(Some(Piece { offset, bytes: &room[..size], shape }))
    }

    /// The size and shape of the record that starts `room`, if it fits.
    fn record(
        &mut self,
        signature: Signature,
        room: &'a [u8],
        limit: u64,
    ) -> Result<Option<(usize, Shape<'a>)>, IoError> {
        let record = match signature {
            Signature::Local => match Local::parse(room) {
                Some(local) => {
                    let size = local.len();
                    Some((size, Shape::Local(self.member(local, self.at + size as u64..limit)?)))
                }
                None => None,
            },
            Signature::Central => Entry::parse(room, 0).map(|entry| (entry.len(), Shape::Central(entry))),
            Signature::Zip64End => Zip64End::parse(room).map(|end| {
                // It counts neither itself nor the signature.
                let size = usize::try_from(end.record_size).unwrap_or(usize::MAX).saturating_add(12);
                (size.clamp(Zip64End::SIZE, room.len()), Shape::Zip64End(end))
            }),
            Signature::Zip64Locator => {
                Zip64Locator::parse(room).map(|locator| (Zip64Locator::SIZE, Shape::Zip64Locator(locator)))
            }
            Signature::End => {
                End::parse(room).map(|end| (End::SIZE + usize::from(end.comment_length), Shape::End(end)))
            }
        };
        Ok(record.filter(|&(size, _)| size <= room.len()))
    }

    fn member(&mut self, local: Local<'a>, room: Range<u64>) -> Result<Member<'a>, IoError> {
        let first = self.listed.get(self.listed.partition_point(|&(local, _)| local < self.at));
        let central = first.filter(|&&(local, _)| local == self.at).map(|&(_, central)| central);
        let listed = central.and_then(|at| Entry::parse(self.directory_cursor.select(at..u64::MAX), 0));
        let name = listed.as_ref().map_or(local.name.into(), |entry| names::decode(entry, self.charset));
        let data = self.surveyor.extent(&local, listed.as_ref(), room)?;
        Ok(Member { local, listed, name, data })
    }
}
