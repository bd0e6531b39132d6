//! Parsers: they choose among the matches that a finder offers.

mod cost_model;
mod exact;
mod fast;
mod greedy;
mod hash_lens;
mod lazy;
mod longer_match;
mod min_cost;
mod near_optimal;
mod path;
mod retry;
mod rival;
mod run;
mod single_pass;
mod throttle;

pub use exact::exact;
pub use fast::Fast;
pub use greedy::Greedy;
pub use hash_lens::SearchParams;
pub use near_optimal::{NearOptimal, NearOptimalParams};
pub use retry::Retry;
pub use run::parse_rle;
pub use single_pass::{PathChoice, SinglePass, SinglePassParams};
