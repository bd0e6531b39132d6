//! The real binary, with nothing but Rust.

#[path = "../support/mod.rs"]
mod support;

mod arguments;
mod coursework;
mod docs;
mod explain;
mod faults;
mod gzip;
mod help;
mod install;
mod layers;
mod live;
mod lz78;
mod ranges;
mod terminal;
mod threads;
mod unzip;

mod zip;
