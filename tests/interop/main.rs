//! The real binary beside the real peers, on the public test data.

mod explain;
#[path = "../support/mod.rs"]
mod support;

mod coursework;
mod gzip;
mod methods;
mod ranges;
mod sizes;
mod unzip;
mod zip;
