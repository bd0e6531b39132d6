//! Archives built byte by byte, with nothing of zipkit's own writer.

use std::io::Write;

use flate2::write::DeflateEncoder;

/// An entry as its headers describe it, which need not be the truth.
#[derive(Clone, Default)]
pub struct Member {
    pub name: Vec<u8>,
    pub data: Vec<u8>,
    pub method: u16,
    pub flags: u16,
    pub crc32: u32,
    pub size: u64,
    /// With none, the entry comes from Windows.
    pub mode: Option<u32>,
    pub comment: Vec<u8>,
    /// Where its local header is said to be, in place of one of its own.
    pub offset: Option<u32>,
}

pub fn file(name: impl AsRef<[u8]>, content: impl AsRef<[u8]>) -> Member {
    let (name, data) = (name.as_ref().to_vec(), content.as_ref().to_vec());
    let (crc32, size) = (crc32fast::hash(&data), data.len() as u64);
    Member { name, data, crc32, size, mode: Some(0o100_644), ..Member::default() }
}

pub fn windows_file(name: impl AsRef<[u8]>, content: impl AsRef<[u8]>) -> Member {
    Member { mode: None, ..file(name, content) }
}

pub fn folder(name: &str) -> Member {
    file(format!("{name}/"), "").mode(0o040_755)
}

pub fn link(name: &str, target: impl AsRef<[u8]>) -> Member {
    file(name, target).mode(0o120_777)
}

impl Member {
    pub fn mode(self, mode: u32) -> Member {
        Member { mode: Some(mode), ..self }
    }

    /// Its stream is one stored block after another, so that its size does not depend on a compressor.
    pub fn deflated(self) -> Member {
        let mut encoder = DeflateEncoder::new(Vec::new(), flate2::Compression::none());
        encoder.write_all(&self.data).unwrap();
        Member { data: encoder.finish().unwrap(), method: 8, ..self }
    }
}

/// Little-endian numbers, each with its width.
fn fields(values: &[(u64, usize)]) -> Vec<u8> {
    values.iter().flat_map(|&(value, width)| value.to_le_bytes().into_iter().take(width)).collect()
}

pub fn archive(members: &[Member]) -> Vec<u8> {
    commented_archive(members, b"")
}

/// Every entry is dated 2020-02-03 04:05:06.
pub fn commented_archive(members: &[Member], comment: &[u8]) -> Vec<u8> {
    let length = |bytes: &[u8], width| (bytes.len() as u64, width);
    let (mut bytes, mut directory) = (Vec::new(), Vec::new());
    for Member { name, data, method, flags, crc32, size, mode, comment, offset } in members {
        let narrow = (*size).min(u32::MAX.into());
        let extra = if narrow == *size { Vec::new() } else { fields(&[(1, 2), (8, 2), (*size, 8)]) };
        let shared = [
            fields(&[(20, 2), ((*flags).into(), 2), ((*method).into(), 2), (0x5043_20a3, 4)]),
            fields(&[((*crc32).into(), 4), length(data, 4), (narrow, 4), length(name, 2), length(&extra, 2)]),
        ]
        .concat();
        let (host, attributes) = mode.map_or((0, 0), |mode| (3, u64::from(mode) << 16));
        let at = offset.map_or(bytes.len() as u64, u64::from);
        let own = fields(&[length(comment, 2), (0, 4), (attributes, 4), (at, 4)]);
        directory.extend([&b"PK\x01\x02"[..], &[20, host], &shared, &own, name, &extra, comment].concat());
        if offset.is_none() {
            bytes.extend([&b"PK\x03\x04"[..], &shared, name, &extra, data].concat());
        }
    }
    let count = (members.len() as u64, 2);
    let end = fields(&[(0, 4), count, count, length(&directory, 4), length(&bytes, 4), length(comment, 2)]);
    [&bytes[..], &directory, b"PK\x05\x06", &end, comment].concat()
}
