//! Decoding many small gzip files side by side, ahead of a caller that takes them in order.
//!
//! One small file is too short to share between threads, so each thread takes whole files, and decodes them into
//! memory. A file that is large, or has anything wrong, is left for the caller to read in the ordinary way. So no
//! error is reported here.

use std::convert::Infallible;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::deflate::decode::Decoder;
use crate::gzip::{Container, Ending, Header, Reader, Summary};
use crate::io::Bytes;
use crate::parallel::pipeline::{self, HeapSize, Next, lock};
use crate::parallel::{ThreadBudget, Threads};
use crate::sys::{self, Metadata};

/// The most bytes of a file, and of its content, that are held. With the pipeline's backlog, two threads then
/// hold some 8 MiB at most.
const MAX_LEN: usize = 1 << 20;
/// The caller's writes are serial, so more threads would only use memory.
const MAX_THREADS: usize = 8;

/// A regular gzip file that has been decoded and checked to its end.
pub struct Decoded<'a> {
    pub metadata: &'a Metadata,
    pub header: &'a Header,
    pub summary: Summary,
    pub content: &'a [u8],
}

struct Held {
    metadata: Metadata,
    header: Header,
    summary: Summary,
    content: Vec<u8>,
}

impl HeapSize for (&Path, Option<Held>) {
    fn heap_bytes(&self) -> usize {
        self.1.as_ref().map_or(0, |held| held.content.capacity())
    }
}

/// Calls `visit` for each path in order, one call at a time, with the file's content if that has been decoded.
pub fn for_each(paths: &[PathBuf], threads: Threads, mut visit: impl FnMut(&Path, Option<Decoded>) + Send) {
    if let [path] = paths {
        return visit(path, None);
    }
    // Buffers are used again, since the allocator would give their pages back and fault them in anew.
    let spare = Mutex::new(Vec::new());
    let mut paths = paths.iter().map(PathBuf::as_path);
    let Ok(()) = pipeline::run(
        threads.within_open_files(1).at_most(MAX_THREADS),
        &mut Vec::new(),
        || (Decoder::new(), Vec::new()),
        |_| Ok::<_, Infallible>(paths.next().map_or(Next::Done, Next::More)),
        |(decoder, input), path| (path, decode(path, decoder, input, &spare)),
        |(path, held)| {
            let decoded = held.as_ref().map(|Held { metadata, header, summary, content }| Decoded {
                metadata,
                header,
                summary: *summary,
                content,
            });
            visit(path, decoded);
            lock(&spare).extend(held.map(|held| held.content));
            Ok(())
        },
    );
}

fn decode(
    path: &Path,
    decoder: &mut Decoder,
    input: &mut Vec<u8>,
    spare: &Mutex<Vec<Vec<u8>>>,
) -> Option<Held> {
    let (metadata, bytes) = read_small_file(path, input)?;
    // ISIZE is only a hint, since the file may have several members. It saves most attempts that would be too long.
    let hint = u32::from_le_bytes(*bytes.last_chunk()?) as usize;
    if hint > MAX_LEN || Container::of(bytes) != Some(Container::Gzip) {
        return None;
    }
    let mut content = Bounded(lock(spare).pop().unwrap_or_default());
    content.0.clear();
    // Otherwise each buffer would in time be as large as the largest file, and few could wait in the backlog.
    content.0.shrink_to(4 * hint.max(32 << 10));
    content.0.reserve_exact(hint);
    let source = &mut Bytes::new(bytes);
    let reader = Reader::open(source).ok()?;
    let summary = reader.decode(source, &mut content, decoder, &ThreadBudget::checking(Threads::ONE)).ok()?;
    (summary.ending == Ending::Clean).then_some(Held {
        metadata,
        header: reader.header,
        summary,
        content: content.0,
    })
}

fn read_small_file<'a>(path: &Path, buffer: &'a mut Vec<u8>) -> Option<(Metadata, &'a [u8])> {
    // Opening a FIFO or a device could wait, or take its data from the caller.
    let metadata =
        sys::metadata(path).ok().filter(|metadata| metadata.is_file() && path != Path::new("-"))?;
    let len = usize::try_from(metadata.len()).ok().filter(|&len| len <= MAX_LEN)?;
    buffer.resize(buffer.len().max(len + 1), 0);
    // Asking for one byte more shows whether the file has grown.
    let count = File::open(path).ok()?.read(&mut buffer[..len + 1]).ok()?;
    (count == len).then_some((metadata, &buffer[..len]))
}

/// Refuses to grow past `MAX_LEN`.
struct Bounded(Vec<u8>);

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > MAX_LEN {
            Err(io::ErrorKind::FileTooLarge.into())
        } else {
            self.0.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
