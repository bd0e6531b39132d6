//! Making an index, in one pass of the parallel decoder.
//!
//! Whenever the decoder pauses past a multiple of the spacing, its state is copied. That is all that is added to
//! its serial work. The states are compressed, and the file is summed, in the time that writing the content would
//! have taken.

use std::io::{self, Write};
use std::sync::Mutex;

use super::format::{FileStamp, HEADER_LEN, MAGIC, Record, VERSION, extend_crc};
use crate::deflate::decode::Decoder;
use crate::deflate::encode::{self, Cuts, Encoder, Level, Style};
use crate::gzip::error::ReadResult;
use crate::gzip::members::Summary;
use crate::gzip::read::Reader;
use crate::io::{Bytes, Cursor, IoError, ReadAt, Source};
use crate::parallel::pipeline::lock;
use crate::parallel::{ThreadBudget, Threads};

/// The content between two checkpoints. A state is at most 33 kB, so even one that does not compress keeps the
/// index under 1% of the content.
pub const SPACING: u64 = 4 << 20;

struct Checkpoint {
    content_offset: u64,
    file_offset: u64,
    state: Vec<u8>,
}

/// Decodes and checks the whole file of `source`, and writes its index to `out`.
pub fn build(
    source: &mut Cursor,
    stamp: &FileStamp,
    spacing: u64,
    out: &mut (dyn Write + Send),
    threads: Threads,
) -> ReadResult<Summary> {
    let (reader, mut decoder, pending) = (Reader::open(source)?, Decoder::new(), Mutex::default());
    let mut members = reader.members(&mut decoder, source);
    let mut writer = IndexWriter::new(source.input(), &pending, out)?;
    let mut due = spacing;
    let budget = ThreadBudget::writing(threads);
    let result = decoder.run_parallel(&budget, source, &mut writer, |decoder, source, chunk| {
        let summary = members.advance(decoder, source, chunk, &mut ())?;
        let content_offset = members.content_len(decoder);
        if summary.is_none() && content_offset >= due {
            let state = members.save(decoder);
            lock(&pending).push(Checkpoint { content_offset, file_offset: source.position(), state });
            due = (content_offset + 1).next_multiple_of(spacing);
        }
        Ok(summary)
    });
    let summary = writer.error.take().map_or(result, |error| Err(error.into()))?;
    writer.finish(summary.original, stamp)?;
    Ok(summary)
}

/// Stands where the content would be written. It drops the content, and writes the pending checkpoints.
struct IndexWriter<'a> {
    file: &'a dyn ReadAt,
    pending: &'a Mutex<Vec<Checkpoint>>,
    out: &'a mut (dyn Write + Send),
    written: u64,
    records: Vec<Record>,
    encoders: Vec<Encoder>,
    /// Why `write` failed. Through `Write`, an error in reading the file would pass for one in writing.
    error: Option<IoError>,
}

impl<'a> IndexWriter<'a> {
    fn new(
        file: &'a dyn ReadAt,
        pending: &'a Mutex<Vec<Checkpoint>>,
        out: &'a mut (dyn Write + Send),
    ) -> Result<Self, IoError> {
        out.write_all(&[&MAGIC[..], &[VERSION]].concat()).map_err(IoError::Write)?;
        Ok(IndexWriter {
            file,
            pending,
            out,
            written: HEADER_LEN,
            records: Vec::new(),
            encoders: Vec::new(),
            error: None,
        })
    }

    fn write_pending(&mut self) -> Result<(), IoError> {
        let pending = std::mem::take(&mut *lock(self.pending));
        for Checkpoint { content_offset, file_offset, state } in pending {
            self.add_record(content_offset, file_offset, crc32fast::hash(&state))?;
            let (source, how) = (&mut Bytes::new(&state), (Style::Blocks(Level::FASTEST), Cuts::Even));
            self.written +=
                encode::compress(source, self.out, &mut (), how, Threads::ONE, &mut self.encoders)?
                    .compressed;
        }
        Ok(())
    }

    fn add_record(&mut self, content_offset: u64, file_offset: u64, state_crc: u32) -> Result<(), IoError> {
        let last = self.records.last().copied().unwrap_or_default();
        let file_crc = extend_crc(self.file, last.file_offset..file_offset, last.file_crc)?;
        self.records.push(Record {
            content_offset,
            file_offset,
            state_offset: self.written,
            file_crc,
            state_crc,
        });
        Ok(())
    }

    fn finish(mut self, content_len: u64, stamp: &FileStamp) -> Result<(), IoError> {
        self.write_pending()?;
        self.add_record(content_len, self.file.size(), 0)?;
        let mut end: Vec<u8> = self.records.iter().flat_map(|record| record.to_bytes()).collect();
        end.extend(stamp);
        end.extend((self.records.len() as u64).to_le_bytes());
        end.extend(crc32fast::hash(&end).to_le_bytes());
        self.out.write_all(&end).map_err(IoError::Write)
    }
}

impl Write for IndexWriter<'_> {
    fn write(&mut self, content: &[u8]) -> io::Result<usize> {
        self.write_pending().map(|()| content.len()).map_err(|error| {
            self.error = Some(error);
            io::ErrorKind::Other.into()
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
