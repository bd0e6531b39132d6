//! Reading all that GNU gzip and pigz read: gzip, zlib, `.Z`, pack, and the first entry of a zip.

use std::io::{self, Read, Write};

use crate::archive::kind::Kind;
use crate::deflate::decode::Decoder;
use crate::gzip::{self, pack};
use crate::io::{Error, Input, IoError, Sizes, Source};
use crate::lz78::lzw;
use crate::parallel::ThreadBudget;
use crate::zip::crypto::Keyring;
use crate::zip::records::{CentralHeader, Record, flag};
use crate::zip::time::DosTime;
use crate::zip::{self, EntryError, StreamedEntry, extra};

/// The magic number and the byte of flags.
const LZW_HEADER_LEN: u64 = 3;

#[derive(Debug, thiserror::Error)]
pub enum FormatError {
    #[error(transparent)]
    Gzip(gzip::FormatError),
    #[error(transparent)]
    Compress(lzw::DecodeError),
    #[error(transparent)]
    Pack(pack::DecodeError),
    #[error(transparent)]
    Zip(EntryError),
    #[error("it is an encrypted zip")]
    EncryptedZip,
}

type ReadResult<T> = Result<T, Error<FormatError>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Gzip,
    Zlib,
    Compress,
    Pack,
    Zip(zip::Method),
}

/// What follows the data that was decoded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Clean,
    /// Other data, after some `zeros`. The input is left at that data.
    Junk {
        zeros: u64,
    },
    /// The file is BGZF, and lacks the empty block that marks its end.
    NoEndMarker,
    /// The file is a zip, and its directory does not follow the first entry.
    MoreEntries,
}

#[derive(Clone, Copy)]
pub struct Summary {
    /// The compressed size leaves out headers and trailers.
    pub sizes: Sizes,
    /// That of the last member, if the format has one.
    pub checksum: Option<u32>,
    pub ending: Ending,
}

impl From<gzip::Summary> for Summary {
    fn from(summary: gzip::Summary) -> Summary {
        let ending = match summary.ending {
            gzip::Ending::Junk { zeros } => Ending::Junk { zeros },
            gzip::Ending::Clean if summary.lacks_end_marker => Ending::NoEndMarker,
            gzip::Ending::Clean => Ending::Clean,
        };
        let sizes = Sizes { original: summary.original, compressed: summary.streams };
        Summary { sizes, checksum: Some(summary.checksum), ending }
    }
}

/// What a file's first header says.
pub struct Header {
    pub method: Method,
    pub name: Option<Vec<u8>>,
    /// Seconds since 1970.
    pub modified: Option<i64>,
    pub comment: Option<Vec<u8>>,
}

impl Header {
    fn bare(method: Method) -> Header {
        Header { method, name: None, modified: None, comment: None }
    }

    pub fn of_gzip(header: &gzip::Header) -> Header {
        let gzip::Header { name, modified, comment, .. } = header.clone();
        Header { method: Method::Gzip, name, modified: (modified != 0).then_some(modified.into()), comment }
    }

    fn of_zip(local: &zip::Local) -> Header {
        let time = DosTime { date: local.header.date, time: local.header.time };
        Header {
            name: Some(local.name.clone()),
            modified: extra::modified(&local.extra, time.parts()[0]).or_else(|| time.seconds()),
            ..Header::bare(Method::Zip(zip::Method(local.header.method)))
        }
    }
}

/// A file whose first header has been read, since that may name the output.
pub struct Reader {
    pub header: Header,
    body: Body,
}

enum Body {
    Members(gzip::Reader),
    Compress,
    Pack,
    Zip(StreamedEntry),
}

impl Reader {
    pub fn open(kind: Kind, input: &mut Input) -> ReadResult<Reader> {
        let (header, body) = match kind {
            Kind::Gzip | Kind::Zlib => {
                let reader = gzip::Reader::open(input).map_err(|error| error.map(FormatError::Gzip))?;
                let header = if kind == Kind::Gzip {
                    Header::of_gzip(&reader.header)
                } else {
                    Header::bare(Method::Zlib)
                };
                (header, Body::Members(reader))
            }
            Kind::Compress => (Header::bare(Method::Compress), Body::Compress),
            Kind::Pack => (Header::bare(Method::Pack), Body::Pack),
            Kind::Zip => match StreamedEntry::open(input).map_err(|error| error.map(FormatError::Zip))? {
                entry if entry.is_encrypted() => return Err(Error::Data(FormatError::EncryptedZip)),
                entry => (Header::of_zip(&entry.local), Body::Zip(entry)),
            },
            _ => {
                return Err(Error::Data(FormatError::Gzip(gzip::FormatError::NotGzip)));
            }
        };
        Ok(Reader { header, body })
    }

