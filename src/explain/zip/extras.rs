//! The parts of the common extra fields (APPNOTE 4.5 and 4.6).

use std::io::{self, Write};

use super::checks::Finding;
use super::printer::Printer;
use crate::explain::value::{Value, counted, flag_names, little_endian, utc};
use crate::zip::Method;
use crate::zip::crypto::AesField;
use crate::zip::extra::{
    self, NTFS, OLD_OWNER, OLD_UNIX, OWNER, PADDING, PKWARE_UNIX, TIMESTAMP, UNICODE_COMMENT, UNICODE_PATH,
    ZIP64,
};
use crate::zip::records::{COUNT_IN_ZIP64, CentralHeader, IN_ZIP64, LocalHeader};
use crate::zip::time::DosTime;

const AES: u16 = AesField::ID;

fn title(id: u16) -> &'static str {
    match id {
        ZIP64 => "Zip64: the values that do not fit the header",
        NTFS => "NTFS times",
        PKWARE_UNIX => "Unix times and owner (PKWARE)",
        0x0017 => "strong encryption header",
        0x4453 => "Windows security descriptor",
        TIMESTAMP => "extended timestamp",
        OLD_UNIX => "Unix times and owner (old Info-ZIP)",
        UNICODE_COMMENT => "Unicode comment",
        UNICODE_PATH => "Unicode path",
        OLD_OWNER | OWNER => "Unix owner",
        AES => "AES encryption (WinZip)",
        0xa220 => "room to grow (Office)",
        0xcafe => "marks a Java archive",
        0 | PADDING => "padding",
        _ => "an extra field that zipkit does not know",
    }
}

/// What the header says about how to read its extra fields.
pub struct HeaderContext {
    /// The Zip64 field holds only the values that the header leaves to it: their names and sizes.
    widened: Vec<(&'static str, usize)>,
    year: u16,
}

impl HeaderContext {
    pub fn local(header: &LocalHeader) -> HeaderContext {
        let sizes =
            [("zip64_uncompressed", header.uncompressed_size), ("zip64_compressed", header.compressed_size)];
        let widened =
            sizes.into_iter().filter(|&(_, size)| size == IN_ZIP64).map(|(name, _)| (name, 8)).collect();
        HeaderContext { widened, year: DosTime { date: header.date, time: header.time }.parts()[0] }
    }

    pub fn central(header: &CentralHeader) -> HeaderContext {
        let mut context = HeaderContext::local(&header.local());
        context.widened.extend((header.local_header_offset == IN_ZIP64).then_some(("zip64_offset", 8)));
        context.widened.extend((header.start_disk == COUNT_IN_ZIP64).then_some(("zip64_disk", 4)));
        context
    }
}

pub fn explain(printer: &mut Printer<impl Write>, bytes: &[u8], context: &HeaderContext) -> io::Result<()> {
    let mut rest = bytes;
    for (id, data) in extra::fields(bytes) {
        printer.field("extra_id", 2, Value::Hex(id.into(), 2), title(id))?;
        printer.field("extra_size", 2, Value::Number(data.len() as u64), "")?;
        let mut field = FieldData { printer, rest: data, context };
        field.explain(id)?;
        field.skip_rest()?;
        rest = &rest[4 + data.len()..];
    }
    if rest.iter().any(|&byte| byte != 0) {
        let message = format!("expected a whole extra field, found {}", counted(rest.len() as u64, "byte"));
        printer.findings.push(Finding::note("extra_rest", message));
    }
    printer.opaque("extra_rest", rest, "too short for an extra field")
}

/// One extra field's data. Parts that it is too short for are left out, as central headers do on purpose.
struct FieldData<'a, W> {
    printer: &'a mut Printer<W>,
    rest: &'a [u8],
    context: &'a HeaderContext,
}

impl<W: Write> FieldData<'_, W> {
    fn explain(&mut self, id: u16) -> io::Result<()> {
        match id {
            ZIP64 => self.context.widened.iter().try_for_each(|&(name, size)| self.number(name, size)),
            NTFS => self.ntfs(),
            TIMESTAMP => {
                let names = ["modified", "accessed", "created"];
                let name = |bit| names.get(bit as usize).copied().unwrap_or("reserved");
                let flags = self.part("times_present", 1, |flags| flag_names(flags, name))?;
                (0..3).filter(|bit| flags >> bit & 1 == 1).try_for_each(|bit| self.unix_time(name(bit)))
            }
            OLD_UNIX | PKWARE_UNIX => {
                self.unix_time("accessed")?;
                self.unix_time("modified")?;
                self.explain(OLD_OWNER)
            }
            OLD_OWNER => ["uid", "gid"].into_iter().try_for_each(|name| self.number(name, 2)),
            OWNER => {
                self.number("version", 1)?;
                [("uid_size", "uid"), ("gid_size", "gid")].into_iter().try_for_each(|(size, name)| {
                    let size = self.part(size, 1, |_| String::new())?;
                    self.number(name, size as usize)
                })
            }
            UNICODE_PATH | UNICODE_COMMENT if self.rest.len() > 5 => {
                self.number("version", 1)?;
                let (crc, text) = std::mem::take(&mut self.rest).split_at(4);
                self.printer.field(
                    "plain_crc32",
                    4,
                    Value::hex_of(crc),
                    "of the header's text that this replaces",
                )?;
                self.printer.field("unicode_text", text.len(), Value::Text(text), "")
            }
            AES => {
                self.part("version", 2, |version| match version {
                    1 => "AE-1: the CRC is recorded as usual".into(),
                    2 => "AE-2: the CRC is left out, and the authentication code stands for it".into(),
                    _ => String::new(),
                })?;
                self.part("vendor", 2, |_| "AE".into())?;
                self.part("strength", 1, |strength| match strength {
                    1..=3 => format!(
                        "a key of {} bits, and a salt of {} bytes",
                        64 + 64 * strength,
                        4 + 4 * strength
                    ),
                    _ => String::new(),
                })?;
                self.part("true_method", 2, |method| Method(method as u16).name().into()).map(drop)
            }
            _ => Ok(()),
        }
    }

    fn ntfs(&mut self) -> io::Result<()> {
        self.number("reserved", 4)?;
        if self.part("tag", 2, |tag| if tag == 1 { "times" } else { "" }.into())? != 1 {
            return Ok(());
        }
        self.number("tag_size", 2)?;
        let meaning = |ticks| extra::ntfs_seconds(ticks).map_or("not set".into(), utc);
        ["modified", "accessed", "created"]
            .into_iter()
            .try_for_each(|name| self.part(name, 8, meaning).map(drop))
    }

    fn unix_time(&mut self, name: &str) -> io::Result<()> {
        let year = self.context.year;
        self.part(name, 4, |seconds| utc(extra::unix_seconds(seconds as u32, year))).map(drop)
    }

    fn number(&mut self, name: &str, size: usize) -> io::Result<()> {
        self.part(name, size, |_| String::new()).map(drop)
    }

    fn skip_rest(&mut self) -> io::Result<()> {
        self.printer.opaque("extra_data", std::mem::take(&mut self.rest), "")
    }

    /// Shows a number and returns it, or zero if it is not there.
    fn part(&mut self, name: &str, size: usize, meaning: impl Fn(u64) -> String) -> io::Result<u64> {
        if !(1..=self.rest.len().min(8)).contains(&size) {
            return self.skip_rest().map(|()| 0);
        }
        let (bytes, rest) = self.rest.split_at(size);
        self.rest = rest;
        let number = little_endian(bytes);
        self.printer.field(name, size, Value::Number(number), &meaning(number)).map(|()| number)
    }
}
