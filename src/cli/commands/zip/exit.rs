//! Info-ZIP's exit codes.

pub const BAD_ARCHIVE: u8 = 3;
pub const TEST_FAILED: u8 = 8;
pub const NO_TEMPORARY_FILE: u8 = 10;
pub const CANNOT_READ: u8 = 11;
pub const NOTHING_TO_DO: u8 = 12;
pub const NO_ARCHIVE: u8 = 13;
pub const CANNOT_WRITE: u8 = 14;
pub const CANNOT_CREATE: u8 = 15;
pub const USAGE: u8 = 16;
pub const LEFT_OUT: u8 = 18;
