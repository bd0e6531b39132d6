//! The entry of a new zip whose content is being written.
//!
//! The method goes in the local header, and an entry that does not shrink is to be stored. The command can read its file
//! again for that. Here the content comes only once, so the header waits until the outcome is plain.

use std::io::{self, Write};

use crate::api::compress::{Compress, compress};
use crate::api::decoders::WriteDecoder;
use crate::api::options::{Format, Level, Options};
use crate::api::step::Flush;
use crate::io::{Crc32, Target};
use crate::zip::crypto::{CheckByte, Cipher, Encryptor, Password};
use crate::zip::writer::pending::PendingData;
use crate::zip::writer::{is_worth_keeping, method_for_pieces};
use crate::zip::{CrcAndSize, Method, NewEntry, OpenEntry, Writer};

/// An entry up to this size is held in memory, and then gets the plainest headers.
const MAX_HELD: u64 = 512 << 10;
/// A larger entry is deflated even if it does not shrink, which costs it 0.01%. This bounds the temporary file.
const MAX_UNDECIDED: u64 = 64 << 20;
/// Content is compressed or encrypted this much at a time.
const CHUNK_LEN: usize = 64 << 10;
/// More than a chunk, and what DEFLATE can add to `MAX_UNDECIDED` bytes. An entry that has saved this much has shrunk.
const SURE_SAVING: u64 = 256 << 10;

pub(super) struct EntryWriter {
    head: Head,
    crc: Crc32,
    size: u64,
    body: Body,
}

/// All that it takes to begin the entry.
struct Head {
    entry: NewEntry,
    options: Options,
    is_large: bool,
    password: Option<Password>,
}

enum Body {
    Held(Vec<u8>),
    /// It has not shrunk so far, and its DEFLATE stream waits.
    Undecided(Compress, PendingData),
    /// With no codec, it is stored.
    Begun(Option<Compress>, Box<Begun>),
}

/// An entry whose local header has been written.
struct Begun {
    open: OpenEntry,
    encryptor: Option<Encryptor>,
}

impl EntryWriter {
    pub fn new(
        mut entry: NewEntry,
        options: Options,
        is_large: bool,
        password: Option<Password>,
    ) -> EntryWriter {
        entry.cipher = password.as_ref().map(|_| Cipher::Aes256);
        let head = Head { entry, options, is_large, password };
        EntryWriter { head, crc: Crc32::new(), size: 0, body: Body::Held(Vec::new()) }
    }

    pub fn entry(&self) -> &NewEntry {
        &self.head.entry
    }

    /// The entry, unless its header may have been written.
    pub fn entry_mut(&mut self) -> Option<&mut NewEntry> {
        matches!(self.body, Body::Held(_)).then_some(&mut self.head.entry)
    }

    pub fn has_content(&self) -> bool {
        self.size > 0
    }

    pub fn write<T: Target>(&mut self, bytes: &[u8], writer: &mut Writer<T>) -> io::Result<()> {
        if let Body::Held(held) = &mut self.body {
            if (held.len() + bytes.len()) as u64 <= MAX_HELD {
                held.extend_from_slice(bytes);
                self.size = held.len() as u64;
                return Ok(());
            }
            let held = std::mem::take(held);
            (self.body, self.size) = (self.head.for_pieces(writer)?, 0);
            self.write(&held, writer)?;
        }
        bytes.chunks(CHUNK_LEN).try_for_each(|chunk| self.write_chunk(chunk, Flush::None, writer))
    }

    fn write_chunk<T: Target>(
        &mut self,
        chunk: &[u8],
        flush: Flush,
        writer: &mut Writer<T>,
    ) -> io::Result<()> {
        self.crc.update(chunk);
        self.size += chunk.len() as u64;
        let deflate = |codec: &mut Compress| {
            let mut data = Vec::new();
            codec.compress_to_vec(chunk, &mut data, flush).map(|_| data)
        };
        match &mut self.body {
            Body::Held(_) => unreachable!("held content is not cut into chunks"),
            Body::Begun(None, begun) => begun.data(writer).write_all(chunk),
            Body::Begun(Some(codec), begun) => begun.data(writer).write_all(&deflate(codec)?),
            Body::Undecided(codec, pending) => {
                let data = deflate(codec)?;
                pending.push(&data);
                // Just after the codec has given output, it holds no more than a chunk of input.
                let has_shrunk = match flush {
                    Flush::Finish => is_worth_keeping(pending.len(), self.size),
                    _ => !data.is_empty() && pending.len() + SURE_SAVING < self.size,
                };
                let is_due =
                    has_shrunk || self.size > MAX_UNDECIDED || flush != Flush::Finish && !pending.make_room();
                if is_due
                    && let Body::Undecided(codec, pending) =
                        std::mem::replace(&mut self.body, Body::Held(Vec::new()))
                {
                    let mut begun = self.head.begin(Method::DEFLATE, writer)?;
                    pending.drain_to(&mut begun.data(writer))?;
                    self.body = Body::Begun(Some(codec), begun);
                }
                Ok(())
            }
        }
    }

