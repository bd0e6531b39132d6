//! The bytes that the writers give.

use std::io::Write;

use super::sound;
use crate::io::{Stream, Target};
use crate::testing::deflate::zlib_deflate;
use crate::testing::zip::*;
use crate::zip::Method;
use crate::zip::records::*;
use crate::zip::time::DosTime;
use crate::zip::writer::DynWriter;
use crate::zip::{Archive, CrcAndSize, Descriptor, Entry, Kind, Local, NewEntry, Writer, coursework, extra};

fn entry(name: &str) -> NewEntry {
    let dos_time = DosTime { date: 0x2b29, time: 0x0dd4 };
    NewEntry { name: name.into(), dos_time, modified: Some(1_000_000_000), ..NewEntry::default() }
}

fn sums(content: &[u8]) -> CrcAndSize {
    CrcAndSize { crc32: crc32fast::hash(content), size: content.len() as u64 }
}

#[derive(Clone, Copy)]
enum Output {
    Seekable,
    Stream,
}

fn archive(output: Output, fill: impl FnOnce(&mut DynWriter)) -> Vec<u8> {
    let mut size = 0;
    let bytes = written(|file| {
        let target: &mut (dyn Target + Send) = match output {
            Output::Seekable => &mut { file },
            Output::Stream => &mut Stream(file),
        };
        let mut writer = Writer::new(target);
        fill(&mut writer);
        size = writer.finish(b"").unwrap();
    });
    assert_eq!(size, bytes.len() as u64);
    bytes
}

