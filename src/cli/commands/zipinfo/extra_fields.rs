//! The extra fields of a central header, as `zipinfo -v` describes them.

use super::attributes::marks_local_field;
use super::host::FAT;
use crate::zip::records::host::UNIX;
use crate::zip::records::take;
use crate::zip::{Entry, extra};

/// APPNOTE 4.5.2 and 4.6.1.
const NAMES: &[(u16, &str)] = &[
    (extra::ZIP64, "PKWARE 64-bit sizes"),
    (0x0007, "PKWARE AV"),
    (0x0009, "OS/2"),
    (extra::NTFS, "PKWARE Win32"),
    (0x000c, "PKWARE VMS"),
    (extra::PKWARE_UNIX, "PKWARE Unix"),
    (0x07c8, "old Info-ZIP Macintosh"),
    (0x2605, "ZipIt Macintosh"),
    (0x2705, "ZipIt Macintosh (short)"),
    (0x334d, "new Info-ZIP Macintosh"),
    (0x4154, "Tandem NSK"),
    (0x4341, "Acorn SparkFS"),
    (0x4453, "Security Descriptor"),
    (0x4704, "VM/CMS"),
    (0x470f, "MVS"),
    (0x4b46, "Fred Kantor MD5"),
    (0x4c41, "OS/2 ACL"),
    (0x4d49, "Info-ZIP VMS"),
    (0x4d63, "SmartZip Macintosh"),
    (0x5356, "AOS/VS"),
    (extra::TIMESTAMP, "universal time"),
    (extra::OLD_UNIX, "old Info-ZIP Unix/OS2/NT"),
    (extra::UNICODE_COMMENT, "UTF8 entry comment"),
    (0x6542, "BeOS"),
    (0x6854, "Theos"),
    (extra::UNICODE_PATH, "UTF8 path name"),
    (0x7441, "AtheOS"),
    (0x756e, "ASi Unix"),
    (extra::OLD_OWNER, "Unix UID/GID (16-bit)"),
    (extra::OWNER, "Unix UID/GID (any size)"),
    (0xfb4a, "SMS/QDOS"),
];

fn name(id: u16) -> &'static str {
    NAMES.iter().find(|&&(known, _)| known == id).map_or("unknown", |&(_, name)| name)
}

/// The length of the local header's extra fields, as Info-ZIP works it out from the central ones. Those leave out the
/// owner, and every time but one.
pub(super) fn likely_local_len(entry: &Entry) -> usize {
    let left_out = |field: (u16, &[u8])| match field {
        (extra::TIMESTAMP, [flags, ..]) => 4 * (flags & 0b110).count_ones() as usize,
        (extra::OLD_UNIX, data) if data.len() == 8 && entry.header.host_system == UNIX => 4,
        (extra::OLD_OWNER, []) => 4,
        _ => 0,
    };
    let marked = if marks_local_field(entry) { marked_len(entry) as usize } else { 0 };
    marked + entry.extra().len() + extra::fields(entry.extra()).map(left_out).sum::<usize>()
}

/// Bit 15 of the attributes stands for 8 bytes of times in the local field, and bit 14 for 4 bytes of owner.
fn marked_len(entry: &Entry) -> u32 {
    entry.header.external_attributes >> 12 & 0xc
}

/// Paragraphs, each after an empty line.
pub(super) fn describe(entry: &Entry) -> String {
    let mut text = String::new();
    if !entry.extra().is_empty() {
        text += "\n  The central-directory extra field contains:\n";
    }
    for (id, data) in extra::fields(entry.extra()) {
        let (name, len, details) = (name(id), data.len(), details(id, data));
        text += &format!("  - A subfield with ID 0x{id:04x} ({name}) and {len} data bytes{details}.\n");
    }
    let local_len = marked_len(entry);
    let certainty = match local_len {
        _ if marks_local_field(entry) => "is",
        8 if entry.header.host_system == FAT => "may be",
        _ => return text,
    };
    let (id, content) = (extra::OLD_UNIX, if local_len == 8 { "only" } else { "and Unix UID/GID" });
    text + &format!(
        "\n  There {certainty} a local extra field with ID 0x{id:04x} ({}) and\n  \
         {local_len} data bytes (GMT modification/access times {content}).\n",
        name(id)
    )
}

fn details(id: u16, mut data: &[u8]) -> String {
    match (id, data) {
        (_, []) => String::new(),
        (extra::TIMESTAMP, [flags, ..]) => {
            let kinds = ["modification", "access", "creation"].into_iter().enumerate();
            let kinds: Vec<_> =
                kinds.filter(|(bit, _)| flags >> bit & 1 != 0).map(|(_, kind)| kind).collect();
            match kinds.len() {
                0 => String::new(),
                count => {
                    let plural = if count == 1 { "" } else { "s" };
                    format!(".\n    The local extra field has UTC/GMT {} time{plural}", kinds.join("/"))
                }
            }
        }
        (extra::UNICODE_PATH | extra::UNICODE_COMMENT, [version, _, _, _, _, ..]) => {
            data = &data[1..];
            let about = format!(
                "(V{version}, ASCII name CRC `{:08x}')",
                take(&mut data).map_or(0, u32::from_le_bytes)
            );
            match data.len() {
                ..=24 => format!(".\n    The UTF8 data of the extra field {about} are:\n   {}", hex(data)),
                _ => format!(
                    ". The first\n    24 UTF8 bytes in the extra field {about} are:\n   {}",
                    hex(&data[..24])
                ),
            }
        }
        _ if data.len() <= 24 => format!(":\n   {}", hex(data)),
        _ => format!(".  The first\n    20 are:  {}", hex(&data[..20])),
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!(" {byte:02x}")).collect()
}
