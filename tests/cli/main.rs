//! The real binary, with nothing but Rust.

#[path = "../support/mod.rs"]
mod support;

mod docs;
mod explain;
mod faults;
mod help;
mod install;
mod terminal;
mod unzip;
mod unzip_guards;
mod unzip_order;
mod zip;