fn hex(text: &str) -> Vec<u8> {
    let digits = text.replace(' ', "");
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

#[test]
fn the_coursework_container_is_the_handouts() {
    let sums = CrcAndSize { crc32: PLACEHOLDER_CRC, size: 3 };
    let [before, after] = coursework::frame(b"x", Method::STORED, sums, 3).unwrap();
    assert_eq!(before, hex("504b0304 1400 0000 0000 0000 0000 efbeadde 03000000 03000000 0100 0000 78"));
    let expected = "504b0102 1e 41 1400 0000 0000 0000 0000 efbeadde 03000000 03000000 0100 0000 0000 0000 \
                    0100 01000000 00000000 78 504b0506 0000 0000 0100 0100 2f000000 22000000 0000";
    assert_eq!(after, hex(expected));
    assert_eq!(unzip(&[before, b"abc".into(), after].concat()), Ok(sound(&[("x", b"abc")])));
}

#[test]
fn the_coursework_container_refuses_what_does_not_fit() {
    let fits = |size, stored| {
        coursework::frame(b"x", Method::DEFLATE, CrcAndSize { crc32: 0, size }, stored).is_some()
    };
    assert_eq!([fits((1 << 32) - 1, 9), fits(1 << 32, 9), fits(9, (1 << 32) - 31)], [true, false, false]);
    assert_eq!(coursework::entry_name(b"//.././.a/../b"), b".a/../b");
}

#[test]
fn one_entry_is_laid_out_as_the_appnote_says() {
    let bytes =
        archive(Output::Seekable, |writer| writer.add(entry("é"), Method::STORED, sums(b"a"), b"a").unwrap());
    let shared = "0a00 0008 0000 d40d 292b 43beb7e8 01000000 01000000 0200 0900";
    let name_and_time = "c3a9 5554 0500 01 00ca9a3b";
    let expected = format!(
        "504b0304 {shared} {name_and_time} 61 504b0102 3f 03 {shared} 0000 0000 0000 0000a481 00000000 \
         {name_and_time} 504b0506 0000 0000 0100 0100 39000000 2a000000 0000"
    );
    assert_eq!(bytes, hex(&expected));
}

/// Streams an entry that claims `size` bytes, and checks that its records agree. Returns whether the local
/// header and any descriptor have wide sizes.
fn stream_claiming(output: Output, hint: Option<u64>, size: u64) -> (bool, Option<bool>) {
    let bytes = archive(output, |writer| {
        let open = writer.begin(entry("a"), Method::DEFLATE, hint).unwrap();
        writer.write_all(b"data").unwrap();
        writer.end(open, CrcAndSize { crc32: 7, size }).unwrap();
    });
    let central = Archive::open(&bytes, None).unwrap().entries.remove(0);
    assert_eq!((central.size, central.compressed_size, central.header.crc32), (size, 4, 7));
    let is_wide = |extra: &[u8]| extra::find(extra, extra::ZIP64).is_some();
    assert_eq!(is_wide(central.extra()), size >= u32::MAX.into());
    let local = Local::parse(&bytes).unwrap();
    assert_eq!(local.header.version_needed, if is_wide(&local.extra) { 45 } else { 20 });
    let after = bytes[local.len()..central.extent.end as usize].strip_prefix(b"data").unwrap();
    let descriptor = Descriptor::parse(after, 4);
    assert_eq!(descriptor.is_some(), local.header.flags & flag::HAS_DESCRIPTOR != 0);
    let in_header = (local.size, local.compressed_size, local.header.crc32);
    assert_eq!(descriptor.map_or(in_header, |it| (it.size, it.compressed_size, it.crc32)), (size, 4, 7));
    (is_wide(&local.extra), descriptor.map(|descriptor| descriptor.is_wide))
}

#[test]
fn sizes_go_to_zip64_exactly_when_they_need_it() {
    let limit = u64::from(u32::MAX);
    for size in [9, limit - 1, limit, 5 << 30] {
        for hint in [Some(size), None] {
            assert_eq!(stream_claiming(Output::Seekable, hint, size), (size >= limit, None));
        }
        assert_eq!(stream_claiming(Output::Stream, None, size), (true, Some(true)));
        assert_eq!(stream_claiming(Output::Stream, Some(size), size), (size >= limit, Some(size >= limit)));
    }
}

#[test]
fn a_file_that_grows_past_its_header_is_an_error() {
    let file = tempfile::tempfile().unwrap();
    let mut target = &file;
    let mut writer = Writer::new(&mut target);
    let open = writer.begin(entry("a"), Method::DEFLATE, Some(9)).unwrap();
    assert!(writer.end(open, CrcAndSize { crc32: 0, size: 5 << 30 }).is_err());
}

#[test]
fn the_count_goes_to_zip64_exactly_when_it_needs_it() {
    for count in [0, 65_534, 65_535, 65_536] {
        let bytes = archive(Output::Stream, |writer| {
            (0..count).for_each(|_| writer.add(entry("a"), Method::STORED, sums(b""), b"").unwrap());
        });
        let archive = Archive::open(&bytes, None).unwrap();
        assert_eq!((archive.entries.len(), archive.directory.count), (count, count as u64));
        assert_eq!(archive.directory.zip64_end.is_some(), count >= 65_535);
    }
}

#[test]
fn offsets_go_to_zip64_exactly_when_they_need_it() {
    for start in [u64::from(u32::MAX) - 1, u32::MAX.into()] {
        // As if that much had been written already.
        let bytes = written(|mut file| {
            let mut writer = Writer::new(&mut file);
            writer.skip_to(start);
            writer.add(entry("a"), Method::STORED, sums(b""), b"").unwrap();
            writer.finish(b"").unwrap();
        });
        let directory = Local::parse(&bytes).unwrap().len();
        let central = Entry::parse(&bytes[directory..], 0).unwrap();
        assert_eq!(central.extent.start, start);
        assert_eq!(extra::find(central.extra(), extra::ZIP64).is_some(), start == u64::from(u32::MAX));
        let at = directory + central.len();
        assert_eq!(Zip64End::parse(&bytes[at..]).unwrap().directory_offset, start + directory as u64);
        assert_eq!(
            Zip64Locator::parse(&bytes[at + Zip64End::SIZE..]).unwrap().end_record_offset,
            start + at as u64
        );
        assert_eq!(End::parse(&bytes[bytes.len() - End::SIZE..]).unwrap().directory_offset, IN_ZIP64);
    }
}

#[test]
fn an_abandoned_entry_leaves_no_trace() {
    let add = |writer: &mut DynWriter| {
        writer.add(entry("a"), Method::DEFLATE, sums(b"text"), &zlib_deflate(b"text", 6)).unwrap();
    };
    let retried = archive(Output::Seekable, |writer| {
        let open = writer.begin(entry("gone"), Method::DEFLATE, None).unwrap();
        writer.write_all(&[1; 200_000]).and_then(|()| writer.write_all(&[2; 9])).unwrap();
        writer.abandon(&open).unwrap();
        add(writer);
    });
    assert_eq!(retried, archive(Output::Seekable, add));
    assert_eq!(unzip(&retried), Ok(sound(&[("a", b"text")])));
}

#[test]
fn kinds_and_modes_come_back() {
    for (kind, permissions) in [(Kind::File, 0o444), (Kind::Folder, 0o700), (Kind::Link, 0o777)] {
        let new = NewEntry {
            kind,
            permissions: Some(permissions),
            is_read_only: permissions == 0o444,
            ..entry("a")
        };
        let bytes = archive(Output::Stream, |it| it.add(new, Method::STORED, sums(b""), b"").unwrap());
        let found: &Entry = &Archive::open(&bytes, None).unwrap().entries[0];
        assert_eq!((found.kind(b"a"), found.unix_mode()), (kind, Some(kind.mode() | permissions)));
        assert_eq!(found.is_read_only(), permissions == 0o444);
    }
}

#[test]
fn copied_entries_read_the_same() {
    for bytes in examples() {
        assert_eq!(unzip(&copy(&bytes).unwrap()).unwrap(), unzip(&bytes).unwrap());
    }
    let unreadable = build(&[Draft::new("a", Method(99), b"", b"secret").with(|header| header.flags = 1)]);
    assert_eq!(copy(&unreadable), Some(unreadable));
}

#[test]
fn junk_around_a_descriptor_does_not_change_what_a_copy_reads() {
    for (before, after) in (0..=20).flat_map(|before| (0..=20).map(move |after| (before, after))) {
        let mut draft = Draft::stored("a", b"content").streamed(&DESCRIPTOR_SIGNATURE, 4);
        let junk = b"PK".repeat(10);
        draft.descriptor = [&junk[..before], &draft.descriptor, &junk[..after]].concat();
        let bytes = build(&[draft]);
        if let [(_, Ok(content))] = &unzip(&bytes).unwrap()[..] {
            assert_eq!(content, b"content");
            assert_eq!(unzip(&copy(&bytes).unwrap()), unzip(&bytes), "{before} bytes before, {after} after");
        }
    }
}
