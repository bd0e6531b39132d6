//! The real binary beside the real peers, on the public test data.

#[path = "../support/mod.rs"]
mod support;

mod clients;
mod coursework;
mod drop_in;
mod expected;
mod explain;
mod gzip;
mod library;
mod methods;
mod ranges;
mod released;
mod reported;
mod sizes;
mod unzip;
mod zip;
