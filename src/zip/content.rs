//! Reading an entry's content, checked against its declared size and its CRC.

use std::io;
use std::ops::Range;

use super::{Entry, EntryDamage};
use crate::deflate::decode::{Decoder, Observer};
use crate::stream::{Blob, Crc32, Cursor, Fault, Sink, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Verified,
    /// It has the coursework commands' placeholder for a CRC.
    NoChecksum,
}

/// One thread's means of reading entries.
pub struct ContentReader<'a> {
    blob: &'a Blob,
    cursor: Cursor<'a>,
    decoder: Decoder,
}

type Outcome<T> = Result<T, Fault<EntryDamage>>;

impl<'a> ContentReader<'a> {
    pub fn new(blob: &'a Blob) -> Self {
        ContentReader { blob, cursor: blob.cursor(), decoder: Decoder::new() }
    }

    /// Sends the content to `sink`, which never gets more than the declared size.
    pub fn read(
        &mut self,
        entry: &Entry,
        sink: &mut impl Sink,
        observer: &mut impl Observer,
    ) -> Outcome<Verdict> {
        let mut sink = Limited { sink, left: Some(entry.size) };
        let verdict = self.read_unlimited(entry, &mut sink, observer);
        if !matches!(verdict, Ok(Verdict::Verified)) {
            // A file truncated under us looks like damage.
            self.blob.check_whole()?;
        }
        if sink.left.is_none() { Err(EntryDamage::TooLong(entry.size).into()) } else { verdict }
    }

    /// Sends the entry's data as it is stored, unchecked.
    pub fn read_raw(&mut self, entry: &Entry, sink: &mut impl Sink) -> Outcome<()> {
        self.select(entry)?;
        self.cursor.copy_to(sink)?;
        Ok(self.blob.check_whole()?)
    }

    fn select(&mut self, entry: &Entry) -> Outcome<()> {
        let data = entry.data(&mut self.cursor)?;
        self.cursor.select(data);
        Ok(())
    }

    fn read_unlimited(
        &mut self,
        entry: &Entry,
        sink: &mut impl Sink,
        observer: &mut impl Observer,
    ) -> Outcome<Verdict> {
        let dialect = entry.dialect()?;
        self.select(entry)?;
        let (computed, found) = match dialect {
            // Some writers mark an empty file as deflated and give it no stream.
            Some(dialect) if entry.compressed_size > 0 => {
                let mut crc = Crc32::new();
                self.decoder.discard();
                let decoded = self.decoder.decode(dialect, &mut self.cursor, sink, &mut crc, observer);
                self.decoder.flush(sink)?;
                (crc.finalize(), decoded.map_err(|fault| fault.map(EntryDamage::Deflate))?)
            }
            _ => self.cursor.copy_to(sink)?,
        };
        match entry.header.crc32 {
            _ if found != entry.size => Err(EntryDamage::TooShort { declared: entry.size, found }.into()),
            recorded if recorded == computed => Ok(Verdict::Verified),
            _ if entry.header.local().has_placeholder_crc() => Ok(Verdict::NoChecksum),
            recorded => Err(EntryDamage::Crc { recorded, computed }.into()),
        }
    }
}

struct Limited<'a, S> {
    sink: &'a mut S,
    /// `None` once more has been offered.
    left: Option<u64>,
}

impl<S: Sink> Sink for Limited<'_, S> {
    fn accept(&mut self, buffer: &mut Vec<u8>, range: Range<usize>) -> io::Result<()> {
        self.left = self.left.and_then(|left| left.checked_sub(range.len() as u64));
        self.left.ok_or(io::ErrorKind::FileTooLarge)?;
        self.sink.accept(buffer, range)
    }
}
