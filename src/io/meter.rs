//! How many input bytes the process has consumed, for a progress display to poll.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

static CONSUMED: AtomicU64 = AtomicU64::new(0);

pub(super) fn advance(bytes: usize) {
    CONSUMED.fetch_add(bytes as u64, Relaxed);
}

pub fn consumed() -> u64 {
    CONSUMED.load(Relaxed)
}
