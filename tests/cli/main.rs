//! The real binary, with nothing but Rust.

#[path = "../support/mod.rs"]
mod support;
