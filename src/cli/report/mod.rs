//! What people see: messages, progress and exit codes.

pub mod console;
pub mod crash;
pub mod failure;
pub mod progress;
pub mod progress_bar;
