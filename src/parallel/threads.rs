//! How many threads to use, within the limits of the process.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{LazyLock, OnceLock};
use std::thread;

use crate::sys::limits;

/// More would only use memory: reading and writing are serial.
const MAX_THREADS: usize = 256;

/// The threads that `ulimit -v` leaves room for. glibc reserves this much to give each a heap of its own.
static WITHIN_ADDRESS_SPACE: LazyLock<usize> = LazyLock::new(|| {
    const PER_THREAD: u64 = 128 << 20;
    limits::address_space().map_or(usize::MAX, |limit| (limit / PER_THREAD).max(1) as usize)
});

/// How many threads to use.
#[derive(Clone, Copy, Debug, Default)]
pub enum Threads {
    /// Looked up on demand: that takes longer than compressing a small file.
    #[default]
    AllCores,
    Exactly(NonZeroUsize),
}

impl Threads {
    pub const ONE: Threads = Threads::Exactly(NonZeroUsize::MIN);

    /// With 0, one for each core.
    pub fn new(count: usize) -> Threads {
        NonZeroUsize::new(count.min(MAX_THREADS)).map_or(Threads::AllCores, Threads::Exactly)
    }

    pub fn get(self) -> usize {
        static CORES: OnceLock<usize> = OnceLock::new();
        let wanted = match self {
            Threads::AllCores => {
                *CORES.get_or_init(|| thread::available_parallelism().map_or(1, usize::from))
            }
            Threads::Exactly(count) => count.get(),
        };
        // One thread needs no system call, which a sandbox might forbid.
        if wanted == 1 { 1 } else { wanted.min(*WITHIN_ADDRESS_SPACE) }
    }

    pub fn at_most(self, most: usize) -> Threads {
        NonZeroUsize::new(self.get().min(most)).map_or(Threads::ONE, Threads::Exactly)
    }

    /// No more threads than the limit on open files leaves room for, if each holds `per_thread`.
    pub fn within_open_files(self, per_thread: u64) -> Threads {
        const SET_ASIDE: u64 = 10;
        let limit = limits::open_files().unwrap_or(u64::MAX);
        match limit.saturating_sub(SET_ASIDE) / per_thread {
            most if most < MAX_THREADS as u64 => self.at_most(most as usize),
            _ => self,
        }
    }
}

impl std::str::FromStr for Threads {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Threads, Self::Err> {
        let count: usize = text.parse().map_err(|_| "expected a number of threads, or 0 for one per core")?;
        Ok(Threads::new(count))
    }
}

/// How many threads a command's decoders may use, and whether other jobs are using them.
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
    #[cfg(feature = "cli")]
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
