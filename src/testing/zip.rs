//! Archives built field by field, as other tools write them, and a reading of all that one holds.

use std::fs::File;
use std::io::{Read, Seek};

use fastrand::Rng;

use super::deflate::{Watcher, zlib_deflate};
use super::streams::Stream;
use super::{error, prose};
use crate::deflate::alphabet::Dialect;
use crate::zip::crypto::{Keyring, Password};
use crate::zip::records::*;
use crate::zip::{Archive, ContentReader, EntryError, FormatError, Integrity, Method, Writer, extra};

/// An entry to build an archive from. The builder fills in the lengths and the offset.
#[derive(Clone, Default)]
pub struct Draft {
    pub header: CentralHeader,
    pub name: Vec<u8>,
    pub extra: Vec<u8>,
    pub data: Vec<u8>,
    pub descriptor: Vec<u8>,
}

impl Draft {
    /// As from Windows.
    pub fn new(name: impl AsRef<[u8]>, method: Method, content: &[u8], data: &[u8]) -> Draft {
        let header = CentralHeader {
            version_made_by: 20,
            version_needed: 20,
            method: method.0,
            date: 40 << 9 | 1 << 5 | 1,
            crc32: crc32fast::hash(content),
            compressed_size: data.len() as u32,
            uncompressed_size: content.len() as u32,
            ..CentralHeader::default()
        };
        Draft { header, name: name.as_ref().into(), data: data.into(), ..Draft::default() }
    }

    pub fn stored(name: impl AsRef<[u8]>, content: &[u8]) -> Draft {
        Draft::new(name, Method::STORED, content, content)
    }

    pub fn deflated(name: impl AsRef<[u8]>, content: &[u8]) -> Draft {
        Draft::new(name, Method::DEFLATE, content, &zlib_deflate(content, 6))
    }

    pub fn with(mut self, edit: impl FnOnce(&mut CentralHeader)) -> Draft {
        edit(&mut self.header);
        self
    }

    pub fn with_extra(mut self, id: u16, data: &[u8]) -> Draft {
        extra::write(id, data, &mut self.extra);
        self
    }

    /// Moves the CRC and the sizes, of `width` bytes each, from the local header to a descriptor.
    pub fn streamed(mut self, signature: &[u8], width: usize) -> Draft {
        let CentralHeader { crc32, compressed_size, uncompressed_size, .. } = self.header;
        let [first, second] = [compressed_size, uncompressed_size].map(|size| u64::from(size).to_le_bytes());
        self.descriptor = [signature, &crc32.to_le_bytes(), &first[..width], &second[..width]].concat();
        self.with(|header| header.flags |= flag::HAS_DESCRIPTOR)
    }

    /// Moves both sizes to a Zip64 field.
    pub fn widened(self) -> Draft {
        let sizes = [self.header.uncompressed_size, self.header.compressed_size].map(u64::from);
        self.with_extra(extra::ZIP64, sizes.map(u64::to_le_bytes).as_flattened())
            .with(|header| (header.uncompressed_size, header.compressed_size) = (IN_ZIP64, IN_ZIP64))
    }
}

pub fn build(drafts: &[Draft]) -> Vec<u8> {
    build_with(drafts, false, b"")
}

pub fn build_with(drafts: &[Draft], has_zip64_end: bool, comment: &[u8]) -> Vec<u8> {
    let (mut bytes, mut directory) = (Vec::new(), Vec::new());
    for Draft { header, name, extra, data, descriptor } in drafts {
        let (name_length, extra_length) = (name.len() as u16, extra.len() as u16);
        let header =
            CentralHeader { name_length, extra_length, local_header_offset: bytes.len() as u32, ..*header };
        let mut local = header.local();
        if !descriptor.is_empty() {
            (local.crc32, local.compressed_size, local.uncompressed_size) = (0, 0, 0);
        }
        local.write(&mut bytes);
        bytes.extend([name, extra, data, descriptor].into_iter().flatten());
        header.write(&mut directory);
        directory.extend(name.iter().chain(extra));
    }
    let [mut count, mut size, mut offset] = [drafts.len(), directory.len(), bytes.len()].map(|n| n as u64);
    bytes.extend(directory);
    if has_zip64_end {
        let end =
            Zip64End { record_size: 44, directory_size: size, directory_offset: offset, ..<_>::default() };
        Zip64End { entries_on_this_disk: count, total_entries: count, ..end }.write(&mut bytes);
        Zip64Locator { end_record_disk: 0, end_record_offset: offset + size, total_disks: 1 }
            .write(&mut bytes);
        [count, size, offset] = [u64::MAX; 3];
    }
    let end = End { directory_size: size as u32, directory_offset: offset as u32, ..End::default() };
    let (count, comment_length) = (count as u16, comment.len() as u16);
    End { entries_on_this_disk: count, total_entries: count, comment_length, ..end }.write(&mut bytes);
    [&bytes, comment].concat()
}

