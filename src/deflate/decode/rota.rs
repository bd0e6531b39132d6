//! Planning the turns of a relay, and letting them run one at a time, in order.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError};

use crate::parallel::pipeline::lock;

/// The output that a turn is planned to yield. With less, finding a block takes too much of a scout's
/// time; with more, the output leaves the cache before it is written.
const TURN_OUTPUT: usize = 768 << 10;

/// A turn, from when it is planned until it is passed on. Dropping it passes it on, even in a panic.
pub struct Leg<'a> {
    rota: &'a Rota,
    number: usize,
    /// Its share of the input.
    pub bytes: Range<u64>,
    pub follows_landmark: bool,
    /// Left as `None`, it ends the relay.
    pub report: Option<Report>,
}

/// What a turn did, from which the next ones are planned.
#[derive(Clone)]
pub struct Report {
    pub consumed: Range<u64>,
    pub output: usize,
    /// Whether it passed a header that a scout could have found.
    pub had_landmark: bool,
}

pub struct Rota {
    /// The leg whose turn it is. It changes only under the lock, and scouts watch it without.
    due: AtomicUsize,
    plan: Mutex<Plan>,
    passed: Condvar,
}

struct Plan {
    legs: usize,
    /// Where the last leg ends.
    end: u64,
    /// `None` once the relay is over.
    latest: Option<Report>,
}

impl Rota {
    pub fn new(report: Report) -> Rota {
        let plan = Plan { legs: 0, end: report.consumed.end, latest: Some(report) };
        Rota { due: AtomicUsize::new(0), plan: Mutex::new(plan), passed: Condvar::new() }
    }

    pub fn next_leg(&self) -> Option<Leg<'_>> {
        let mut plan = lock(&self.plan);
        let Report { consumed, output, had_landmark } = plan.latest.clone()?;
        let stride =
            (consumed.end - consumed.start).saturating_mul(TURN_OUTPUT as u64) / output.max(1) as u64;
        let stride = stride.clamp(1, TURN_OUTPUT as u64);
        // The plan runs ahead of turns that are cut short, and behind those that overrun.
        let legs_before = (plan.legs - self.due.load(Relaxed)) as u64;
        let start = plan.end.clamp(consumed.end, consumed.end + legs_before * 2 * stride);
        (plan.legs, plan.end) = (plan.legs + 1, start + stride);
        let (number, bytes) = (plan.legs - 1, start..plan.end);
        Some(Leg { rota: self, number, bytes, follows_landmark: had_landmark, report: None })
    }
}

impl Leg<'_> {
    pub fn is_due(&self) -> bool {
        self.rota.due.load(Relaxed) == self.number
    }

    pub fn wait(&self) {
        let waited = self.rota.passed.wait_while(lock(&self.rota.plan), |_| !self.is_due());
        drop(waited.unwrap_or_else(PoisonError::into_inner));
    }
}

impl Drop for Leg<'_> {
    fn drop(&mut self) {
        self.wait();
        let mut plan = lock(&self.rota.plan);
        plan.latest = self.report.take();
        self.rota.due.fetch_add(1, Relaxed);
        drop(plan);
        self.rota.passed.notify_all();
    }
}
