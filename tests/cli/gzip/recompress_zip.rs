//! `zip --recompress`. An archive is built twice, with its old streams and with those of the result. The second
//! must be the result, byte for byte.

use super::samples::{end_of, loose_stream, stream_of};
use crate::support::zip::{Member, archive, commented_archive, file};
use crate::support::{Sandbox, noise, prose};

/// How an archive's records are written.
#[derive(Clone, Copy, Debug, Default)]
struct Layout {
    /// What descriptors start with, if there are any.
    descriptor: Option<&'static [u8]>,
    is_zip64: bool,
    /// Whether the sizes stay in their 32-bit fields, though the Zip64 field has them too.
    has_spare_sizes: bool,
    stub: &'static [u8],
    /// Whether offsets count from the end of the stub, as after `cat stub a.zip`.
    is_glued: bool,
    /// What lies after each entry.
    gap: &'static [u8],
    /// The alignment of stored data, and whether Android's field states it.
    alignment: Option<(usize, bool)>,
}

/// Little-endian numbers, each with its width.
fn numbers(values: &[(usize, usize)]) -> Vec<u8> {
    values.iter().flat_map(|&(value, width)| (value as u64).to_le_bytes().into_iter().take(width)).collect()
}

impl Layout {
    fn narrow(self, value: usize) -> (usize, usize) {
        (if self.is_zip64 { usize::MAX } else { value }, 4)
    }

    fn zip64_field(self, values: &[usize]) -> Vec<u8> {
        let wide = values.iter().map(|&value| (value, 8));
        let field: Vec<_> = [(1, 2), (8 * values.len(), 2)].into_iter().chain(wide).collect();
        if self.is_zip64 { numbers(&field) } else { Vec::new() }
    }

    /// The padding for stored data that would start at `offset`.
    fn padding(self, offset: usize) -> Vec<u8> {
        match self.alignment {
            None => Vec::new(),
            Some((alignment, false)) => vec![0; offset.wrapping_neg() % alignment],
            Some((alignment, true)) => {
                let zeros = (offset + 6).wrapping_neg() % alignment;
                [numbers(&[(0xd935, 2), (2 + zeros, 2), (alignment, 2)]), vec![0; zeros]].concat()
            }
        }
    }

    /// The central directory lists the entries backwards.
    fn build(self, members: &[Member]) -> Vec<u8> {
        let (mut bytes, mut directory) = (self.stub.to_vec(), Vec::new());
        let origin = if self.is_glued { self.stub.len() } else { 0 };
        for Member { name, data, method, flags, crc32, size, .. } in members {
            let (offset, crc, size) = (bytes.len() - origin, *crc32 as usize, *size as usize);
            let flags = usize::from(*flags) | self.descriptor.map_or(0, |_| 8);
            let start = numbers(&[(45, 2), (flags, 2), ((*method).into(), 2), (0x5043_20a3, 4)]);
            let [early_crc, early_len, early_size] =
                self.descriptor.map_or([crc, data.len(), size], |_| [0; 3]);
            let mut extra = [&b"LO\x01\0x"[..], &self.zip64_field(&[early_size, early_len])].concat();
            if *method == 0 {
                extra.extend(self.padding(bytes.len() + 30 + name.len() + extra.len()));
            }
            let lengths = [(name.len(), 2), (extra.len(), 2)];
            let sums = [(early_crc, 4), self.narrow(early_len), self.narrow(early_size)];
            bytes.extend(
                [&b"PK\x03\x04"[..], &start, &numbers(&sums), &numbers(&lengths), name, &extra, data]
                    .concat(),
            );
            if let Some(signature) = self.descriptor {
                let width = if self.is_zip64 { 8 } else { 4 };
                bytes.extend([signature, &numbers(&[(crc, 4), (data.len(), width), (size, width)])].concat());
            }
            bytes.extend(self.gap);
            let extra = [&b"CE\x02\0yz"[..], &self.zip64_field(&[size, data.len(), offset])].concat();
            let narrow = |size| if self.has_spare_sizes { (size, 4) } else { self.narrow(size) };
            let sums = numbers(&[(crc, 4), narrow(data.len()), narrow(size)]);
            let rest = [
                (name.len(), 2),
                (extra.len(), 2),
                (4, 2),
                (0, 2),
                (1, 2),
                (0o100_750 << 16, 4),
                self.narrow(offset),
            ];
            directory.splice(
                ..0,
                [&b"PK\x01\x02\x1e\x03"[..], &start, &sums, &numbers(&rest), name, &extra, b"note"].concat(),
            );
        }
        let (offset, size, count) = (bytes.len() - origin, directory.len(), members.len());
        bytes.extend(directory);
        if self.is_zip64 {
            let end = [(44, 8), (45, 2), (45, 2), (0, 8), (count, 8), (count, 8), (size, 8), (offset, 8)];
            let locator = [(0, 4), (offset + size, 8), (1, 4)];
            bytes.extend([&b"PK\x06\x06"[..], &numbers(&end), b"PK\x06\x07", &numbers(&locator)].concat());
        }
        let end = numbers(&[(0, 4), (count, 2), (count, 2), (size, 4), self.narrow(offset), (7, 2)]);
        [&bytes[..], b"PK\x05\x06", &end, b"comment", self.gap].concat()
    }
}