    pub fn end<T: Target>(mut self, writer: &mut Writer<T>) -> io::Result<()> {
        match &self.body {
            Body::Held(held) => self.crc.update(held),
            _ => self.write_chunk(&[], Flush::Finish, writer)?,
        }
        let content = CrcAndSize { crc32: self.crc.finalize(), size: self.size };
        let begun = match self.body {
            Body::Held(held) => return self.head.add(&held, content, writer),
            Body::Begun(_, begun) => begun,
            Body::Undecided(_, pending) => {
                let mut begun = self.head.begin(Method::STORED, writer)?;
                let mut inflating = WriteDecoder::new(begun.data(writer), Format::Deflate, Options::new());
                pending.drain_to(&mut inflating)?;
                inflating.finish()?;
                begun
            }
        };
        writer.write_all(&begun.encryptor.map(Encryptor::finish).unwrap_or_default())?;
        writer.end(begun.open, content)
    }

    /// Takes the entry back. Returns false if some of it has gone to a writer that cannot seek.
    pub fn abandon<T: Target>(self, writer: &mut Writer<T>) -> io::Result<bool> {
        match self.body {
            Body::Begun(..) if !writer.can_abandon() => Ok(false),
            Body::Begun(_, begun) => writer.abandon(&begun.open).map(|()| true),
            _ => Ok(true),
        }
    }
}

impl Head {
    fn is_stored(&self) -> bool {
        self.options.is_level(Level::NONE)
    }

    fn encryptor(&self) -> io::Result<Option<Encryptor>> {
        let check = CheckByte::Time(self.entry.dos_time.time);
        self.password.as_ref().map(|password| Encryptor::new(Cipher::Aes256, password, check)).transpose()
    }

    /// Writes the entry whose whole content is `held`.
    fn add<T: Target>(self, held: &[u8], content: CrcAndSize, writer: &mut Writer<T>) -> io::Result<()> {
        let packed =
            (!held.is_empty() && !self.is_stored()).then(|| compress(held, Format::Deflate, self.options));
        let packed = packed.as_deref().filter(|packed| is_worth_keeping(packed.len() as u64, content.size));
        let (method, data) = packed.map_or((Method::STORED, held), |packed| (Method::DEFLATE, packed));
        let Some(encryptor) = self.encryptor()? else { return writer.add(self.entry, method, content, data) };
        let mut sealed = Vec::new();
        encryptor.encrypt_all(data, &mut sealed);
        writer.add(self.entry, method, content, &sealed)
    }

    /// How an entry goes on once it is too long to hold.
    fn for_pieces<T: Target>(&self, writer: &mut Writer<T>) -> io::Result<Body> {
        let wanted = if self.is_stored() { Method::STORED } else { Method::DEFLATE };
        let method = method_for_pieces(wanted, writer.is_seekable());
        Ok(match (method == Method::DEFLATE).then(|| Compress::new(Format::Deflate, self.options)) {
            Some(codec) if writer.is_seekable() && self.password.is_some() => {
                Body::Undecided(codec, PendingData::only_in_memory())
            }
            Some(codec) if writer.is_seekable() => Body::Undecided(codec, PendingData::default()),
            codec => Body::Begun(codec, self.begin(method, writer)?),
        })
    }

    fn begin<T: Target>(&self, method: Method, writer: &mut Writer<T>) -> io::Result<Box<Begun>> {
        // In a stream, readers want a Zip64 field exactly if the entry is large (see `writer/pending.rs`). The command holds
        // the data back to learn that. A response cannot wait so long, so here the caller says.
        let max_size = (!writer.is_seekable()).then_some(if self.is_large { u64::MAX } else { 0 });
        let (encryptor, open) = (self.encryptor()?, writer.begin(self.entry.clone(), method, max_size)?);
        writer.write_all(encryptor.as_ref().map_or(&[], Encryptor::header))?;
        Ok(Box::new(Begun { open, encryptor }))
    }
}

impl Begun {
    fn data<'a, T: Target>(&'a mut self, writer: &'a mut Writer<T>) -> Data<'a, T> {
        Data { encryptor: self.encryptor.as_mut(), writer }
    }
}

/// Takes an entry's compressed bytes, and encrypts them if it has a password.
struct Data<'a, T: Target> {
    encryptor: Option<&'a mut Encryptor>,
    writer: &'a mut Writer<T>,
}

impl<T: Target> Write for Data<'_, T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(encryptor) = &mut self.encryptor else { return self.writer.write(bytes) };
        let mut chunk = bytes[..bytes.len().min(CHUNK_LEN)].to_vec();
        encryptor.encrypt(&mut chunk);
        self.writer.write_all(&chunk).map(|()| chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
