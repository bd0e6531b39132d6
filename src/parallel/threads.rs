//! How many threads to use, within the limits of the process.

use std::num::NonZeroUsize;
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
        wanted.min(*WITHIN_ADDRESS_SPACE)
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
