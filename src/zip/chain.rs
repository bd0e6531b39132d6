//! From an entry's data to its content: decrypt, decode, and compare the result with what the headers record.
//! The data may come from any source.

#[cfg(feature = "cli")]
use std::io;
use std::io::Write;

use super::coding::Coding;
use super::crypto::{Decryptor, Encryption, Keys, PasswordError};
#[cfg(feature = "cli")]
use super::limit::Limit;
use super::method::{Codec, Declared, Input, Method, OpenFn, Scratch};
use super::{CrcAndSize, EntryError};
use crate::deflate::decode::{Decoder, Observer};
use crate::io::{Crc32, Error, IoError, Sink, Source};
use crate::parallel::{ThreadBudget, write_behind};

/// How much the decoder of a method other than DEFLATE gives at a time.
const BUFFER_LEN: usize = 128 << 10;

pub(super) type EntryResult<T> = Result<T, Error<EntryError>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integrity {
    Verified,
    /// It has the coursework commands' placeholder for a CRC, or its archive has no CRCs.
    NoChecksum,
    /// It fails against its central header, and is verified against its local header.
    ByLocalHeader,
}

/// One thread's decoders, kept from entry to entry.
#[derive(Default)]
pub struct Decoders {
    /// It is large, so it is made when it is first needed.
    inflater: Option<Box<Decoder>>,
    scratch: Scratch,
    buffer: Vec<u8>,
}

impl Decoders {
    fn inflater(&mut self) -> &mut Decoder {
        self.inflater.get_or_insert_with(|| Box::new(Decoder::new()))
    }

    /// Decodes plain data only to learn the CRC and the size of its content. The methods other than DEFLATE can
    /// expand without bound, so they stop at the declared size.
    #[cfg(feature = "cli")]
    pub fn measure(
        &mut self,
        coding: Coding,
        declared: Declared,
        data: &mut (impl Source + Send),
    ) -> EntryResult<CrcAndSize> {
        let limit = declared.size.filter(|_| matches!(coding.codec, Codec::Other(_))).unwrap_or(u64::MAX);
        let mut schedule = Serial { out: &mut Limit::new(limit, None).on(io::sink()), observer: &mut () };
        Ok(split_errors(schedule.decode(self, coding, declared, data))??)
    }

    /// `data` starts after any encryption header, and `keys` are from that.
    pub(super) fn run(
        &mut self,
        coding: Coding,
        declared: Declared,
        keys: Option<Keys>,
        data: &mut (impl Source + Send),
        mut schedule: impl Schedule,
    ) -> Result<Decoded, IoError> {
        let Some(keys) = keys else {
            let content = split_errors(schedule.decode(self, coding, declared, data))?;
            return Ok(Decoded { content, encryption: None, is_authentic: None });
        };
        let mut decryptor = Decryptor::new(keys);
        let content = split_errors(schedule.decode(self, coding, declared, &mut decryptor.over(data)))?;
        Ok(Decoded { content, encryption: coding.encryption, is_authentic: decryptor.authenticate(data)? })
    }

    fn run_other(
        &mut self,
        open: OpenFn,
        method: Method,
        declared: Declared,
        data: &mut impl Source,
        sink: &mut impl Sink,
    ) -> EntryResult<CrcAndSize> {
        let in_method = |error: Error<_>| error.map(|error| EntryError::Codec(method, error));
        let (input, mut crc, mut size) = (&mut Input::new(data), Crc32::new(), 0);
        let mut decoder = open(input, declared, &mut self.scratch).map_err(in_method)?;
        self.buffer.resize(BUFFER_LEN, 0);
        while let count @ 1.. = decoder.read(input, &mut self.buffer).map_err(in_method)? {
            crc.update(&self.buffer[..count]);
            size += count as u64;
            sink.accept(&mut self.buffer, 0..count).map_err(IoError::Write)?;
        }
        decoder.recycle(&mut self.scratch);
        Ok(CrcAndSize { crc32: crc.finalize(), size })
    }
}

/// The outer error is the system's, and the inner one the entry's. Passing the size limit shows as a failed write,
/// but is the entry's error.
fn split_errors<T>(outcome: EntryResult<T>) -> Result<Result<T, EntryError>, IoError> {
    match outcome {
        Ok(value) => Ok(Ok(value)),
        Err(Error::Data(error)) => Ok(Err(error)),
        Err(Error::Io(IoError::Write(error))) => error.downcast().map(Err).map_err(IoError::Write),
        Err(Error::Io(error)) => Err(error),
    }
}

/// Where the content goes, and on which threads it is decoded.
pub(super) trait Schedule {
    fn decode(
        &mut self,
        decoders: &mut Decoders,
        coding: Coding,
        declared: Declared,
        data: &mut (impl Source + Send),
    ) -> EntryResult<CrcAndSize>;
}

