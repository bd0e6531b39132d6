//! How many threads a command's decoders may use, and whether other jobs are using them.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::threads::Threads;

pub struct ThreadBudget {
    threads: Threads,
    is_writing: bool,
    busy: AtomicUsize,
}

impl ThreadBudget {
    pub fn writing(threads: Threads) -> ThreadBudget {
        ThreadBudget { threads, is_writing: true, busy: AtomicUsize::new(0) }
    }

    /// For output that is thrown away, and so needs no thread to write it.
    pub fn checking(threads: Threads) -> ThreadBudget {
        ThreadBudget { is_writing: false, ..ThreadBudget::writing(threads) }
    }

    /// The threads to give to `write_behind`.
    pub fn for_writing(&self) -> Threads {
        if self.is_writing { self.threads } else { Threads::ONE }
    }

    /// Runs one of several jobs that may be under way together.
    pub fn run_job<T>(&self, job: impl FnOnce() -> T) -> T {
        self.busy.fetch_add(1, Relaxed);
        let result = job();
        self.busy.fetch_sub(1, Relaxed);
        result
    }

    /// All the threads, if there are several and the caller's is the only job under way.
    pub fn idle_threads(&self) -> Option<Threads> {
        (self.busy.load(Relaxed) <= 1 && self.threads.get() > 1).then_some(self.threads)
    }
}
