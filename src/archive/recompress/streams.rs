//! Encoding a file's streams again. The pieces of all the streams go through one pipeline, so the threads are as
//! busy with many small streams as with one large one, and memory is flat.

use std::ops::Range;

use super::content::Content;
use super::draft::Draft;
use super::error::RewriteResult;
use crate::deflate::encode::{CompressedPiece, Cuts, Cutter, Encoder, Joiner, Level, Style};
use crate::io::{Cursor, IoError, Meter, ReadAt};
use crate::parallel::Threads;
use crate::parallel::pipeline::{self, HeapSize, Next};

pub struct Settings {
    pub level: Level,
    pub threads: Threads,
    /// Counts the original's data as it is taken up.
    pub meter: Meter,
}

/// A gzip's member or a zip's entry.
pub struct Part<T> {
    /// Where its compressed data lies in the original.
    pub data: Range<u64>,
    /// If not, the data is copied.
    pub is_recompressed: bool,
    /// What its container needs to write the rest of it.
    pub frame: T,
}

impl<T> Part<T> {
    pub fn old_len(&self) -> u64 {
        self.data.end - self.data.start
    }
}

/// Writes what a container has around each part's data. Parts come in the order of the file.
pub trait Framing<T>: Send {
    /// Writes all that comes before the data, as if the data were to stay.
    fn begin(&mut self, part: &Part<T>, draft: &mut Draft) -> Result<(), IoError>;

    /// Follows the data, which has come to `new_len` bytes, and corrects what `begin` wrote.
    fn end(&mut self, part: &Part<T>, new_len: u64, draft: &mut Draft) -> Result<(), IoError>;
}

/// A piece of a part's new data.
struct Piece<T> {
    /// The part, with its first piece.
    opens: Option<Part<T>>,
    data: CompressedPiece,
    is_last: bool,
}

impl<T> HeapSize for Piece<T> {
    fn heap_bytes(&self) -> usize {
        self.data.heap_bytes()
    }
}

/// Writes each part, with its new data if that is smaller, and else with its old.
pub fn rewrite<T: Send>(
    original: &dyn ReadAt,
    mut next_part: impl FnMut() -> RewriteResult<Option<Part<T>>> + Send,
    framing: &mut impl Framing<T>,
    draft: &mut Draft,
    settings: &Settings,
) -> RewriteResult<()> {
    let style = Style::Blocks(settings.level);
    let mut content = Content::new(Cursor::new(original).with_meter(settings.meter.clone()));
    // Present while a stream has more pieces.
    let mut unfinished = None;
    let take = |encoder: &mut Encoder| {
        let mut opens = None;
        let mut cutter = match unfinished.take() {
            Some(cutter) => cutter,
            None => {
                let Some(part) = next_part()? else { return Ok(Next::Done) };
                if !part.is_recompressed {
                    settings.meter.advance(part.old_len() as usize);
                    return Ok(Next::More(Piece {
                        opens: Some(part),
                        data: CompressedPiece::default(),
                        is_last: true,
                    }));
                }
                content.select(opens.insert(part).data.clone());
                Cutter::new(Cuts::Even, style)
            }
        };
        cutter.load(&mut content, &mut encoder.piece)?;
        let is_last = encoder.piece.is_last;
        unfinished = (!is_last).then_some(cutter);
        Ok(Next::More(Piece { opens, data: CompressedPiece::default(), is_last }))
    };
    let encode = |encoder: &mut Encoder, piece: Piece<T>| match &piece.opens {
        Some(part) if !part.is_recompressed => piece,
        _ => Piece { data: encoder.encode(style), ..piece },
    };
    let mut writer =
        PartWriter { original: Cursor::new(original), framing, draft, open: None, joiner: Joiner::default() };
    pipeline::run(settings.threads, &mut Vec::new(), Encoder::default, take, encode, |piece| {
        Ok(writer.add(piece)?)
    })
}

struct PartWriter<'a, 'file, T, F> {
    original: Cursor<'a>,
    framing: &'a mut F,
    draft: &'a mut Draft<'file>,
    open: Option<OpenPart<T>>,
    joiner: Joiner,
}

struct OpenPart<T> {
    part: Part<T>,
    /// Where its data starts in the draft.
    start: u64,
    /// Whether its new data is smaller than its old, so far.
    is_smaller: bool,
}

impl<T, F: Framing<T>> PartWriter<'_, '_, T, F> {
    fn add(&mut self, piece: Piece<T>) -> Result<(), IoError> {
        let PartWriter { original, framing, draft, open, joiner } = self;
        let bytes = joiner.push(piece.data);
        if let Some(part) = piece.opens {
            framing.begin(&part, draft)?;
            *open = Some(OpenPart { start: draft.len(), is_smaller: part.is_recompressed, part });
        }
        let OpenPart { part, start, is_smaller } = open.as_mut().expect("a part's first piece comes first");
        *is_smaller &= draft.len() - *start + (bytes.len() as u64) < part.old_len();
        if *is_smaller {
            draft.append(&bytes)?;
        }
        if !piece.is_last {
            return Ok(());
        }
        if !*is_smaller {
            draft.rewind_to(*start)?;
            draft.copy(original, part.data.clone())?;
        }
        framing.end(part, draft.len() - *start, draft)
    }
}
