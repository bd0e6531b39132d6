//! `zip`.

mod create;
