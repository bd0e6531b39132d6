//! The real binary beside the real peers, on the public test data.

#[path = "../support/mod.rs"]
mod support;
