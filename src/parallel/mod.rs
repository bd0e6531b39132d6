//! The ordered pipeline and its threads. It knows nothing of files.

mod buffer_pool;
pub mod pipeline;
mod threads;
mod write_behind;

pub use buffer_pool::{BufferPool, FilledBuffer};
pub use threads::{ThreadBudget, Threads};
pub use write_behind::write_behind;
