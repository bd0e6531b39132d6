//! `zip`.

mod choose;
mod content;
mod create;
mod edit;
mod encrypt;
mod paths;
mod repair;
mod report;
mod scene;
mod slips;
mod split;
mod stream;
mod update;
