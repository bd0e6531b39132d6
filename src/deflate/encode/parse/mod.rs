//! Parsers: each chooses among the matches that a finder offers, and writes tokens. `plan.rs` says which one runs.

mod cost_model;
#[cfg(feature = "cli")]
mod exact;
mod greedy;
mod lazy;
mod longer_match;
mod min_cost;
mod near_optimal;
mod path;
mod run;

pub use cost_model::CostModel;
#[cfg(feature = "cli")]
pub use exact::exact;
pub use greedy::Greedy;
pub use lazy::Lazy;
pub use longer_match::LongerMatchSearch;
pub use min_cost::Choices;
pub use near_optimal::{NearOptimal, NearOptimalParams};
pub use path::follow;
pub use run::{continue_run, parse_rle};
