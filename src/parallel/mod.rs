//! The ordered pipeline and its threads. It knows nothing of files.

mod budget;
mod buffer_pool;
pub mod pipeline;

mod threads;
mod write_behind;

pub use budget::ThreadBudget;
pub use buffer_pool::{BufferPool, FilledBuffer};
pub use threads::Threads;
pub use write_behind::write_behind;
