//! `unzip` and its relatives.

mod extract;
mod guards;
mod order;
