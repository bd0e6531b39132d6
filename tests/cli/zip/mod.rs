//! `zip`.

mod choose;
mod content;
mod create;
mod encrypt;
mod repair;
mod report;
mod scene;
mod split;
mod stream;
mod update;
