//! The entry of a new zip whose content is being written.

use std::io::{self, Write};

use super::compress::{Compress, compress};
use super::encoders::Sender;
use super::options::{Format, Level, Options};
use super::step::Flush;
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
    /// With no sender, it is stored.
    Begun(OpenEntry, Option<Box<Sender>>),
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
                let codec = (method == Method::DEFLATE).then(|| Compress::new(Format::Deflate, self.options));
                let mut sender = codec.map(Sender::new).map(Box::new);
                [&held, bytes].into_iter().try_for_each(|part| send(part, &mut sender, writer))?;
                Body::Begun(open, sender)
            }
            Body::Begun(open, mut sender) => {
                send(bytes, &mut sender, writer)?;
                Body::Begun(open, sender)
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
            Body::Begun(open, sender) => {
                sender.map_or(Ok(()), |mut sender| sender.send(&mut &[][..], Flush::Finish, writer))?;
                writer.end(open, content)
            }
        }
    }
}

fn send(mut bytes: &[u8], sender: &mut Option<Box<Sender>>, out: &mut impl Write) -> io::Result<()> {
    match sender {
        Some(sender) => sender.send(&mut bytes, Flush::None, out),
        None => out.write_all(bytes),
    }
}
