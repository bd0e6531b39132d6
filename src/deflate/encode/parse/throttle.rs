//! Pauses the search for longer matches on data where it does not pay, such as prose and machine code.
//!
//! The search and its hash chains add a quarter to the time. Every piece starts with them on. The throttle sees
//! only that piece's costs, so the output does not depend on the threads.

use crate::deflate::alphabet::WINDOW;
use crate::deflate::encode::piece::{Piece, SEGMENT_LEN};

/// The segments that it takes to fill the chains with a window's positions. They are not judged before.
const SEGMENTS_TO_FILL: usize = WINDOW / SEGMENT_LEN;
/// The segments after those that are judged before a pause.
const SEGMENTS_TO_JUDGE: usize = 2;
/// The longest pause, in segments.
const MAX_PAUSE: usize = 32;

pub struct Throttle {
    /// In thousandths of the cost.
    min_saving: i64,
    is_on: bool,
    /// The segments until the search may be paused, or until it is resumed.
    wait: usize,
    /// Moving sums, in which each segment counts a quarter less than the next. A pause leaves them as they were.
    cost: i64,
    saved: i64,
    /// The cost of the last segment before the pause.
    paused_at_cost: i32,
}

impl Throttle {
    pub fn new(piece: &Piece, min_saving: i32) -> Throttle {
        let wait = SEGMENTS_TO_JUDGE + if piece.start == 0 { SEGMENTS_TO_FILL } else { 0 };
        Throttle { min_saving: min_saving.into(), is_on: true, wait, cost: 0, saved: 0, paused_at_cost: 0 }
    }

    pub fn is_on(&self) -> bool {
        self.is_on
    }

    /// Takes in a segment's cost, and how much of it the search saved.
    pub fn update(&mut self, cost: i32, saved: i32) {
        self.wait = self.wait.saturating_sub(1);
        if self.is_on {
            self.cost += i64::from(cost) - self.cost / 4;
            self.saved += i64::from(saved) - self.saved / 4;
            if self.wait == 0 && self.saved * 1000 < self.cost * self.min_saving {
                (self.is_on, self.wait, self.paused_at_cost) = (false, MAX_PAUSE, cost);
            }
        } else if self.wait == 0 || cost < self.paused_at_cost / 5 * 3 {
            // Data that compresses much better than before is probably of another kind.
            (self.is_on, self.wait, self.cost, self.saved) =
                (true, SEGMENTS_TO_FILL + SEGMENTS_TO_JUDGE, 0, 0);
        }
    }
}
