//! The work that runs on all cores: reading small files, checksums, compression, and deriving keys.

use std::io;
use std::ops::Range;

use super::item::Item;
use super::jobs::Job;
use super::plan::Step;
use super::reader::{Origin, Piece, Reader, Worker};
use super::settings::{Settings, Times};
use super::text::has_binary;
use crate::deflate::encode::{CompressedPiece, Level, Style};
use crate::io::{Crc32, Cursor, IoError};
use crate::parallel::pipeline::HeapSize;
use crate::sys;
use crate::zip::crypto::{CheckByte, Encryptor};
use crate::zip::method::bzip2;
use crate::zip::writer::{DynWriter, is_worth_keeping, method_for_pieces};
use crate::zip::{Kind, Method};

/// What a piece's content was.
#[derive(Clone)]
pub(super) struct Summary {
    pub crc: Crc32,
    pub size: u64,
    pub is_text: bool,
    /// Whether its line ends were changed, and it is not text after all.
    pub is_converted_binary: bool,
}

impl Summary {
    pub fn append(&mut self, next: &Summary) {
        self.crc.combine(&next.crc);
        self.size += next.size;
        self.is_text &= next.is_text;
        self.is_converted_binary |= next.is_converted_binary;
    }
}

pub(super) enum Data {
    Bytes(Vec<u8>),
    /// One of several, which may come to share its blocks with the others.
    Deflate(CompressedPiece),
    /// These join the stream at whatever bit it has reached.
    Bzip2(bzip2::Blocks),
}

/// A compressed piece. If it is a whole file, its data is bytes, and is encrypted already.
pub(super) struct Compressed<'a> {
    pub piece: Piece<'a>,
    pub summary: Summary,
    pub method: Method,
    pub data: Data,
    /// Comes with the first of several pieces.
    pub encryptor: Option<Box<Encryptor>>,
}

