//! `gzip` and its relatives.

mod files;
