//! The one way to decide whether extra work pays: try it, score it, and pause it for a while if it scores too low.
//!
//! A trial sees only its own piece, and never a clock, so the output does not depend on the threads or the CPU.

use super::segment::{SEGMENT_LEN, Segment};
use super::tuning::trial::*;
use crate::deflate::alphabet::WINDOW;

pub struct Trial {
    /// The least that the work must save, in thousandths of the output.
    min_saving: i32,
    /// The work is paused until this position.
    resumes_at: usize,
    /// How many segments have been scored since it resumed.
    scored: usize,
    /// What it saved beyond the least. Each segment counts a quarter less than the next.
    surplus: i32,
}

impl Trial {
    pub fn new(min_saving: i32) -> Trial {
        Trial { min_saving, resumes_at: 0, scored: 0, surplus: 0 }
    }

    pub fn is_on(&self, segment: Segment) -> bool {
        segment.start >= self.resumes_at
    }

    /// Takes the cost of a segment that had the work done, and the cost that the work saved.
    pub fn score(&mut self, segment: Segment, cost: i32, saved: i32) {
        // Time goes by the byte, so data that compresses badly need not save as large a share.
        let required = cost.min(SEGMENT_LEN as i32 * MAX_COST_PER_BYTE) / 1000 * self.min_saving;
        self.surplus += saved - required - self.surplus / 4;
        // Repeats show only once there is a window to find them in.
        self.scored += usize::from(segment.start >= WINDOW);
        if self.scored >= TRIAL_SEGMENTS && self.surplus < 0 {
            *self = Trial {
                resumes_at: segment.end() + PAUSE_SEGMENTS * SEGMENT_LEN,
                ..Trial::new(self.min_saving)
            };
        }
    }
}
