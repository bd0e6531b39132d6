//! One comparison of zipkit with a peer, and its targets.

use crate::data::Data;
use crate::job::{Job, Repeat};

pub const MIB: u64 = 1 << 20;
pub const MB: usize = 1_000_000;

/// The highest resident peak on two cores, up to level 9 and above it.
pub const MEMORY_LIMIT: u64 = 24 * MIB;
pub const HIGH_LEVEL_MEMORY_LIMIT: u64 = 96 * MIB;

/// How much more than proportional time still counts as linear.
const LINEAR_ALLOWANCE: f64 = 1.25;
/// How much slower than another build still counts as noise.
const NOISE_ALLOWANCE: f64 = 1.1;

pub struct Row {
    pub ours: Job,
    pub peer: Job,
    /// The highest ratio of our time to the peer's.
    pub time: f64,
    /// The highest ratio of our size to that of `size_base`.
    pub size: Option<f64>,
    pub size_base: SizeBase,
    /// The highest peak, before the allowance for zip entries.
    pub memory: u64,
    /// A further limit on the peak, where the peer is zipkit on a smaller input.
    pub growth: Option<Growth>,
}

pub enum SizeBase {
    Peer,
    Other(Job),
    /// The data before compression, which is `One` this many times over.
    Ones(usize),
}

#[derive(Clone, Copy)]
pub enum Growth {
    /// No more than a few buffers above the peer's peak.
    Flat,
    /// At most this many times the peer's peak.
    Linear(u64),
}

impl Growth {
    pub fn limit(self, peer_peak: u64) -> u64 {
        match self {
            Growth::Flat => peer_peak + 8 * MIB,
            Growth::Linear(factor) => peer_peak * factor,
        }
    }
}

impl Row {
    pub fn new(ours: Job, peer: &Job, time: f64) -> Row {
        let is_high_level = ours.line.contains("--level 12") || ours.line.contains("--recompress");
        let memory = if is_high_level { HIGH_LEVEL_MEMORY_LIMIT } else { MEMORY_LIMIT };
        Row { ours, peer: peer.clone(), time, size: None, size_base: SizeBase::Peer, memory, growth: None }
    }

    pub fn sized(self, size: f64) -> Row {
        Row { size: Some(size), ..self }
    }

    /// `job` on `large`, which is `factor` times its own data.
    pub fn scaling(job: Job, large: Data, factor: usize) -> Row {
        let small = job.repeated(Repeat::Few);
        Row::new(Job { data: large, ..small.clone() }, &small, factor as f64 * LINEAR_ALLOWANCE)
    }

    /// The same work, with another build of zipkit as the peer. Size is shown, and has no target.
    pub fn against_other_build(self) -> Row {
        Row {
            memory: self.memory,
            ..Row::new(self.ours.clone(), &self.ours.by_other_build(), NOISE_ALLOWANCE)
        }
    }

    pub fn has_size(&self) -> bool {
        self.ours.product.is_compressed() && self.ours.data == self.peer.data
    }

    pub fn name(&self) -> String {
        format!("{}, {}", self.ours.title(), self.ours.input_name())
    }
}
