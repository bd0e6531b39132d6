//! Info-ZIP's exit codes for `unzip` and `zipinfo`.

use crate::cli::report::failure::SUCCESS;

pub const WARNED: u8 = 1;
pub const BAD_ENTRY: u8 = 2;
pub const BAD_ARCHIVE: u8 = 3;
pub const NO_PASSWORD: u8 = 5;
pub const NO_ARCHIVE: u8 = 9;
pub const USAGE: u8 = 10;
pub const NO_MATCH: u8 = 11;
pub const OVERLAP: u8 = 12;
pub const CANNOT_WRITE: u8 = 50;
pub const UNSUPPORTED: u8 = 81;
pub const WRONG_PASSWORD: u8 = 82;

/// The numbers are not in order of severity.
pub fn worse(a: u8, b: u8) -> u8 {
    let severity = [
        SUCCESS,
        WARNED,
        WRONG_PASSWORD,
        NO_MATCH,
        UNSUPPORTED,
        BAD_ENTRY,
        BAD_ARCHIVE,
        NO_PASSWORD,
        NO_ARCHIVE,
        OVERLAP,
        CANNOT_WRITE,
    ];
    std::cmp::max_by_key(a, b, |code| severity.iter().position(|other| other == code))
}
