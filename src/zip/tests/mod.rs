//! The container, from archives built field by field to the bytes that the writer gives.

mod crypto;
mod limit;
mod locate;
mod methods;
mod names;
mod read;
mod salvage;
mod stream;
mod times;
mod write;

use super::{Archive, Entry};
use crate::testing::zip::{Contents, Draft, build};

/// What reading an archive of these names and contents gives.
fn sound(files: &[(&str, &[u8])]) -> Contents {
    files.iter().map(|&(name, content)| (name.into(), Ok(content.into()))).collect()
}

/// Asks about the one entry of an archive.
fn ask<T>(draft: Draft, question: impl FnOnce(&Entry) -> T) -> T {
    question(&Archive::open(build(&[draft]), None).unwrap().entries[0])
}
