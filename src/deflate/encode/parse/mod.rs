//! Parsers: they choose among the matches that a finder offers.

mod exact;
mod fast;
mod optimal;
mod path;
mod prices;
mod single_pass;

pub use exact::exact;
pub use fast::Fast;
pub use optimal::{Optimal, Passes};
pub use single_pass::{Choice, Plan, SinglePass};
