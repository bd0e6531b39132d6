//! Reading a zip from a reader that cannot seek.

use std::io::{Read, Write};

use zipkit::{Error, ErrorKind, FileOptions, Level, Options, ZipArchive, ZipStreamReader, ZipWriter};

use crate::halting::Halting;
use crate::support::prose;
use crate::support::zip::{Member, archive, commented_archive, file, folder, link};
use crate::zips::fill;

type Contents = Vec<Result<Vec<u8>, ErrorKind>>;

/// An entry that fails does not end the walk.
fn stream(reader: impl Read, options: Options) -> Result<Contents, Error> {
    let (mut reader, mut contents) = (ZipStreamReader::new(reader, options), Vec::new());
    let end = loop {
        let mut content = Vec::new();
        match reader.next_file() {
            Ok(Some(mut file)) => {
                contents.push(
                    file.read_to_end(&mut content).map(|_| content).map_err(|it| Error::from(it).kind()),
                );
            }
            end => break end.map(drop),
        }
    };
    assert_eq!(
        reader.next_file().map(|file| assert!(file.is_none())).is_ok(),
        end.is_ok(),
        "the end must last"
    );
    end.map(|()| contents)
}

#[track_caller]
fn assert_refused(bytes: &[u8], words: &str) {
    let error = stream(bytes, Options::new()).unwrap_err();
    assert!(error.to_string().contains(words), "{error}");
}

#[test]
fn what_the_writer_streams_is_read_back_in_any_pieces_and_within_the_limits() {
    let files = [("small", Level::DEFAULT, prose(1, 5000)), ("large", Level::FASTEST, prose(2, 600_000))];
    let bytes = fill(ZipWriter::new_stream(Vec::new(), Options::new()), &files);
    assert!(stream(Halting::new(&bytes[..]), Options::new()).unwrap() == files.map(|file| Ok(file.2)));
    let kind = |bytes: &[u8], options| stream(bytes, options).unwrap_err().kind();
    assert_eq!(kind(&bytes, Options::new().max_entries(1)), ErrorKind::TooLarge);
    for len in [0, 20, 200, bytes.len() / 2, bytes.len() - 50, bytes.len() - 1] {
        assert_eq!(kind(&bytes[..len], Options::new()), ErrorKind::UnexpectedEof, "{len}");
    }
    // The large entry's size follows it, so not even passing over it may go beyond the limit.
    let mut reader = ZipStreamReader::new(&bytes[..], Options::new().max_size(100_000));
    assert_eq!([(); 2].map(|()| reader.next_file().unwrap().unwrap().size()), [Some(5000), None]);
    let error = reader.next_file().unwrap_err();
    assert_eq!((error.kind(), error.entry_name()), (ErrorKind::TooLarge, Some(&b"large"[..])));
}

#[test]
fn a_streamed_entry_has_a_zip64_field_only_if_it_is_said_to_be_large() {
    for is_large in [false, true] {
        let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
        writer.start_file("a", FileOptions::new().large_file(is_large)).unwrap();
        writer.write_all(&[7; 600_000]).unwrap();
        let bytes = writer.finish().unwrap();
        let mut reader = ZipStreamReader::new(&bytes[..], Options::new());
        assert_eq!(reader.next_file().unwrap().unwrap().extra_fields().any(|(id, _)| id == 1), is_large);
        assert!(stream(&bytes[..], Options::new()).unwrap() == [Ok(vec![7; 600_000])]);
    }
}

#[test]
fn an_entry_that_fails_does_not_stop_the_rest() {
    let members = [
        Member { crc32: 1, ..file("bad", "x") },
        Member { method: 97, ..file("odd", "x") },
        file("over", [0; 99]),
        link("link", "x"),
    ];
    use ErrorKind::*;
    let contents = stream(&archive(&members)[..], Options::new().max_size(9)).unwrap();
    assert_eq!(contents, [Err(InvalidData), Err(Unsupported), Err(TooLarge), Ok(b"x".into())]);
}

/// The entries of one archive, and the central directory of another.
fn spliced(local: &[Member], central: &[Member]) -> Vec<u8> {
    let [mut bytes, other] = [local, central].map(archive);
    let [start, other_start] =
        [&bytes, &other].map(|it| it.windows(4).position(|it| it == b"PK\x01\x02").unwrap());
    bytes.splice(start.., other[other_start..].iter().copied());
    let offset = bytes.len() - 6;
    bytes[offset..offset + 4].copy_from_slice(&(start as u32).to_le_bytes());
    bytes
}

#[test]
fn a_central_directory_that_differs_is_an_error() {
    let (a, b) = (file("a", "text"), file("b", "more"));
    let cases = [
        (vec![a.clone()], "does not list the 2 entries"),
        (vec![a.clone(), b.clone(), file("c", "")], "does not list the 2 entries"),
        (vec![a.clone(), file("c", "more")], "b: the central directory gives it another name"),
        (vec![a.clone(), file("b", "less")], "another CRC"),
        (vec![a.clone(), file("b", "mor")], "another size"),
        (vec![a.clone(), Member { method: 8, ..b.clone() }], "another method"),
        (vec![a.clone(), Member { offset: Some(1), ..b.clone() }], "another place"),
    ];
    for (central, words) in cases {
        assert_refused(&spliced(&[a.clone(), b.clone()], &central), words);
    }
    assert_refused(&archive(&[Member { name: "d".into(), ..folder("d") }]), "another type");
    assert_refused(&archive(&[file("a\\b", "")]), "reads differently");
    assert_refused(
        &[b"#!/bin/sh\n", &archive(std::slice::from_ref(&a))[..]].concat(),
        "does not start with an entry",
    );
    assert_refused(&[archive(&[a]), archive(&[b])].concat(), "more than one end record");
}

#[test]
fn a_second_archive_inside_an_entry_cannot_be_shown_to_the_seeking_reader_alone() {
    // An end record in the outer entry's comment leads to the directory of the inner archive, which is that entry's data.
    let inner = archive(&[file("hidden", "evil")]);
    let (directory, mut end) = (40, inner[inner.len() - 22..].to_vec());
    let mut data = inner[..inner.len() - 22].to_vec();
    data[directory + 42] = 31;
    (end[16], end[20]) = (31 + directory as u8, 22);
    let bytes = commented_archive(&[Member { comment: end, ..file("a", data) }], b"");
    assert_eq!(ZipArchive::from_bytes(&bytes, Options::new()).unwrap().by_index(0).unwrap().name(), "a");
    // Another program might go by that record, so the stream is refused all the same.
    assert_refused(&bytes, "more than one end record");
}
