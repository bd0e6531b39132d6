//! `gzip` beside GNU gzip and its kin.

mod data;
mod lines;
