//! A count of the input bytes that have been consumed, for a progress display to poll.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Clones share one count. The default meter counts nothing.
#[derive(Clone, Default)]
pub struct Meter(Option<Arc<AtomicU64>>);

impl Meter {
    #[cfg(feature = "cli")]
    pub fn counting() -> Meter {
        Meter(Some(Arc::default()))
    }

    pub fn advance(&self, bytes: usize) {
        if let Some(count) = &self.0 {
            count.fetch_add(bytes as u64, Relaxed);
        }
    }

    #[cfg(feature = "cli")]
    pub fn consumed(&self) -> u64 {
        self.0.as_ref().map_or(0, |count| count.load(Relaxed))
    }
}
