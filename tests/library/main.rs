//! The public library, beside flate2 and beside the command.

#[path = "../support/mod.rs"]
mod support;

mod halting;
mod streams;
mod zips;
