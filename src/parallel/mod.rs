//! The ordered pipeline and its threads. It knows nothing of files.

mod budget;
pub mod pipeline;

mod threads;
mod write_behind;

pub use budget::ThreadBudget;
pub use threads::Threads;
pub use write_behind::write_behind;
