//! Each thread keeps the working memory of its last job, since setting it up costs more than a small job does.

use std::cell::Cell;

use crate::deflate::decode::Decoder;
use crate::deflate::encode::{Encoder, Level};

thread_local! {
    static ENCODERS: Cell<Vec<Encoder>> = const { Cell::new(Vec::new()) };
    static DECODER: Cell<Option<Decoder>> = const { Cell::new(None) };
}

// `try_with` fails only while the thread is ending, and then there is nothing to keep.

pub(super) fn take_encoders() -> Vec<Encoder> {
    ENCODERS.try_with(Cell::take).unwrap_or_default()
}

/// Keeps one, unless it has grown by the tens of megabytes that the top levels use.
pub(super) fn keep_encoders(mut encoders: Vec<Encoder>, level: Level) {
    encoders.truncate(usize::from(level <= Level::BEST));
    let _ = ENCODERS.try_with(|spare| spare.set(encoders));
}

pub(super) fn take_decoder() -> Decoder {
    DECODER.try_with(Cell::take).ok().flatten().unwrap_or_else(Decoder::new)
}

/// It must have reached the end of its stream.
pub(super) fn keep_decoder(decoder: Decoder) {
    let _ = DECODER.try_with(|spare| spare.set(Some(decoder)));
}