fn loose(name: impl AsRef<[u8]>, content: &[u8]) -> Member {
    Member { data: loose_stream(content), method: 8, ..file(name, content) }
}

#[test]
fn only_the_streams_and_their_numbers_change() {
    let texts = [prose(1, 3000), prose(2, 30_000), prose(3, 500)];
    let members = [
        // Its data lies at the first multiple of the alignment, so the stored entries share no larger one by chance.
        file("first", "stored"),
        loose(b"caf\xe9.txt", &texts[0]),
        file("stored.txt", &texts[0]),
        Member { flags: 1, ..loose("encrypted", &texts[0]) },
        Member { method: 97, ..loose("other-method", &texts[0]) },
        loose("long.txt", &texts[1]),
        file("library.so", &texts[2]),
        // One stored block, which cannot be bettered.
        Member {
            data: [&b"\xf9\x64\0\x9b\xff"[..], &noise(4, 100)].concat(),
            ..loose("noise", &noise(4, 100))
        },
        loose("empty", b""),
        loose("last.txt", &texts[2]),
    ];
    let (plain, signed) = (Layout::default(), Some(&b"PK\x07\x08"[..]));
    for layout in [
        plain,
        Layout { descriptor: signed, ..plain },
        Layout { descriptor: Some(b""), ..plain },
        Layout { is_zip64: true, ..plain },
        Layout { is_zip64: true, has_spare_sizes: true, ..plain },
        Layout { gap: &[0; 40], ..plain },
        Layout { alignment: Some((65_536, false)), ..plain },
        Layout { is_zip64: true, descriptor: signed, ..plain },
        Layout { stub: b"#!/bin/sh\nexit\n", gap: b"gap", ..plain },
        Layout { stub: b"#!/bin/sh\nexit\n", is_glued: true, ..plain },
        Layout { stub: b"#!/bin/sh\nexit\n", is_glued: true, is_zip64: true, ..plain },
        Layout { alignment: Some((64, false)), ..plain },
        Layout { alignment: Some((4096, false)), descriptor: signed, ..plain },
        Layout { alignment: Some((256, true)), ..plain },
    ] {
        let (sandbox, old) = (Sandbox::new(), layout.build(&members));
        sandbox.write("a.zip", &old).zipkit("zip --recompress -6 a.zip").ok();
        let (new, mut expected) = (sandbox.read("a.zip"), members.clone());
        for (index, text) in [1, 5, 9].into_iter().zip(&texts) {
            let extra_len = 5 + layout.zip64_field(&[0, 0]).len();
            expected[index].data =
                stream_of(&new[end_of(&members[index].name, &new) + extra_len..], text).into();
            assert!(expected[index].data.len() < members[index].data.len(), "{index} in {layout:?}");
        }
        assert!(new == layout.build(&expected), "{layout:?}");
    }
}