/// Small archives that between them have each record, method and common extra field.
pub fn examples() -> [Vec<u8>; 3] {
    let random = &mut Rng::with_seed(4);
    let text = prose(random, 300);
    let long = Stream::random(random, Dialect::Deflate64, 30);
    let unicode_path = [&[1], &crc32fast::hash(b"\x82").to_le_bytes()[..], "é".as_bytes()].concat();
    let plain = [
        Draft::stored("d/", b"").with_extra(extra::TIMESTAMP, &[1, 0, 0, 0, 64]),
        Draft::deflated("d\\a", &text)
            .with_extra(extra::NTFS, &[0, 0, 0, 0, 1, 0, 8, 0, 0, 0, 0, 0, 0, 0, 0, 2]),
        Draft::stored(b"\x82", b"stored").with_extra(extra::UNICODE_PATH, &unicode_path),
    ];
    let streamed = [
        Draft::deflated(b"\x93\xfa\x96\x7b", &text[..40]).streamed(&DESCRIPTOR_SIGNATURE, 4),
        Draft::new("b", Method::DEFLATE64, &long.content, &long.bytes).streamed(b"", 8),
    ];
    let wide = build_with(&[Draft::deflated("c", &text[..80]).widened()], true, b"comment");
    [build(&plain), build(&streamed), [b"#!/bin/sh\n", &wide[..]].concat()]
}

/// What `write` puts in a new file.
pub fn written(write: impl FnOnce(&File)) -> Vec<u8> {
    let (mut file, mut bytes) = (tempfile::tempfile().unwrap(), Vec::new());
    write(&file);
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
    bytes
}

/// Each entry's name, and its content or what is wrong with it.
pub type Contents = Vec<(Vec<u8>, Result<Vec<u8>, EntryError>)>;

/// Reads every entry of up to 16 MiB with both decoding loops, and checks it against its header. The password
/// is `pw`.
pub fn unzip(bytes: &[u8]) -> Result<Contents, FormatError> {
    let opened = Archive::open(bytes, None).map_err(error);
    let archive =
        opened.and_then(|archive| archive.check_overlap().map(|()| archive)).inspect_err(|error| {
            // What the command would fall back on must pass the same checks.
            if error.is_in_directory() {
                contents(&Archive::salvage(bytes, None).unwrap().0);
            }
        })?;
    assert!(archive.preamble() + archive.comment().len() as u64 <= bytes.len() as u64);
    Ok(contents(&archive))
}

fn contents(archive: &Archive) -> Contents {
    let keyring = Keyring::default();
    ["other", "pw"].into_iter().for_each(|password| keyring.add(Password::new(password), None));
    let mut reader = ContentReader::new(archive).with_keyring(&keyring);
    let contents = archive.entries.iter().filter(|entry| entry.size <= 16 << 20).map(|entry| {
        let (mut content, mut watched) = (Vec::new(), Vec::new());
        let verdict = reader.read(entry, &mut content, &mut ()).map_err(error);
        assert_eq!(reader.read(entry, &mut watched, &mut Watcher::default()).map_err(error), verdict);
        assert!(content.len() as u64 <= entry.size);
        if verdict.is_ok() {
            assert!(content == watched && content.len() as u64 == entry.size);
            let has_crc = entry.encryption().is_none_or(|encryption| encryption.has_crc());
            let is_right = !has_crc || crc32fast::hash(&content) == entry.header.crc32;
            assert_eq!(verdict == Ok(Integrity::Verified), is_right);
        }
        let name = archive.name(entry).into_owned();
        std::hint::black_box((entry.modified(), entry.kind(&name), entry.comment()));
        (name, verdict.map(|_| content))
    });
    contents.collect()
}

/// A new archive with the same entries, as updating one makes it. `None` if any cannot be copied.
pub fn copy(bytes: &[u8]) -> Option<Vec<u8>> {
    let archive = Archive::open(bytes, None).ok()?;
    let mut is_whole = false;
    let copy = written(|mut file| {
        let mut writer = Writer::new(&mut file);
        is_whole = archive.entries.iter().all(|entry| writer.copy(entry, &mut archive.cursor()).is_ok());
        writer.finish(b"").unwrap();
    });
    is_whole.then_some(copy)
}
