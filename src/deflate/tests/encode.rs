//! What the encoder writes, as zlib-rs reads it.

use fastrand::Rng;

use crate::deflate::alphabet::{BlockKind, Dialect};
use crate::deflate::decode::Decoder;
use crate::deflate::encode::{Cuts, Level, Style};
use crate::deflate::huffman::code_lengths;
use crate::deflate::kernel::{MAX_WIDTH, Width, vector_widths};
use crate::parallel::Threads;
use crate::testing::deflate::*;
use crate::testing::streams::Stream;
use crate::testing::*;

/// Longer than two pieces at the usual levels, and than one at the top levels.
const PIECES: usize = 1100 << 10;

/// One style for each parser.
fn parsers() -> [Style; 7] {
    [level(0), level(1), level(3), level(6), level(10), Style::Fixed, Style::FixedLiterals]
}

fn watch(stream: &[u8]) -> Watcher {
    let mut watcher = Watcher::default();
    let source = Trickle::new(stream, WHOLE);
    assert_eq!(inflate_with(&mut Decoder::new(), Dialect::Deflate, source, &mut watcher).1, Ok(stream.len()));
    watcher
}

#[test]
fn every_style_round_trips_and_a_used_encoder_gives_the_same_bytes() {
    let mut used = Vec::new();
    for (index, content) in samples(10, 40, 100_000).enumerate() {
        for style in styles() {
            let stream = deflate_with(&content, (style, Cuts::Even), 1 + index, Threads::ONE, &mut used);
            assert_holds(&stream, &content, (index, style));
            if index % 3 == 0 {
                assert_same(&deflate(&content, style), &stream, (index, style));
            }
        }
    }
}

#[test]
fn runs_of_lengths_near_each_limit() {
    let mut used = Vec::new();
    let lengths = (0..12).chain(31..36).chain(257..263).chain(516..520).chain(65_534..65_538);
    for content in lengths.flat_map(|length| [vec![0; length], vec![0xff; length]]) {
        for style in styles().filter(|_| content.len() < 1000).chain(parsers()) {
            let stream = deflate_with(&content, (style, Cuts::Even), WHOLE, Threads::ONE, &mut used);
            assert_holds(&stream, &content, (content.len(), style));
        }
    }
}

#[test]
fn level_1_round_trips_in_any_number_of_lanes_whatever_meets_in_the_middle() {
    let (random, mut used) = (&mut Rng::with_seed(24), Vec::new());
    for length in [768, 48 << 10].into_iter().flat_map(|more| more - 2..more + 3).chain([300_000]) {
        let kinds = [prose(random, length), noise(random, length), vec![0; length], medley(random, length)];
        for (first, second) in kinds.iter().flat_map(|first| kinds.iter().map(move |second| (first, second)))
        {
            let cut = length / 2 - 300 + random.usize(..600);
            let content = [&first[..cut], &second[cut..]].concat();
            let stream = deflate_with(&content, (level(1), Cuts::Even), WHOLE, Threads::ONE, &mut used);
            assert_holds(&stream, &content, (length, cut));
            assert_same(&deflate(&content, level(1)), &stream, (length, cut));
        }
    }
}

#[test]
fn one_run_after_another_needs_no_window_before_it() {
    let random = &mut Rng::with_seed(39);
    for _ in 0..40 {
        // Zeros are what lies before the start of the data, so a match that reached there would seem right.
        let content: Vec<u8> = (0..400).flat_map(|_| vec![random.u8(..3); random.usize(1..200)]).collect();
        for style in parsers().into_iter().take(4) {
            assert_holds(&deflate(&content, style), &content, style);
        }
    }
}

#[test]
fn nothing_and_one_byte_take_one_fixed_block() {
    for content in [&b""[..], b"a", b"\xff"] {
        let mut expected = Stream::default();
        expected.fixed(true).literals(content).end();
        styles().skip(1).for_each(|style| assert_eq!(deflate(content, style), expected.bytes, "{style:?}"));
        assert_eq!(deflate(content, level(0)), Stream::default().stored(true, content).bytes);
    }
}

