//! Each thread keeps the working memory of its last job, since setting it up costs more than a small job does.

use std::cell::Cell;

use crate::deflate::decode::Decoder;

thread_local! {
    static DECODER: Cell<Option<Decoder>> = const { Cell::new(None) };
}

// `try_with` fails only while the thread is ending, and then there is nothing to keep.

pub(super) fn take_decoder() -> Decoder {
    DECODER.try_with(Cell::take).ok().flatten().unwrap_or_else(Decoder::new)
}

/// It must have reached the end of its stream.
pub(super) fn keep_decoder(decoder: Decoder) {
    let _ = DECODER.try_with(|spare| spare.set(Some(decoder)));
}
