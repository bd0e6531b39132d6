//! The library's zips: real documents that it edits, other tools that read what it writes, and its two readers on the
//! public archives.

use std::fs::{self, File};
use std::io::{self, Cursor, Read, Write};
use std::path::Path;

use serde_json::Value;
use zipkit::{Error, ErrorKind, FileOptions, Level, Options, ZipArchive, ZipStreamReader, ZipWriter};

use crate::expected::assert_none;
use crate::support::{Sandbox, data, data_files, noise, prose};

/// The example: copies an archive, and changes the text of one entry. Returns the new text.
fn edit(from: &Path, to: &Path, name: &str, change: impl Fn(String) -> String) -> io::Result<String> {
    let old = ZipArchive::open(from, Options::new())?;
    let text = change(io::read_to_string(old.by_name(name)?)?);
    let mut writer = ZipWriter::new(File::create(to)?, Options::new());
    for file in old.entries() {
        if file.name() == name {
            writer.start_file(name, FileOptions::new())?;
            writer.write_all(text.as_bytes())?;
        } else {
            writer.raw_copy_file(&file)?;
        }
    }
    writer.set_comment(old.comment())?;
    writer.finish()?;
    Ok(text)
}

#[test]
fn changing_one_file_of_a_docx_an_epub_and_a_jar_leaves_the_others_as_they_were() {
    let documents = [
        (
            "/usr/lib/python3/dist-packages/docx/templates/default.docx",
            "word/document.xml",
            "<w:body>",
            "<w:body><w:p/>",
        ),
        ("book.epub", "content.opf", "<dc:title>", "<dc:title>Our "),
        ("/usr/share/java/commons-io.jar", "META-INF/MANIFEST.MF", "Bundle-Name: ", "Bundle-Name: Our "),
    ];
    let sandbox = Sandbox::new();
    sandbox.write("unchanged.py", include_str!("unchanged.py"));
    // Debian's build sorts the entries of every zip, so the book is packed again with `mimetype` first, as EPUB asks.
    let pack = "cd book && zip -qX0 ../book.epub mimetype && zip -qr ../book.epub . -x mimetype";
    sandbox.shell(&format!("unzip -q /usr/share/doc/debian-policy/policy.epub -d book && {pack}")).ok();
    for (path, name, from, to) in documents {
        let text =
            edit(&sandbox.path(path), &sandbox.path("new.zip"), name, |text| text.replace(from, to)).unwrap();
        assert!(text.contains(to), "{path}");
        assert!(
            sandbox.shell(&format!("python3 unchanged.py {path} new.zip {name}")).ok().text() == text,
            "{path}"
        );
    }
}

const PYTHON: &str = "python3 -c 'import sys, zipfile; z = zipfile.ZipFile(\"a.zip\"); \
                      [sys.stdout.buffer.write(z.read(name)) for name in z.namelist()]'";

/// Writes text and noise, stored and deflated, at sizes on both sides of 512 KiB. Returns all the content.
fn write_sizes(writer: &mut ZipWriter<impl Write>) -> Vec<u8> {
    let mut all = Vec::new();
    for len in [0, 1000, 512 << 10, (512 << 10) + 1, 1_500_000] {
        let kinds = [("text", prose(1, len)), ("noise", noise(2, len)), ("stored", prose(3, len))];
        for (kind, content) in kinds {
            let level = if kind == "stored" { Level::NONE } else { Level::FASTEST };
            writer.start_file(format!("{kind}-{len}"), FileOptions::new().level(level)).unwrap();
            writer.write_all(&content).unwrap();
            all.extend(content);
        }
    }
    all
}

#[track_caller]
fn assert_read(sandbox: &Sandbox, readers: &[&str], content: &[u8]) {
    for read in readers {
        let ran = sandbox.shell(read).ok();
        assert!(ran.stdout == content && ran.stderr.is_empty(), "{read}: {}", ran.stderr);
    }
}

#[test]
fn others_read_what_is_streamed_appended_to_or_abandoned() {
    let sandbox = Sandbox::new();
    sandbox.write("ReadStream.java", include_str!("zip/ReadStream.java")).shell("javac ReadStream.java").ok();
    let check = |bytes: &[u8], content: &[u8]| {
        let readers =
            ["cat a.zip | bsdtar -xOf -", "bsdtar -xOf a.zip", "7zz x -so a.zip", "unzip -p a.zip", PYTHON];
        assert_read(sandbox.write("a.zip", bytes), &readers, content);
        assert_read(&sandbox, &["java ReadStream < a.zip"], format!("{}\n", content.len()).as_bytes());
    };
    let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    let content = write_sizes(&mut writer);
    let bytes = writer.finish().unwrap();
    check(&bytes, &content);

    let mut writer = ZipWriter::new_append(Cursor::new(bytes), Options::new().level(Level::NONE)).unwrap();
    for name in ["added", "abandoned"] {
        writer.start_file(name, FileOptions::new().alignment(4096)).unwrap();
        writer.write_all(&[7; 900_000]).unwrap();
    }
    writer.abort_file().unwrap();
    check(writer.finish().unwrap().get_ref(), &[content, vec![7; 900_000]].concat());
}

