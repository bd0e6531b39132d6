//! Reading a whole zip from a source that cannot seek, entry by entry.
//!
//! Such a reader goes by the local headers, and any other by the central directory (APPNOTE 4.3.6). Nothing in the format
//! makes the two agree. So at the end the directory is read by the same code as in `reader.rs`, and must list exactly what
//! has been seen.

use std::io;

use super::chain::Recorded;
use super::crypto::Keyring;
use super::method::Declared;
use super::pull::{Pulled, Puller};
use super::records::{CentralHeader, End, Record, Signature, Zip64Locator};
use super::streamed::{DataEnd, StreamedEntry, skip_split_marker};
use super::{Archive, Charset, Directory, Entry, EntryError, FormatError, Kind, names};
use crate::io::{Error, ReadAt, Source};

/// The most that may follow the central headers: the end records, the comment and any padding.
const MAX_TRAILER: usize = 1 << 20;
/// The code page is guessed again for each name that needs one, until this many have been seen.
const MAX_SAMPLED_NAMES: usize = 32;

/// Offsets are in bytes from the start of the stream.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum StreamError {
    #[error(transparent)]
    Entry(#[from] EntryError),
    #[error(transparent)]
    Format(#[from] FormatError),
    #[error("at byte {0}: the stream ends before the archive does")]
    Cut(u64),
    #[error("the stream ends with no end of central directory record")]
    NoEnd,
    #[error("it does not start with an entry, so it is no zip, or one that can only be read from its end")]
    NoStart,
    #[error(
        "at byte {0}: expected an entry or the central directory; other bytes can only be passed over by seeking"
    )]
    Gap(u64),
    #[error("its end cannot be found, so the stream cannot be read past it")]
    Lost,
    #[error("the central directory does not list the {0} entries that came before it")]
    Count(usize),
    #[error("the central directory gives it another {0}")]
    Differs(&'static str),
    #[error(
        "its name reads differently by the central directory, which alone shows the system and the code page"
    )]
    Spelling,
    #[error("more than one end record could close it, so readers may differ on what it holds")]
    SeveralEnds,
    #[error("more than {} MiB follow its central directory", MAX_TRAILER >> 20)]
    LongTrailer,
}

impl From<StreamError> for Error<StreamError> {
    fn from(error: StreamError) -> Self {
        Error::Data(error)
    }
}

type StreamResult<T> = Result<T, Error<StreamError>>;

#[derive(Clone, Copy)]
pub struct Limits {
    /// Of each entry's content.
    pub max_size: u64,
    pub max_entries: u64,
    pub max_memory: u64,
}

pub struct Stream<S> {
    source: S,
    limits: Limits,
    pub keyring: Keyring,
    seen: Vec<Seen>,
    /// The last of those, until its data has been passed.
    current: Option<Current>,
    /// The first entries whose names need a code page, and the guess from them.
    sample: Vec<Entry>,
    charset: Option<Charset>,
    /// The index of the entry that the last error is about, if it is about one.
    blamed: Option<usize>,
    has_ended: bool,
}

/// An entry, and the name that it was shown under.
pub struct Seen {
    /// By its local header and its descriptor. Once the stream has ended, by its central header.
    pub entry: Entry,
    pub name: Vec<u8>,
}

struct Current {
    streamed: StreamedEntry,
    end: DataEnd,
    /// `None` until the first read.
    puller: Option<Box<Puller>>,
    /// Set if a read has failed, and left the source at no known place.
    lost: Option<StreamError>,
}

impl<S> Stream<S> {
    pub fn new(source: S, limits: Limits) -> Self {
        let (keyring, seen, sample) = Default::default();
        Stream {
            source,
            limits,
            keyring,
            seen,
            current: None,
            sample,
            charset: None,
            blamed: None,
            has_ended: false,
        }
    }

    /// The entries so far. The last is the current one.
    pub fn seen(&self) -> &[Seen] {
        &self.seen
    }

    /// The entry that an error of `advance` is about.
    pub fn blamed(&self) -> Option<&Seen> {
        self.seen.get(self.blamed?)
    }

    /// The size of the current entry's content, if its header has it.
    pub fn size(&self) -> Option<u64> {
        self.current.as_ref()?.streamed.size()
    }
}