#[test]
fn each_archive_gets_a_line_and_a_failure_stops_no_other() {
    let (sandbox, old) = (Sandbox::new(), archive(&[loose("a", &prose(1, 3000))]));
    sandbox
        .write("a.zip", &old)
        .write("b.whl", &old)
        .write("stored.zip", archive(&[file("a", "aaaaaaaaaaaaaaaa")]));
    sandbox.zipkit("zip --recompress a.zip --out c.zip").ok();
    assert_eq!(sandbox.read("a.zip"), old);
    let said =
        sandbox.zipkit("zip --recompress a missing.zip stored.zip b.whl").fails(18, "missing.zip").text();
    let new = sandbox.read("c.zip");
    assert!(new.len() < old.len() && sandbox.read("a.zip") == new && sandbox.read("b.whl") == new);
    let names: Vec<_> =
        said.lines().map(|line| (line.split(':').next().unwrap(), line.contains("saved"))).collect();
    assert_eq!(names, [("a.zip", true), ("stored.zip", false), ("b.whl", true)]);
}

#[test]
fn damaged_and_signed_archives_are_left_alone() {
    let entry = loose("a", &prose(1, 3000));
    let with = |other: Member| archive(&[entry.clone(), other]);
    let wrapped = |layout: Layout| layout.build(std::slice::from_ref(&entry));
    let indexed = |member: fn(Vec<u8>) -> Member| {
        let second = (31 + entry.data.len() as u64).to_le_bytes();
        archive(&[entry.clone(), file("b", "b"), member([&noise(1, 16)[..], &second].concat())])
    };
    let mut without_end = with(file("b", "b"));
    without_end.last_chunk_mut::<22>().unwrap().fill(0);
    let mut program = vec![0; 256];
    for (at, bytes) in [(0, &b"MZ"[..]), (0x3c, b"\x40"), (0x40, b"PE"), (0x58, b"\x0b\x01"), (0xdc, b"\x08")]
    {
        program[at..][..bytes.len()].copy_from_slice(bytes);
    }
    for (zip, words) in [
        (with(Member { crc32: 1, ..loose("b", b"text") }), "b: bad CRC"),
        (with(Member { crc32: 1, ..file("b", b"text") }), "b: bad CRC"),
        (with(Member { name: b"b".into(), offset: Some(0), ..entry.clone() }), "overlap"),
        (without_end, "a.zip"),
        ([b"PK\x07\x08", &with(file("b", "b"))[..500]].concat(), "join it first"),
        (b"\x1f\x8b\x08\0".to_vec(), "gzip --recompress"),
        (with(file("b", "b"))[..500].to_vec(), "cut short"),
        (wrapped(Layout { gap: b"signatures, APK Sig Block 42", ..Layout::default() }), "APK signing block"),
        (
            wrapped(Layout { gap: b"a block of some unknown signer", ..Layout::default() }),
            "belong to no record",
        ),
        (with(Member { data: vec![1; 40], ..file("b", "") }), "40 bytes at"),
        ([with(file("b", "b")), noise(1, 64)].concat(), "64 bytes at"),
        (indexed(|index| file("index", index)), "index holds the offsets"),
        (indexed(|index| loose("index", &index)), "index holds the offsets"),
        (wrapped(Layout { stub: b"Cr24\x03\0\0\0", ..Layout::default() }), "Chrome extension"),
        ([program, with(file("b", "b"))].concat(), "Authenticode"),
        (with(file(".signature.p7s", "signed")), "NuGet"),
        (
            commented_archive(std::slice::from_ref(&entry), b"signed\x06\0\xff\xff\x0c\0"),
            "whole-file signature",
        ),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a.zip", &zip).zipkit("zip --recompress a.zip").fails(3, words);
        assert_eq!((sandbox.tree(".").len(), sandbox.read("a.zip")), (1, zip));
    }
}

