//! What the bytes of a name mean. Old tools wrote the local code page and did not say which.

use std::borrow::Cow;

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, IBM866, SHIFT_JIS};

use super::guess::guess;
use super::records::{flag, host, version};
use super::{Entry, extra};

/// CP437 from 0x80. The Encoding Standard, and so `encoding_rs`, leaves it out.
const CP437: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
                     └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";
/// More names than this tell the detector nothing new.
const SAMPLE_BYTES: usize = 4 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    Cp437,
    Other(&'static Encoding),
    /// No conversion.
    Raw,
}

impl Charset {
    pub fn name(self) -> &'static str {
        match self {
            Charset::Cp437 => "CP437",
            Charset::Other(encoding) if encoding == IBM866 => "CP866",
            Charset::Other(encoding) => encoding.name(),
            Charset::Raw => "raw",
        }
    }

    /// `None` if the bytes are not text in this charset.
    pub fn decode(self, bytes: &[u8]) -> Option<String> {
        let from_cp437 = |&byte: &u8| {
            byte.checked_sub(0x80).map_or(Some(byte.into()), |high| CP437.chars().nth(high.into()))
        };
        match self {
            Charset::Cp437 => bytes.iter().map(from_cp437).collect(),
            Charset::Other(encoding) => {
                encoding.decode_without_bom_handling_and_without_replacement(bytes).map(Cow::into)
            }
            Charset::Raw => None,
        }
    }
}

impl std::str::FromStr for Charset {
    type Err = &'static str;

    fn from_str(label: &str) -> Result<Charset, Self::Err> {
        let label = label.to_ascii_lowercase();
        let encoding = match label.trim_start_matches("cp").trim_start_matches("ibm") {
            "raw" => return Ok(Charset::Raw),
            "437" => return Ok(Charset::Cp437),
            "932" => Some(SHIFT_JIS),
            "936" => Some(GBK),
            "949" => Some(EUC_KR),
            "950" => Some(BIG5),
            _ => Encoding::for_label_no_replacement(label.as_bytes()),
        };
        let encoding = encoding.filter(|encoding| encoding.is_ascii_compatible());
        encoding
            .map(Charset::Other)
            .ok_or("expected a charset such as CP437, CP866, CP1251, Shift-JIS, GBK, Big5, EUC-KR or raw")
    }
}

/// The name, if the entry itself says what its bytes mean.
fn declared(entry: &Entry) -> Option<&[u8]> {
    let raw = entry.raw_name();
    if entry.header.flags & flag::UTF8 != 0 && str::from_utf8(raw).is_ok() {
        return Some(raw);
    }
    extra::unicode_path(entry.extra(), raw).map(str::as_bytes)
}

/// Whether only a code page can make sense of the name. A Unix writer that knows the UTF-8 flag and leaves
/// it clear, as zipkit does, has stored a file name that is not text: those bytes are kept.
fn is_legacy(entry: &Entry) -> bool {
    let is_native = entry.header.host_system == host::COURSEWORK
        || entry.is_from_unix() && entry.header.version_made_by == version::UNICODE;
    str::from_utf8(entry.raw_name()).is_err() && !is_native && declared(entry).is_none()
}

/// The code page of the legacy names, judged from all of them together.
pub fn detect(entries: &[Entry]) -> Option<Charset> {
    let mut sample = Vec::new();
    for entry in entries.iter().filter(|entry| is_legacy(entry)) {
        if sample.len() < SAMPLE_BYTES {
            sample.extend(entry.raw_name().iter().chain(b"\n"));
        }
    }
    (!sample.is_empty()).then(|| guess(&sample))
}

/// Whether a name that is valid UTF-8 is more likely not to be. Pairs of bytes in the East Asian code pages
/// often pass for UTF-8's two-byte letters, and Windows writes no UTF-8 without saying so.
fn only_looks_like_utf8(entry: &Entry, charset: Charset) -> bool {
    matches!(charset, Charset::Other(encoding) if [SHIFT_JIS, GBK, BIG5, EUC_KR].contains(&encoding))
        && entry.is_from_windows()
        && matches!(entry.raw_name().iter().max(), Some(0x80..0xe0))
}

pub fn decode(entry: &Entry, charset: Option<Charset>) -> Cow<'_, [u8]> {
    let raw = entry.raw_name();
    let charset = charset.filter(|&charset| is_legacy(entry) || only_looks_like_utf8(entry, charset));
    let converted = || charset?.decode(raw).map(|name| name.into_bytes().into());
    let mut name = declared(entry).map(Cow::Borrowed).or_else(converted).unwrap_or(raw.into());
    // Only now, since 0x5C can be the second byte of a character. On Unix a backslash is part of a name.
    if entry.is_from_windows() && name.contains(&b'\\') && str::from_utf8(&name).is_ok() {
        name.to_mut().iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
    }
    name
}
