//! The fields of the gzip and zlib containers, in the terms of RFC 1952 §2.3.1 and RFC 1950 §2.2.

use std::io;
use std::ops::Range;

use super::tracer::Tracer;
use crate::explain::value::{Value, flag_names, little_endian, utc};
use crate::gzip::{HeaderField, Inspector, Part};

impl Inspector for Tracer<'_> {
    fn see_part(&mut self, bytes: Range<u64>, part: Part) -> io::Result<()> {
        let size = bytes.end - bytes.start;
        match part {
            Part::Header(field, bytes) => {
                match field {
                    HeaderField::Magic => self.section("gzip header")?,
                    HeaderField::ZlibMethod => self.section("zlib header")?,
                    _ => {}
                }
                let (name, value, meaning) = describe(field, bytes);
                self.bytes(name, size, value, &meaning)
            }
            Part::Check { name, recorded, agrees } => {
                let meaning = format!("{}the content's {name}", if agrees { "" } else { "not " });
                if name == "length" {
                    return self.bytes("ISIZE", size, Value::Number(recorded.into()), &meaning);
                }
                self.section("trailer")?;
                self.bytes(
                    &name.replace('-', "").to_uppercase(),
                    size,
                    Value::Hex(recorded.into(), 4),
                    &meaning,
                )
            }
            Part::Zeros => {
                self.section("after the stream")?;
                self.bytes("zeros", size, Value::Number(size), "bytes of zeros, which readers skip")
            }
        }
    }
}

fn describe(field: HeaderField, bytes: &[u8]) -> (&'static str, Value<'_>, String) {
    let number = little_endian(bytes);
    let (decimal, hex) = (Value::Number(number), Value::hex_of(bytes));
    let text = Value::Text(bytes.strip_suffix(&[0]).unwrap_or(bytes));
    let method = |method| if method == 8 { "DEFLATE" } else { "an unknown method" };
    match field {
        HeaderField::Magic => ("ID", Value::Bytes(bytes), "gzip".into()),
        HeaderField::Method => ("CM", decimal, method(number).into()),
        HeaderField::Flags => {
            let names = ["FTEXT", "FHCRC", "FEXTRA", "FNAME", "FCOMMENT"];
            ("FLG", hex, flag_names(number, |bit| names.get(bit as usize).unwrap_or(&"reserved")))
        }
        HeaderField::Modified => {
            ("MTIME", decimal, if number == 0 { "no time".into() } else { utc(number as i64) })
        }
        HeaderField::Effort => {
            let effort = match number {
                2 => "the slowest, smallest setting",
                4 => "the fastest setting",
                _ => "",
            };
            ("XFL", decimal, effort.into())
        }
        HeaderField::System => {
            let system = match number {
                0 => "MS-DOS or Windows (FAT)",
                3 => "Unix",
                7 => "Macintosh",
                11 => "Windows (NTFS)",
                255 => "unknown",
                _ => "another system",
            };
            ("OS", decimal, system.into())
        }
        HeaderField::ExtraLength => ("XLEN", decimal, "the bytes of extra fields".into()),
        HeaderField::Extra => (
            "FEXTRA",
            Value::Bytes(bytes),
            if bytes.starts_with(b"BC") { "BGZF: this member's size" } else { "" }.into(),
        ),
        HeaderField::Name => ("FNAME", text, "the original file's name".into()),
        HeaderField::Comment => ("FCOMMENT", text, String::new()),
        HeaderField::Crc => ("FHCRC", hex, "the low half of the header's CRC-32".into()),
        HeaderField::ZlibMethod => {
            ("CMF", hex, format!("{}, with a window of {} bytes", method(number & 15), 256 << (number >> 4)))
        }
        HeaderField::DictionaryId => {
            ("DICTID", Value::Bytes(bytes), "the preset dictionary's Adler-32".into())
        }
        HeaderField::ZlibFlags => {
            let level = ["fastest", "fast", "default", "smallest"][number as usize >> 6];
            ("FLG", hex, format!("the {level} setting; the low five bits make the header a multiple of 31"))
        }
    }
}
