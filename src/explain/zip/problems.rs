//! What `zipsplain` ends with, if anything is wrong.

/// The first thing that is wrong with a zip, and how many there are.
#[derive(Debug, thiserror::Error)]
#[error(
    "at byte {offset}: {first}{}",
    if *count > 1 { format!(" (the first of {count} problems)") } else { String::new() }
)]
pub struct Problems {
    pub(super) offset: u64,
    pub(super) first: String,
    pub(super) count: u64,
}
