//! What the numbers in a record mean, in the terms of APPNOTE 4.4.

use crate::explain::value::{Value, flag_names, mode_letters};
use crate::zip::Method;
use crate::zip::method::implode_variant;
use crate::zip::records::*;
use crate::zip::time::DosTime;

/// The fields on which the meaning of later ones depends.
#[derive(Default)]
pub struct Context {
    host: u8,
    flags: u16,
    /// Its CRC and sizes may be left to a descriptor.
    is_local: bool,
}

impl Context {
    pub fn of<R: Record>() -> Context {
        Context { is_local: R::SIGNATURE == LocalHeader::SIGNATURE, ..Context::default() }
    }

    /// Takes a record's fields in order.
    pub fn explain(&mut self, field: &Field, number: u64) -> (Value<'static>, String) {
        match field.name {
            "host_system" => self.host = number as u8,
            "flags" => self.flags = number as u16,
            _ => {}
        }
        let is_hex = matches!(
            field.name,
            "flags" | "time" | "date" | "crc32" | "internal_attributes" | "external_attributes"
        );
        let is_full = field.size < 8 && number + 1 == 1 << (8 * field.size);
        let value = if is_hex || is_full { Value::Hex(number, field.size) } else { Value::Number(number) };
        let [year, month, day, hour, minute, second] =
            DosTime { date: number as u16, time: number as u16 }.parts();
        let is_deferred = self.is_local && self.flags & flag::HAS_DESCRIPTOR != 0;
        let meaning = match field.name {
            "version_made_by" | "version_needed" => {
                format!("APPNOTE {}.{}", (number & 0xff) / 10, (number & 0xff) % 10)
            }
            "host_system" => host_name(number as u8).into(),
            "flags" => flag_names(number, flag_name),
            "method" => self.method(Method(number as u16)),
            "time" => format!("{hour:02}:{minute:02}:{second:02}, local time"),
            "date" if number == 0 => "no date".into(),
            "date" => format!("{year}-{month:02}-{day:02}"),
            "crc32" | "compressed_size" | "uncompressed_size" if is_deferred => {
                "see the data descriptor".into()
            }
            "crc32" => "of the uncompressed content".into(),
            "internal_attributes" => if number & 1 == 1 { "text" } else { "binary, or not known" }.into(),
            "external_attributes" => self.attributes(number as u32),
            "name_length" | "extra_length" | "comment_length" => String::new(),
            "compressed_size" | "uncompressed_size" | "local_header_offset" if is_full => {
                "see the Zip64 extra field".into()
            }
            _ if is_full => "see the Zip64 end record".into(),
            _ => String::new(),
        };
        (value, meaning)
    }

    fn method(&self, method: Method) -> String {
        match (method, self.flags >> 1 & 3) {
            (Method::DEFLATE | Method::DEFLATE64, level @ 1..) => {
                format!(
                    "{}, {} by flag bits 1 and 2",
                    method.name(),
                    ["maximum", "fast", "super fast"][usize::from(level - 1)]
                )
            }
            (Method::IMPLODE, _) => {
                let (kibibytes, codes) = implode_variant(self.flags);
                format!("implode, with a window of {kibibytes} KiB and {codes} codes by flag bits 1 and 2")
            }
            (Method::LZMA, 1 | 3) => "lzma, with an end marker by flag bit 1".into(),
            (Method::AES, _) => "aes: the true method is in the AES extra field".into(),
            _ => method.name().into(),
        }
    }

    fn attributes(&self, attributes: u32) -> String {
        let mode = attributes >> 16;
        let unix = (mode != 0 && matches!(self.host, host::UNIX | host::MACOS))
            .then(|| format!("Unix mode {mode:06o} {}", mode_letters(mode)));
        let names = ["read-only", "hidden", "system", "volume label", "folder", "archive"];
        let set: Vec<_> =
            (0..).zip(names).filter(|(bit, _)| attributes >> bit & 1 == 1).map(|(_, name)| name).collect();
        let dos = (!set.is_empty()).then(|| format!("MS-DOS {}", set.join(", ")));
        unix.into_iter().chain(dos).collect::<Vec<_>>().join("; ")
    }
}

/// APPNOTE 4.4.4.
fn flag_name(bit: u32) -> &'static str {
    match bit {
        0 => "encrypted",
        1 | 2 => "an option of the method",
        3 => "a data descriptor follows the data",
        4 => "enhanced deflating",
        5 => "patched data",
        6 => "strong encryption",
        11 => "the name and comment are UTF-8",
        13 => "the local header is masked",
        _ => "reserved",
    }
}

/// APPNOTE 4.4.2.2.
fn host_name(host: u8) -> &'static str {
    match host {
        0 => "MS-DOS or Windows (FAT)",
        1 => "Amiga",
        2 => "OpenVMS",
        host::UNIX => "Unix",
        6 => "OS/2",
        7 => "classic Macintosh",
        10 => "Windows (NTFS)",
        11 => "MVS, or Windows (NTFS) to Info-ZIP",
        14 => "Windows (VFAT)",
        host::MACOS => "macOS",
        host::COURSEWORK => "no system: the coursework's number",
        _ => "another system",
    }
}
