//! The entry of a new zip whose content is being written.

use std::io::{self, Write};

use super::compressor::Compressor;
use super::encode::compress;
use super::options::{Format, Level, Options};
use crate::io::{Crc32, Target};
use crate::zip::writer::{is_worth_keeping, method_for_pieces};
use crate::zip::{CrcAndSize, Method, NewEntry, OpenEntry, Writer};

/// An entry up to this size is held in memory. It then gets the plainest headers, and is stored if it does not
/// shrink.
const MAX_HELD: usize = 512 << 10;

pub(super) struct EntryWriter {
    options: Options,
    crc: Crc32,
    size: u64,
    body: Body,
}

enum Body {
    Held(NewEntry, Vec<u8>),
    /// With no compressor, it is stored.
    Begun(OpenEntry, Option<Box<Compressor>>),
}

impl EntryWriter {
    pub fn new(entry: NewEntry, options: Options) -> EntryWriter {
        EntryWriter { options, crc: Crc32::new(), size: 0, body: Body::Held(entry, Vec::new()) }
    }

    pub fn write<T: Target>(mut self, bytes: &[u8], writer: &mut Writer<T>) -> io::Result<Self> {
        self.crc.update(bytes);
        self.size += bytes.len() as u64;
        self.body = match self.body {
            Body::Held(entry, mut held) if self.size <= MAX_HELD as u64 => {
                held.extend_from_slice(bytes);
                Body::Held(entry, held)
            }
            Body::Held(entry, held) => {
                let wanted =
                    if self.options.is_level(Level::NONE) { Method::STORED } else { Method::DEFLATE };
                let method = method_for_pieces(wanted, writer.is_seekable());
                let open = writer.begin(entry, method, None)?;
                let mut compressor =
                    (method == Method::DEFLATE).then(|| Box::new(Compressor::new(self.options)));
                [&held, bytes].into_iter().try_for_each(|part| send(part, &mut compressor, writer))?;
                Body::Begun(open, compressor)
            }
            Body::Begun(open, mut compressor) => {
                send(bytes, &mut compressor, writer)?;
                Body::Begun(open, compressor)
            }
        };
        Ok(self)
    }

    pub fn end<T: Target>(self, writer: &mut Writer<T>) -> io::Result<()> {
        let content = CrcAndSize { crc32: self.crc.finalize(), size: self.size };
        match self.body {
            Body::Held(entry, held) => {
                let may_shrink = !held.is_empty() && !self.options.is_level(Level::NONE);
                let packed = may_shrink.then(|| compress(&held, Format::Deflate, self.options));
                match packed.filter(|packed| is_worth_keeping(packed.len() as u64, content.size)) {
                    Some(packed) => writer.add(entry, Method::DEFLATE, content, &packed),
                    None => writer.add(entry, Method::STORED, content, &held),
                }
            }
            Body::Begun(open, compressor) => {
                compressor.map_or(Ok(()), |compressor| compressor.finish(writer))?;
                writer.end(open, content)
            }
        }
    }
}

fn send(mut bytes: &[u8], compressor: &mut Option<Box<Compressor>>, out: &mut dyn Write) -> io::Result<()> {
    let Some(compressor) = compressor else { return out.write_all(bytes) };
    while !bytes.is_empty() {
        bytes = &bytes[compressor.write(bytes, out)?..];
    }
    Ok(())
}