impl<S: Source> Stream<S> {
    /// Moves to the next entry. Returns false once the central directory has been checked. After an error, it is not called
    /// again.
    pub fn advance(&mut self) -> StreamResult<bool> {
        if self.has_ended {
            return Ok(false);
        }
        self.blamed = self.seen.len().checked_sub(1);
        self.pass_entry()?;
        self.blamed = None;
        if self.source.position() == 0 {
            skip_split_marker(&mut self.source)?;
        }
        let at = self.source.position();
        if Signature::of(self.source.peek(4)?) != Some(Signature::Local) {
            self.check_directory()?;
            self.has_ended = true;
            return Ok(false);
        } else if self.seen.len() as u64 >= self.limits.max_entries {
            return Err(StreamError::from(FormatError::TooManyEntries(self.limits.max_entries)).into());
        }
        let streamed = StreamedEntry::next(&mut self.source)?.ok_or(StreamError::Cut(at))?;
        let mut entry = streamed.local.to_entry();
        entry.extent.start = at;
        if self.sample.len() < MAX_SAMPLED_NAMES && names::is_legacy(&entry) {
            self.sample.push(entry.clone());
            self.charset = names::detect(&self.sample);
        }
        self.seen.push(Seen { name: names::decode(&entry, self.charset).into(), entry });
        self.current = Some(Current { end: streamed.data_end(), streamed, puller: None, lost: None });
        Ok(true)
    }

    /// Reads the current entry, as `EntryReader::read` does.
    pub fn read(&mut self, out: &mut [u8]) -> StreamResult<(usize, bool)> {
        let pulled = self.pull(out);
        pulled.map_err(|error| self.explain(error))
    }

    /// Damage at the very end of the stream is a cut. An error that has lost the place is kept for `advance`.
    fn explain(&mut self, error: Error<EntryError>) -> Error<StreamError> {
        error.map(|error| {
            let is_cut = error.is_damage() && self.source.peek(1).is_ok_and(<[u8]>::is_empty);
            let error = if is_cut { StreamError::Cut(self.source.position()) } else { error.into() };
            if let Some(Current { lost: Some(cause), .. }) = &mut self.current {
                cause.clone_from(&error);
            }
            error
        })
    }

    fn pull(&mut self, out: &mut [u8]) -> Result<(usize, bool), Error<EntryError>> {
        let Some(Current { streamed, end, puller, lost }) = &mut self.current else {
            return Ok((0, true));
        };
        let Limits { max_size, max_memory, .. } = self.limits;
        let can_skip = end.can_skip();
        let data = &mut end.over(&mut self.source);
        let puller = match puller {
            Some(puller) => puller,
            none => {
                let (coding, size) = (streamed.coding()?, streamed.size());
                if size > Some(max_size) {
                    return Err(EntryError::OverLimit(max_size).into());
                }
                let declared = Declared { size, flags: streamed.local.header.flags, max_memory };
                let keys = streamed.keys(coding, data, &self.keyring)?;
                none.insert(Box::new(Puller::new(coding, declared, keys, streamed.limit(max_size))))
            }
        };
        *lost = Some(StreamError::Lost);
        let Pulled { len, end: decoded } = puller.read(data, out)?;
        let recorded = match &decoded {
            None => {
                *lost = None;
                return Ok((len, false));
            }
            Some(decoded) if decoded.content.is_err() => {
                lost.take_if(|_| can_skip);
                streamed.in_header()
            }
            Some(_) => self.end_entry()?,
        };
        decoded.map(|decoded| decoded.verify(recorded)).transpose()?;
        Ok((len, true))
    }

    /// Passes over the rest of the current entry. It is decoded only if nothing else shows where it ends.
    fn pass_entry(&mut self) -> StreamResult<()> {
        match &self.current {
            None => Ok(()),
            Some(Current { lost: Some(cause), .. }) => Err(cause.clone().into()),
            Some(current) if current.end.can_skip() => {
                self.end_entry().map(drop).map_err(|error| self.explain(error))
            }
            Some(_) => {
                let buffer = &mut vec![0; 32 << 10];
                while self.current.is_some() {
                    // Once its end has been found, an entry that nobody wants may be damaged.
                    if let Err(error) = self.read(buffer)
                        && self.current.is_some()
                    {
                        return Err(error);
                    }
                }
                Ok(())
            }
        }
    }

    /// Moves past the data and the descriptor, and notes what they have shown.
    fn end_entry(&mut self) -> Result<Recorded, Error<EntryError>> {
        let (Some(current), Some(Seen { entry, .. })) = (&mut self.current, self.seen.last_mut()) else {
            unreachable!("an entry is open")
        };
        current.end.over(&mut self.source).skip_rest()?;
        let recorded = current.streamed.take_descriptor(&mut self.source, current.end.consumed)?;
        (entry.header.crc32, entry.size) = (recorded.content.crc32, recorded.content.size);
        entry.compressed_size = current.end.consumed;
        self.current = None;
        Ok(recorded)
    }

