//! File names from bytes. The way back is the standard library's `as_encoded_bytes`, which gives WTF-8: UTF-8,
//! and three bytes for a half of a surrogate pair that stands alone.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::os::windows::ffi::OsStringExt;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

pub const HAS_WINDOWS_NAMES: bool = true;

/// A byte that is not WTF-8 becomes `%XX`.
pub fn os_str(bytes: &[u8]) -> &OsStr {
    /// The result must outlive the call, so each of these rare names is converted once and kept.
    static CONVERTED: Mutex<BTreeMap<Vec<u8>, &OsStr>> = Mutex::new(BTreeMap::new());
    if let Ok(text) = str::from_utf8(bytes) {
        return text.as_ref();
    }
    let mut converted = CONVERTED.lock().unwrap_or_else(PoisonError::into_inner);
    converted.entry(bytes.into()).or_insert_with(|| Box::leak(OsString::from_wide(&to_wide(bytes)).into()))
}

fn to_wide(mut bytes: &[u8]) -> Vec<u16> {
    let mut wide = Vec::new();
    while let Some(chunk) = bytes.utf8_chunks().next() {
        wide.extend(chunk.valid().encode_utf16());
        bytes = match &bytes[chunk.valid().len()..] {
            [0xed, high @ 0xa0..=0xbf, low @ 0x80..=0xbf, rest @ ..] => {
                wide.push(0xd000 | u16::from(high & 0x3f) << 6 | u16::from(low & 0x3f));
                rest
            }
            [byte, rest @ ..] => {
                wide.extend(format!("%{byte:02X}").encode_utf16());
                rest
            }
            [] => &[],
        };
    }
    wide
}

pub fn path(bytes: &[u8]) -> &Path {
    Path::new(os_str(bytes))
}
