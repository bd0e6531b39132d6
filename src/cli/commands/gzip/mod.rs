//! `gzip` and `pigz`, with their other names, and `gzcomp`. The rules about files are in `archive::gzip`.
//!
//! | file | job |
//! |---|---|
//! | `flags`, `pigz` | Each tool's flags, which both become a `request`. |
//! | `run` | Going through the operands. |
//! | `transfer` | One file, from its input to its result. |
//! | `range` | `--offset`, `--length` and `--index`. |
//! | `messages`, `listing` | What is said about it. |

mod flags;
mod gzcomp;
mod listing;
mod messages;
mod pigz;
mod range;
mod request;
mod rescue;
mod run;
mod transfer;

pub use flags::Gzip;
pub use gzcomp::Gzcomp;
pub use pigz::Pigz;
