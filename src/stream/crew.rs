//! How many threads a command's decoders may use, and whether other jobs are using them.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Threads;

pub struct Crew {
    threads: Threads,
    is_writing: bool,
    busy: AtomicUsize,
}

impl Crew {
    pub fn writing(threads: Threads) -> Crew {
        Crew { threads, is_writing: true, busy: AtomicUsize::new(0) }
    }

    /// For output that is thrown away, and so needs no thread to write it.
    pub fn checking(threads: Threads) -> Crew {
        Crew { is_writing: false, ..Crew::writing(threads) }
    }

    /// The threads to give to `write_behind`.
    pub fn for_writing(&self) -> Threads {
        if self.is_writing { self.threads } else { Threads::ONE }
    }

    /// Runs one of several jobs that may be under way together.
    pub fn occupied<T>(&self, job: impl FnOnce() -> T) -> T {
        self.busy.fetch_add(1, Relaxed);
        let result = job();
        self.busy.fetch_sub(1, Relaxed);
        result
    }

    /// All the threads, if there are several and the caller's is the only job under way.
    pub fn if_idle(&self) -> Option<Threads> {
        (self.busy.load(Relaxed) <= 1 && self.threads.get() > 1).then_some(self.threads)
    }
}
