//! The exit codes that all commands share.

pub const SUCCESS: u8 = 0;
pub const FAILED: u8 = 1;
