//! Reading and writing zips.

use std::fs::File;
use std::io::{self, BufRead, Cursor, Read, Seek, SeekFrom, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

use zipkit::{Error, ErrorKind, FileOptions, Level, Options, ZipArchive, ZipInput, ZipWriter};

use crate::halting::Halting;
use crate::support::zip::{Member, archive, file, link};
use crate::support::{Node, Sandbox, noise, prose};

fn open(members: &[Member], options: Options) -> ZipArchive {
    ZipArchive::from_bytes(archive(members), options).unwrap()
}

pub fn content(archive: &ZipArchive<ZipInput>, name: &str) -> Result<Vec<u8>, ErrorKind> {
    let (mut file, mut bytes) = (archive.by_name(name).map_err(|error| error.kind())?, Vec::new());
    let read = file.read_to_end(&mut bytes).map_err(|error| Error::from(error).kind());
    assert_eq!(file.read(&mut [0]).is_ok(), read.is_ok(), "an error must last");
    read.map(|_| bytes)
}

pub fn fill<W: Write>(mut writer: ZipWriter<W>, files: &[(&str, Level, Vec<u8>)]) -> W {
    let options = FileOptions::new()
        .unix_permissions(0o640)
        .modified(SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30));
    for (name, level, content) in files {
        writer.start_file(name, options.level(*level)).unwrap();
        content.chunks(300_000).for_each(|chunk| writer.write_all(chunk).unwrap());
    }
    writer.finish().unwrap()
}

#[test]
fn what_is_written_is_read_by_the_library_and_by_the_command() {
    let files = [
        ("empty", Level::DEFAULT, Vec::new()),
        ("d/é.txt", Level::DEFAULT, prose(1, 5000)),
        ("noise", Level::DEFAULT, noise(2, 5000)),
        ("large", Level::FASTEST, prose(3, 5 << 20)),
        ("stored", Level::NONE, prose(4, 600_000)),
    ];
    let mut after_a_stub = Cursor::new(b"stub".to_vec());
    after_a_stub.set_position(4);
    let seekable = fill(ZipWriter::new(after_a_stub, Options::new().threads(2)), &files).into_inner();
    for bytes in [seekable, fill(ZipWriter::new_stream(Vec::new(), Options::new()), &files)] {
        let sandbox = Sandbox::new();
        sandbox.write("a.zip", &bytes).zipkit("zipsplain a.zip").ok();
        let archive = ZipArchive::new(Cursor::new(bytes), Options::new()).unwrap();
        ZipArchive::open(sandbox.path("a.zip"), Options::new().threads(2))
            .unwrap()
            .extract(sandbox.path("out"))
            .unwrap();
        for ((name, _, expected), file) in files.iter().zip(archive.entries()) {
            assert_eq!((&*file.name(), file.unix_mode()), (*name, Some(0o100_640)));
            assert_eq!(file.modified(), Some(SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30)));
            assert!(
                content(&archive, name).as_ref() == Ok(expected)
                    && sandbox.read(format!("out/{name}")) == *expected
            );
        }
        assert_eq!(archive.by_name("noise").unwrap().compressed_size(), 5000);
    }
}

#[test]
fn a_large_entry_that_is_left_half_read_lets_go_of_the_input() {
    let bytes: Arc<[u8]> = archive(&[file("a", vec![7; 9 << 20]).deflated()]).into();
    let mut start = [0; 3];
    let archive = ZipArchive::from_bytes(bytes.clone(), Options::new()).unwrap();
    archive.by_index(0).unwrap().read_exact(&mut start).unwrap();
    drop(archive);
    assert_eq!((start, Arc::strong_count(&bytes)), ([7; 3], 1));
}

#[test]
fn short_and_interrupted_calls_change_nothing() {
    let files = [("small", Level::DEFAULT, prose(1, 5000)), ("large", Level::FASTEST, prose(2, 600_000))];
    let halting = fill(ZipWriter::new(Halting::new(Cursor::new(Vec::new())), Options::new()), &files);
    assert!(halting.inner == fill(ZipWriter::new(Cursor::new(Vec::new()), Options::new()), &files));
    let archive = ZipArchive::new(halting, Options::new()).unwrap();
    assert!(files.into_iter().all(|(name, _, expected)| content(&archive, name) == Ok(expected)));
}

