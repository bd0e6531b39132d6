//! Parsers: each chooses among the matches that a finder offers, and writes tokens. `plan.rs` says which one runs.

mod cost_model;
mod greedy;
mod lazy;
mod min_cost;
mod near_optimal;
mod path;
mod run;

pub use cost_model::CostModel;
pub use greedy::Greedy;
pub use lazy::Lazy;
pub use min_cost::Choices;
pub use near_optimal::{NearOptimal, NearOptimalParams};
pub use path::Path;
pub use run::{continue_run, parse_rle};
