//! Reading a file in pieces, each of which one thread compresses.

use std::io;

use super::item::{FileType, Item};
use super::settings::Settings;
use super::text::Converted;
use crate::deflate::encode::{Cuts, Cutter, Encoder, Level, Style};
use crate::io::{Cursor, Input, IoError, ReadAt, Source};
use crate::sys::FileVersion;
use crate::zip::{Entry, Method};

/// One thread's memory. A piece is read into the encoder or, for bzip2, into the buffer.
#[derive(Default)]
pub(super) struct Worker {
    pub encoder: Encoder,
    pub buffer: Vec<u8>,
}

/// The file that a piece belongs to.
#[derive(Clone, Copy)]
pub(super) struct Origin<'a> {
    /// The index of its step.
    pub step: usize,
    pub item: &'a Item,
    pub replaces: Option<&'a Entry>,
    /// The method to try.
    pub method: Method,
    /// These three are known once the file is open.
    pub size: Option<u64>,
    pub version: Option<FileVersion>,
    pub is_unconverted: bool,
}

impl<'a> Origin<'a> {
    pub fn new(step: usize, item: &'a Item, replaces: Option<&'a Entry>, settings: &Settings) -> Self {
        let method = settings.compression.method_for(item);
        Origin { step, item, replaces, method, size: None, version: None, is_unconverted: false }
    }
}

/// Says what a worker has been given to compress.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pub origin: Origin<'a>,
    pub is_first: bool,
    pub is_last: bool,
}

impl Piece<'_> {
    pub fn is_whole_file(&self) -> bool {
        self.is_first && self.is_last
    }
}

enum Content {
    Plain(Input),
    Converted(Converted),
    OfEntry { bytes: Box<dyn ReadAt>, position: u64 },
}

impl Content {
    /// Also fills in what `origin` says of an open file.
    fn open(origin: &mut Origin, settings: &Settings) -> io::Result<Content> {
        if let Some(entry) = origin.item.entry() {
            let bytes = entry.open()?;
            (origin.size, origin.is_unconverted) = (Some(bytes.size()), settings.line_ends.is_some());
            return Ok(Content::OfEntry { bytes, position: 0 });
        }
        let file_type = origin.item.status.file_type;
        let mut input = origin.item.open()?.with_meter(settings.meter.clone());
        origin.size = input.size();
        origin.version = (file_type == FileType::File).then(|| input.metadata().into());
        origin.is_unconverted =
            settings.line_ends.is_some() && !Converted::suits(&mut input).map_err(IoError::into_error)?;
        Ok(match settings.line_ends.filter(|_| !origin.is_unconverted) {
            Some(line_ends) => Content::Converted(Converted::new(input, line_ends)),
            None => Content::Plain(input),
        })
    }
}

enum Cutting {
    IntoEncoder(Cutter),
    /// Into pieces of this length.
    IntoBuffer(usize),
}

pub(super) struct Reader<'a> {
    pub origin: Origin<'a>,
    content: Content,
    cutting: Cutting,
    has_started: bool,
}

impl<'a> Reader<'a> {
    pub fn open(mut origin: Origin<'a>, settings: &Settings) -> io::Result<Self> {
        let content = Content::open(&mut origin, settings)?;
        let cutter = |level| Cutting::IntoEncoder(Cutter::new(Cuts::Even, Style::Blocks(level)));
        let cutting = match origin.method {
            Method::BZIP2 => Cutting::IntoBuffer(settings.compression.bzip2_encoder().piece_size()),
            Method::STORED => cutter(Level::STORE),
            _ => cutter(settings.compression.level),
        };
        Ok(Reader { origin, content, cutting, has_started: false })
    }

    /// Gives `worker` the next piece.
    pub fn load(&mut self, worker: &mut Worker) -> Result<Piece<'a>, IoError> {
        let is_last = match &mut self.content {
            Content::Plain(source) => self.cutting.load(source, worker),
            Content::Converted(source) => self.cutting.load(source, worker),
            Content::OfEntry { bytes, position } => {
                let mut source = Cursor::new(&**bytes);
                let loaded = self.cutting.load(source.select(*position..u64::MAX), worker);
                *position = source.position();
                loaded
            }
        }?;
        Ok(Piece { origin: self.origin, is_first: !std::mem::replace(&mut self.has_started, true), is_last })
    }
}

impl Cutting {
    /// Returns whether the piece is the last.
    fn load(&mut self, source: &mut impl Source, worker: &mut Worker) -> Result<bool, IoError> {
        let len = match self {
            Cutting::IntoBuffer(len) => *len,
            Cutting::IntoEncoder(cutter) => {
                cutter.load(source, &mut worker.encoder.piece)?;
                return Ok(worker.encoder.piece.is_last);
            }
        };
        worker.buffer.clear();
        loop {
            let next = source.peek(1)?;
            let count = next.len().min(len - worker.buffer.len());
            if count == 0 {
                return Ok(next.is_empty());
            }
            worker.buffer.extend_from_slice(&next[..count]);
            source.consume(count);
        }
    }
}
