//! `zip` beside Info-ZIP, and its archives in other readers.

mod edit;
mod gitignore;
mod lines;
mod peers;
mod readers;
