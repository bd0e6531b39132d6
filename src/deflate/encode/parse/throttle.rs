//! Pauses the search for longer matches on data where it does not pay, such as prose and machine code.
//!
//! The search and its hash chains add a quarter to the time. Every piece starts with them on. The throttle sees
//! only that piece's costs, so the output does not depend on the threads.

use crate::deflate::alphabet::{FIRST_LENGTH, WINDOW};
use crate::deflate::encode::costs::BIT_COST;
use crate::deflate::encode::piece::{Piece, SEGMENT_LEN};
use crate::deflate::encode::tokens::Frequencies;

/// The segments that it takes to fill the chains with a window's positions. The search is not paused during them.
const SEGMENTS_TO_FILL: usize = WINDOW / SEGMENT_LEN;
/// The segments after those that are judged before a pause.
const SEGMENTS_TO_JUDGE: usize = 2;
/// The longest pause, in segments.
const MAX_PAUSE: usize = 40;

/// What parsing a segment came to.
pub struct Outcome<'a> {
    pub counts: &'a Frequencies,
    pub cost: i32,
    /// The cost that the search saved.
    pub saved: i32,
}

pub struct Throttle {
    /// In thousandths of the cost. See `required_saving`.
    min_saving: i32,
    is_on: bool,
    /// The segments until the search may be paused, or until it is resumed.
    wait: usize,
    /// Moving sums, in which each segment counts a quarter less than the next.
    cost: i32,
    saved: i32,
    required: i32,
    /// The cost of the last segment that was searched.
    last_cost: i32,
}

impl Throttle {
    pub fn new(piece: &Piece, min_saving: i32) -> Throttle {
        Throttle::on_trial(min_saving, WINDOW.saturating_sub(piece.start) / SEGMENT_LEN)
    }

    fn on_trial(min_saving: i32, segments_to_fill: usize) -> Throttle {
        Throttle {
            min_saving,
            is_on: true,
            wait: segments_to_fill + SEGMENTS_TO_JUDGE,
            cost: 0,
            saved: 0,
            required: 0,
            last_cost: 0,
        }
    }

    pub fn is_on(&self) -> bool {
        self.is_on
    }

    pub fn search_saves_more_than(&self, percent: i32) -> bool {
        self.is_on && self.saved > self.cost / 100 * percent
    }

    /// The least that the search must save in a segment to be worth its time.
    fn required_saving(&self, counts: &Frequencies, cost: i32) -> i32 {
        let share = cost / 1000 * self.min_saving;
        let short_matches = (counts.litlen[FIRST_LENGTH] + counts.litlen[FIRST_LENGTH + 1]) as i32;
        if short_matches * BIT_COST < cost / 300 {
            // Choosing matches of three and four bytes by their cost is what puts this parse ahead of zlib's.
            // Where there are next to none, it has no such lead, and a much smaller saving is worth having.
            return share / 10;
        }
        // Time goes by the byte, so data that compresses badly need not save as large a share. It is asked for
        // no more than data that takes 0.8 bits a byte.
        share.min(SEGMENT_LEN as i32 * BIT_COST * 4 / 5 / 1000 * self.min_saving)
    }

    pub fn update(&mut self, Outcome { counts, cost, saved }: Outcome) {
        self.wait = self.wait.saturating_sub(1);
        if !self.is_on {
            // Data that has come to compress four times as well is probably of another kind.
            if self.wait == 0 || cost < self.last_cost / 4 {
                *self = Throttle::on_trial(self.min_saving, SEGMENTS_TO_FILL);
            }
            return;
        }
        // Data that costs twice as much as lately is of another kind too. If the search has been paying,
        // it gets another trial, since the new data's repeats need a window to show.
        if self.wait == 0 && self.saved > self.required && cost > 2 * self.last_cost.max(self.cost / 4) {
            *self = Throttle::on_trial(self.min_saving, SEGMENTS_TO_FILL);
        }
        self.last_cost = cost;
        let required = self.required_saving(counts, cost);
        for (sum, new) in [(&mut self.cost, cost), (&mut self.saved, saved), (&mut self.required, required)] {
            *sum += new - *sum / 4;
        }
        if self.wait == 0 && self.saved < self.required {
            (self.is_on, self.wait) = (false, MAX_PAUSE);
        }
    }
}
