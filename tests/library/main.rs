//! The public library, beside flate2 and beside the command.

#[path = "../support/mod.rs"]
mod support;

mod git_pack;
mod halting;
mod streams;
mod tokio_pipe;
mod websocket;
mod zip_edits;
mod zip_streams;
mod zips;
