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
    /// The greatest window that a zlib header may state.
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
        self.reset_keeping_window(container, offset);
    }

    /// Like `reset`, but the new stream may copy from the last one.
    pub fn reset_keeping_window(&mut self, container: Option<Container>, offset: u64) {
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
                    if self.inflater.start_after_header(self.offset) {
                        return Ok(Status::NeedsRoom);
                    }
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
                        if self.dictionary_id.is_some() {
                            self.inflater.reset();
                        }
                        if self.inflater.start_after_header(self.offset) {
                            return Ok(Status::NeedsRoom);
                        }
                    }
                }
            }
        }
    }
}

/// What only zlib's interface asks for.
#[cfg(any(feature = "libz", test))]
impl<A: Allocator> Decompressor<A> {
    pub fn inflater(&self) -> &Inflater<A> {
        &self.inflater
    }

    pub fn inflater_mut(&mut self) -> &mut Inflater<A> {
        &mut self.inflater
    }

    pub fn container(&self) -> Option<Container> {
        self.fields.as_ref().map(FieldReader::container)
    }

    /// Of the content so far. Raw DEFLATE has none.
    pub fn checksum(&self) -> Option<u32> {
        self.fields.as_ref().map(FieldReader::checksum)
    }

    /// From the next reset on, refuses a zlib header that states a greater window. Distances keep their limit.
    pub fn limit_stated_window(&mut self, window_bits: u8) {
        self.window = 1 << window_bits;
    }

    /// Whether this stream's checksums and length are checked.
    pub fn set_verifying(&mut self, verifies: bool) {
        self.fields.iter_mut().for_each(|fields| fields.verifies = verifies);
    }

    /// Goes on at a block after a full flush, whatever came before. Some content is lost, so the trailer is not checked.
    /// If the container was never recognised, no trailer is expected.
    pub fn resume_after_flush(&mut self) {
        use HeaderField::*;
        let container = self
            .container()
            .filter(|_| !matches!(self.place(), Place::Header(Magic | ZlibMethod | ZlibFlags)));
        self.reset(container, self.offset);
        self.fields.iter_mut().for_each(FieldReader::begin_stream);
        self.set_verifying(false);
    }
}

/// Looks for `00 00 ff ff`, the LEN and NLEN of the empty stored block that ends a flush.
#[cfg(any(feature = "libz", test))]
#[derive(Clone, Copy)]
pub struct FlushSearch {
    last_four: u32,
}

#[cfg(any(feature = "libz", test))]
impl FlushSearch {
    pub const NEW: FlushSearch = FlushSearch { last_four: u32::MAX };

    pub fn has_found(self) -> bool {
        self.last_four == 0x0000_ffff
    }

    /// Returns how many of `bytes` it has passed: all, or those up to the end of the flush.
    pub fn scan(&mut self, bytes: &[u8]) -> usize {
        let mut rest = bytes.iter();
        while !self.has_found()
            && let Some(&byte) = rest.next()
        {
            self.last_four = self.last_four << 8 | u32::from(byte);
        }
        bytes.len() - rest.len()
    }
}
