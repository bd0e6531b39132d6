//! Copying, adding to and abandoning entries, and what the writer can record. The zip crate reads the results.

use std::fs::File;
use std::io::{self, Cursor, Read, Write};
use std::rc::Rc;

use zipkit::{ErrorKind, FileOptions, Level, Options, ZipArchive, ZipMethod, ZipStreamReader, ZipWriter};

use crate::support::zip::{Member, archive, commented_archive, file, folder};
use crate::support::{Sandbox, noise, prose};
use crate::zips::{content, fill};

const O: Options = Options::new().level(Level::FASTEST);
const F: FileOptions = FileOptions::new();

/// Each name and content, by the zip crate. Our stream reader must reach the end too.
fn listing(bytes: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut stream = ZipStreamReader::new(bytes, O);
    while stream.next_file().unwrap().is_some() {}
    let mut theirs = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let read = |index| {
        let (mut file, mut content) = (theirs.by_index(index).unwrap(), Vec::new());
        file.read_to_end(&mut content).unwrap();
        (String::from_utf8(file.name_raw().into()).unwrap(), content)
    };
    (0..ZipArchive::from_bytes(bytes, O).unwrap().len()).map(read).collect()
}

fn add<W: Write>(writer: &mut ZipWriter<W>, name: &str, content: &[u8]) {
    writer.start_file(name, F).unwrap();
    writer.write_all(content).unwrap();
}

#[test]
fn a_raw_copy_needs_no_password_and_no_decoder() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "text").write("b", "more");
    sandbox.shell("zipkit zip -q --aes -P pw a.zip a && zipkit zip -q -fd -P pw a.zip b").ok();
    let locked = ZipArchive::open(sandbox.path("a.zip"), O).unwrap();
    let odd = ZipArchive::from_bytes(archive(&[Member { method: 97, ..file("odd", "x") }, folder("d")]), O)
        .unwrap();
    let mut writer = ZipWriter::new_stream(Vec::new(), O);
    for file in locked.entries().chain(odd.entries()) {
        writer.raw_copy_file(&file).unwrap();
        writer.raw_copy_file_rename(&file, format!("é/{}", file.name())).unwrap();
        let wrong_kind = if file.is_dir() { "file" } else { "folder/" };
        let refused = [writer.raw_copy_file(&file), writer.raw_copy_file_rename(&file, wrong_kind)];
        assert_eq!(refused.map(|it| it.unwrap_err().kind()), [ErrorKind::InvalidInput; 2]);
    }
    let bomb = archive(&[file("x", "text"), Member { offset: Some(0), ..file("y", "text") }]);
    assert!(writer.raw_copy_file(&ZipArchive::from_bytes(bomb, O).unwrap().by_index(0).unwrap()).is_err());
    let mut copy = ZipArchive::from_bytes(writer.finish().unwrap(), O).unwrap();
    copy.add_password("pw");
    assert_eq!(
        ["a", "é/a", "b", "é/b"].map(|name| content(&copy, name).unwrap()),
        [b"text", b"text", b"more", b"more"]
    );
    assert_eq!((copy.len(), copy.by_name("é/odd").unwrap().method().get()), (8, 97));
}

#[test]
fn appending_keeps_the_old_bytes_and_may_end_before_the_old_end() {
    let old = commented_archive(&[file("old", "text").deflated()], &[b'c'; 500]);
    assert!(
        ZipWriter::new_append(Cursor::new(old.clone()), O).unwrap().finish().unwrap().into_inner() == old
    );
    for comment in [None, Some("short")] {
        let mut writer = ZipWriter::new_append(Cursor::new(old.clone()), O).unwrap();
        assert_eq!(writer.start_file("old", F).unwrap_err().kind(), ErrorKind::InvalidInput);
        add(&mut writer, "new", b"more");
        comment.inspect(|comment| writer.set_comment(comment).unwrap());
        let bytes = writer.finish().unwrap().into_inner();
        assert!(bytes[..42] == old[..42] && bytes.ends_with(comment.unwrap_or("ccc").as_bytes()));
        assert_eq!(listing(&bytes), [("old".into(), b"text".into()), ("new".into(), b"more".into())]);
    }
    assert_eq!(
        ZipWriter::new_append(Cursor::new(vec![7; 99]), O).unwrap_err().kind(),
        ErrorKind::InvalidData
    );
}

#[test]
fn neither_append_mode_nor_a_panic_costs_an_archive_its_entries() {
    let sandbox = Sandbox::new();
    for panics in [false, true] {
        sandbox.write("a.zip", archive(&[file("old", "text")]));
        let opened =
            File::options().read(true).write(true).append(!panics).open(sandbox.path("a.zip")).unwrap();
        let append = move || {
            let mut writer = ZipWriter::new_append(opened, O).unwrap();
            writer.start_file("new", F.level(Level::NONE))?;
            writer.write_all(&[7; 600_000])?;
            assert!(!panics);
            writer.finish()
        };
        match std::thread::spawn(append).join() {
            Ok(result) => assert!(result.unwrap_err().to_string().contains("append mode")),
            Err(_) => assert!(panics),
        }
        assert_eq!(listing(&sandbox.read("a.zip")), [("old".into(), b"text".into())]);
    }
}

