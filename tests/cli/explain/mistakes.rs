//! Naming a student's mistake, and nothing else.

use std::io::Read;

use fastrand::Rng;
use flate2::read::DeflateEncoder;

use super::student::{self, IN_RECORDS, IN_STREAMS, PLACEHOLDER};
use super::{spoiled, transcript};
use crate::snapshot;
use crate::support::account::{check_bits, check_bytes, objects};
use crate::support::{Sandbox, noise, prose};

const TEXT: &str = "Brown bread, brown bread and crème, then a lot more brown bread and crème.\n";
const ALONE: &str = "deflatesplain --summary";
const WITH_ORIGINAL: &str = "deflatesplain --summary --expect original";

/// The mistake that `command` names, which must then be the only problem.
#[track_caller]
fn named(sandbox: &Sandbox, command: &str, file: &[u8]) -> Option<String> {
    let ran = sandbox.pipe(format!("{command} --json -"), file);
    let problems: Vec<_> =
        objects(&ran.stdout).into_iter().filter(|line| line["type"] == "problem").collect();
    assert!(matches!(ran.code, Some(0 | 1)), "{}", ran.stderr);
    let name = problems.first()?.get("mistake").unwrap().as_str()?;
    assert!(problems.len() == 1 && ran.code == Some(1), "{problems:?}");
    Some(name.into())
}

/// What zlib makes of a stream.
fn inflated(stream: &[u8]) -> Option<Vec<u8>> {
    let (mut decoder, mut content) = (flate2::Decompress::new(false), Vec::with_capacity(1 << 20));
    let status = decoder.decompress_vec(stream, &mut content, flate2::FlushDecompress::Finish);
    (status.ok() == Some(flate2::Status::StreamEnd)).then_some(content)
}

/// Text, noise, or both with long repeats. Each comes in all sizes from nothing to 100 kB.
fn contents(seed: u64, sizes: &[usize]) -> Vec<Vec<u8>> {
    let mut random = Rng::with_seed(seed);
    let mut all = Vec::new();
    for &size in sizes {
        let mut mixed = Vec::new();
        while mixed.len() < size {
            let piece = [prose, noise][random.usize(..2)](random.u64(..), random.usize(1..=size.div_ceil(8)));
            mixed.extend(piece.repeat(random.usize(1..4)));
        }
        all.extend([prose(random.u64(..), size), noise(random.u64(..), size), mixed[..size].to_vec()]);
    }
    all
}

fn stream_of(content: &[u8], blocks: usize, mistake: &str) -> Vec<u8> {
    student::stream(&student::tokens(content), blocks, mistake)
}

#[test]
fn each_diagnosis_is_worded() {
    let (sandbox, mut all) = (Sandbox::new(), String::new());
    sandbox.write("original", TEXT);
    for mistake in IN_STREAMS {
        let file = stream_of(
            TEXT.as_bytes(),
            if mistake.contains("-every-") || mistake.contains("-between-") { 2 } else { 1 },
            mistake,
        );
        check_bits(&sandbox.pipe("deflatesplain --expect original --json -", &file).stdout, &file);
        all +=
            &format!("=== {mistake}\n{}\n", transcript(&sandbox.pipe(format!("{WITH_ORIGINAL} -"), &file)));
    }
    for mistake in IN_RECORDS {
        let file = student::zip(TEXT.as_bytes(), None, PLACEHOLDER, mistake);
        check_bytes(&sandbox.pipe("zipsplain --json -", &file).stdout, &file);
        all += &format!("=== {mistake}\n{}\n", transcript(&sandbox.pipe("zipsplain -", &file)));
    }
    let unproved = stream_of(b"aaaaaa", 1, "distance-off-by-one");
    all += &format!("=== not proved\n{}", transcript(&sandbox.pipe("deflatesplain -", &unproved)));
    snapshot!("explain_diagnoses", all);
}

