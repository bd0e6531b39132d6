//! Parsers: they choose among the matches that a finder offers.

mod exact;
mod fast;
mod lazy;
mod optimal;

pub use exact::exact;
pub use fast::Fast;
pub use lazy::{Lazy, Pricing, Weighing};
pub use optimal::{Optimal, Passes};
