//! Reading the content of an archive's entries: finding the data, choosing the password, and decoding it.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use super::chain::{Decoded, Decoders, EntryResult, Integrity, Parallel, Recorded, Schedule, Serial};
use super::coding::Coding;
use super::crypto::{Decryptor, Encryption, EncryptionHeader, Keyring, Keys, Password, PasswordError};
use super::fallback::{Fallback, by_local_header};
use super::limit::{Allowance, Limit};
use super::method::Declared;
use super::pull::{Pulled, Puller};
use super::records::{self, LocalHeader};
use super::{Archive, CrcAndSize, Entry, EntryError, Local, Method, extra};
use crate::deflate::decode::Observer;
use crate::io::{Cursor, Error, IoError, Source};
use crate::parallel::ThreadBudget;

/// Authenticating this much AES data takes about as long as deriving the keys of one password.
const QUICK_TO_AUTHENTICATE: u64 = 256 << 10;

/// Reads entries' content. Each thread has its own.
pub struct ContentReader<'a> {
    cursor: Cursor<'a>,
    decoders: Decoders,
    keyring: Keyring,
    allowance: Allowance,
    fallback: Fallback,
    lacks_crcs: bool,
    max_memory: u64,
}

/// An entry's data, past any encryption header, and all that it takes to decode it.
struct Opened {
    coding: Coding,
    data: Range<u64>,
    keys: Option<Keys>,
}

/// What decoded content is held against.
#[derive(Clone, Copy)]
struct Check {
    recorded: Recorded,
    /// Where the data starts, if its size reached into the next record and has been cut back. That was right only if the
    /// data is whole.
    cut_at: Option<u64>,
}

impl Check {
    fn verify(self, decoded: Decoded) -> Result<Integrity, EntryError> {
        decoded.verify(self.recorded).map_err(|error| self.cut_at.map_or(error, EntryError::Overlap))
    }
}

/// One entry's content, read a piece at a time.
pub struct EntryReader<'a> {
    data: Cursor<'a>,
    puller: Puller,
    check: Check,
}

impl<'a> EntryReader<'a> {
    /// It reads no more of the archive than the entry takes. See `ContentReader::with_allowance`.
    pub fn open(
        archive: &'a Archive,
        entry: &Entry,
        keyring: &Keyring,
        allowance: Allowance,
    ) -> EntryResult<EntryReader<'a>> {
        let cursor = archive.cursor().sparing(entry.extent.end);
        let mut reader = ContentReader::from_parts(archive, cursor, keyring.clone(), allowance);
        let Opened { coding, data, keys } = reader.open(entry)?;
        let puller = Puller::new(coding, reader.declared(entry), keys, reader.limit(entry));
        let check = reader.check(entry, coding, &data);
        reader.cursor.select(data);
        Ok(EntryReader { data: reader.cursor, puller, check })
    }

    /// Reads a sound, stored entry that fits in `out`, and returns its size. Opening a reader would take longer than that. For
    /// any other entry it is `None`, and a reader then gives the content or the error.
    pub fn read_stored(archive: &Archive, entry: &Entry, out: &mut [u8]) -> EntryResult<Option<usize>> {
        if entry.method() != Method::STORED || entry.is_encrypted() || entry.size > out.len() as u64 {
            return Ok(None);
        }
        let cursor = &mut archive.cursor().sparing(entry.extent.end);
        let data = entry.data(cursor)?;
        if data.end - data.start != entry.size {
            return Ok(None);
        }
        let len = cursor.select(data).read_into(&mut out[..entry.size as usize])?;
        Ok((len as u64 == entry.size && crc32fast::hash(&out[..len]) == entry.header.crc32).then_some(len))
    }

    /// Gives at least one byte, unless the content ends. `out` is not empty, and all of it may be written to. Also
    /// returns whether the content has ended, and has passed its checks. After that or an error, it is not called again.
    pub fn read(&mut self, out: &mut [u8]) -> EntryResult<(usize, bool)> {
        let Pulled { len, end } = self.puller.read(&mut self.data, out)?;
        Ok((len, end.map(|decoded| self.check.verify(decoded)).transpose()?.is_some()))
    }
}

impl<'a> ContentReader<'a> {
    pub fn new(archive: &'a Archive) -> Self {
        ContentReader::from_parts(archive, archive.cursor(), Keyring::default(), Allowance::default())
    }

    fn from_parts(archive: &Archive, cursor: Cursor<'a>, keyring: Keyring, allowance: Allowance) -> Self {
        let Archive { fallback, lacks_crcs, max_method_memory: max_memory, .. } = *archive;
        ContentReader {
            cursor,
            decoders: Decoders::default(),
            keyring,
            allowance,
            fallback,
            lacks_crcs,
            max_memory,
        }
    }