pub(super) enum JobResult<'a> {
    Copy(Range<usize>),
    Compressed(Compressed<'a>),
    Unreadable(Origin<'a>, io::Error),
    /// A file that was found small has more than one piece. It has grown, or is one of the system's, such as those
    /// in `/proc`, that give no true size.
    Larger(Origin<'a>),
    /// The system gave no random bytes for a key.
    Failed(io::Error),
}

pub(super) struct JobResults<'a>(pub Vec<JobResult<'a>>);

impl HeapSize for JobResults<'_> {
    fn heap_bytes(&self) -> usize {
        let data_size = |result: &JobResult| match result {
            JobResult::Compressed(Compressed { data: Data::Bytes(bytes), .. }) => bytes.capacity(),
            JobResult::Compressed(Compressed { data: Data::Deflate(piece), .. }) => piece.heap_bytes(),
            JobResult::Compressed(Compressed { summary, .. }) => summary.size as usize,
            _ => 0,
        };
        self.0.heap_bytes() + self.0.iter().map(data_size).sum::<usize>()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Compressor<'s> {
    settings: &'s Settings,
    /// Whether an entry of several pieces can have its sizes put in its local header.
    is_seekable: bool,
    always_descriptors: bool,
}

impl<'s> Compressor<'s> {
    pub fn new(settings: &'s Settings, writer: &DynWriter) -> Self {
        let always_descriptors = writer.format().always_descriptors;
        Compressor { settings, is_seekable: writer.is_seekable(), always_descriptors }
    }

    pub fn run<'a>(self, worker: &mut Worker, job: Job<'a>, steps: &[Step<'a>]) -> JobResults<'a> {
        let add = |index| match steps[index] {
            Step::Copy(_) => JobResult::Copy(index..index + 1),
            Step::Add { item, replaces } => {
                let origin = Origin::new(index, item, replaces, self.settings);
                self.small(worker, origin).unwrap_or_else(|error| JobResult::Unreadable(origin, error))
            }
        };
        JobResults(match job {
            Job::Copy(range) => vec![JobResult::Copy(range)],
            Job::Batch(range) => range.map(add).collect(),
            Job::Piece(piece) => vec![job_result(self.compress(worker, piece))],
            Job::Unreadable(origin, error) => vec![JobResult::Unreadable(origin, error)],
        })
    }

    fn small<'a>(self, worker: &mut Worker, mut origin: Origin<'a>) -> io::Result<JobResult<'a>> {
        let path = origin.item.path();
        let content = match origin.item.kind() {
            Kind::Folder => Vec::new(),
            Kind::Link if let Some(entry) = origin.item.entry() => Cursor::new(&*entry.open()?)
                .copy(0..u64::MAX, u16::MAX.into())
                .map_err(IoError::into_error)?,
            Kind::Link => {
                origin.version = Some((&sys::symlink_metadata(path)?).into());
                path.read_link()?.into_os_string().into_encoded_bytes()
            }
            Kind::File => {
                let piece = Reader::open(origin, self.settings)?.load(worker).map_err(IoError::into_error)?;
                return Ok(if piece.is_last {
                    job_result(self.compress(worker, piece))
                } else {
                    JobResult::Larger(origin)
                });
            }
        };
        let piece = Piece { origin, is_first: true, is_last: true };
        Ok(job_result(self.encrypt(
            piece,
            self.summarize(origin, &content),
            Method::STORED,
            Data::Bytes(content),
        )))
    }

    fn summarize(self, origin: Origin, content: &[u8]) -> Summary {
        let mut crc = Crc32::new();
        crc.update(content);
        // Like Info-ZIP, this looks only at what it is to compress.
        let is_judged = self.settings.times == Times::Own
            && self.settings.compression.method_for(origin.item) != Method::STORED;
        let is_converted =
            self.settings.line_ends.is_some() && !origin.is_unconverted && origin.item.kind() == Kind::File;
        let is_binary = (is_judged || is_converted) && has_binary(content);
        Summary {
            crc,
            size: content.len() as u64,
            is_text: is_judged && !content.is_empty() && !is_binary,
            is_converted_binary: is_converted && is_binary,
        }
    }

    /// Compresses the piece that `worker` holds.
    pub fn compress<'a>(self, worker: &mut Worker, piece: Piece<'a>) -> io::Result<Compressed<'a>> {
        let (compression, method) = (&self.settings.compression, piece.origin.method);
        let Worker { encoder, buffer } = worker;
        let is_empty = if method == Method::BZIP2 { &buffer[..] } else { encoder.piece.content() }.is_empty();
        let mut deflate = |level| {
            let data = encoder.encode(Style::Blocks(level));
            Some((
                Method::DEFLATE,
                if piece.is_whole_file() { Data::Bytes(data.into_stream()) } else { Data::Deflate(data) },
            ))
        };
        let compressed = match method {
            _ if is_empty && piece.is_whole_file() => None,
            Method::DEFLATE => deflate(compression.level),
            Method::BZIP2 if piece.is_whole_file() => {
                let mut bytes = Vec::new();
                compression.bzip2_encoder().compress_all(buffer, &mut bytes);
                Some((method, Data::Bytes(bytes)))
            }
            Method::BZIP2 => Some((method, Data::Bzip2(compression.bzip2_encoder().compress(buffer)))),
            _ if !piece.is_whole_file() && method_for_pieces(method, self.is_seekable) == Method::DEFLATE => {
                deflate(Level::STORE)
            }
            _ => None,
        };
        let content = if method == Method::BZIP2 { &buffer[..] } else { encoder.piece.content() };
        let is_worth_it = |(_, data): &(Method, Data)| {
            !piece.is_whole_file()
                || matches!(data, Data::Bytes(bytes) if is_worth_keeping(bytes.len() as u64, content.len() as u64))
        };
        let (method, data) =
            compressed.filter(is_worth_it).unwrap_or_else(|| (Method::STORED, Data::Bytes(content.into())));
        self.encrypt(piece, self.summarize(piece.origin, content), method, data)
    }

    fn encrypt<'a>(
        self,
        piece: Piece<'a>,
        summary: Summary,
        method: Method,
        mut data: Data,
    ) -> io::Result<Compressed<'a>> {
        let has_descriptor = !piece.is_whole_file() || self.always_descriptors;
        let crc32 = (!has_descriptor).then(|| summary.crc.clone().finalize());
        let mut encryptor = if piece.is_first { self.encryptor(piece.origin.item, crc32)? } else { None };
        if let Data::Bytes(bytes) = &mut data
            && let Some(encryptor) = encryptor.take_if(|_| piece.is_whole_file())
        {
            encryptor.encrypt_all(&std::mem::take(bytes), bytes);
        }
        Ok(Compressed { piece, summary, method, data, encryptor: encryptor.map(Box::new) })
    }

    /// `crc32` is the one in the local header, if the entry has no descriptor.
    fn encryptor(self, item: &Item, crc32: Option<u32>) -> io::Result<Option<Encryptor>> {
        let Some(encryption) = self.settings.encryption_for(item) else { return Ok(None) };
        let check = crc32.map_or_else(|| CheckByte::Time(self.settings.dos_time(item).time), CheckByte::Crc);
        Encryptor::new(encryption.cipher, &encryption.password, check).map(Some)
    }
}

fn job_result(compressed: io::Result<Compressed>) -> JobResult {
    compressed.map_or_else(JobResult::Failed, JobResult::Compressed)
}
