//! `unzip` and its relatives.

mod broken;
mod build;
mod choose;
mod extract;
mod flags;
mod forms;
mod funzip;
mod guards;
mod links;
mod names;
mod order;
mod passwords;
mod places;
mod replace;
mod session;
mod sloppy;
mod zipcmp;
mod zipinfo;
