//! Inputs past 4 GiB.

#[path = "../support/mod.rs"]
mod support;

mod gzip;
mod zip;