#[test]
fn an_entry_with_a_seek_index_keeps_its_stream() {
    let old =
        Layout { gap: b"PK\x03\x04 .a.sozip.idx", ..Layout::default() }.build(&[loose("a", &prose(1, 3000))]);
    let without_trailing_gap = &old[..old.len() - 17];
    let said =
        Sandbox::new().write("a.zip", without_trailing_gap).zipkit("zip --recompress a.zip").ok().text();
    assert!(said.contains("nothing to save"), "{said}");
}

#[test]
fn a_fifo_is_refused_without_waiting_for_its_writer() {
    Sandbox::new().linked("mkfifo a.zip; zip --recompress a.zip").fails(3, "not a regular file");
}

#[test]
fn no_part_of_a_set_is_changed_even_if_it_looks_like_a_zip() {
    let (sandbox, inner) = (Sandbox::new(), archive(&[loose("a", &prose(1, 3000))]));
    sandbox.write("inner.zip", &inner).write("long", noise(1, 150_000)).write("two.zip", inner.repeat(2));
    let script = "zip -q -s 64k set inner.zip long && cat set.z0? set.zip >joined.zip
        zip -q plain inner.zip long && head -c 65536 plain.zip >v.zip.001 && tail -c +65537 plain.zip >v.zip.002";
    sandbox.linked(script).ok();
    let before = sandbox.tree("");
    for name in ["set.z01", "set.z02", "set.zip", "joined.zip", "v.zip.001"] {
        sandbox.zipkit(format!("zip --recompress {name}")).fails(3, "join it first");
    }
    for name in ["set.z01", "set.zip", "v.zip.001"] {
        sandbox.zipkit(format!("zip {name} two.zip")).fails(16, "name a new one with --out");
    }
    sandbox.zipkit("zip --recompress two.zip").fails(3, "several zips");
    assert!(sandbox.tree("") == before);
}

#[test]
fn what_an_update_by_appending_leaves_is_kept_and_a_hidden_entry_is_refused() {
    let with_unlisted = |name: &str| {
        let mut bytes = archive(&[loose("a", &prose(1, 5000)), file(name, "older"), file("b", "newer")]);
        // The second of three central headers goes, each of which has 47 bytes.
        let end = bytes.len() - 22;
        (bytes[end + 8], bytes[end + 10], bytes[end + 12]) = (2, 2, 2 * 47);
        bytes.drain(end - 2 * 47..end - 47);
        bytes
    };
    let sandbox = Sandbox::new();
    sandbox
        .write("a.zip", with_unlisted("c"))
        .zipkit("zip --recompress a.zip")
        .fails(3, "belong to no record");
    sandbox.write("a.zip", with_unlisted("b")).zipkit("zip --recompress a.zip").ok();
    let new = sandbox.read("a.zip");
    assert!(new.len() < with_unlisted("b").len() && new.windows(6).any(|window| window == b"bolder"));
    assert_eq!(sandbox.zipkit("unzip -p a.zip b").ok().text(), "newer");
    let older = archive(&[file("b", "older")]);
    let with_older = Member { data: [&[3, 0], &older[..]].concat(), ..file("b", "") };
    let mut bytes = archive(&[Member { method: 8, ..with_older }, loose("a", &prose(1, 5000))]);
    // The entry is an empty stream of two bytes, and the older archive lies after it.
    let central = bytes.len() - 22 - 2 * 47;
    (bytes[18], bytes[central + 20]) = (2, 2);
    sandbox.write("a.zip", &bytes).zipkit("zip --recompress a.zip").ok();
    assert!(sandbox.read("a.zip").len() < bytes.len() && sandbox.read("a.zip")[33..].starts_with(&older));
}