    /// Decodes the whole file. As in GNU gzip, gzip, pack and `.Z` data may follow each other in it.
    pub fn decode(
        &self,
        input: &mut Input,
        mut out: &mut (dyn Write + Send),
        decoder: &mut Option<Decoder>,
        budget: &ThreadBudget,
    ) -> ReadResult<Summary> {
        let mut summary = self.decode_body(input, &mut out, decoder, budget)?;
        while summary.ending == (Ending::Junk { zeros: 0 })
            && let kind @ (Kind::Gzip | Kind::Pack | Kind::Compress) = Kind::of(input.peek(4)?)
        {
            let before = summary.sizes;
            summary = Reader::open(kind, input)?.decode_body(input, &mut out, decoder, budget)?;
            summary.sizes.original += before.original;
            summary.sizes.compressed += before.compressed;
        }
        Ok(summary)
    }

    fn decode_body(
        &self,
        input: &mut Input,
        out: &mut (impl Write + Send),
        decoder: &mut Option<Decoder>,
        budget: &ThreadBudget,
    ) -> ReadResult<Summary> {
        let start = input.position();
        match &self.body {
            Body::Members(reader) => {
                let decoded = reader.decode(input, out, decoder.get_or_insert_with(Decoder::new), budget);
                Ok(decoded.map_err(|error| error.map(FormatError::Gzip))?.into())
            }
            Body::Compress => {
                let original = lzw::decode(input, out).map_err(|error| error.map(FormatError::Compress))?;
                let sizes = Sizes { original, compressed: input.position() - start - LZW_HEADER_LEN };
                Ok(Summary { sizes, checksum: None, ending: Ending::Clean })
            }
            Body::Pack => {
                let original = pack::decode(input, out).map_err(|error| error.map(FormatError::Pack))?;
                let sizes = Sizes { original, compressed: input.position() - start };
                Ok(Summary { sizes, checksum: None, ending: skip_zeros(input)? })
            }
            Body::Zip(entry) => {
                let read = entry.read(input, &Keyring::default(), budget, out);
                let read = read.map_err(|error| error.map(FormatError::Zip))?;
                let sizes = Sizes { original: read.content.size, compressed: read.compressed_size };
                Ok(Summary { sizes, checksum: Some(read.content.crc32), ending: end_of_zip(input)? })
            }
        }
    }

    /// What the first header and the last trailer record, with nothing decoded or checked, for `pigz -l`. A size
    /// that is not recorded is 0. The trailer is right only for a file of one member under 4 GiB.
    pub fn skim(&self, input: &mut Input) -> ReadResult<Summary> {
        let start = input.position();
        let (original, checksum, trailer_len) = match (&self.body, self.header.method) {
            (Body::Zip(StreamedEntry { local }), _) => {
                let is_recorded = local.header.flags & flag::HAS_DESCRIPTOR == 0;
                let sizes = Sizes { original: local.size, compressed: local.compressed_size };
                let checksum = is_recorded.then_some(local.header.crc32);
                return Ok(Summary { sizes, checksum, ending: Ending::Clean });
            }
            (_, Method::Gzip) => {
                let trailer = u64::from_le_bytes(last_bytes(input)?);
                (trailer >> 32, Some(trailer as u32), 8)
            }
            (_, Method::Zlib) => (0, Some(u32::from_be_bytes(last_bytes(input)?)), 4),
            _ => last_bytes::<0>(input).map(|_| (0, None, LZW_HEADER_LEN))?,
        };
        let compressed = (input.position() - start).saturating_sub(trailer_len);
        Ok(Summary { sizes: Sizes { original, compressed }, checksum, ending: Ending::Clean })
    }
}

/// Goes to the end of the input. The pages of a mapped file are not touched on the way.
fn last_bytes<const N: usize>(input: &mut Input) -> ReadResult<[u8; N]> {
    while let count @ 1.. = input.peek(N + 1)?.len().saturating_sub(N) {
        input.consume(count);
    }
    let cut = gzip::FormatError::EarlyEnd(input.position(), "the trailer");
    input.read_array()?.ok_or(Error::Data(FormatError::Gzip(cut)))
}

fn skip_zeros(input: &mut Input) -> Result<Ending, IoError> {
    let start = input.position();
    while let count @ 1.. = input.peek(1)?.iter().take_while(|&&byte| byte == 0).count() {
        input.consume(count);
    }
    let zeros = input.position() - start;
    Ok(if input.peek(1)?.is_empty() { Ending::Clean } else { Ending::Junk { zeros } })
}

/// A zip is only taken to have one entry if its directory comes next, or nothing does. Anything else may be more
/// entries, which must not go with the file.
fn end_of_zip(input: &mut Input) -> Result<Ending, IoError> {
    let next = input.peek(CentralHeader::SIGNATURE.len())?;
    if next.len() >= CentralHeader::SIGNATURE.len() && !next.starts_with(&CentralHeader::SIGNATURE) {
        return Ok(Ending::MoreEntries);
    }
    // The rest is read, so that the writer of a pipe does not fail.
    input.copy_to(&mut io::sink()).map(|_| Ending::Clean)
}

/// Copies the rest of the input, after the `zeros` that were read before it.
pub fn pass_through(input: &mut Input, zeros: u64, out: &mut impl Write) -> Result<(), IoError> {
    io::copy(&mut io::repeat(0).take(zeros), out).map_err(IoError::Write)?;
    input.copy_to(out).map(drop)
}