#[test]
fn with_the_original_a_mistake_is_named_whenever_it_changes_the_content() {
    let sandbox = Sandbox::new();
    for (index, content) in contents(1, &[0, 1, 9, 60, 700, 9000, 100_000]).iter().enumerate() {
        let (tokens, blocks) = (student::tokens(content), [1, 3][index % 2]);
        sandbox.write("original", content);
        assert_eq!(inflated(&student::stream(&tokens, blocks, "none")).as_ref(), Some(content));
        for mistake in IN_STREAMS {
            let (file, case) =
                (student::stream(&tokens, blocks, mistake), format!("{mistake} in sample {index}"));
            match named(&sandbox, WITH_ORIGINAL, &file) {
                // In a short stream, two mistakes can give the same bits.
                Some(name) => assert!(student::stream(&tokens, blocks, &name) == file, "{name} for {case}"),
                None => assert!(inflated(&file).as_ref() == Some(content), "{case}"),
            }
        }
    }
}

#[test]
fn without_the_original_a_mistake_that_breaks_the_form_is_named() {
    let sandbox = Sandbox::new();
    let mut samples = contents(2, &[3000, 100_000]);
    samples.push(b"hello, world; hello, world\n".into());
    for (index, content) in samples.iter().enumerate() {
        for mistake in ["codes-reversed", "bytes-reversed", "btype-reversed", "no-bfinal", "no-end-of-block"]
        {
            let file = stream_of(content, 1, mistake);
            let name = (inflated(&file).as_ref() != Some(content)).then_some(mistake);
            assert_eq!(named(&sandbox, ALONE, &file).as_deref(), name, "sample {index}");
        }
    }
    for mistake in ["distance-codes-reversed", "padding-between-blocks", "bfinal-on-every-block"] {
        assert_eq!(named(&sandbox, ALONE, &stream_of(&samples[0], 6, mistake)).as_deref(), Some(mistake));
    }
}

#[test]
fn a_streams_mistake_is_found_in_a_container() {
    let (sandbox, content) = (Sandbox::new(), prose(3, 2500).repeat(2));
    let (crc, size) = (crc32fast::hash(&content), content.len() as u32);
    sandbox.write("original", &content);
    for mistake in IN_STREAMS.into_iter().filter(|mistake| !mistake.contains("nine-bit")) {
        let stream = stream_of(&content, 6, mistake);
        let [checked, unchecked] =
            [crc, PLACEHOLDER].map(|crc| student::zip(&content, Some(&stream), crc, "none"));
        let gzip =
            [&b"\x1f\x8b\x08\0\0\0\0\0\0\x03"[..], &stream, &crc.to_le_bytes(), &size.to_le_bytes()].concat();
        let mut cases =
            vec![("zipsplain", &checked), (ALONE, &checked), (ALONE, &gzip), (WITH_ORIGINAL, &unchecked)];
        if !["extra-bits-reversed", "distance-off-by-one"].contains(&mistake) {
            cases.push(("zipsplain", &unchecked));
        }
        for (command, file) in cases {
            assert_eq!(named(&sandbox, command, file).as_deref(), Some(mistake), "{command}");
        }
        let mut also_damaged = checked.clone();
        also_damaged[checked.len() - 12] = 2;
        assert_eq!(named(&sandbox, "zipsplain", &also_damaged), None, "{mistake}, and a wrong count");
    }
}

#[test]
fn stored_and_dynamic_blocks_are_read_in_a_trial() {
    let (sandbox, content) = (Sandbox::new(), [prose(4, 60_000), noise(4, 60_000), prose(5, 9000)].concat());
    let mut stream = Vec::new();
    DeflateEncoder::new(&content[..], flate2::Compression::default()).read_to_end(&mut stream).unwrap();
    let kinds = sandbox.pipe(format!("{ALONE} -"), &stream).ok().text();
    assert!(kinds.contains("stored") && kinds.contains("dynamic"), "{kinds}");
    let reversed: Vec<_> = stream.iter().map(|byte| byte.reverse_bits()).collect();
    assert_eq!(named(&sandbox, ALONE, &reversed).as_deref(), Some("bytes-reversed"));

    let mut adler = simd_adler32::Adler32::new();
    adler.write(&content);
    for (sum, name) in [(adler.finish(), Some("bytes-reversed")), (1, None)] {
        let zlib = [&b"\x78\x9c"[..], &reversed, &sum.to_be_bytes()].concat();
        assert_eq!(named(&sandbox, ALONE, &zlib).as_deref(), name);
    }
}