#[test]
#[cfg(unix)]
fn a_file_that_is_a_pipe_is_a_stream_and_one_that_appends_is_refused() {
    let files = [("large", Level::NONE, vec![7; 600_000])];
    let (mut reader, writer) = std::io::pipe().unwrap();
    let reading = std::thread::spawn(move || {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).map(|_| bytes)
    });
    drop(fill(ZipWriter::new(File::from(std::os::fd::OwnedFd::from(writer)), Options::new()), &files));
    assert!(
        reading.join().unwrap().unwrap() == fill(ZipWriter::new_stream(Vec::new(), Options::new()), &files)
    );

    let sandbox = Sandbox::new();
    let appending = File::options().append(true).create(true).open(sandbox.path("a.zip")).unwrap();
    let mut writer = ZipWriter::new(appending, Options::new().level(Level::NONE));
    writer.start_file("large", FileOptions::new()).unwrap();
    writer.write_all(&files[0].2).unwrap();
    assert!(writer.finish().unwrap_err().to_string().contains("append mode"));
}

#[test]
fn a_drop_ends_the_archive_unless_the_thread_has_panicked() {
    for panics in [false, true] {
        let mut bytes = Vec::new();
        let write = || {
            let mut writer = ZipWriter::new_stream(&mut bytes, Options::new());
            writer.start_file("a", FileOptions::new()).unwrap();
            writer.write_all(b"text").unwrap();
            assert!(!panics);
        };
        assert_eq!(std::thread::scope(|scope| scope.spawn(write).join().is_err()), panics);
        let found = ZipArchive::from_bytes(bytes, Options::new()).ok().map(|archive| content(&archive, "a"));
        assert_eq!(found, (!panics).then(|| Ok(b"text".into())));
    }
}

#[test]
fn any_time_can_be_written() {
    let (epoch, long) = (SystemTime::UNIX_EPOCH, Duration::from_secs(1 << 40));
    let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    for (name, time) in [("epoch", epoch), ("late", epoch + long), ("early", epoch - long)] {
        writer.start_file(name, FileOptions::new().modified(time)).unwrap();
    }
    let archive = ZipArchive::from_bytes(writer.finish().unwrap(), Options::new()).unwrap();
    let times: Vec<_> = archive.entries().map(|file| file.modified().unwrap()).collect();
    assert!(times[0] == epoch && times[2] < times[1]);
}

#[test]
fn only_a_name_that_stays_inside_is_enclosed() {
    let names = ["a/./b//c", "d/", "/a", "a/../b", "..", "./", "a\0b"];
    let archive = open(&names.map(|name| file(name, "")), Options::new());
    let paths: Vec<_> = archive.entries().map(|file| file.enclosed_name()).collect();
    assert_eq!(paths, [Some("a/b/c".into()), Some("d".into()), None, None, None, None, None]);
}

#[test]
fn extraction_sets_no_special_bit() {
    let sandbox = Sandbox::new();
    open(&[file("a", "x").mode(0o106_755)], Options::new()).extract(sandbox.path("out")).unwrap();
    assert_eq!(sandbox.shell("ls -l out/a | cut -c 1-10").ok().text(), "-rwxr-xr-x\n");
}

#[test]
fn each_failure_has_its_kind() {
    let bad = |name, len| Member { crc32: 1, ..file(name, vec![7; len]) };
    let members = [
        bad("small", 9),
        bad("large", 5 << 20),
        Member { method: 97, ..file("odd", "x") },
        file("over", vec![0; 6 << 20]),
    ];
    let archive = open(&members, Options::new().max_size(5 << 20));
    let kinds = ["small", "large", "odd", "over", "absent"].map(|name| content(&archive, name).unwrap_err());
    use ErrorKind::*;
    assert_eq!(kinds, [InvalidData, InvalidData, Unsupported, TooLarge, NotFound]);
    let sandbox = Sandbox::new();
    assert_eq!(archive.extract(sandbox.path("out")).unwrap_err().kind(), TooLarge);
    assert!(sandbox.tree("").is_empty());
    let bomb = open(&[file("a", "text"), Member { offset: Some(0), ..file("b", "text") }], Options::new());
    assert_eq!((bomb.len(), content(&bomb, "b")), (2, Err(InvalidData)));
    assert_eq!(ZipArchive::from_bytes(b"not a zip", Options::new()).unwrap_err().kind(), InvalidData);
}

#[test]
fn nothing_is_extracted_outside_the_folder() {
    for members in [vec![file("../escaped", "x")], vec![link("up", ".."), file("up/escaped", "x")]] {
        let sandbox = Sandbox::new();
        let error = open(&[&members[..], &[file("last", "y")]].concat(), Options::new())
            .extract(sandbox.path("out"))
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnsafePath);
        let tree = sandbox.tree("");
        assert!(tree.keys().all(|path| path.starts_with("out")));
        assert_eq!(tree[std::path::Path::new("out/last")], Node::File(b"y".into()));
    }
}

