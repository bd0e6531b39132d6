//! Parsers: they choose among the matches that a finder offers.

mod cost_model;
mod exact;
mod greedy;
mod near_optimal;
mod path;
mod single_pass;

pub use exact::exact;
pub use greedy::Greedy;
pub use near_optimal::{NearOptimal, NearOptimalParams};
pub use single_pass::{PathChoice, SinglePass, SinglePassParams};
