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
mod lz78;
mod terminal;
mod threads;
mod unzip;
mod unzip_guards;
mod unzip_order;
mod zip;