    pub fn with_keyring(self, keyring: &Keyring) -> Self {
        ContentReader { keyring: keyring.clone(), ..self }
    }

    /// Lets entries whose sizes may have wrapped at 4 GiB give more than they declare.
    pub fn with_allowance(self, allowance: &Allowance) -> Self {
        ContentReader { allowance: allowance.clone(), ..self }
    }

    /// Sends the content to `out`, which never gets more than the declared size and the allowance. What `out`
    /// got is only known to be right once this succeeds.
    pub fn read(
        &mut self,
        entry: &Entry,
        out: &mut impl Write,
        observer: &mut impl Observer,
    ) -> EntryResult<Integrity> {
        let out = &mut self.limit(entry).on(out);
        self.read_either(entry, Serial { out, observer })
    }

    /// Does what `read` does, on as many of the budget's threads as a long entry can use.
    pub fn read_with(
        &mut self,
        budget: &ThreadBudget,
        entry: &Entry,
        out: &mut (impl Write + Send),
    ) -> EntryResult<Integrity> {
        let out = &mut self.limit(entry).on(out);
        self.read_either(entry, Parallel { out, budget })
    }

    /// Sends the entry's compressed data, decrypted but not decoded or checked.
    pub fn read_raw(&mut self, entry: &Entry, out: &mut impl Write) -> EntryResult<()> {
        let Opened { data, keys, .. } = self.open(entry)?;
        let data = self.cursor.select(data);
        match keys {
            Some(keys) => Decryptor::new(keys).over(data).copy_to(out)?,
            None => data.copy_to(out)?,
        };
        self.check_whole()
    }

    /// Succeeds if the entry is plain, or a known password passes its short check. That reads a few bytes, and
    /// with AES derives the keys of each password that it tries.
    #[cfg(feature = "cli")]
    pub fn check_password(&mut self, entry: &Entry) -> EntryResult<()> {
        let Some(encryption) = encryption_of(entry, entry.coding()?) else { return Ok(()) };
        let (header, _) = self.encryption_header(entry, encryption)?;
        Ok(header.first_keys(&self.keyring).map(drop).map_err(EntryError::Password)?)
    }

    /// The entry's local header, which may have extra fields that the central one lacks. It lies next to the data, so
    /// this reader gets it for little.
    pub fn local_header(&mut self, entry: &Entry) -> Option<Local> {
        Local::read(&mut self.cursor, entry.extent.clone()).ok()?
    }

    /// Seconds since 1970, from an extra field of either header.
    pub fn exact_time(&mut self, entry: &Entry) -> Option<i64> {
        let dos_year = entry.dos_time().parts()[0];
        entry.exact_time().or_else(|| extra::modified(&self.local_header(entry)?.extra, dos_year))
    }

    fn limit(&self, entry: &Entry) -> Limit {
        if entry.is_remnant {
            return Limit::undeclared(self.allowance.clone());
        }
        Limit::new(entry.size, entry.size_may_have_wrapped().then(|| self.allowance.clone()))
    }

    /// Reads by the central header, unless that fails and the fallback does not. Output cannot be taken back, so
    /// an entry whose headers disagree is first read without being written.
    fn read_either(&mut self, entry: &Entry, schedule: impl Schedule) -> EntryResult<Integrity> {
        if entry.is_remnant {
            return match self.read_on(entry, schedule) {
                Err(Error::Data(error)) if !error.is_damage() => Err(error.into()),
                Err(Error::Io(error)) => Err(error.into()),
                _ => Err(EntryError::Remnant.into()),
            };
        }
        if self.fallback == Fallback::Lenient
            && entry.coding().is_ok()
            && let Some(other) = by_local_header(entry, &mut self.cursor)?
            && self.dry_run(entry)?.is_none()
            && self.dry_run(&other)? == Some(Integrity::Verified)
        {
            return self.read_on(&other, schedule).map(|_| Integrity::ByLocalHeader);
        }
        self.read_on(entry, schedule)
    }

    /// `None` if the entry is damaged.
    fn dry_run(&mut self, entry: &Entry) -> Result<Option<Integrity>, IoError> {
        let out = &mut Limit::new(entry.size, None).on(io::sink());
        match self.read_on(entry, Serial { out, observer: &mut () }) {
            Err(Error::Io(error)) => Err(error),
            verdict => Ok(verdict.ok()),
        }
    }

    fn read_on(&mut self, entry: &Entry, schedule: impl Schedule) -> EntryResult<Integrity> {
        let verdict = self.open(entry).and_then(|opened| self.decode(entry, opened, schedule));
        if !matches!(verdict, Ok(Integrity::Verified)) {
            // A file truncated under us looks like damage.
            self.check_whole()?;
        }
        verdict
    }

    fn check_whole(&self) -> EntryResult<()> {
        Ok(self.cursor.input().check_whole().map_err(IoError::Read)?)
    }

