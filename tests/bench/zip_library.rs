//! The library's zips beside the zip crate on zlib-rs, in this process and on one thread.
//!
//! Each run opens the archive again. The peer wrote the archives, and reads a file through a `BufReader`.

use std::fs::File;
use std::hint::black_box;
use std::io::{BufReader, Cursor, Read, Seek, Write};

use zip::CompressionMethod;
use zip::write::SimpleFileOptions;
use zipkit::{FileOptions, Options, ZipArchive, ZipInput, ZipWriter};

use crate::Result;
use crate::data::{Data, Document, Form};
use crate::library::{Table, Work, spread, take};
use crate::measure::Bench;
use crate::report::{self, Report};

const OPTIONS: Options = Options::new();
const SOUND: &str = "the archive is sound";
const MANIFEST: &str = "META-INF/MANIFEST.MF";
const NEW_MANIFEST: &[u8] = b"Manifest-Version: 1.0\r\nImplementation-Version: 2\r\n\r\n";

pub fn measure(bench: &mut Bench, report: &mut Report) -> Result<()> {
    let text = bench.inputs.read(Data::One, Form::Plain)?;
    let numbers = ["µs", "peer's", "time", "at most", "size"];
    report::heading("The library's zips, on one thread", &["work", "peer"], &numbers, &["result"]);
    let table = &mut Table { report, runs: bench.runs };
    let small: Vec<&[u8]> = spread(&text, 300, 20_000).collect();
    read(
        table,
        "Each of 20,000 deflated entries of 300 B",
        (&small, CompressionMethod::Deflated),
        None,
        0.8,
    )?;
    read(table, "Each of 20,000 stored entries of 300 B", (&small, CompressionMethod::Stored), None, 1.0)?;
    let large: Vec<&[u8]> = spread(&text, 1 << 20, 40).collect();
    read(
        table,
        "The first 16 bytes of an entry of 1 MiB",
        (&large, CompressionMethod::Deflated),
        Some(16),
        2.0,
    )?;
    replace(table, &bench.inputs.read(Data::Document(Document::Jar), Form::Plain)?);
    Ok(())
}

fn archive_of(contents: &[&[u8]], method: CompressionMethod) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (index, content) in contents.iter().enumerate() {
        let options = SimpleFileOptions::default().compression_method(method);
        writer.start_file(format!("folder/{index}.txt"), options).expect(SOUND);
        writer.write_all(content).expect(SOUND);
    }
    writer.finish().expect(SOUND).into_inner()
}

/// Reads all of an entry, or its first `len` bytes, after what `out` has.
fn read_entry(mut entry: impl Read, len: Option<usize>, out: &mut Vec<u8>) {
    match len {
        Some(len) => out.extend(take(&mut entry, len)),
        None => _ = entry.read_to_end(out).expect(SOUND),
    }
}

fn read_ours(archive: zipkit::Result<ZipArchive<ZipInput>>, len: Option<usize>) -> Vec<u8> {
    let mut out = Vec::new();
    archive.expect(SOUND).entries().for_each(|file| read_entry(file, len, &mut out));
    out
}

fn read_theirs(reader: impl Read + Seek, len: Option<usize>) -> Vec<u8> {
    let (mut archive, mut out) = (zip::ZipArchive::new(reader).expect(SOUND), Vec::new());
    (0..archive.len()).for_each(|index| read_entry(archive.by_index(index).expect(SOUND), len, &mut out));
    out
}

/// Enough that a run takes some milliseconds.
const REPEATS: usize = 50;

fn repeated<T>(times: usize, work: impl Fn() -> T) -> impl FnMut() {
    move || (0..times).for_each(|_| drop(black_box(work())))
}

/// A row for the archive in memory, and one for it in a file.
fn read(
    table: &mut Table,
    name: &str,
    (contents, method): (&[&[u8]], CompressionMethod),
    len: Option<usize>,
    target: f64,
) -> Result<()> {
    let (bytes, mut file) = (archive_of(contents, method), tempfile::NamedTempFile::new()?);
    file.write_all(&bytes)?;
    let expected: Vec<u8> = contents.iter().flat_map(|it| &it[..len.unwrap_or(it.len())]).copied().collect();
    let times = if len.is_some() { REPEATS } else { 1 };
    let mut row = |place: &str, ours: &dyn Fn() -> Vec<u8>, theirs: &dyn Fn() -> Vec<u8>| {
        let (name, count, is_sound) =
            (format!("{name}, {place}"), times * contents.len(), ours() == expected);
        let work = Work { name, peer: "zip", count, target, size: None, is_sound };
        table.row(work, [&mut repeated(times, ours), &mut repeated(times, theirs)]);
    };
    let ours = || read_ours(ZipArchive::from_bytes(&bytes, OPTIONS), len);
    row("in memory", &ours, &|| read_theirs(Cursor::new(&bytes), len));
    let ours = || read_ours(ZipArchive::open(file.path(), OPTIONS), len);
    row("in a file", &ours, &|| read_theirs(BufReader::new(File::open(file.path()).expect(SOUND)), len));
    Ok(())
}

fn replace_ours(jar: &[u8]) -> zipkit::Result<Vec<u8>> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()), OPTIONS);
    for file in ZipArchive::from_bytes(jar, OPTIONS)?.entries() {
        if file.name() == MANIFEST {
            writer.start_file(MANIFEST, FileOptions::new())?;
            writer.write_all(NEW_MANIFEST)?;
        } else {
            writer.raw_copy_file(&file)?;
        }
    }
    Ok(writer.finish()?.into_inner())
}

fn replace_theirs(jar: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let (mut old, mut writer) =
        (zip::ZipArchive::new(Cursor::new(jar))?, zip::ZipWriter::new(Cursor::new(Vec::new())));
    for index in 0..old.len() {
        let file = old.by_index_raw(index)?;
        if file.name_raw() == MANIFEST.as_bytes() {
            writer.start_file(MANIFEST, SimpleFileOptions::default())?;
            writer.write_all(NEW_MANIFEST)?;
        } else {
            writer.raw_copy_file(file)?;
        }
    }
    Ok(writer.finish()?.into_inner())
}

fn replace(table: &mut Table, jar: &[u8]) {
    let (ours, theirs) = (|| replace_ours(jar).expect(SOUND), || replace_theirs(jar).expect(SOUND));
    let is_sound = read_theirs(Cursor::new(ours()), None) == read_theirs(Cursor::new(theirs()), None);
    let name = "Replacing one entry of a JAR".into();
    let work = Work { name, peer: "zip", count: REPEATS, target: 1.0, size: None, is_sound };
    table.row(work, [&mut repeated(REPEATS, ours), &mut repeated(REPEATS, theirs)]);
}