/// On this thread. The observer sees a DEFLATE stream's tokens.
pub(super) struct Serial<'a, W, O> {
    pub out: &'a mut W,
    pub observer: &'a mut O,
}

impl<W: Write, O: Observer> Schedule for Serial<'_, W, O> {
    fn decode(
        &mut self,
        decoders: &mut Decoders,
        coding: Coding,
        declared: Declared,
        data: &mut (impl Source + Send),
    ) -> EntryResult<CrcAndSize> {
        match codec_for(coding, data)? {
            Codec::Stored => copy(data, self.out),
            Codec::Other(open) => decoders.run_other(open, coding.method, declared, data, self.out),
            Codec::Deflate(dialect) => {
                let mut crc = Crc32::new();
                let size = decoders.inflater().decode(dialect, data, self.out, &mut crc, self.observer);
                let size = size.map_err(|error| error.map(EntryError::Deflate))?;
                Ok(CrcAndSize { crc32: crc.finalize(), size })
            }
        }
    }
}

/// On as many of the budget's threads as a long entry can use.
pub(super) struct Parallel<'a> {
    pub out: &'a mut (dyn Write + Send),
    pub budget: &'a ThreadBudget,
}

impl Schedule for Parallel<'_> {
    fn decode(
        &mut self,
        decoders: &mut Decoders,
        coding: Coding,
        declared: Declared,
        data: &mut (impl Source + Send),
    ) -> EntryResult<CrcAndSize> {
        match codec_for(coding, data)? {
            Codec::Stored => write_behind(self.out, self.budget.for_writing(), |sink| copy(data, sink)),
            Codec::Other(open) => write_behind(self.out, self.budget.for_writing(), |sink| {
                decoders.run_other(open, coding.method, declared, data, sink)
            }),
            Codec::Deflate(dialect) => {
                let mut crc = Crc32::new();
                decoders.inflater().begin(dialect);
                let size =
                    decoders.inflater().run_parallel(self.budget, data, self.out, |decoder, data, turn| {
                        decoder.advance(data, turn, &mut crc, &mut ())
                    });
                let size = size.map_err(|error| error.map(EntryError::Deflate))?;
                Ok(CrcAndSize { crc32: crc.finalize(), size })
            }
        }
    }
}

/// Some writers mark an empty file as compressed and give it no stream.
pub(super) fn codec_for(coding: Coding, data: &mut impl Source) -> Result<Codec, IoError> {
    Ok(if data.peek(1)?.is_empty() { Codec::Stored } else { coding.codec })
}

fn copy(data: &mut impl Source, sink: &mut impl Sink) -> EntryResult<CrcAndSize> {
    Ok(data.copy_to(sink).map(|(crc32, size)| CrcAndSize { crc32, size })?)
}

/// What an entry's headers say of its content.
#[derive(Clone, Copy)]
pub(super) struct Recorded {
    pub content: CrcAndSize,
    pub has_placeholder_crc: bool,
    /// Whether the size may be the true one modulo 2^32.
    pub may_have_wrapped: bool,
}

/// The result of decoding, not yet checked.
pub(super) struct Decoded {
    pub content: Result<CrcAndSize, EntryError>,
    pub encryption: Option<Encryption>,
    /// Whether AES's authentication code is right. `None` without AES.
    pub is_authentic: Option<bool>,
}

impl Decoded {
    pub fn verify(self, recorded: Recorded) -> Result<Integrity, EntryError> {
        let verdict = self.content.and_then(|CrcAndSize { crc32: computed, size: found }| {
            let declared = recorded.content.size;
            let has_wrapped =
                recorded.may_have_wrapped && found > declared && found as u32 == declared as u32;
            match recorded.content.crc32 {
                _ if found > declared && !has_wrapped => Err(EntryError::TooLong(declared)),
                _ if found < declared => Err(EntryError::TooShort { declared, found }),
                crc32 if crc32 == computed => Ok(Integrity::Verified),
                _ if self.encryption.is_some_and(|encryption| !encryption.has_crc()) => {
                    Ok(Integrity::Verified)
                }
                _ if recorded.has_placeholder_crc && self.encryption.is_none() => Ok(Integrity::NoChecksum),
                recorded => Err(EntryError::Crc { recorded, computed }),
            }
        });
        // A wrong key gives noise, which can fail in any way. Only the authentication code rules that out.
        match self.is_authentic {
            // A remnant is never authentic, and has passed the limit all the same. Nor is a limit the password's fault.
            _ if verdict.as_ref().is_err_and(EntryError::is_over_limit) => verdict,
            Some(false) => Err(PasswordError::WrongOrDamaged.into()),
            None if self.encryption.is_some() && verdict.is_err() => {
                Err(PasswordError::WrongOrDamaged.into())
            }
            _ => verdict,
        }
    }
}
