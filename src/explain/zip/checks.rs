//! Comparing what an entry's headers say with its data, and with each other.

use std::fmt::Display;

use crate::explain::mistakes::{Checksum, Original};
use crate::explain::value::Value;
use crate::gzip::Container;
use crate::zip::records::*;
use crate::zip::scan::{LocalEntry, Measurement};
use crate::zip::{CrcAndSize, Descriptor, Entry, Local};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Severity {
    /// Worth knowing, though readers accept it.
    Note,
    Problem,
}

pub struct Finding {
    /// The field that it is about, or "" for the place where the record ends.
    pub field: &'static str,
    pub severity: Severity,
    pub message: String,
}

impl Finding {
    pub fn problem(field: &'static str, message: String) -> Finding {
        Finding { field, severity: Severity::Problem, message }
    }

    pub fn note(field: &'static str, message: String) -> Finding {
        Finding { field, severity: Severity::Note, message }
    }
}

/// A problem unless `found` is `expected`. `reason` says why that value is expected.
pub fn expect<T: PartialEq + Display>(
    field: &'static str,
    expected: T,
    found: T,
    reason: &str,
) -> Option<Finding> {
    (expected != found).then(|| {
        let label = if field == "this_disk" { "number of this disk".into() } else { field.replace('_', " ") };
        Finding::problem(field, format!("expected the {label} to be {expected} ({reason}), found {found}"))
    })
}

fn crc(crc32: u32) -> Value<'static> {
    Value::Hex(crc32.into(), 4)
}

/// What a header or a descriptor says about the data.
#[derive(Clone, Copy)]
pub struct Claims {
    crc32: u32,
    compressed_size: u64,
    size: u64,
    has_placeholder: bool,
}

impl Claims {
    fn new(header: &LocalHeader, compressed_size: u64, size: u64) -> Claims {
        Claims { crc32: header.crc32, compressed_size, size, has_placeholder: header.has_placeholder_crc() }
    }

    /// `None` if the header leaves them to a descriptor.
    pub fn of_local(local: &Local) -> Option<Claims> {
        let is_streamed = local.header.flags & flag::HAS_DESCRIPTOR != 0;
        (!is_streamed).then(|| Claims::new(&local.header, local.compressed_size, local.size))
    }

    pub fn of_central(entry: &Entry) -> Claims {
        Claims::new(&entry.header.local(), entry.compressed_size, entry.size)
    }

    pub fn of_descriptor(descriptor: &Descriptor, header: LocalHeader) -> Claims {
        let header = LocalHeader { crc32: descriptor.crc32, ..header };
        Claims::new(&header, descriptor.compressed_size, descriptor.size)
    }

    /// From the record likeliest to know.
    pub fn of_entry(LocalEntry { local, listed, data, .. }: &LocalEntry) -> Option<Claims> {
        let described = data.descriptor.map(|descriptor| Claims::of_descriptor(&descriptor, local.header));
        listed.as_ref().map(Claims::of_central).or(Claims::of_local(local)).or(described)
    }

    pub fn original(self) -> Original<'static> {
        let checksum = (!self.has_placeholder).then_some(Checksum::Crc32(self.crc32));
        Original { content: None, size: Some(self.size), checksum }
    }

    pub fn content(self) -> CrcAndSize {
        CrcAndSize { crc32: self.crc32, size: self.size }
    }

    pub fn are_refuted_by(self, measurement: Measurement) -> bool {
        self.against(measurement).any(|finding| finding.severity == Severity::Problem)
    }

    pub fn against(self, measurement: Measurement) -> impl Iterator<Item = Finding> {
        let checksum = measurement.content.and_then(|content| match crc(content.crc32) {
            _ if content.crc32 == self.crc32 => None,
            real if self.has_placeholder => Some(Finding::note(
                "crc32",
                format!("this is the coursework's placeholder, which other tools reject; the true CRC-32 is {real}"),
            )),
            real if self.crc32 == PLACEHOLDER_CRC => {
                expect("crc32", real, crc(self.crc32), "the placeholder passes only with a zero time and date")
            }
            real => expect("crc32", real, crc(self.crc32), "computed from the content"),
        });
        let compressed_size = measurement.compressed_size.and_then(|real| {
            expect("compressed_size", real, self.compressed_size, "the bytes that the data takes up")
        });
        let size = measurement
            .content
            .and_then(|real| expect("uncompressed_size", real.size, self.size, "the bytes of content"));
        [checksum, compressed_size, size].into_iter().flatten()
    }
}

/// The likely cause when an entry's `data` is no DEFLATE stream: a library was left to wrap it.
pub fn wrapper_hint(data: &[u8]) -> Option<&'static str> {
    Container::of(data).map(|_| "the data starts with a zlib or gzip header, but a zip holds bare DEFLATE")
}

/// Where a central header disagrees with its local header.
pub fn disagreements(entry: &Entry, local: &Local) -> impl Iterator<Item = Finding> {
    let differs = |field: &'static str, local: Value, central: Value| {
        let label = field.replace('_', " ");
        let message =
            || format!("the headers disagree on the {label}: {central} here, {local} in the local header");
        (local != central).then(|| Finding::problem(field, message()))
    };
    let (central, local_header) = (entry.header, local.header);
    let number = |number: u16| Value::Number(number.into());
    let word = |word: u16| Value::Hex(word.into(), 2);
    let sums = Claims::of_local(local).map(|claims| {
        [
            differs("crc32", crc(claims.crc32), crc(central.crc32)),
            differs(
                "compressed_size",
                Value::Number(claims.compressed_size),
                Value::Number(entry.compressed_size),
            ),
            differs("uncompressed_size", Value::Number(claims.size), Value::Number(entry.size)),
        ]
    });
    let problems = [
        differs("method", number(local_header.method), number(central.method)),
        differs("name", Value::Text(&local.name), Value::Text(entry.raw_name())),
    ];
    let flags = differs("flags", word(local_header.flags), word(central.flags));
    let changes_reading =
        (central.flags ^ local_header.flags) & (flag::ENCRYPTED | flag::HAS_DESCRIPTOR | flag::UTF8) != 0;
    let (flags_problem, flags_note) = if changes_reading { (flags, None) } else { (None, flags) };
    let notes = [
        differs("version_needed", number(local_header.version_needed), number(central.version_needed)),
        flags_note,
        differs("time", word(local_header.time), word(central.time)),
        differs("date", word(local_header.date), word(central.date)),
    ];
    let notes = notes.into_iter().flatten().map(|finding| Finding { severity: Severity::Note, ..finding });
    problems.into_iter().chain([flags_problem]).chain(sums.into_iter().flatten()).flatten().chain(notes)
}