#[test]
fn literals_alone_are_the_fixed_code_bit_for_bit() {
    let content = medley(&mut Rng::with_seed(11), PIECES);
    let mut expected = Stream::default();
    expected.fixed(true).literals(&content).end();
    assert_same(&deflate(&content, Style::FixedLiterals), &expected.bytes, "literals");
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_chunks() {
    let content = medley(&mut Rng::with_seed(12), PIECES);
    let by_content = [level(1), level(6), Style::Fixed].map(|style| (style, Cuts::ByContent));
    for how in parsers().map(|style| (style, Cuts::Even)).into_iter().chain(by_content) {
        let mut used = Vec::new();
        let stream = deflate_with(&content, how, WHOLE, Threads::ONE, &mut used);
        assert_holds(&stream, &content, how);
        for (count, chunk) in [(2, 4093), (5, 7)] {
            assert_same(
                &deflate_with(&content, how, chunk, threads(count), &mut used),
                &stream,
                (how, count),
            );
        }
        if !matches!(how.0, Style::Blocks(_)) {
            assert_eq!(watch(&stream).blocks, [BlockKind::Fixed]);
        }
    }
}

#[test]
fn input_may_end_on_or_beside_a_cut() {
    let content = prose(&mut Rng::with_seed(13), 5000).repeat(220);
    let mut used = Vec::new();
    for length in [256 << 10, 512 << 10, 1 << 20].into_iter().flat_map(|cut| [cut - 1, cut, cut + 1, cut + 3])
    {
        for style in [level(0), level(1), level(6), Style::Fixed] {
            let stream = deflate_with(&content[..length], (style, Cuts::Even), WHOLE, threads(2), &mut used);
            assert_holds(&stream, &content[..length], (length, style));
        }
    }
}

#[test]
fn matches_reach_back_across_a_cut() {
    let period = noise(&mut Rng::with_seed(14), 20_000);
    let content = period.repeat(PIECES / period.len());
    for style in [level(2), level(6), level(10), Style::Fixed] {
        let stream = deflate(&content, style);
        assert_holds(&stream, &content, style);
        // A piece that could not see its history would spell the period out again.
        assert!(stream.len() < 2 * period.len(), "{style:?} takes {} bytes", stream.len());
    }
}

#[test]
fn a_file_that_starts_with_noise_sees_nothing_of_the_file_before_it() {
    let phrase: Vec<u8> = (200..232).collect();
    let mut earlier = b"abcdefg".repeat(10_000);
    [9000, 65_536].into_iter().for_each(|at| earlier[at..at + phrase.len()].copy_from_slice(&phrase));
    // Position 9000 has the best match for the end, and near misses hide it from every table.
    let mut later = [&noise(&mut Rng::with_seed(1), 7936)[..], &[0; 1063], b"<", &phrase[..6], b"!"].concat();
    for mark in 1..9 {
        later.extend([&[0; 40][..], &[mark], &phrase[..5], &[mark; 2], &phrase[1..6], &[mark]].concat());
    }
    later.extend([&[0; 40][..], b">", &phrase[..6], b"?", &[0; 4000]].concat());
    for style in styles() {
        let mut used = Vec::new();
        let [_, stream] = [&earlier, &later]
            .map(|content| deflate_with(content, (style, Cuts::Even), WHOLE, Threads::ONE, &mut used));
        assert_same(&deflate(&later, style), &stream, style);
    }
}

#[test]
fn a_table_of_numbers_is_not_taken_for_noise() {
    let content: Vec<u8> = (0..50_000u32).flat_map(u32::to_le_bytes).collect();
    for number in [6, 9, 10] {
        // Each number is a literal and a match of three. As literals alone, it takes over half its size.
        let size = deflate(&content, level(number)).len();
        assert!(size < content.len() * 2 / 5, "level {number}: {size}");
    }
}

#[test]
fn a_long_period_is_followed_at_every_level() {
    let period = noise(&mut Rng::with_seed(3), 20_000);
    for number in 1..=10 {
        let size = deflate(&period.repeat(25), level(number)).len();
        assert!(size < period.len() * 5 / 4, "level {number}: {size}");
    }
}

#[test]
fn huffman_only_and_rle_use_no_other_matches() {
    let phrase = prose(&mut Rng::with_seed(23), 1000);
    let content = [phrase.repeat(600), vec![0; 100_000]].concat();
    let [huffman_only, rle] = [Style::HuffmanOnly, Style::Rle].map(|style| {
        let stream = deflate(&content, style);
        assert_holds(&stream, &content, style);
        assert_holds(&deflate(b"", style), b"", style);
        stream.len()
    });
    // The phrase is spelled out each time, and only `Rle` has less than a bit for each zero.
    assert!(rle > 600_000 / 4 && huffman_only < 600_000 * 3 / 4, "{rle}, {huffman_only}");
    assert!(rle + 10_000 < huffman_only, "{rle}, {huffman_only}");
}

#[test]
fn decoding_can_start_after_each_independent_cut() {
    const MARKER: [u8; 9] = [0, 0, 0xff, 0xff, 0, 0, 0, 0xff, 0xff];
    let random = &mut Rng::with_seed(24);
    let content = [prose(random, 5000).repeat(240), noise(random, 200_000)].concat();
    for cuts in [Cuts::Independent(100_000), Cuts::Independent(600_001), Cuts::IndependentByContent] {
        let stream = deflate_with(&content, (level(6), cuts), WHOLE, threads(2), &mut Vec::new());
        assert_holds(&stream, &content, cuts);
        let ends = stream.windows(MARKER.len()).enumerate().filter(|(_, bytes)| *bytes == MARKER);
        let starts: Vec<usize> = ends.map(|(offset, _)| offset + MARKER.len()).collect();
        assert!(starts.len() >= 2, "{cuts:?}");
        if let Cuts::Independent(length) = cuts {
            assert_eq!(starts.len(), (content.len() - 1) / length);
            for (number, start) in (1..).zip(starts) {
                assert_holds(&stream[start..], &content[number * length..], (cuts, number));
            }
        }
    }
    let shared = deflate_with(&content, (level(6), Cuts::Every(40_000)), WHOLE, threads(2), &mut Vec::new());
    assert_holds(&shared, &content, "shared history");
    assert!(shared.len() < 230_000, "{}", shared.len());
}

#[test]
fn a_repeat_is_used_at_the_windows_edge_and_not_past_it() {
    let phrase = noise(&mut Rng::with_seed(15), 2000);
    for style in styles() {
        let [within, past] = [32_768, 32_769].map(|distance| {
            let content = [&phrase[..], &vec![0; distance - phrase.len()], &phrase].concat();
            let stream = deflate(&content, style);
            assert_holds(&stream, &content, (distance, style));
            stream.len()
        });
        if matches!(style, Style::Blocks(level) if level >= Level::DEFAULT) {
            assert!(within + 1500 < past, "{style:?}: {within} against {past}");
        }
    }
}

#[test]
fn noise_grows_by_less_than_a_part_in_5000() {
    let (content, mut used) = (noise(&mut Rng::with_seed(16), PIECES), Vec::new());
    for how in (0..=12).map(|number| (level(number), Cuts::Even)).chain([(level(6), Cuts::ByContent)]) {
        let stream = deflate_with(&content, how, WHOLE, Threads::ONE, &mut used);
        assert_holds(&stream, &content, how);
        assert!((stream.len() - content.len()) * 5000 < content.len(), "{how:?} gives {}", stream.len());
    }
}

#[test]
fn blocks_follow_the_data() {
    let random = &mut Rng::with_seed(17);
    let parts = [prose(random, 100_000), noise(random, 100_000), prose(random, 100_000).to_ascii_uppercase()];
    for style in [level(6), level(10)] {
        let apart: usize = parts.iter().map(|part| deflate(part, style).len()).sum();
        let joined = deflate(&parts.concat(), style);
        assert!(watch(&joined).blocks.len() >= 3 && joined.len() < apart + apart / 50, "{style:?}");
    }
}

#[test]
fn cuts_by_content_fall_in_step_again_after_an_insertion() {
    let content = prose(&mut Rng::with_seed(18), PIECES);
    let [before, after] = [&content[1..], &content].map(|content| {
        deflate_with(content, (level(3), Cuts::ByContent), WHOLE, Threads::ONE, &mut Vec::new())
    });
    let shared = before.iter().rev().zip(after.iter().rev()).take_while(|(a, b)| a == b).count();
    assert!(shared > before.len() * 2 / 3, "{shared} of {} bytes are shared", before.len());
}

/// Counts that make Huffman's tree as deep as it can be.
fn fibonacci() -> impl Iterator<Item = u32> {
    std::iter::successors(Some((1, 2)), |&(a, b)| Some((b, a + b))).map(|(a, _)| a)
}

#[test]
fn a_tree_too_deep_is_limited_and_stays_complete() {
    let mut counts = [1; 286];
    counts.iter_mut().zip(fibonacci().take(30)).for_each(|(count, number)| *count = number);
    let lengths = code_lengths(&counts, 15);
    assert_eq!(lengths.iter().max(), Some(&15));
    assert_eq!(lengths.iter().map(|bits| 1 << (15 - bits)).sum::<u32>(), 1 << 15);
}

#[test]
fn rare_bytes_get_codes_of_fifteen_bits_and_no_more() {
    let mut random = Rng::with_seed(19);
    let mut content: Vec<u8> = (0..200_000).map(|_| random.u8(100..200)).collect();
    for (byte, count) in (0..15).zip(fibonacci()) {
        (0..count).for_each(|_| content[random.usize(..200_000)] = byte);
    }
    for style in [level(1), level(6), level(10)] {
        let stream = deflate(&content, style);
        assert_holds(&stream, &content, style);
        assert_eq!(watch(&stream).longest_code, 15, "{style:?}");
    }
}

#[test]
fn every_kernel_gives_the_portable_ones_bytes() {
    let (random, widths) = (&mut Rng::with_seed(30), vector_widths());
    // Literals of one bit put eight tokens in a byte, and rare ones get the longest codewords.
    let skewed = (0..150_000).map(|_| random.u32(..).leading_zeros() as u8 * 7).collect();
    for (index, content) in samples(31, 24, 100_000).chain([skewed, medley(random, 300_000)]).enumerate() {
        for style in parsers().into_iter().chain([level(9), Style::HuffmanOnly]) {
            MAX_WIDTH.set(Width::Portable);
            let portable = deflate(&content, style);
            for &width in &widths {
                MAX_WIDTH.set(width);
                assert_same(&deflate(&content, style), &portable, (index, style, width));
            }
        }
    }
}

#[test]
fn tiny_pieces_are_stitched_the_same_wherever_they_lie() {
    let random = &mut Rng::with_seed(32);
    let period = noise(random, 3000);
    let (run, repeats, text) =
        (vec![0; PIECES], period.repeat(PIECES / period.len()), prose(random, 200_000));
    // The longest has more tokens than one run of pieces may hold.
    let inputs =
        [[&run[..], &text, &repeats].concat(), [&repeats[..], &run, b"x"].concat(), repeats.repeat(18)];
    for (index, content) in inputs.iter().enumerate() {
        for style in [level(1), level(6)] {
            let stream = deflate(content, style);
            assert_holds(&stream, content, (index, style));
            let parallel = deflate_with(content, (style, Cuts::Even), 4093, threads(3), &mut Vec::new());
            assert_same(&parallel, &stream, (index, style));
        }
    }
}
