//! The rules for size, on kinds of data where a parser can go wrong without being incorrect. zlib-rs stands in for the
//! peers of `docs/performance.md`.

use fastrand::Rng;

use crate::deflate::encode::{Style, compress_baseline};
use crate::deflate::kernel::{MAX_WIDTH, Width, vector_widths};
use crate::io::Bytes;
use crate::testing::deflate::*;
use crate::testing::*;

/// Records with long keys and few values, so that every short string is common and its last occurrence is
/// seldom the best.
fn records(random: &mut Rng) -> Vec<u8> {
    let names: Vec<String> = (0..20).map(|_| (0..12).map(|_| random.lowercase()).collect()).collect();
    let record = |_| {
        let [home, away] = [(); 2].map(|()| &names[random.usize(..names.len())]);
        let [a, b] = [(); 2].map(|()| random.u8(..4));
        format!(
            "{{\n  \"home_team\": \"{home}\",\n  \"away_team\": \"{away}\",\n  \"home_score\": {a},\n  \"away_score\": {b}\n}},\n"
        )
    };
    (0..2000).map(record).collect::<String>().into_bytes()
}

/// Long rows of one short pattern, each with the marks of the row before, or nearly.
fn sparse_rows(random: &mut Rng) -> Vec<u8> {
    let (mut row, mut content) = (b"0|0\t".repeat(300), Vec::new());
    for number in 0..200 {
        row[2 * random.usize(..600)] ^= 1;
        content.extend([format!("\n{number}\t").as_bytes(), &row].concat());
    }
    content
}

/// The same long row of keys again and again. They are in order, which makes a binary tree of them a list.
fn sorted_keys() -> Vec<u8> {
    let keys = ('a'..='z').flat_map(|first| ('a'..='z').map(move |second| format!("{first}{second}:i:1\t")));
    keys.collect::<String>().repeat(40).into_bytes()
}

fn dna(random: &mut Rng) -> Vec<u8> {
    (0..200_000).map(|_| b"ACGT"[random.usize(..4)]).collect()
}

/// An index of names and offsets. Its zeros are so common that they are cheap as literals, too.
fn index(random: &mut Rng) -> Vec<u8> {
    let mut offset = 0u64;
    let entry = |number: u32| {
        offset += random.u64(200..900);
        [number.to_string().as_bytes(), &[0; 9], &offset.to_le_bytes()].concat()
    };
    (2_000_000..2_008_000).flat_map(entry).collect()
}

/// Long runs of one pixel. Most of them match further back, for longer than any match can be.
fn scan_lines(random: &mut Rng) -> Vec<u8> {
    let line = |_| {
        [b"\xc3 ".repeat([1270, 1270, 1270, 600][random.usize(..4)]), vec![random.u8(..3), 9, 9, 9]].concat()
    };
    (0..120).flat_map(line).collect()
}

fn counter() -> Vec<u8> {
    (0..40_000u32).flat_map(|number| (0x5a00 + 4 * number).to_be_bytes()).collect()
}

/// Each shares six bytes with the one before, and seven with one a little further back.
fn doubles() -> Vec<u8> {
    (0..30_000).flat_map(|number| f64::from(0x5a00 + 24 * number).to_le_bytes()).collect()
}

/// Pixels of four bytes from a large palette, so that most matches have just that length.
fn pixels(random: &mut Rng) -> Vec<u8> {
    let palette: Vec<_> = (0..1000).map(|_| random.u32(..).to_le_bytes()).collect();
    (0..40_000).flat_map(|_| palette[random.usize(..palette.len())]).collect()
}

/// A sparse matrix. The last byte of each number, with the zeros after it, has come before.
fn matrix(random: &mut Rng) -> Vec<u8> {
    let row = |row: usize| [&random.f64().to_le_bytes()[..], &vec![0; [1680, 1664, 256][row % 3]]].concat();
    (0..400).flat_map(row).collect()
}

/// Two long fields that start alike, so that the nearest candidate for each is the other.
fn twin_fields(random: &mut Rng) -> Vec<u8> {
    let mut bytes = |length: usize| (0..length).map(|_| random.u8(128..)).collect::<Vec<u8>>();
    let [start, first, second] = [7, 20, 20].map(&mut bytes);
    (0..3000).flat_map(|_| [&bytes(3)[..], &start, &first, &bytes(3), &start, &second].concat()).collect()
}

