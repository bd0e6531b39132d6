//! What the threads that read one archive share.

use super::batch::next_batch;
use crate::io::Error;
use crate::parallel::{Threads, pipeline};
use crate::zip::crypto::Keyring;
use crate::zip::{Allowance, Archive, ContentReader, Entry, EntryError};

pub struct Readers<'a> {
    pub archive: &'a Archive<'a>,
    pub keyring: Keyring,
    /// Bounds the content of entries whose sizes wrapped at 4 GiB.
    pub allowance: Allowance,
}

impl<'a> Readers<'a> {
    /// With no password, and no limit but the sizes that the archive declares or could have lost to wrapping.
    pub fn new(archive: &'a Archive<'a>) -> Self {
        Readers { archive, keyring: Keyring::default(), allowance: Allowance::new(u64::MAX) }
    }

    pub(super) fn reader(&self) -> ContentReader<'a> {
        ContentReader::new(self.archive).with_keyring(&self.keyring).with_allowance(&self.allowance)
    }

    /// The index of the first entry that no known password fits. With AES each check derives a key, so they are
    /// made on all cores.
    pub fn first_locked(&self, entries: &[&Entry], threads: Threads) -> Option<usize> {
        let (mut rest, mut index) = (entries, 0);
        let take = |_: &mut ContentReader| Ok(next_batch(&mut rest));
        let work = |reader: &mut ContentReader, batch: &[&Entry]| -> Vec<bool> {
            // Any other failure is reported when the entry is read.
            let is_locked =
                |entry| matches!(reader.check_password(entry), Err(Error::Data(EntryError::Password(_))));
            batch.iter().copied().map(is_locked).collect()
        };
        let deliver = |are_locked: Vec<bool>| {
            let found = are_locked.iter().position(|&is_locked| is_locked).map(|position| index + position);
            index += are_locked.len();
            found.map_or(Ok(()), Err)
        };
        pipeline::run(threads, &mut Vec::new(), || self.reader(), take, work, deliver).err()
    }
}
