//! Sharing entries between threads so that the result is what going in order would give.

use std::collections::HashSet;
use std::hash::{BuildHasher, Hasher, RandomState};

use super::safe_path::SafePath;
use crate::archive::filter::lowercase;
use crate::parallel::pipeline::Next;
use crate::zip::{Entry, Kind};

/// Enough small entries that handing out the job costs little beside doing it.
const MAX_ENTRIES: usize = 32;
const MAX_BYTES: u64 = 256 << 10;
/// Bounds the memory of `PathsInUse`. When it is full, the threads finish their jobs and it starts empty.
const MAX_PATHS_IN_USE: usize = 1 << 18;

/// The most content that the entry can give.
pub fn max_size(entry: &Entry) -> u64 {
    if entry.size_may_have_wrapped() { u64::MAX } else { entry.size }
}

/// How many of the next entries make one job. A large entry is a job of its own.
pub fn batch_len(entries: &[&Entry]) -> usize {
    let mut bytes = 0u64;
    let fits = |entry: &&&Entry| {
        bytes = bytes.saturating_add(max_size(entry));
        bytes <= MAX_BYTES
    };
    entries.iter().take(MAX_ENTRIES).take_while(fits).count().max(1).min(entries.len())
}

/// Takes the next job off the front of `entries`.
pub fn next_batch<'a, 'e>(entries: &mut &'a [&'e Entry]) -> Next<&'a [&'e Entry]> {
    let batch;
    (batch, *entries) = entries.split_at(batch_len(entries));
    if entries.is_empty() { Next::Last(batch) } else { Next::More(batch) }
}

/// The paths that entries now in progress may touch, as hashes. A collision only costs a wait.
#[derive(Default)]
pub struct PathsInUse {
    hasher: RandomState,
    files: HashSet<u64>,
    folders: HashSet<u64>,
}

impl PathsInUse {
    /// Returns false if the entry must wait until all before it are done.
    pub fn try_add(&mut self, path: &SafePath, kind: Kind) -> bool {
        if self.files.len() + self.folders.len() > MAX_PATHS_IN_USE {
            return false;
        }
        let mut hasher = self.hasher.build_hasher();
        // Some file systems ignore case.
        let folded = lowercase(path.bytes());
        let mut parts = folded.split(|&byte| byte == b'/').peekable();
        while let Some(part) = parts.next() {
            hasher.write(part);
            hasher.write_u8(b'/');
            let hash = hasher.finish();
            if parts.peek().is_none() && kind != Kind::Folder {
                return !self.folders.contains(&hash) && self.files.insert(hash);
            } else if self.folders.insert(hash) && self.files.contains(&hash) {
                return false;
            }
        }
        true
    }
}
