//! The real binary beside the real peers, on the public test data.

mod explain;
#[path = "../support/mod.rs"]
mod support;

mod coursework;
mod gzip_data;
mod gzip_lines;
mod methods;
mod ranges;
mod sizes;
mod zip_habits;
mod zip_peers;