#[test]
fn an_abandoned_entry_leaves_nothing_of_itself() {
    for abandoned in [prose(1, 99), prose(1, 2 << 20), noise(1, 600_000)] {
        let mut writer = ZipWriter::new(Cursor::new(Vec::new()), O);
        add(&mut writer, "first", b"1");
        add(&mut writer, "second", &abandoned);
        writer.abort_file().unwrap();
        assert_eq!(writer.abort_file().unwrap_err().kind(), ErrorKind::InvalidInput);
        add(&mut writer, "second", b"2");
        let bytes = writer.finish().unwrap().into_inner();
        assert_eq!(listing(&bytes), [("first".into(), b"1".into()), ("second".into(), b"2".into())]);
        assert!(bytes.iter().filter(|&&byte| byte != 0).count() < 150);
    }
    let mut writer = ZipWriter::new_stream(Vec::new(), O);
    add(&mut writer, "sent", &prose(1, 600_000));
    assert_eq!(
        [writer.abort_file().unwrap_err().kind(), writer.finish().unwrap_err().kind()],
        [ErrorKind::Unsupported; 2]
    );
}

#[test]
fn a_large_entry_is_stored_only_if_all_of_it_does_not_shrink() {
    let late = [noise(2, 1 << 20), prose(2, 9000)].concat();
    let files = [("noise", noise(1, 5 << 20)), ("late", late), ("text", prose(3, 2 << 20))];
    let files = files.map(|(name, content)| (name, Level::FASTEST, content));
    let [bytes, on_threads] =
        [1, 3].map(|threads| fill(ZipWriter::new(Cursor::new(Vec::new()), O.threads(threads)), &files));
    assert!(
        bytes == on_threads
            && listing(bytes.get_ref()).iter().zip(&files).all(|(found, file)| found.1 == file.2)
    );
    let methods: Vec<_> = ZipArchive::new(bytes, O).unwrap().entries().map(|file| file.method()).collect();
    assert_eq!(methods, [ZipMethod::STORED, ZipMethod::DEFLATE, ZipMethod::DEFLATE]);
}

#[test]
fn fields_alignment_and_a_password_hold_at_every_size_and_after_a_prefix() {
    let contents = [Vec::new(), prose(1, 999), prose(2, 1 << 20), noise(3, 600_000)];
    for is_seekable in [true, false] {
        let mut out = Cursor::new(Vec::new());
        is_seekable.then(|| out.write_all(b"#!/bin/sh\n").unwrap());
        let mut writer = if is_seekable { ZipWriter::new(out, O) } else { ZipWriter::new_stream(out, O) };
        for (index, content) in contents.iter().cycle().take(8).enumerate() {
            writer.set_password((index >= 4).then_some(b"pw")).unwrap();
            writer.start_file(index.to_string(), F.alignment(4 << index)).unwrap();
            writer
                .add_extra_field(0xcafe, [index as u8])
                .and_then(|()| writer.set_file_comment("né"))
                .unwrap();
            assert!(
                writer.add_extra_field(1, "").is_err() && writer.add_extra_field(2, [0; 65_500]).is_err()
            );
            writer.write_all(content).unwrap();
            assert_eq!(writer.add_extra_field(2, "").is_ok(), content.is_empty());
        }
        assert!(writer.start_file("odd", F.alignment(3)).is_err() && writer.set_password(Some(b"")).is_err());
        let bytes = writer.finish().unwrap().into_inner();
        // The offsets need no correction for the prefix.
        assert_eq!(zip::ZipArchive::new(Cursor::new(&bytes)).unwrap().offset(), 0);
        let mut archive = ZipArchive::from_bytes(&bytes, O).unwrap();
        archive.add_password("pw");
        for (index, file) in archive.entries().enumerate() {
            assert_eq!((file.data_offset().unwrap() % (4 << index), file.is_encrypted()), (0, index >= 4));
            assert_eq!(
                (file.extra_fields().next(), file.comment()),
                (Some((0xcafe, &[index as u8][..])), "né".as_bytes())
            );
            assert!(content(&archive, &file.name()).unwrap() == contents[index % 4]);
        }
    }
}

/// It is not `Send`. Each flush is first interrupted, and it fails once it has had 1,000 bytes.
#[derive(Default)]
struct Awkward(Rc<()>, usize, bool);

impl Write for Awkward {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1 += bytes.len() * Rc::strong_count(&self.0);
        if self.1 > 1000 { Err(io::Error::from_raw_os_error(28)) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.2 = !self.2;
        if self.2 { Err(io::ErrorKind::Interrupted.into()) } else { Ok(()) }
    }
}

#[test]
fn an_interrupted_flush_is_repeated_and_a_failure_keeps_its_cause() {
    let mut writer = ZipWriter::new_stream(Awkward::default(), O);
    writer.add_directory("d", F).unwrap();
    writer.flush().unwrap();
    assert_eq!(writer.get_ref().1, 32);
    add(&mut writer, "a", &noise(1, 2000));
    writer.add_directory("e", F).unwrap();
    assert_eq!(
        [writer.flush().unwrap_err(), writer.write(b"x").unwrap_err()].map(|it| it.raw_os_error()),
        [Some(28); 2]
    );
    assert_eq!(writer.finish().err().unwrap().raw_os_error(), Some(28));
}
