//! Signatures and indexes that hold only for a file's compressed bytes, and that recompression would break. A
//! signature over the content, such as a JAR's or an Office file's, is not among them.
//!
//! No list of formats can be complete. So three general rules refuse whatever could be such a thing: bytes outside
//! every record, a gzip extra field other than BGZF's, and an entry that holds the others' offsets. The list has the
//! signatures that lie where those rules do not look: in a stub, a comment or the content.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::ops::Range;

use super::error::{RewriteResult, Unexplained};
use crate::io::{Cursor, IoError, Source};
use crate::zip::{Archive, Entry};

/// Entries that hold hashes or sizes of the other entries' compressed data.
const PROTECTING_ENTRIES: [(&[u8], &str); 4] = [
    (b".signature.p7s", "a NuGet package signature"),
    (b"AppxSignature.p7x", "an MSIX package signature"),
    (b"AppxBlockMap.xml", "an MSIX block map"),
    (b".phar/signature.bin", "a PHP archive signature"),
];
/// What signers put in front of a zip.
const PROTECTING_STUBS: [(&[u8], &str); 2] =
    [(b"Cr24", "a Chrome extension signature"), (b"\x0c\x04\x01ed25519ph", "a zipsign signature")];
/// The end of the block that lies just before a signed APK's central directory.
const APK_MAGIC: &[u8] = b"APK Sig Block 42";
/// The record that may close the central directory (APPNOTE 4.3.13).
const DIRECTORY_SIGNATURE: &[u8] = b"PK\x05\x05";
/// Sloppy writers leave up to this many stray bytes, which is too little for a signature or an index.
const MAX_STRAY_LEN: u64 = Entry::SIZE_TOLERANCE;

/// Refuses bytes that no record accounts for, unless they are very few, or zeros.
pub fn check_gap(cursor: &mut Cursor, gap: Range<u64>) -> RewriteResult<()> {
    if gap.end.saturating_sub(gap.start) <= MAX_STRAY_LEN {
        return Ok(());
    }
    cursor.select(gap.clone());
    while let bytes @ [_, ..] = cursor.peek(1)? {
        if bytes.iter().any(|&byte| byte != 0) {
            return Err(Unexplained::Bytes(gap).into());
        }
        let count = bytes.len();
        cursor.consume(count);
    }
    Ok(())
}

/// Tells whether an entry is an index of its archive, as that of a `.3tz` or an `.slpk` is: whether it holds, as
/// binary numbers, the offsets of most of the other files' headers or data.
pub struct IndexDetector {
    /// The number of the file that each offset belongs to. An offset of 0 never moves, and is left out.
    files: HashMap<u32, usize>,
    count: usize,
    /// The files whose offsets have been seen in the current entry, and its last four bytes.
    seen: HashSet<usize>,
    window: u32,
}

impl IndexDetector {
    /// `files` gives where each one's header and data start. Only the low 32 bits are compared.
    pub fn new(files: impl Iterator<Item = [u64; 2]>) -> Self {
        let movable: Vec<_> = files.filter(|&[header, _]| header > 0).collect();
        let numbered =
            movable.iter().zip(0..).flat_map(|(offsets, number)| offsets.map(|at| (at as u32, number)));
        IndexDetector { files: numbered.collect(), count: movable.len(), seen: HashSet::new(), window: 0 }
    }

    /// Whether an index could have this size. A much longer entry would hold any few numbers by chance.
    pub fn could_be_index(&self, size: u64) -> bool {
        let count = self.count as u64;
        (2 * count..=1024 + 256 * count).contains(&size)
    }

    /// The verdict on what has been written since the last one. An index need not list itself.
    pub fn finish_entry(&mut self) -> bool {
        self.window = 0;
        2 * std::mem::take(&mut self.seen).len() > self.count.saturating_sub(1).max(1)
    }
}

impl Write for IndexDetector {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            self.window = self.window >> 8 | u32::from(byte) << 24;
            self.seen.extend(self.files.get(&self.window));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn of_zip(archive: &Archive) -> Result<Option<&'static str>, IoError> {
    let (mut cursor, directory) = (Cursor::new(archive.input()), &archive.directory);
    let stub = cursor.copy(0..archive.preamble(), 4096)?;
    let magic_start = directory.headers.start.saturating_sub(APK_MAGIC.len() as u64);
    let headers_end =
        directory.headers.start + archive.entries.iter().map(|entry| entry.len() as u64).sum::<u64>();
    let has_entry = |name: &[u8]| archive.entries.iter().any(|entry| entry.raw_name() == name);
    let found = [
        (cursor.copy(magic_start..directory.headers.start, usize::MAX)? == APK_MAGIC, "an APK signing block"),
        (cursor.copy(headers_end..directory.end, 4)? == DIRECTORY_SIGNATURE, "a signature of its directory"),
        (has_whole_file_signature(archive.comment()), "an Android whole-file signature"),
        (archive.comment().starts_with(b"TORRENTZIPPED-"), "a TorrentZip checksum"),
        (has_certificates(&stub) == Some(true), "an Authenticode signature"),
    ];
    let entries = PROTECTING_ENTRIES.map(|(name, protection)| (has_entry(name), protection));
    let stubs = PROTECTING_STUBS.map(|(magic, protection)| (stub.starts_with(magic), protection));
    Ok(found
        .into_iter()
        .chain(entries)
        .chain(stubs)
        .find_map(|(is_there, protection)| is_there.then_some(protection)))
}

/// signapk ends the comment with the signature's offset, two bytes of ones, and the comment's length.
fn has_whole_file_signature(comment: &[u8]) -> bool {
    matches!(*comment, [.., 0xff, 0xff, low, high] if usize::from(u16::from_le_bytes([low, high])) == comment.len())
}

/// Whether a Windows program has a certificate table, which is the fifth data directory of its optional header.
/// `None` if `stub` is no such program.
fn has_certificates(stub: &[u8]) -> Option<bool> {
    let number = |at: usize| Some(u32::from_le_bytes(*stub.get(at..)?.first_chunk()?) as usize);
    let header = number(0x3c).filter(|_| stub.starts_with(b"MZ"))?;
    let is_64_bit = stub.get(header..)?.strip_prefix(b"PE\0\0")?.get(20..22)? == [0x0b, 0x02];
    let directories = header + 24 + if is_64_bit { 112 } else { 96 };
    Some(number(directories + 4 * 8 + 4)? != 0)
}

/// Whether SOZip's index of the entry's stream follows its data. The index is an entry that no directory lists.
pub fn has_seek_index(cursor: &mut Cursor, entry: &Entry, data_end: u64) -> Result<bool, IoError> {
    const SUFFIX: &[u8] = b".sozip.idx";
    // A descriptor, a local header and the entry's name come first.
    let after = cursor.copy(data_end..entry.extent.end, 128 + entry.raw_name().len())?;
    Ok(contains(&after, SUFFIX))
}

/// `header` and `content` are how a member's header and content start.
pub fn of_gzip(header: &[u8], content: &[u8]) -> Option<&'static str> {
    let signify = contains(header, b"untrusted comment: ").then_some("a signify signature");
    // An Alpine package starts with a tar of one file, which signs the next member as it is compressed.
    let is_alpine = content.get(257..262) == Some(b"ustar") && contains(&content[..100], b".SIGN.");
    signify.or(is_alpine.then_some("an Alpine package signature"))
}

fn contains(bytes: &[u8], wanted: &[u8]) -> bool {
    bytes.windows(wanted.len()).any(|window| window == wanted)
}
