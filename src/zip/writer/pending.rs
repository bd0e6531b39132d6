//! Data that waits for its local header.
//!
//! In a stream, an entry's sizes follow its data, in 4 bytes each or in 8. bsdtar expects 8 if the local header has
//! a Zip64 field, as APPNOTE 4.3.9.2 says. Java up to version 21 expects 8 if the entry passes 4 GiB. Both are
//! served only by a header that has the field exactly when the entry is that large. So the data of an input of
//! unknown size is held back until the input ends or passes 4 GiB.

use std::io::{self, BufReader, Read, Seek, Write};

#[cfg(feature = "cli")]
use super::Writer;
#[cfg(feature = "cli")]
use super::directory::{Zip64, needs_zip64};
use crate::io::Spool;
#[cfg(feature = "cli")]
use crate::io::Target;
use crate::sys;

/// More than this goes to a temporary file.
const MAX_IN_MEMORY: usize = 4 << 20;
/// The temporary file leaves most of its disk's free space to others.
const SHARE_OF_FREE_SPACE: u64 = 4;

/// Whether the local header of an entry of unknown size can be written yet.
#[cfg(feature = "cli")]
pub enum HeaderTime {
    Later,
    /// With the bound to give to `Writer::begin`.
    Now {
        max_size: Option<u64>,
    },
}

#[derive(Default)]
pub struct PendingData {
    spool: Option<Spool>,
    spooled: u64,
    max_spooled: Option<u64>,
    /// What follows the spool's bytes.
    memory: Vec<u8>,
}

impl PendingData {
    /// For data that must not reach a temporary file.
    pub fn only_in_memory() -> PendingData {
        PendingData { max_spooled: Some(0), ..PendingData::default() }
    }

    pub fn len(&self) -> u64 {
        self.spooled + self.memory.len() as u64
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.memory.extend_from_slice(bytes);
    }

    /// `so_far` is the larger of the entry's content and its data, with the piece that is about to be written.
    #[cfg(feature = "cli")]
    pub fn header_time(&mut self, writer: &Writer<impl Target>, so_far: u64, is_last: bool) -> HeaderTime {
        let may_wait = !writer.is_seekable() && writer.format().zip64 == Zip64::AsNeeded;
        match may_wait {
            true if is_last || needs_zip64(so_far) => HeaderTime::Now { max_size: Some(so_far) },
            true if self.make_room() => HeaderTime::Later,
            _ => HeaderTime::Now { max_size: None },
        }
    }

    /// Returns whether more can be held. Nothing is lost if not.
    pub fn make_room(&mut self) -> bool {
        self.memory.len() < MAX_IN_MEMORY || self.spill().is_some()
    }

    fn spill(&mut self) -> Option<()> {
        let free_space = || sys::file::free_space(&std::env::temp_dir()).unwrap_or(u64::MAX);
        if self.len() > *self.max_spooled.get_or_insert_with(|| free_space() / SHARE_OF_FREE_SPACE) {
            return None;
        }
        let spool = self.spool.take().or_else(|| Spool::create().ok())?;
        self.spool.insert(spool).write_all(&self.memory).ok()?;
        self.spooled = self.len();
        self.memory.clear();
        Some(())
    }

    pub fn drain_to(self, out: &mut impl Write) -> io::Result<()> {
        if let Some(spool) = self.spool {
            // A write that failed may have left some more bytes.
            let mut file = spool.file();
            file.rewind()?;
            io::copy(&mut BufReader::with_capacity(128 << 10, file.take(self.spooled)), out)?;
        }
        out.write_all(&self.memory)
    }
}
