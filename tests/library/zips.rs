//! Reading and writing zips.

use std::fs::File;
use std::io::{Cursor, Read, Write};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use zipkit::{Error, ErrorKind, FileOptions, Level, Options, ZipArchive, ZipWriter};

use crate::halting::Halting;
use crate::support::zip::{Member, archive, file, link};
use crate::support::{Node, Sandbox, noise, prose};

fn open(members: &[Member], options: Options) -> ZipArchive {
    ZipArchive::from_bytes(archive(members), options).unwrap()
}

fn content(archive: &ZipArchive, name: &str) -> Result<Vec<u8>, ErrorKind> {
    let (mut file, mut bytes) = (archive.by_name(name).map_err(|error| error.kind())?, Vec::new());
    let read = file.read_to_end(&mut bytes).map_err(|error| Error::from(error).kind());
    assert_eq!(file.read(&mut [0]).is_ok(), read.is_ok(), "an error must last");
    read.map(|_| bytes)
}

fn fill<W: Write + Send>(mut writer: ZipWriter<W>, files: &[(&str, Level, Vec<u8>)]) -> W {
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
