//! `unzip` and its relatives.

mod build;
mod extract;
mod flags;
mod forms;
mod funzip;
mod guards;
mod links;
mod names;
mod order;
mod passwords;
mod replace;
mod session;
mod sloppy;
mod zipinfo;
