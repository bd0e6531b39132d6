//! The one way to decide whether extra work pays: do it, score it, and drop it for the rest of the piece once it scores too
//! low. The next piece tries again.
//!
//! A trial sees only its own piece, and never a clock, so the output does not depend on the threads or the CPU.

use super::segment::{SEGMENT_LEN, Segment};
use super::tuning::plan::{MAX_TRIAL_COST_PER_BYTE, TRIAL_MEMORY};
use crate::deflate::alphabet::WINDOW;

pub struct Trial {
    /// The least that the work must save, in thousandths of the output.
    min_saving: i32,
    /// What it has saved beyond that. Each segment counts less than the next.
    surplus: i32,
}

impl Trial {
    pub fn new(min_saving: i32) -> Trial {
        Trial { min_saving, surplus: 0 }
    }

    pub fn is_on(&self) -> bool {
        self.surplus >= 0
    }

    /// Takes the cost of a segment that had the work done, and the cost that the work saved.
    pub fn score(&mut self, segment: Segment, cost: i32, saved: i32) {
        // Time goes by the byte, so data that compresses badly need not save as large a share.
        let required = cost.min(SEGMENT_LEN as i32 * MAX_TRIAL_COST_PER_BYTE) / 1000 * self.min_saving;
        self.surplus += saved - required - self.surplus / TRIAL_MEMORY;
        // Repeats show only once there is a window to find them in.
        if segment.start < WINDOW {
            self.surplus = self.surplus.max(0);
        }
    }
}