#[test]
fn a_mistake_in_the_records_is_named() {
    let sandbox = Sandbox::new();
    for content in contents(5, &[0, 1, 700, 100_000]) {
        let stream = stream_of(&content, 1, "none");
        for mistake in IN_RECORDS {
            let stored = student::zip(&content, None, PLACEHOLDER, mistake);
            let deflated = student::zip(&content, Some(&stream), crc32fast::hash(&content), mistake);
            for file in [stored, deflated] {
                assert_eq!(named(&sandbox, "zipsplain", &file).as_deref(), Some(mistake));
            }
        }
    }
    let (text, stream) = (TEXT.as_bytes(), stream_of(TEXT.as_bytes(), 1, "none"));
    for mistake in IN_RECORDS {
        let file = student::zip(text, Some(&stream), PLACEHOLDER, mistake);
        assert_eq!(named(&sandbox, ALONE, &file).as_deref(), Some(mistake));
        assert_eq!(
            named(&sandbox, "zipsplain", &student::zip(text, None, 1, mistake)),
            None,
            "a wrong CRC too"
        );
    }
    // C also pads the end of a struct, and a name's length may count its zero byte.
    let padded = [student::zip(text, None, PLACEHOLDER, "struct-padding"), vec![0xcc; 2]].concat();
    assert_eq!(named(&sandbox, "zipsplain", &padded).as_deref(), Some("struct-padding"));
    let mut counted = student::zip(text, None, PLACEHOLDER, "nul-after-name");
    (counted[26], counted[36 + text.len() + 28]) = (6, 6);
    assert_eq!(named(&sandbox, "zipsplain", &counted).as_deref(), Some("nul-after-name"));
}

#[test]
fn random_damage_is_not_called_a_mistake() {
    let sandbox = Sandbox::new();
    for (index, content) in contents(6, &[12, 90, 2000, 100_000]).iter().enumerate() {
        let (tokens, count) = (student::tokens(content), if content.len() < 10_000 { 24 } else { 4 });
        let sound = student::stream(&tokens, 1, "none");
        sandbox.write("original", content);
        for file in spoiled(&sound, count) {
            // Damage can give the very bytes that a mistake does: one bit is BFINAL, and a cut can fall between symbols.
            if let Some(name) = named(&sandbox, WITH_ORIGINAL, &file) {
                assert!(student::stream(&tokens, 1, &name) == file, "{name} in sample {index}");
            }
            let mended = match named(&sandbox, ALONE, &file).as_deref() {
                None => continue,
                Some("no-bfinal") => [&[file[0] | 1], &file[1..]].concat(),
                Some("no-end-of-block") => [&file[..], &[0]].concat(),
                Some(name) => panic!("{name} in sample {index}"),
            };
            assert!(inflated(&mended).is_some());
        }
        for file in spoiled(&student::zip(content, Some(&sound), PLACEHOLDER, "none"), count) {
            let name = named(&sandbox, "zipsplain", &file);
            let same = |name| {
                student::zip(content, Some(&student::stream(&tokens, 1, name)), PLACEHOLDER, name) == file
            };
            assert!(name.as_deref().is_none_or(same), "{name:?} in sample {index}");
        }
    }
}

#[test]
fn past_the_limit_there_are_no_trials() {
    let sandbox = Sandbox::new();
    for (size, name) in [(1 << 20, Some("btype-reversed")), ((1 << 20) + 1, None)] {
        let file = student::stream(&vec![student::Token::Literal(b'a'); size - 2], 1, "btype-reversed");
        assert_eq!((file.len(), named(&sandbox, ALONE, &file).as_deref()), (size, name));
    }
}

#[test]
fn a_page_opens_with_the_mistake_and_marks_the_wrong_symbol() {
    let (sandbox, file) = (Sandbox::new(), stream_of(TEXT.as_bytes(), 1, "distance-off-by-one"));
    sandbox
        .write("original", TEXT)
        .pipe("deflatesplain --expect original --html out.html -", &file)
        .fails(1, "one too large");
    let page = String::from_utf8(sandbox.read("out.html")).unwrap();
    snapshot!("explain_diagnosis_page", &page[page.find("<h1>").unwrap()..page.find("<header>").unwrap()]);
    assert_eq!(page.matches("id=\"wrong\"").count(), 1);
}
