//! The limits that `ulimit` sets. `None` is no limit.

use rustix::process::{Resource, getrlimit};

/// In bytes.
pub fn address_space() -> Option<u64> {
    getrlimit(Resource::As).current
}

pub fn open_files() -> Option<u64> {
    getrlimit(Resource::Nofile).current
}
