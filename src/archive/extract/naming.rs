//! The name under which an entry is matched, listed and extracted.

use std::borrow::Cow;

use crate::zip::records::flag;
use crate::zip::{Archive, Entry, extra};

/// The hosts whose file names have one case (APPNOTE 4.4.2.2, as Info-ZIP numbers them): MS-DOS, VMS, VM/CMS, CP/M,
/// TOPS-20, MVS and Tandem.
const UPPERCASE_HOSTS: [u8; 7] = [0, VMS, 4, 9, 10, 15, 17];
const VMS: u8 = 2;
/// The extra field of RISC OS's SparkFS (APPNOTE 4.6.1).
const ACORN_FIELD: u16 = 0x4341;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses the rest"))]
pub enum Lowercase {
    #[default]
    Never,
    FromUppercaseHosts,
    Always,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Unicode {
    #[default]
    Decoded,
    /// `é` becomes `#U00e9`.
    Escaped,
    /// The header's own bytes are used, whatever the entry says about them.
    Ignored,
}

#[derive(Clone, Copy, Default)]
pub struct Naming {
    pub lowercase: Lowercase,
    pub unicode: Unicode,
}

impl Naming {
    pub fn name<'e>(self, archive: &Archive, entry: &'e Entry) -> Cow<'e, [u8]> {
        let mut name = archive.name(entry);
        if self.unicode == Unicode::Ignored && !entry.raw_name().is_ascii() || self.ignores_path_field(entry)
        {
            name = entry.raw_name().into();
        }
        if self.lowercases(entry) {
            name.to_mut().make_ascii_lowercase();
        }
        match str::from_utf8(&name) {
            Ok(text) if self.unicode == Unicode::Escaped && is_escaped_by_info_zip(entry) => {
                escape(text).into()
            }
            _ => name,
        }
    }

    pub fn lowercases(self, entry: &Entry) -> bool {
        match self.lowercase {
            Lowercase::Never => false,
            Lowercase::FromUppercaseHosts => UPPERCASE_HOSTS.contains(&entry.header.host_system),
            Lowercase::Always => true,
        }
    }

    fn ignores_path_field(self, entry: &Entry) -> bool {
        self.unicode == Unicode::Ignored && has_path_field(entry)
    }
}

fn has_path_field(entry: &Entry) -> bool {
    extra::unicode_path(entry.extra(), entry.raw_name()).is_some()
}

/// Info-ZIP looks at the UTF-8 flag only while it reads an entry's extra fields. A script must find the same names.
fn is_escaped_by_info_zip(entry: &Entry) -> bool {
    entry.header.flags & flag::UTF8 != 0 && !entry.extra().is_empty() || has_path_field(entry)
}

fn escape(name: &str) -> Vec<u8> {
    let spell = |character: char| match u32::from(character) {
        ..0x80 => character.to_string(),
        code @ ..0x1_0000 => format!("#U{code:04x}"),
        code => format!("#L{code:06x}"),
    };
    name.chars().map(spell).collect::<String>().into()
}

/// On VMS, `;1` at the end of a name is the file's version. Anywhere else it is part of the name.
pub(super) fn without_vms_version<'n>(entry: &Entry, name: &'n [u8]) -> &'n [u8] {
    let digits = name.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    name[..name.len() - digits].strip_suffix(b";").filter(|_| entry.header.host_system == VMS).unwrap_or(name)
}

/// The name with the entry's RISC OS file type, in place of any that it has, in the form that NFS servers use.
pub(super) fn with_acorn_type(entry: &Entry, name: &[u8]) -> Option<Vec<u8>> {
    let field = extra::find(entry.extra(), ACORN_FIELD)?.strip_prefix(b"ARC0")?;
    // A load address whose top 12 bits are set holds the type in its next 12.
    let load_address =
        Some(u32::from_le_bytes(*field.first_chunk()?)).filter(|address| address >> 20 == 0xfff)?;
    let stem = match name.split_last_chunk::<4>() {
        Some((stem, [b',', digits @ ..])) if digits.iter().all(u8::is_ascii_hexdigit) => stem,
        _ => name,
    };
    Some([stem, format!(",{:03x}", load_address >> 8 & 0xfff).as_bytes()].concat())
}
