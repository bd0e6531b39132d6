//! The inflate state machine with its framing: one gzip member, one zlib stream, or raw DEFLATE.

use super::error::{DictionaryError, FormatError};
use super::fields::{FieldReader, Part, Place};
use super::header::{Container, HeaderField, dictionary_id};
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::Inflater;
use crate::deflate::stream::{Allocator, Heap, NoMemory, Status, Step};
use crate::io::Checksum;

/// The offset of FLG in a zlib stream. It has the bit that asks for a dictionary.
const ZLIB_FLAGS_OFFSET: u64 = 1;

pub struct Decompressor<A: Allocator = Heap> {
    inflater: Inflater<A>,
    /// `None` for raw DEFLATE.
    fields: Option<FieldReader>,
    window: usize,
    /// The offset of the next byte of input in its file.
    offset: u64,
    /// Of a dictionary that was given before the zlib header had been read.
    dictionary_id: Option<u32>,
    failure: Option<FormatError>,
}

impl<A: Allocator<Buffer: Clone>> Clone for Decompressor<A> {
    fn clone(&self) -> Self {
        Decompressor { inflater: self.inflater.clone(), fields: self.fields.clone(), ..*self }
    }
}

impl<A: Allocator> Decompressor<A> {
    /// `window_bits` is from 8 to 15. A greater distance is an error, and so is a zlib header that allows one.
    pub fn new(container: Option<Container>, window_bits: u8, allocator: A) -> Self {
        let window = 1 << window_bits;
        Decompressor {
            inflater: Inflater::new(Dialect::Deflate, window, allocator),
            fields: container.map(|container| FieldReader::new(container, window)),
            window,
            offset: 0,
            dictionary_id: None,
            failure: None,
        }
    }

    /// Makes ready for a new stream, which starts at byte `offset` of its file.
    pub fn reset(&mut self, container: Option<Container>, offset: u64) {
        self.inflater.reset();
        self.inflater.start_at(offset);
        self.fields = container.map(|container| FieldReader::new(container, self.window));
        (self.offset, self.dictionary_id, self.failure) = (offset, None, None);
    }

    pub fn is_past_header(&self) -> bool {
        !matches!(self.place(), Place::Header(_))
    }

    /// The Adler-32 of the dictionary that the stream is waiting for.
    pub fn wanted_dictionary(&self) -> Option<u32> {
        if let Place::Dictionary(id) = self.place() { Some(id) } else { None }
    }

    /// Raw DEFLATE takes a dictionary at any time. zlib takes it before its data, and uses it if its header names it.
    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> Result<(), DictionaryError> {
        if let Some(fields) = &self.fields {
            let id = dictionary_id(dictionary);
            match (fields.container(), fields.place()) {
                (Container::Gzip, _) => return Err(DictionaryError::Gzip),
                (_, Place::Dictionary(wanted)) if wanted != id => return Err(DictionaryError::Wrong),
                (_, Place::Dictionary(_) | Place::Header(_)) => {}
                _ => return Err(DictionaryError::TooLate),
            }
            self.inflater.reset();
            self.dictionary_id = None;
            self.inflater.set_dictionary(dictionary).map_err(|NoMemory| DictionaryError::NoMemory)?;
            self.dictionary_id = Some(id);
            return Ok(());
        }
        self.inflater.set_dictionary(dictionary).map_err(|NoMemory| DictionaryError::NoMemory)
    }

    /// The error of a stream that is unfinished and has no more input.
    pub fn early_end(&self) -> FormatError {
        match &self.fields {
            Some(fields) if fields.place() != Place::Stream => fields.early_end(self.offset, 0),
            _ => FormatError::Deflate(self.inflater.early_end()),
        }
    }

    /// Does what `Inflater::step` does, and shows each field of the header to `see`, perhaps in pieces. The one error
    /// that does not last is `PresetDictionary`: the stream goes on once it has its dictionary.
    #[inline(always)]
    pub fn step(
        &mut self,
        input: &[u8],
        output: &mut [u8],
        see: impl FnMut(HeaderField, &[u8]),
    ) -> Step<Result<Status, FormatError>> {
        let (start, mut produced) = (self.offset, 0);
        let status = match self.failure {
            Some(error) => Err(error),
            None => self.advance(input, output, &mut produced, see),
        };
        self.failure = status.err().filter(|error| !matches!(error, FormatError::PresetDictionary(_)));
        Step { consumed: (self.offset - start) as usize, produced, status }
    }

    fn place(&self) -> Place {
        self.fields.as_ref().map_or(Place::Stream, FieldReader::place)
    }

    fn advance(
        &mut self,
        mut input: &[u8],
        output: &mut [u8],
        produced: &mut usize,
        mut see: impl FnMut(HeaderField, &[u8]),
    ) -> Result<Status, FormatError> {
        let Some(fields) = &mut self.fields else {
            let step = self.inflater.step(input, output);
            (self.offset, *produced) = (self.offset + step.consumed as u64, step.produced);
            return step.status.map_err(FormatError::Deflate);
        };
        loop {
            match fields.place() {
                Place::End => return Ok(Status::Finished),
                Place::Dictionary(id) if self.dictionary_id == Some(id) => {
                    fields.begin_stream();
                    self.inflater.start_at(self.offset);
                }
                Place::Dictionary(_) => return Err(FormatError::PresetDictionary(ZLIB_FLAGS_OFFSET)),
                Place::Stream => {
                    let step = self.inflater.step(input, output);
                    (self.offset, *produced) = (self.offset + step.consumed as u64, step.produced);
                    input = &input[step.consumed..];
                    fields.update(&output[..step.produced]);
                    match step.status.map_err(FormatError::Deflate)? {
                        Status::Finished => fields.end_stream(),
                        status => return Ok(status),
                    }
                }
                _ if input.is_empty() && fields.wanted() != Some(0) => return Ok(Status::NeedsInput),
                _ => {
                    let len = input.len();
                    let read = fields.read(&mut input, self.offset, |_, part| {
                        if let Part::Header(field, bytes) = part {
                            see(field, bytes);
                        }
                        Ok::<_, FormatError>(())
                    });
                    self.offset += (len - input.len()) as u64;
                    read?;
                    if fields.place() == Place::Stream {
                        // The header named no dictionary, so one that was offered is no part of the history.
                        self.inflater.reset();
                        self.inflater.start_at(self.offset);
                    }
                }
            }
        }
    }
}
