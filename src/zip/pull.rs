//! The steps of `chain.rs` for a caller who asks for an entry's content a piece at a time, and may stop at any byte.

use std::cell::Cell;

use super::chain::{Decoded, EntryResult, codec_for};
use super::coding::Coding;
use super::crypto::{Decryptor, Keys};
use super::limit::Limit;
use super::method::{Codec, Declared, Decode, Input, Scratch};
use super::{CrcAndSize, EntryError};
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::Inflater;
use crate::deflate::stream::{Heap, Status};
use crate::io::{Crc32, Error, IoError, Source};

/// Decodes one entry into the caller's buffers. The data is lent for each call.
pub(super) struct Puller {
    decryptor: Option<Decryptor>,
    content: Content,
}

/// What one call has given.
pub(super) struct Pulled {
    pub len: usize,
    /// Set by the last call. The bytes of that call are to be used only if this then passes its check.
    pub end: Option<Decoded>,
}

/// The steps after decryption.
struct Content {
    coding: Coding,
    declared: Declared,
    /// `None` until the first read.
    decoder: Option<Running>,
    limit: Limit,
    crc: Crc32,
    size: u64,
}

enum Running {
    Stored,
    Deflate(LentInflater),
    Other(Box<dyn Decode>),
}

impl Puller {
    /// The data starts after any encryption header, and `keys` are from that.
    pub fn new(coding: Coding, declared: Declared, keys: Option<Keys>, limit: Limit) -> Puller {
        let coding = Coding { encryption: coding.encryption.filter(|_| keys.is_some()), ..coding };
        let content = Content { coding, declared, decoder: None, limit, crc: Crc32::new(), size: 0 };
        Puller { decryptor: keys.map(Decryptor::new), content }
    }

    /// Gives at least one byte, unless the content ends. `out` is not empty, and all of it may be written to.
    pub fn read(&mut self, data: &mut impl Source, out: &mut [u8]) -> Result<Pulled, IoError> {
        let read = match &mut self.decryptor {
            Some(decryptor) => self.content.read(&mut decryptor.over(data), out),
            None => self.content.read(data, out),
        };
        let Content { coding, ref crc, size, .. } = self.content;
        let (len, content) = match read {
            Ok((len, false)) => return Ok(Pulled { len, end: None }),
            Ok((len, true)) => (len, Ok(CrcAndSize { crc32: crc.clone().finalize(), size })),
            Err(Error::Data(error)) => (0, Err(error)),
            Err(Error::Io(error)) => return Err(error),
        };
        self.content.decoder = None;
        let is_authentic =
            self.decryptor.take().map_or(Ok(None), |decryptor| decryptor.authenticate(data))?;
        Ok(Pulled { len, end: Some(Decoded { content, encryption: coding.encryption, is_authentic }) })
    }
}

impl Content {
    /// Returns the length of what it gave, and whether the content has ended. The end comes with the last byte of the
    /// declared size, so that a caller who reads just that much is told of damage too.
    fn read(&mut self, data: &mut impl Source, out: &mut [u8]) -> EntryResult<(usize, bool)> {
        let (len, mut has_ended) = self.decode(data, out)?;
        let mut unadmitted = len;
        while unadmitted > 0 {
            unadmitted -= self.limit.admit(unadmitted)?;
        }
        self.crc.update(&out[..len]);
        self.size += len as u64;
        if !has_ended && self.limit.is_reached() {
            let excess;
            (excess, has_ended) = self.decode(data, &mut [0])?;
            self.limit.admit(excess)?;
        }
        Ok((len, has_ended))
    }

    fn decode(&mut self, data: &mut impl Source, out: &mut [u8]) -> EntryResult<(usize, bool)> {
        let method = self.coding.method;
        let in_method = |error: Error<_>| error.map(|error| EntryError::Codec(method, error));
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            none => none.insert(match codec_for(self.coding, data)? {
                Codec::Stored => Running::Stored,
                Codec::Deflate(dialect) => Running::Deflate(LentInflater::new(dialect, data.position())),
                Codec::Other(open) => {
                    let opened = open(&mut Input::new(data), self.declared, &mut Scratch::default());
                    Running::Other(opened.map_err(in_method)?)
                }
            }),
        };
        let len = match decoder {
            Running::Deflate(inflater) => return inflater.read(data, out),
            Running::Other(decoder) => decoder.read(&mut Input::new(data), out).map_err(in_method)?,
            Running::Stored => {
                let next = data.peek(1)?;
                let len = next.len().min(out.len());
                out[..len].copy_from_slice(&next[..len]);
                data.consume(len);
                len
            }
        };
        Ok((len, len == 0))
    }
}

thread_local! {
    /// Setting up an inflater costs more than a small entry does, so each thread keeps the last one.
    static SPARE: Cell<Option<(Dialect, Box<Inflater>)>> = const { Cell::new(None) };
}

/// An inflater that goes to the thread when it is dropped. It is `None` only then.
struct LentInflater(Option<(Dialect, Box<Inflater>)>);

impl LentInflater {
    fn new(dialect: Dialect, offset: u64) -> LentInflater {
        // `try_with` fails only while the thread is ending.
        let spare = SPARE.try_with(Cell::take).ok().flatten().filter(|spare| spare.0 == dialect);
        let mut inflater =
            spare.map_or_else(|| Inflater::new(dialect, dialect.window(), Heap).into(), |it| it.1);
        inflater.reset();
        inflater.start_at(offset);
        LentInflater(Some((dialect, inflater)))
    }

    fn read(&mut self, data: &mut impl Source, out: &mut [u8]) -> EntryResult<(usize, bool)> {
        let (_, inflater) = self.0.as_mut().expect("it has not been dropped");
        // What is at hand is decoded before any more is waited for.
        let mut wanted = 0;
        loop {
            let input = data.peek(wanted)?;
            let (is_last, step) = (input.len() < wanted, inflater.step(input, out));
            data.consume(step.consumed);
            match step.status.map_err(EntryError::Deflate)? {
                Status::Finished => return Ok((step.produced, true)),
                _ if step.produced > 0 => return Ok((step.produced, false)),
                _ if is_last => return Err(EntryError::Deflate(inflater.early_end()).into()),
                _ => wanted = 1,
            }
        }
    }
}

impl Drop for LentInflater {
    fn drop(&mut self) {
        let _ = SPARE.try_with(|spare| spare.set(self.0.take()));
    }
}