#[test]
fn an_encrypted_entry_needs_its_password() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "text").zipkit("zip -q --aes -P secret a.zip a").ok();
    let mut archive = ZipArchive::open(sandbox.path("a.zip"), Options::new()).unwrap();
    assert_eq!(content(&archive, "a"), Err(ErrorKind::Password));
    archive.add_password("secret");
    assert_eq!(content(&archive, "a"), Ok(b"text".into()));
}

#[test]
fn a_wrong_call_is_refused_and_harms_nothing() {
    let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    assert!(writer.write(b"before any file").is_err());
    writer.start_file("taken", FileOptions::new()).unwrap();
    for name in ["", &"n".repeat(65_536), "taken", "folder/", "a\0b"] {
        assert_eq!(writer.start_file(name, FileOptions::new()).unwrap_err().kind(), ErrorKind::InvalidInput);
        assert!(writer.write(b"not for the entry before").is_err());
    }
    for comment in ["PK\x05\x06", &"c".repeat(65_536)] {
        assert_eq!(writer.set_comment(comment).unwrap_err().kind(), ErrorKind::InvalidInput);
    }
    let archive = ZipArchive::from_bytes(writer.finish().unwrap(), Options::new()).unwrap();
    assert_eq!((archive.len(), content(&archive, "taken"), archive.comment()), (1, Ok(Vec::new()), &b""[..]));
}

/// Tells `watch` how many bytes each read has got, and fails as that does.
struct Watched<F>(Cursor<Vec<u8>>, F);

impl<F: FnMut(usize) -> io::Result<()>> Read for Watched<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1(count).map(|()| count)
    }
}

impl<F> Seek for Watched<F> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn an_entry_reads_only_the_bytes_that_it_needs() {
    let mut members = vec![file("large", noise(1, 1 << 20)).deflated()];
    members.extend((0..500).map(|index| file(index.to_string(), prose(index, 300)).deflated()));
    let pulled = AtomicUsize::new(0);
    let count = |len| {
        pulled.fetch_add(len, Relaxed);
        Ok(())
    };
    let archive = ZipArchive::new(Watched(Cursor::new(archive(&members)), count), Options::new()).unwrap();
    pulled.store(0, Relaxed);
    archive.by_index(0).unwrap().read_exact(&mut [0; 16]).unwrap();
    assert!(pulled.swap(0, Relaxed) <= 4096);
    assert!((0..500).all(|index| content(&archive, &index.to_string()) == Ok(prose(index, 300))));
    assert!(pulled.load(Relaxed) < 500 * 350);
}

#[test]
fn a_reader_that_fails_or_panics_never_ends_an_entry_cleanly() {
    let mode = AtomicUsize::new(0);
    let watch = |_| match mode.load(Relaxed) {
        0 => Ok(()),
        1 => Err(io::Error::from_raw_os_error(5)),
        _ => panic!("as asked"),
    };
    let bytes = archive(&[file("a", noise(1, 100_000))]);
    let archive = ZipArchive::new(Watched(Cursor::new(bytes), watch), Options::new()).unwrap();
    let (mut failed, mut panicked) = (archive.by_index(0).unwrap(), archive.by_index(0).unwrap());
    mode.store(1, Relaxed);
    assert_eq!(failed.read(&mut [0]).unwrap_err().raw_os_error(), Some(5));
    let error = archive.extract(Sandbox::new().path("out")).unwrap_err();
    assert_eq!((error.raw_os_error(), error.entry_name()), (Some(5), Some(&b"a"[..])));
    mode.store(2, Relaxed);
    assert!(catch_unwind(AssertUnwindSafe(|| panicked.read(&mut [0]))).is_err());
    mode.store(0, Relaxed);
    assert_eq!(failed.read(&mut [0]).unwrap_err().raw_os_error(), Some(5));
    assert!(panicked.read(&mut [0]).is_err());
}

#[test]
fn an_entry_has_lines_and_damage_shows_before_its_last_byte() {
    let text = prose(1, 200_000);
    let archive =
        open(&[file("a", &text).deflated(), Member { crc32: 1, ..file("bad", "text") }], Options::new());
    let lines: Vec<_> = archive.by_name("a").unwrap().split(b' ').map(Result::unwrap).collect();
    assert!(lines.join(&b' ') == text.strip_suffix(b" ").unwrap_or(&text));
    let error = Error::from(archive.by_name("bad").unwrap().read_exact(&mut [0; 4]).unwrap_err());
    assert_eq!((error.kind(), error.entry_name()), (ErrorKind::InvalidData, Some(&b"bad"[..])));
}

