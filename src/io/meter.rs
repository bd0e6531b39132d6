//! Counts of bytes, for the command to show: while work goes on, and once it is done.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The input consumed so far, for a progress display to poll. Clones share one count. The default meter counts nothing.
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

/// The length of some data, with and without compression.
#[cfg(feature = "cli")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sizes {
    pub original: u64,
    pub compressed: u64,
}

#[cfg(feature = "cli")]
impl Sizes {
    pub fn percent_saved(self) -> f64 {
        if self.original == 0 { 0.0 } else { 100.0 * (1.0 - self.compressed as f64 / self.original as f64) }
    }
}
