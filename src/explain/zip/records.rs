//! Each kind of record, field by field.

use std::io::{self, Write};

use super::checks::Finding;
use super::extras::{self, HeaderContext};
use super::meaning::Context;
use super::printer::Printer;
use crate::explain::value::{Value, little_endian};
use crate::zip::records::*;
use crate::zip::scan::Signature;
use crate::zip::{Descriptor, Entry, Local};

impl<W: Write> Printer<W> {
    /// Starts a record, shows as many of its fixed fields as `bytes` holds, and returns the rest.
    pub fn fixed<'a, R: Record>(&mut self, bytes: &'a [u8], entry: Option<&[u8]>) -> io::Result<&'a [u8]> {
        self.record(R::TITLE, bytes.len() as u64, entry)?;
        self.signature(R::SIGNATURE)?;
        let (mut rest, mut context) = (&bytes[R::SIGNATURE.len()..], Context::of::<R>());
        for field in R::FIELDS {
            let Some(number) = rest.split_off(..field.size) else { break };
            let (value, meaning) = context.explain(field, little_endian(number));
            self.field(field.name, field.size, value, &meaning)?;
        }
        Ok(rest)
    }

    fn signature(&mut self, signature: [u8; 4]) -> io::Result<()> {
        self.field(
            "signature",
            4,
            Value::hex_of(&signature),
            &format!("the bytes {}", Value::Bytes(&signature)),
        )
    }

    pub fn text(&mut self, name: &str, text: &[u8], meaning: &str) -> io::Result<()> {
        if text.is_empty() { Ok(()) } else { self.field(name, text.len(), Value::Text(text), meaning) }
    }

    fn name(&mut self, raw: &[u8], decoded: &[u8]) -> io::Result<()> {
        if raw.contains(&0) {
            let message = "expected a name without a zero byte: its length alone says where it ends";
            self.findings.push(Finding::problem("name", message.into()));
        }
        let meaning =
            if raw == decoded { String::new() } else { format!("read as {}", Value::Text(decoded)) };
        self.text("name", raw, &meaning)
    }

    pub fn local(&mut self, bytes: &[u8], local: &Local, name: &[u8]) -> io::Result<()> {
        self.fixed::<LocalHeader>(bytes, Some(name))?;
        self.name(&local.name, name)?;
        extras::explain(self, &local.extra, &HeaderContext::local(&local.header))
    }

    pub fn central(&mut self, bytes: &[u8], entry: &Entry, name: &[u8]) -> io::Result<()> {
        self.fixed::<CentralHeader>(bytes, Some(name))?;
        self.name(entry.raw_name(), name)?;
        extras::explain(self, entry.extra(), &HeaderContext::central(&entry.header))?;
        self.text("comment", entry.comment(), "")
    }

    pub fn descriptor(&mut self, descriptor: &Descriptor, name: &[u8]) -> io::Result<()> {
        self.record("data descriptor", descriptor.len() as u64, Some(name))?;
        if descriptor.has_signature {
            self.signature(DESCRIPTOR_SIGNATURE)?;
        }
        let (size, meaning) = if descriptor.is_wide { (8, "Zip64") } else { (4, "") };
        self.field("crc32", 4, Value::Hex(descriptor.crc32.into(), 4), "of the uncompressed content")?;
        self.field("compressed_size", size, Value::Number(descriptor.compressed_size), meaning)?;
        self.field("uncompressed_size", size, Value::Number(descriptor.size), meaning)
    }

    /// A record that `obstacle` cuts short.
    pub fn cut(&mut self, signature: Signature, bytes: &[u8], obstacle: &str) -> io::Result<()> {
        match signature {
            Signature::Local => self.cut_as::<LocalHeader>(bytes, obstacle),
            Signature::Central => self.cut_as::<CentralHeader>(bytes, obstacle),
            Signature::Zip64End => self.cut_as::<Zip64End>(bytes, obstacle),
            Signature::Zip64Locator => self.cut_as::<Zip64Locator>(bytes, obstacle),
            Signature::End => self.cut_as::<End>(bytes, obstacle),
        }
    }

    fn cut_as<R: Record>(&mut self, bytes: &[u8], obstacle: &str) -> io::Result<()> {
        let rest = self.fixed::<R>(bytes, None)?;
        let wanted = match bytes.len() < R::SIZE {
            true => format!("the rest of the {} bytes of the {}", R::SIZE, R::TITLE),
            false => format!("the rest of what the lengths in the {} announce", R::TITLE),
        };
        self.findings.push(Finding::problem("", format!("expected {wanted}, but {obstacle} there")));
        self.opaque("cut_short", rest, "")
    }

    /// Bytes that belong to no record. `bytes` is their start.
    pub fn gap(&mut self, size: u64, bytes: &[u8], meaning: &str) -> io::Result<()> {
        self.record("gap", size, None)?;
        if bytes.first_chunk().is_some_and(|&[a, b, c, d]| Signature::of(&[d, c, b, a]).is_some()) {
            let message = "expected a signature with its lowest byte first, like every number in a zip; \
                found one reversed";
            self.findings.push(Finding::problem("gap", message.into()));
        }
        self.field("gap", size as usize, Value::Bytes(bytes), meaning)
    }
}