#[test]
fn others_read_aes_and_an_archive_after_a_prefix() {
    let sandbox = Sandbox::new();
    for start in [ZipWriter::new, ZipWriter::new_stream] {
        let mut writer = start(File::create(sandbox.path("a.zip")).unwrap(), Options::new());
        writer.set_password(Some(b"pw")).unwrap();
        let content = write_sizes(&mut writer);
        writer.finish().unwrap();
        assert_read(&sandbox, &["7zz x -so -ppw a.zip", "bsdtar --passphrase pw -xOf a.zip"], &content);
    }
    let mut file = File::create(sandbox.path("a.zip")).unwrap();
    file.write_all(b"#!/bin/sh\n").unwrap();
    let mut writer = ZipWriter::new(file, Options::new());
    let content = write_sizes(&mut writer);
    writer.finish().unwrap();
    assert_read(&sandbox, &["unzip -p a.zip", PYTHON], &content);
}

/// Each entry's name, whether it is a folder, and its content or the kind of its failure.
type Listing = Vec<(Vec<u8>, bool, Result<Vec<u8>, ErrorKind>)>;

fn all(mut file: impl Read) -> Result<Vec<u8>, Error> {
    let mut content = Vec::new();
    file.read_to_end(&mut content)?;
    Ok(content)
}

const LIMITED: Options = Options::new().max_size(1 << 27).max_memory(1 << 30);

fn by_seeking(bytes: &[u8], password: &str) -> Result<Listing, Error> {
    let mut archive = ZipArchive::from_bytes(bytes, LIMITED)?;
    archive.add_password(password);
    Ok(archive
        .entries()
        .map(|it| (it.name_bytes().into(), it.is_dir(), all(it).map_err(|it| it.kind())))
        .collect())
}

fn by_streaming(bytes: &[u8], password: &str) -> Result<Listing, Error> {
    let (mut reader, mut listing) = (ZipStreamReader::new(bytes, LIMITED), Vec::new());
    reader.add_password(password);
    while let Some(file) = reader.next_file()? {
        listing.push((file.name_bytes().into(), file.is_dir(), Ok(all(file)?)));
    }
    Ok(listing)
}

/// The archives that the seeking reader reads whole and the stream reader cannot, each with words of its reason.
const NOT_STREAMED: &[(&str, &str)] = &[
    ("go/test-prefix.zip", "does not start with an entry"),
    ("libarchive/test_read_format_zip_extra_padding.zip", "no end of central directory record"),
    ("libarchive/test_read_format_zip_msdos.zip", "def: the central directory gives it another type"),
    ("libarchive/test_read_format_zip_padded1.zip", "does not start with an entry"),
    ("libzip/junk-at-start.zip", "does not start with an entry"),
    ("libzip/multidisk.zip", "one part of a split archive"),
    ("made/directory-first.zip", "does not start with an entry"),
    ("made/duplicate-record.zip", "does not list the 2 entries"),
    ("zip4j/cen_dir_entries_diff_order_as_local_entries.zip", "another place or order"),
];

#[test]
fn the_stream_reader_gives_what_the_seeking_reader_gives_or_says_why_it_cannot() {
    let more: Value = serde_json::from_slice(&fs::read(data("archives/more.json")).unwrap()).unwrap();
    let (mut problems, mut same) = (Vec::new(), 0);
    for path in data_files("archives") {
        let name = path.strip_prefix(data("archives")).unwrap().to_str().unwrap();
        let (bytes, password) = (fs::read(&path).unwrap(), more[name]["password"].as_str().unwrap_or("none"));
        let expected =
            by_seeking(&bytes, password).ok().filter(|all| all.iter().all(|entry| entry.2.is_ok()));
        let reason = NOT_STREAMED.iter().find(|(known, _)| *known == name).map(|(_, words)| words);
        match (by_streaming(&bytes, password), expected) {
            (Ok(found), Some(expected)) if found == expected && reason.is_none() => same += 1,
            (Ok(_), _) => problems.push(format!("{name}: the stream reader gives what it should not")),
            (Err(error), Some(_)) if !reason.is_some_and(|words| error.to_string().contains(words)) => {
                problems.push(format!("{name}: {error}"));
            }
            (Err(_), _) => {}
        }
    }
    println!("{same} archives are the same by both readers");
    assert_none(problems);
    assert!(same > NOT_STREAMED.len());
}
