//! The code pages that zipkit knows: their labels, and conversion to and from them.

use std::borrow::Cow;

use encoding_rs::{
    BIG5, EUC_KR, EncoderResult, Encoding, GBK, IBM866, SHIFT_JIS, WINDOWS_874, WINDOWS_1251, WINDOWS_1252,
};
use oem_cp::code_table::DECODING_TABLE_CP_MAP as OEM_PAGES;
use oem_cp::code_table_type::TableType;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    /// An MS-DOS code page that the Encoding Standard, and so `encoding_rs`, leaves out.
    Oem(u16),
    Standard(&'static Encoding),
    /// No conversion.
    Raw,
}

impl Charset {
    /// The one code page that the APPNOTE knows.
    pub const CP437: Charset = Charset::Oem(437);

    /// The code pages that most archives use. `guess` chooses among them, and prefers the earlier.
    pub fn common() -> impl Iterator<Item = Charset> {
        let standard = [IBM866, SHIFT_JIS, GBK, BIG5, EUC_KR, WINDOWS_1252, WINDOWS_1251, WINDOWS_874];
        [Charset::CP437, Charset::Oem(850)].into_iter().chain(standard.map(Charset::Standard))
    }

    /// A name that `from_str` takes.
    #[cfg(feature = "cli")]
    pub fn name(self) -> String {
        match self {
            Charset::Oem(number) => format!("CP{number}"),
            Charset::Standard(encoding) => encoding.name().replace("IBM", "CP").replace("windows-", "CP"),
            Charset::Raw => "raw".into(),
        }
    }

    /// Whether it is an East Asian code page, in which the second byte of a character may look like ASCII.
    pub fn is_double_byte(self) -> bool {
        matches!(self, Charset::Standard(encoding) if [SHIFT_JIS, GBK, BIG5, EUC_KR].contains(&encoding))
    }

    /// `None` if the bytes are not text in this charset.
    pub fn decode(self, bytes: &[u8]) -> Option<String> {
        match self {
            Charset::Oem(number) => bytes.iter().map(|&byte| oem_character(number, byte)).collect(),
            Charset::Standard(encoding) => {
                encoding.decode_without_bom_handling_and_without_replacement(bytes).map(Cow::into)
            }
            Charset::Raw => None,
        }
    }

    /// `None` if this charset lacks one of the characters.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        // The text may be a password. So the buffer is never moved as it grows, and is wiped on failure.
        let mut bytes = zeroize::Zeroizing::new(Vec::with_capacity(4 * text.len() + 4));
        match self {
            Charset::Oem(number) => {
                for character in text.chars() {
                    bytes.push((0..=u8::MAX).find(|&byte| oem_character(number, byte) == Some(character))?);
                }
            }
            Charset::Standard(encoding) => {
                let mut encoder = encoding.new_encoder();
                let (result, _) = encoder.encode_from_utf8_to_vec_without_replacement(text, &mut bytes, true);
                if result != EncoderResult::InputEmpty {
                    return None;
                }
            }
            Charset::Raw => return None,
        }
        Some(std::mem::take(&mut bytes))
    }
}

fn oem_character(page: u16, byte: u8) -> Option<char> {
    let Some(index) = byte.checked_sub(0x80).map(usize::from) else { return Some(byte.into()) };
    match OEM_PAGES.get(&page)? {
        TableType::Complete(table) => Some(table[index]),
        TableType::Incomplete(table) => table[index],
    }
}

impl std::str::FromStr for Charset {
    type Err = &'static str;

    /// Takes a Windows code page's number, bare or after a prefix that iconv knows, or a label of the Encoding
    /// Standard.
    fn from_str(label: &str) -> Result<Charset, Self::Err> {
        let label = label.to_ascii_lowercase();
        let digits = ["cp", "ibm", "windows", "ms"].iter().find_map(|prefix| label.strip_prefix(prefix));
        let standard_label = match digits.unwrap_or(&label).trim_start_matches(['-', '_']).parse() {
            _ if label == "raw" => return Ok(Charset::Raw),
            Ok(866) => "ibm866".into(),
            Ok(number @ (874 | 1250..=1258)) => format!("windows-{number}"),
            Ok(number) if OEM_PAGES.contains_key(&number) => return Ok(Charset::Oem(number)),
            Ok(932) => "shift_jis".into(),
            Ok(936) => "gbk".into(),
            Ok(949) => "euc-kr".into(),
            Ok(950) => "big5".into(),
            Ok(65001) => "utf-8".into(),
            _ => label,
        };
        Encoding::for_label_no_replacement(standard_label.as_bytes())
            .filter(|encoding| encoding.is_ascii_compatible())
            .map(Charset::Standard)
            .ok_or(
                "expected a charset such as CP437, CP850, CP866, CP1252, Shift-JIS, GBK, Big5, EUC-KR or raw",
            )
    }
}
