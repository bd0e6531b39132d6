//! What a command gives the front.

use argh::{ArgsInfo, FromArgs};

use super::args::ArgRules;
use crate::cli::report::failure::Outcome;

pub const VERSION: &str = concat!("zipkit ", env!("CARGO_PKG_VERSION"), "\n");

/// A command's arguments, and what it does with them.
pub trait Run: FromArgs + ArgsInfo {
    const ARG_RULES: ArgRules = ArgRules::PLAIN;

    fn run(self) -> Outcome;
}