/// Samples of 16 bits with much noise, whose few matches are short and far.
fn sound(random: &mut Rng) -> Vec<u8> {
    let mut sample = 0;
    let next = |_| {
        sample = sample - sample / 8 + random.i16(-900..900);
        sample.to_le_bytes()
    };
    (0..70_000).flat_map(next).collect()
}

fn kinds() -> [(&'static str, Vec<u8>); 16] {
    let random = &mut Rng::with_seed(22);
    let letters = dna(random);
    [
        ("records", records(random)),
        ("rows", sparse_rows(random)),
        ("keys", sorted_keys()),
        ("letters", letters),
        ("run", vec![7; 200_000]),
        ("index", index(random)),
        ("lines", scan_lines(random)),
        ("counter", counter()),
        ("doubles", doubles()),
        ("pixels", pixels(random)),
        ("matrix", matrix(random)),
        ("fields", twin_fields(random)),
        ("sound", sound(random)),
        ("runs", (33..123).flat_map(|byte| [byte; 100]).collect::<Vec<u8>>().repeat(30)),
        ("ascending", (0x1000..0x9000).flat_map(|number| format!("{number:X} ").into_bytes()).collect()),
        ("hashes", (0..5000).flat_map(|_| format!("{:032x}\n", random.u128(..)).into_bytes()).collect()),
    ]
}

/// The kinds and levels that miss the rule, each with the percentage that holds instead. `docs/performance.md` states them.
const MISSES: [(&str, u8, usize); 7] = [
    // The finder keeps one match for a position, which here is longer but dearer than another.
    ("doubles", 1, 116),
    ("doubles", 6, 110),
    ("doubles", 9, 108),
    // Level 1's table forgets some of the palette.
    ("pixels", 1, 113),
    // These shrink a hundredfold, and the lazy parser, which has no costs, gives away some dozens of bytes.
    ("rows", 9, 105),
    ("lines", 9, 117),
    ("matrix", 9, 104),
];

/// Whether a size is more than `percent` of another, with 8 bytes of slack.
fn is_over(size: usize, percent: usize, other: usize) -> bool {
    size > other * percent / 100 + 8
}

#[test]
fn every_kernel_parses_every_kind_alike() {
    let widths = vector_widths();
    for (name, content) in kinds() {
        for number in [1, 6, 9] {
            MAX_WIDTH.set(Width::Portable);
            let portable = deflate(&content, level(number));
            for &width in &widths {
                MAX_WIDTH.set(width);
                assert_same(&deflate(&content, level(number)), &portable, (name, number, width));
            }
        }
    }
}

#[test]
fn no_kind_is_much_larger_than_zlibs_or_than_at_a_lower_level() {
    let mut broken = Vec::new();
    for (name, content) in kinds() {
        let mut smallest = content.len();
        for number in 1..=10 {
            let stream = deflate(&content, level(number));
            assert_holds(&stream, &content, (name, number));
            // zlib-rs's level 1 writes only fixed codes. Its level 2 is the one that is like gzip's first.
            let limit = |rule| {
                MISSES.iter().find(|miss| (miss.0, miss.1) == (name, number)).map_or(rule, |miss| miss.2)
            };
            let peer = match number {
                1 => Some((limit(110), zlib_deflate(&content, 2).len())),
                6 | 9 => Some((limit(103), zlib_deflate(&content, number.into()).len())),
                _ => None,
            };
            for (percent, other) in peer.into_iter().chain([(105, smallest)]) {
                if is_over(stream.len(), percent, other) {
                    broken.push(format!(
                        "{name}, level {number}: {} is over {percent}% of {other}",
                        stream.len()
                    ));
                }
            }
            smallest = smallest.min(stream.len());
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_search_for_longer_matches_outlasts_a_change_of_data() {
    let random = &mut Rng::with_seed(25);
    let (before, rows) = (records(random), sparse_rows(random));
    let parts = [&before[..100_000], &noise(random, 24_000), &rows];
    let apart: usize = parts.iter().map(|part| deflate(part, level(6)).len()).sum();
    let joined = deflate(&parts.concat(), level(6)).len();
    assert!(joined < apart + apart / 10, "{joined} against {apart}");
}

#[test]
fn short_matches_are_found_right_after_long_ones() {
    let (rows, counter) = (sparse_rows(&mut Rng::with_seed(33)), counter());
    let parts = [&rows[..95_200], &counter[..8000]];
    let apart: usize = parts.iter().map(|part| deflate(part, level(6)).len()).sum();
    let joined = deflate(&parts.concat(), level(6)).len();
    assert!(joined < apart + apart / 10, "{joined} against {apart}");
}

#[test]
fn a_run_is_not_put_off_where_its_byte_is_a_cheap_literal() {
    let random = &mut Rng::with_seed(34);
    // Zeros between random bytes are the commonest literal by far, and yet a byte costs more than they do.
    let table: Vec<u8> = (0..9 * 7680).map(|_| if random.bool() { 0 } else { random.u8(..) }).collect();
    let alone = deflate(&table, level(6)).len();
    let with_run = deflate(&[&table[..], &[0; 3000], b"end"].concat(), level(6)).len();
    assert!(with_run < alone + 100, "{with_run} against {alone}");
}

#[test]
fn level_1_finds_what_repeats_after_a_long_stretch_of_noise() {
    let random = &mut Rng::with_seed(26);
    let content = [noise(random, 100_000), noise(random, 20_011).repeat(20)].concat();
    assert!(deflate(&content, level(1)).len() < 135_000);
}

#[test]
fn level_1_finds_a_repeat_amid_noise_whatever_its_distance() {
    let random = &mut Rng::with_seed(40);
    for distance in (4000..32_000).step_by(1280) {
        let mut content = noise(random, 40_000);
        content.extend_from_within(40_000 - distance..44_000 - distance);
        content.extend(noise(random, 4000));
        let stream = deflate(&content, level(1));
        assert_holds(&stream, &content, distance);
        assert!(stream.len() + 2000 < content.len(), "at {distance}: {} bytes", stream.len());
    }
}

#[test]
fn level_1_searches_again_soon_after_noise() {
    let random = &mut Rng::with_seed(41);
    let mut parts = Vec::new();
    for _ in 0..20 {
        let lens = [random.usize(600..30_000), random.usize(10_000..30_000)];
        parts.extend([noise(random, lens[0]), prose(random, lens[1])]);
    }
    let apart: usize = parts.iter().map(|part| deflate(part, level(1)).len()).sum();
    let joined = deflate(&parts.concat(), level(1));
    assert_holds(&joined, &parts.concat(), "noise and prose");
    assert!(joined.len() < apart + apart / 20, "{} against {apart}", joined.len());
}

#[test]
fn a_short_text_gets_its_matches_of_three_bytes() {
    let random = &mut Rng::with_seed(37);
    let words: Vec<String> = (0..40).map(|_| (0..3).map(|_| random.alphanumeric()).collect()).collect();
    let word = |_| format!("{}{}", words[random.usize(..words.len())], random.char(' '..='~'));
    let content = (0..400).map(word).collect::<String>().into_bytes();
    let [default, smallest] = [6, 12].map(|number| deflate(&content, level(number)).len());
    assert!(default * 100 < smallest * 108, "{default} against {smallest}");
}

#[test]
fn a_short_file_is_cut_where_its_content_changes() {
    let random = &mut Rng::with_seed(27);
    let parts = [0, 64, 128].map(|low| (0..650).map(|_| random.u8(low..low + 16)).collect::<Vec<_>>());
    let apart: usize = parts.iter().map(|part| deflate(part, level(12)).len()).sum();
    let joined = deflate(&parts.concat(), level(12)).len();
    assert!(joined < apart + apart / 25, "{joined} against {apart}");
}

#[test]
fn the_fixed_block_is_near_the_baselines_size_on_a_small_alphabet() {
    let (content, mut baseline) = (dna(&mut Rng::with_seed(28)), Vec::new());
    compress_baseline(&mut Bytes::new(&content), &mut baseline).unwrap();
    let fixed = deflate(&content, Style::Fixed).len();
    assert!(fixed < baseline.len() + baseline.len() / 33, "{fixed} against {}", baseline.len());
}

#[test]
fn a_run_over_many_pieces_is_as_small_as_zlibs() {
    let content = vec![0; 4 << 20];
    let peer = zlib_deflate(&content, 9).len();
    // Level 1 has the rule for any file. The others have more time, and a run is where the cuts between pieces show.
    for (number, permille) in [(1, 1100), (6, 1005), (9, 1005), (10, 1005)] {
        let stream = deflate(&content, level(number));
        assert_holds(&stream, &content, number);
        assert!(stream.len() * 1000 <= peer * permille, "level {number}: {} against {peer}", stream.len());
    }
}
