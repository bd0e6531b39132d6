//! What the bytes of a name mean. It is UTF-8 if the entry says so, and else in the archive's code page
//! (APPNOTE appendix D).

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use super::charset::{Charset, Origin, guess};
use super::records::{flag, host, version};
use super::{Entry, extra};

/// More names than this tell the detector nothing new.
const SAMPLE_BYTES: usize = 4 << 10;

/// The name, if the entry itself says what its bytes mean.
fn declared(entry: &Entry) -> Option<Cow<'_, [u8]>> {
    let (raw, is_flagged) = (entry.raw_name(), entry.header.flags & flag::UTF8 != 0);
    if is_flagged && str::from_utf8(raw).is_ok() {
        return Some(raw.into());
    }
    let from_field = extra::unicode_path(entry.extra(), raw).map(|name| name.as_bytes().into());
    from_field.or_else(|| match from_surrogates(raw)? {
        name if is_flagged || !is_native(entry) && !name.contains(char::REPLACEMENT_CHARACTER) => {
            Some(name.into_bytes().into())
        }
        _ => None,
    })
}

/// Reads UTF-8 in which a character above U+FFFF is two UTF-16 surrogates of three bytes each, as Java's and
/// JavaScript's encoders have written it (CESU-8). Half a pair becomes U+FFFD. `None` for any other bytes.
fn from_surrogates(mut raw: &[u8]) -> Option<String> {
    if !raw.contains(&0xed) || str::from_utf8(raw).is_ok() {
        return None;
    }
    let mut units = Vec::new();
    while let Some(chunk) = raw.utf8_chunks().next() {
        units.extend(chunk.valid().encode_utf16());
        raw = match &raw[chunk.valid().len()..] {
            [0xed, high @ 0xa0..=0xbf, low @ 0x80..=0xbf, rest @ ..] => {
                units.push(0xd000 | u16::from(high & 0x3f) << 6 | u16::from(low & 0x3f));
                rest
            }
            [] => &[],
            _ => return None,
        };
    }
    Some(String::from_utf16_lossy(&units))
}

/// A Unix writer that knows the UTF-8 flag and leaves it clear, as zipkit does, has stored a file name that is not
/// text. Those bytes are kept.
fn is_native(entry: &Entry) -> bool {
    entry.header.host_system == host::COURSEWORK
        || entry.is_from_unix() && entry.header.version_made_by == version::UNICODE
}

/// Whether only a code page can make sense of the name.
pub(super) fn is_legacy(entry: &Entry) -> bool {
    str::from_utf8(entry.raw_name()).is_err() && !is_native(entry) && declared(entry).is_none()
}

/// Some writers give the name a field of fixed size, and fill the rest with zeros.
fn without_padding(name: Cow<'_, [u8]>) -> Cow<'_, [u8]> {
    match (name.iter().rposition(|&byte| byte != 0), name) {
        (Some(last), Cow::Borrowed(name)) => name[..=last].into(),
        (Some(last), Cow::Owned(mut name)) => {
            name.truncate(last + 1);
            name.into()
        }
        (None, name) => name,
    }
}

/// The code page of the legacy names, judged from all of them together.
pub fn detect(entries: &[Entry]) -> Option<Charset> {
    let (mut sample, mut origin) = (Vec::new(), Origin::Unix);
    for entry in entries.iter().filter(|entry| is_legacy(entry)) {
        sample.extend(without_padding(entry.raw_name().into()).iter().chain(b"\n"));
        if entry.is_from_windows() {
            origin = Origin::Windows;
        }
        if sample.len() >= SAMPLE_BYTES {
            break;
        }
    }
    (!sample.is_empty()).then(|| guess(&sample, origin))
}

/// Whether a name that is valid UTF-8 is more likely not to be. Pairs of bytes in the East Asian code pages
/// often pass for UTF-8's two-byte letters, and Windows writes no UTF-8 without saying so.
fn only_looks_like_utf8(entry: &Entry, charset: Charset) -> bool {
    charset.is_double_byte()
        && entry.is_from_windows()
        && matches!(entry.raw_name().iter().max(), Some(0x80..0xe0))
}

/// The name with `/` between its parts (APPNOTE 4.4.17.1), given the charset that `detect` found.
pub fn decode(entry: &Entry, charset: Option<Charset>) -> Cow<'_, [u8]> {
    convert(entry, charset.filter(|&charset| is_legacy(entry) || only_looks_like_utf8(entry, charset)))
}

/// The same in a charset that the user has named, which holds for a Unix file's bytes too.
pub fn decode_as(entry: &Entry, charset: Charset) -> Cow<'_, [u8]> {
    let applies = str::from_utf8(entry.raw_name()).is_err() || only_looks_like_utf8(entry, charset);
    convert(entry, applies.then_some(charset))
}

fn convert(entry: &Entry, charset: Option<Charset>) -> Cow<'_, [u8]> {
    let raw = entry.raw_name();
    let converted = || charset?.decode(raw).map(|name| name.into_bytes().into());
    let mut name = without_padding(declared(entry).or_else(converted).unwrap_or(raw.into()));
    // This waits until the name is decoded, since 0x5C can be the second byte of a character. On Unix a backslash
    // is part of a name. `git archive` marks Unix files as made on Windows, but its separator is always `/`.
    let has_separators = entry.is_from_windows() && name.contains(&b'\\') && !name.contains(&b'/');
    if has_separators && str::from_utf8(&name).is_ok() {
        name.to_mut().iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
    }
    name
}

/// Each character stays one character, and bytes that are not UTF-8 stay as they are.
pub fn lowercase(text: &[u8]) -> Vec<u8> {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut lower = Vec::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        for letter in chunk.valid().chars().filter_map(|letter| letter.to_lowercase().next()) {
            lower.extend(letter.encode_utf8(&mut [0; 4]).bytes());
        }
        lower.extend(chunk.invalid());
    }
    lower
}

/// The name in Unicode's form NFC, in which keyboards give `é` as one character. A Mac stores it as two.
pub fn composed(name: &[u8]) -> Cow<'_, [u8]> {
    match str::from_utf8(name) {
        Ok(text) if !text.is_ascii() => text.nfc().collect::<String>().into_bytes().into(),
        _ => name.into(),
    }
}