    fn open(&mut self, entry: &Entry) -> EntryResult<Opened> {
        let coding = entry.coding()?;
        let Some(encryption) = encryption_of(entry, coding) else {
            return Ok(Opened { coding, data: entry.data(&mut self.cursor)?, keys: None });
        };
        let (header, data) = self.encryption_header(entry, encryption)?;
        let keys = self.choose_keys(entry, coding, &header, &data)?;
        Ok(Opened { coding, data, keys: Some(keys) })
    }

    fn decode(&mut self, entry: &Entry, opened: Opened, schedule: impl Schedule) -> EntryResult<Integrity> {
        let Opened { coding, data, keys } = opened;
        let (declared, check) = (self.declared(entry), self.check(entry, coding, &data));
        Ok(check.verify(self.decoders.run(coding, declared, keys, self.cursor.select(data), schedule)?)?)
    }

    fn declared(&self, entry: &Entry) -> Declared {
        // A remnant may have lost the descriptor that had its size.
        let size = Some(entry.size).filter(|&size| size > 0 || !entry.is_remnant);
        Declared { size, flags: entry.header.flags, max_memory: self.max_memory }
    }

    fn check(&self, entry: &Entry, coding: Coding, data: &Range<u64>) -> Check {
        let overhead = coding.encryption.map_or(0, Encryption::overhead);
        let was_cut =
            data.end == entry.extent.end && data.end - data.start + overhead < entry.compressed_size;
        let recorded = Recorded {
            content: CrcAndSize { crc32: entry.header.crc32, size: entry.size },
            has_placeholder_crc: self.lacks_crcs || entry.header.local().has_placeholder_crc(),
            may_have_wrapped: entry.size_may_have_wrapped(),
        };
        Check { recorded, cut_at: was_cut.then_some(data.start) }
    }

    /// Also returns where the rest of the data lies.
    fn encryption_header(
        &mut self,
        entry: &Entry,
        encryption: Encryption,
    ) -> EntryResult<(EncryptionHeader, Range<u64>)> {
        let data = entry.data(&mut self.cursor)?;
        let local = records::read::<LocalHeader>(&mut self.cursor, entry.extent.clone())?;
        let local = local.ok_or(EntryError::NoLocalHeader(entry.extent.start))?;
        let source = self.cursor.select(data.clone());
        let header = EncryptionHeader::read(source, encryption, &local, entry.header.crc32)?;
        Ok((header.ok_or(EntryError::NoEncryptionHeader(data.start))?, source.position()..data.end))
    }

    /// The keys of the right password, as far as that can be told before any content is written.
    ///
    /// A wrong password may pass the short check. So where another could still be the right one, the data is
    /// first read without being written.
    fn choose_keys(
        &mut self,
        entry: &Entry,
        coding: Coding,
        header: &EncryptionHeader,
        data: &Range<u64>,
    ) -> EntryResult<Keys> {
        let passwords = self.keyring.candidates();
        let is_quick = coding.encryption != Some(Encryption::ZipCrypto)
            && entry.compressed_size <= QUICK_TO_AUTHENTICATE;
        let mut failure = if passwords.is_empty() { PasswordError::Missing } else { PasswordError::Wrong };
        for (index, password) in passwords.iter().enumerate() {
            let Some(keys) = header.unlock(password) else { continue };
            let others = &passwords[index + 1..];
            let could_pass = |other: &Arc<Password>| is_quick || header.unlock(other).is_some();
            let opened = Opened { coding, data: data.clone(), keys: Some(keys.for_trial()) };
            if !others.iter().any(could_pass) || self.passes_trial(entry, opened)? {
                if index > 0 {
                    self.keyring.prefer(password);
                }
                return Ok(keys);
            }
            failure = PasswordError::WrongOrDamaged;
        }
        Err(EntryError::Password(failure).into())
    }

    fn passes_trial(&mut self, entry: &Entry, opened: Opened) -> Result<bool, IoError> {
        if let Some(keys @ Keys::Aes(_)) = opened.keys {
            return Ok(Decryptor::new(keys).authenticate(self.cursor.select(opened.data))? == Some(true));
        }
        // Nothing is written, so a size that wrapped costs none of the allowance.
        let allowance = entry.size_may_have_wrapped().then(|| Allowance::new(u64::MAX));
        let out = &mut Limit::new(entry.size, allowance).on(io::sink());
        match self.decode(entry, opened, Serial { out, observer: &mut () }) {
            Err(Error::Io(error)) => Err(error),
            verdict => Ok(verdict.is_ok()),
        }
    }
}

/// Some writers flag a folder or an empty file as encrypted, and give it no data at all.
fn encryption_of(entry: &Entry, coding: Coding) -> Option<Encryption> {
    coding.encryption.filter(|_| entry.compressed_size > 0)
}
