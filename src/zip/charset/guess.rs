//! Guessing a code page from a few names: the one in which they are the least surprising text.
//!
//! `chardetng` alone will not do. It knows neither CP437 nor CP850, and it wants more text than a name has. So
//! each reading is given a cost in rough bits, and the detector, which knows the most frequent characters, has a vote.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{WINDOWS_874, WINDOWS_1251, WINDOWS_1252};

use super::Charset;
use super::text_cost::{RARE, text_bits};

/// The cost of reading as a separator a byte 0x5C that may be the second half of a character. A wrong
/// separator invents a folder, which is worse than a wrong letter, so it takes good evidence.
const DOUBTFUL_SEPARATOR: usize = 20;

/// The kind of system that wrote the names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Explorer writes the OEM page, and some libraries the ANSI page.
    Windows,
    /// Latin-1 is the likeliest, and CP1252 extends that.
    Unix,
}

/// `sample` has a name on each line.
pub fn guess(sample: &[u8], origin: Origin) -> Charset {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, true);
    let vote = Charset::Standard(detector.guess(None, Utf8Detection::Deny));
    let vote_bits = sample.iter().filter(|byte| !byte.is_ascii()).count();
    let has_sure_separator = sample.windows(3).any(|bytes| bytes.is_ascii() && bytes[2] == b'\\');
    let bits = |&charset: &Charset| {
        // One name that is cut short, or from another system, must not rule out the code page of the rest.
        let names = sample.split(|&byte| byte == b'\n').map(|name| charset.decode(name).ok_or(name.len()));
        let (mut bits, mut splits) = (prior_bits(charset, origin), false);
        for name in names {
            splits |= name.as_ref().is_ok_and(|name| name.contains('\\'));
            bits += name.map_or_else(|length| RARE * length, |name| text_bits(&name, charset));
        }
        let is_doubtful = splits && origin == Origin::Windows && !has_sure_separator;
        bits + DOUBTFUL_SEPARATOR * usize::from(is_doubtful) + if charset == vote { 0 } else { vote_bits }
    };
    Charset::common().min_by_key(bits).unwrap_or(Charset::CP437)
}

/// How surprising the code page is before any name is read.
fn prior_bits(charset: Charset, origin: Origin) -> usize {
    match (charset, origin) {
        (Charset::CP437, Origin::Windows) => 0,
        (Charset::Oem(_), Origin::Windows) => 2,
        (Charset::Oem(_), Origin::Unix) => 4,
        (Charset::Standard(encoding), Origin::Windows) if encoding == WINDOWS_1252 => 5,
        (Charset::Standard(encoding), _) if [WINDOWS_1251, WINDOWS_874].contains(&encoding) => 8,
        _ => 0,
    }
}
