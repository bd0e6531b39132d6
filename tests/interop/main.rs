//! The real binary beside the real peers, on the public test data.

mod explain;
#[path = "../support/mod.rs"]
mod support;

mod zip_habits;
mod zip_peers;