/// Each of these compiled against an earlier release.
#[test]
fn an_archive_needs_no_lifetime_and_an_entry_borrows_it_only_while_in_use() {
    struct Holder(ZipArchive);
    let mut holder = Holder(open(&[file("a", "text")], Options::new()));
    let mut file = holder.0.by_index(0).unwrap();
    assert_eq!(file.read(&mut [0; 2]).unwrap(), 2);
    holder.0.add_password("unused");
    assert_eq!(std::thread::spawn(move || ZipArchive::len(&holder.0)).join().unwrap(), 1);
    fn unwind_safe<T: std::panic::UnwindSafe + std::panic::RefUnwindSafe + Send + Sync>() {}
    unwind_safe::<ZipWriter<File>>();
}

#[test]
fn the_courseworks_placeholder_is_no_checksum() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "text").zipkit("myzip0 a.zip a").ok();
    let mut bytes = sandbox.read("a.zip");
    let central = bytes.windows(4).position(|it| it == b"PK\x01\x02").unwrap();
    [14, central + 16]
        .into_iter()
        .for_each(|at| bytes[at..at + 4].copy_from_slice(&0xdead_beef_u32.to_le_bytes()));
    let archive = ZipArchive::from_bytes(&bytes[..], Options::new()).unwrap();
    assert_eq!(
        (archive.by_index(0).unwrap().has_checksum(), content(&archive, "a")),
        (false, Ok(b"text".into()))
    );
}

#[test]
fn extraction_reports_every_failure_and_leads_with_a_missing_file() {
    let members = [
        file("../moved", "x"),
        Member { crc32: 1, ..file("bad", "x") },
        link("link", "bad"),
        file("good", "x"),
    ];
    let sandbox = Sandbox::new();
    let error = open(&members, Options::new().allow_links(false).threads(2))
        .extract(sandbox.path("out"))
        .unwrap_err();
    let failures: Vec<_> = error.failures().iter().map(|it| (it.entry_name().unwrap(), it.kind())).collect();
    use ErrorKind::*;
    assert_eq!(failures, [(&b"../moved"[..], UnsafePath), (b"bad", InvalidData), (b"link", UnsafePath)]);
    assert!(error.kind() == InvalidData && error.to_string().starts_with("bad: bad CRC"));
    assert_eq!(Error::from(io::Error::from(error)).failures().len(), 3);
    assert_eq!(sandbox.shell("ls out").ok().text(), "good\nmoved\n");
}

#[test]
fn limits_refuse_before_anything_is_made() {
    let deep: Vec<_> = (0..3).map(|index| file(format!("{index}/{}a", "d/".repeat(399)), "")).collect();
    let sandbox = Sandbox::new();
    for options in [Options::new().max_size(1 << 20), Options::new().max_entries(1199)] {
        assert_eq!(
            open(&deep, options).extract(sandbox.path("out")).unwrap_err().kind(),
            ErrorKind::TooLarge
        );
    }
    // PPMd, with a model of 256 MiB.
    let hungry =
        open(&[Member { method: 98, ..file("a", b"\xff\x0f\0\0\0\0\0\0") }], Options::new().max_size(1000));
    assert_eq!(content(&hungry, "a"), Err(ErrorKind::TooLarge));
    assert!(sandbox.tree("").is_empty());
    let shallow = [file("a/b/c", ""), file("a/b-/c", ""), file("a/b/d", "")];
    open(&shallow, Options::new().max_entries(3)).extract(sandbox.path("out")).unwrap();
    let archive = open(&[file("large", [0; 99]), file("small", "x")], Options::new().max_size(1));
    archive.extract_filtered(sandbox.path("some"), |file| file.size() == 1).unwrap();
    assert_eq!(sandbox.shell("ls some").ok().text(), "small\n");
}

/// Signals that are caught, and the files that are mapped, as Linux reports them.
#[test]
#[cfg(target_os = "linux")]
fn the_process_is_left_as_it_was() {
    let status = || std::fs::read_to_string("/proc/self/status").unwrap();
    let settings = || {
        status()
            .lines()
            .filter(|line| ["SigIgn", "Umask"].iter().any(|key| line.starts_with(key)))
            .collect::<String>()
    };
    let (sandbox, before) = (Sandbox::new(), settings());
    sandbox.write("mapped.zip", archive(&[file("a", noise(5, 3 << 20))]));
    let archive = ZipArchive::open(sandbox.path("mapped.zip"), Options::new()).unwrap();
    archive.extract(sandbox.path("out")).unwrap();
    assert!(!std::fs::read_to_string("/proc/self/maps").unwrap().contains("mapped.zip"));
    assert_eq!(settings(), before);
    let caught = status()
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigCgt:\t")?, 16).ok())
        .unwrap();
    // SIGHUP, SIGINT and SIGTERM.
    assert_eq!(caught & (1 | 1 << 1 | 1 << 14), 0);
}