    fn check_directory(&mut self) -> StreamResult<()> {
        let tail = self.read_tail()?;
        let archive = Archive::open_within(&tail, u64::MAX).map_err(|error| {
            error.map(|error| if error == FormatError::NoEnd { StreamError::NoEnd } else { error.into() })
        })?;
        if archive.directory.headers.start != tail.start || !tail.has_one_end(&archive.directory) {
            return Err(StreamError::SeveralEnds.into());
        } else if archive.entries.len() != self.seen.len() {
            return Err(StreamError::Count(self.seen.len()).into());
        }
        for (index, (seen, listed)) in self.seen.iter().zip(&archive.entries).enumerate() {
            self.blamed = Some(index);
            seen.compare(listed, &archive.name(listed))?;
        }
        self.blamed = None;
        archive.check_overlap().map_err(StreamError::Format)?;
        self.seen.iter_mut().zip(archive.entries).for_each(|(seen, listed)| seen.entry = listed);
        Ok(())
    }

    fn read_tail(&mut self) -> StreamResult<Tail> {
        let (after_entries, source) = (self.source.position(), &mut self.source);
        // A writer that takes back an entry, and cannot shorten its file, leaves zeros here.
        while let zeros @ 1.. = source.peek(1)?.iter().take_while(|&&byte| byte == 0).count() {
            source.consume(zeros);
        }
        let (start, next) = (source.position(), source.peek(4)?);
        match Signature::of(next) {
            Some(Signature::Central | Signature::Zip64End | Signature::End) => {}
            _ if next.len() < 4 => return Err(StreamError::Cut(start).into()),
            _ if self.seen.is_empty() => return Err(StreamError::NoStart.into()),
            _ => return Err(StreamError::Gap(after_entries).into()),
        }
        let mut bytes = Vec::new();
        let mut take = |source: &mut S, len: usize| {
            let at = bytes.len();
            bytes.resize(at + len, 0);
            source.read_into(&mut bytes[at..]).inspect(|count| bytes.truncate(at + count))
        };
        for count in 0.. {
            let Some(header) = CentralHeader::parse(source.peek(CentralHeader::SIZE)?) else { break };
            if count == self.seen.len() {
                return Err(StreamError::Count(count).into());
            }
            take(source, header.full_size())?;
        }
        let mut trailer_len = 0;
        while let len @ 1.. = source.peek(1)?.len() {
            trailer_len += take(source, len)?;
            if trailer_len > MAX_TRAILER {
                return Err(StreamError::LongTrailer.into());
            }
        }
        Ok(Tail { start, bytes })
    }
}

impl Seen {
    pub fn is_folder(&self) -> bool {
        self.name.ends_with(b"/")
    }

    /// `name` is that of `listed`, decoded.
    fn compare(&self, listed: &Entry, name: &[u8]) -> Result<(), StreamError> {
        let own = &self.entry;
        let coding = |it: &Entry| (it.true_method(), it.is_encrypted(), it.encryption());
        let crc = |it: &Entry| (it.header.crc32, it.header.local().has_placeholder_crc());
        let fields = [
            ("place or order", own.extent.start == listed.extent.start),
            ("name", own.raw_name() == listed.raw_name() || self.name == name),
            ("method", coding(own) == coding(listed)),
            ("size", (own.size, own.compressed_size) == (listed.size, listed.compressed_size)),
            ("CRC", crc(own) == crc(listed)),
        ];
        match fields.into_iter().find(|(_, agrees)| !agrees) {
            Some((field, _)) => Err(StreamError::Differs(field)),
            None if self.name != name => Err(StreamError::Spelling),
            None if self.is_folder() != (listed.kind(name) == Kind::Folder) => {
                Err(StreamError::Differs("type"))
            }
            None => Ok(()),
        }
    }
}

/// The archive from its central directory on. The entries have gone by, and read as zeros.
struct Tail {
    start: u64,
    bytes: Vec<u8>,
}

impl Tail {
    /// Whether a reader that still had the entries would find the same directory. Another end record, or a Zip64 locator,
    /// could lead that reader to one that lies inside an entry's data.
    fn has_one_end(&self, directory: &Directory) -> bool {
        let index = |offset: u64| offset.saturating_sub(self.start) as usize;
        let (end, last_byte) = (index(directory.end), index(directory.comment.end));
        let is_rival = |at: usize| {
            let reach = |record: End| at + End::SIZE + usize::from(record.comment_length);
            at != end && End::parse(&self.bytes[at..]).is_some_and(|record| reach(record) >= last_byte)
        };
        let locator =
            end.checked_sub(Zip64Locator::SIZE).and_then(|at| Zip64Locator::parse(&self.bytes[at..]));
        !(end.saturating_sub(End::SIZE + usize::from(u16::MAX))..self.bytes.len()).any(is_rival)
            && locator.map(|it| it.end_record_offset) == directory.zip64_end
    }
}

impl ReadAt for Tail {
    fn size(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        if let Some(offset) = offset.checked_sub(self.start) {
            return self.bytes.read_at(buffer, offset);
        }
        let count = (self.start - offset).min(buffer.len() as u64) as usize;
        buffer[..count].fill(0);
        Ok(count)
    }
}
