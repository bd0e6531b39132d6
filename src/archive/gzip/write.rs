//! Writing a file's content as gzip, BGZF, zlib, or a zip of one entry.

use std::path::Path;
use std::time::SystemTime;

use super::rules::Rules;
use super::suffix::Tool;
use crate::deflate::encode::{self, Cuts, Encoder, Style};
use crate::gzip::{self, Format, Header};
use crate::io::{Crc32, Input, IoError, Output, Sizes, Stream};
use crate::parallel::Threads;
use crate::sys::MetadataExt;
use crate::zip::time::{DosTime, LOCAL};
use crate::zip::{CrcAndSize, Method, NewEntry, Writer};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Container {
    Gzip,
    Bgzf,
    Zlib,
    Zip,
}

impl Container {
    pub fn suffix(self) -> &'static str {
        match self {
            Container::Gzip | Container::Bgzf => ".gz",
            Container::Zlib => ".zz",
            Container::Zip => ".zip",
        }
    }
}

/// What a header is to say about the original.
pub struct Label {
    name: Option<Vec<u8>>,
    /// Seconds since 1970.
    modified: Option<i64>,
}

impl Label {
    /// `None` is standard input.
    pub fn of(rules: &Rules, path: Option<&Path>, input: &Input) -> Label {
        let name = path.and_then(Path::file_name).filter(|_| rules.saved.name);
        let modified = match (input.size(), rules.tool()) {
            _ if !rules.saved.time => None,
            (Some(_), _) => Some(input.metadata().modified_seconds()),
            // A pipe has no time. GNU gzip saves none, and pigz saves the present.
            (None, Tool::Gzip) => None,
            (None, Tool::Pigz) => SystemTime::UNIX_EPOCH.elapsed().ok().map(|since| since.as_secs() as i64),
        };
        Label { name: name.map(|name| name.as_encoded_bytes().into()), modified }
    }

    /// MTIME, in which 0 means that there is no time (RFC 1952 §2.3.1).
    fn gzip_time(&self) -> u32 {
        self.modified.and_then(|seconds| seconds.try_into().ok()).unwrap_or(0)
    }
}

pub struct Encoding {
    pub container: Container,
    pub style: Style,
    pub cuts: Cuts,
    /// For a gzip header or a zip's entry.
    pub comment: Option<Vec<u8>>,
    /// The name of a zip's entry, if the label has none.
    pub alias: Option<Vec<u8>>,
}

impl Encoding {
    /// Whether the header has a field for the label's time, and the time does not fit in it.
    pub fn loses_time(&self, label: &Label) -> bool {
        self.container == Container::Gzip && label.modified.is_some() && label.gzip_time() == 0
    }

    pub fn write(
        &self,
        label: Label,
        input: &mut Input,
        output: &mut Output,
        threads: Threads,
        encoders: &mut Vec<Encoder>,
    ) -> Result<Sizes, IoError> {
        let format = match self.container {
            Container::Gzip => {
                let header = Header {
                    modified: label.gzip_time(),
                    name: label.name,
                    comment: self.comment.clone(),
                    ..Header::default()
                };
                Format::Gzip(header, self.cuts)
            }
            Container::Bgzf => Format::Bgzf,
            Container::Zlib => Format::Zlib(self.cuts),
            Container::Zip => return self.write_zip(label, input, output, threads, encoders),
        };
        gzip::compress(input, output, (&format, self.style), threads, encoders)
    }

    /// As pigz does, this always streams, with a data descriptor and a Zip64 field.
    fn write_zip(
        &self,
        label: Label,
        input: &mut Input,
        output: &mut Output,
        threads: Threads,
        encoders: &mut Vec<Encoder>,
    ) -> Result<Sizes, IoError> {
        let mut entry = NewEntry {
            name: label.name.or_else(|| self.alias.clone()).unwrap_or_else(|| b"-".into()),
            comment: self.comment.clone().unwrap_or_default(),
            modified: label.modified,
            // The mode of the original is not recorded, so the reader chooses one.
            permissions: None,
            ..NewEntry::default()
        };
        entry.dos_time = label.modified.map_or(entry.dos_time, |seconds| DosTime::at(seconds, &LOCAL));
        let mut stream = Stream(output);
        let (mut writer, mut crc) = (Writer::new(&mut stream), Crc32::new());
        let open = writer.begin(entry, Method::DEFLATE, None).map_err(IoError::Write)?;
        let sizes =
            encode::compress(input, &mut writer, &mut crc, (self.style, self.cuts), threads, encoders)?;
        writer
            .end(open, CrcAndSize { crc32: crc.finalize(), size: sizes.original })
            .map_err(IoError::Write)?;
        writer.finish(&[]).map(|_| sizes).map_err(IoError::Write)
    }
}
