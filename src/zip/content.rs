//! Reading an entry's content, checked against its declared size and its CRC.

use std::io::{self, Write};

use super::{Archive, Entry, EntryError};
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::{DecodeError, Decoder, Observer};
use crate::io::{Crc32, Cursor, Error, IoError, Source};
use crate::parallel::{ThreadBudget, write_behind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integrity {
    Verified,
    /// It has the coursework commands' placeholder for a CRC.
    NoChecksum,
}

/// One thread's means of reading entries.
pub struct ContentReader<'a> {
    cursor: Cursor<'a>,
    decoder: Decoder,
}

type Outcome<T> = Result<T, Error<EntryError>>;

impl<'a> ContentReader<'a> {
    pub fn new(archive: &'a Archive) -> Self {
        ContentReader { cursor: archive.cursor(), decoder: Decoder::new() }
    }

    /// Sends the content to `out`, which never gets more than the declared size.
    pub fn read(
        &mut self,
        entry: &Entry,
        out: &mut impl Write,
        observer: &mut impl Observer,
    ) -> Outcome<Integrity> {
        self.checked(entry, out, |Self { cursor, decoder, .. }, dialect, out| {
            let Some(dialect) = dialect else { return Ok(cursor.copy_to(out)?) };
            let mut crc = Crc32::new();
            let size = decoder.decode(dialect, cursor, out, &mut crc, observer)?;
            Ok((crc.finalize(), size))
        })
    }

    /// Does what `read` does, with such help from the crew as a long entry can use.
    pub fn read_with(
        &mut self,
        budget: &ThreadBudget,
        entry: &Entry,
        out: &mut (impl Write + Send),
    ) -> Outcome<Integrity> {
        self.checked(entry, out, |Self { cursor, decoder, .. }, dialect, out| {
            let Some(dialect) = dialect else {
                return write_behind(out, budget.for_writing(), |sink| Ok(cursor.copy_to(sink)?));
            };
            let mut crc = Crc32::new();
            decoder.begin(dialect);
            let size = decoder.run_parallel(budget, cursor, out, |decoder, cursor, turn| {
                decoder.advance(cursor, turn, &mut crc, &mut ())
            })?;
            Ok((crc.finalize(), size))
        })
    }

    /// Sends the entry's data as it is stored, unchecked.
    pub fn read_raw(&mut self, entry: &Entry, out: &mut impl Write) -> Outcome<()> {
        self.select(entry)?;
        self.cursor.copy_to(out)?;
        self.check_whole()
    }

    fn check_whole(&self) -> Outcome<()> {
        Ok(self.cursor.input().check_whole().map_err(IoError::Read)?)
    }

    fn select(&mut self, entry: &Entry) -> Outcome<()> {
        let data = entry.data(&mut self.cursor)?;
        self.cursor.select(data);
        Ok(())
    }

    /// `copy` reads the selected data, which has no dialect if it is stored, and returns its CRC and size.
    fn checked<W: Write>(
        &mut self,
        entry: &Entry,
        out: W,
        copy: impl FnOnce(&mut Self, Option<Dialect>, &mut Limited<W>) -> Result<(u32, u64), Error<DecodeError>>,
    ) -> Outcome<Integrity> {
        let mut out = Limited { out, left: Some(entry.size) };
        let verdict = (|| {
            // Some writers mark an empty file as deflated and give it no stream.
            let dialect = entry.dialect()?.filter(|_| entry.compressed_size > 0);
            self.select(entry)?;
            let (crc, size) =
                copy(self, dialect, &mut out).map_err(|error| error.map(EntryError::Deflate))?;
            judge(entry, crc, size)
        })();
        if !matches!(verdict, Ok(Integrity::Verified)) {
            // A file truncated under us looks like damage.
            self.check_whole()?;
        }
        if out.left.is_none() { Err(EntryError::TooLong(entry.size).into()) } else { verdict }
    }
}

fn judge(entry: &Entry, computed: u32, found: u64) -> Outcome<Integrity> {
    match entry.header.crc32 {
        _ if found != entry.size => Err(EntryError::TooShort { declared: entry.size, found }.into()),
        recorded if recorded == computed => Ok(Integrity::Verified),
        _ if entry.header.local().has_placeholder_crc() => Ok(Integrity::NoChecksum),
        recorded => Err(EntryError::Crc { recorded, computed }.into()),
    }
}

/// Takes every byte up to its limit, however they are cut into writes, and fails on the next.
struct Limited<W> {
    out: W,
    /// `None` once more has been offered.
    left: Option<u64>,
}

impl<W: Write> Write for Limited<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.left = self.left.filter(|&left| left > 0 || bytes.is_empty());
        let left = self.left.as_mut().ok_or(io::ErrorKind::FileTooLarge)?;
        let count = self.out.write(&bytes[..(bytes.len() as u64).min(*left) as usize])?;
        *left -= count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
