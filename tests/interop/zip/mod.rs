//! `zip` beside Info-ZIP, and its archives in other readers.

mod lines;
mod peers;
mod readers;
