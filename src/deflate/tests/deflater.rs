//! The encoder's state machine, as zlib-rs reads it.

use fastrand::Rng;
use flate2::{Decompress, FlushDecompress};

use crate::deflate::encode::{Deflater, Flush, Level, Style, compress_slice};
use crate::deflate::stream::Status;
use crate::parallel::Threads;
use crate::testing::deflate::*;
use crate::testing::*;

/// Gives the deflater all of `input` and then the flush, in slices of random lengths up to `longest` both ways.
fn feed(
    deflater: &mut Deflater,
    mut input: &[u8],
    flush: Flush,
    (random, longest): (&mut Rng, usize),
) -> Vec<u8> {
    let (mut stream, mut room) = (Vec::new(), vec![0; longest]);
    loop {
        let (slice, room) =
            (&input[..input.len().min(random.usize(..=longest))], &mut room[..random.usize(..=longest)]);
        let is_all = slice.len() == input.len();
        let step = deflater.step(slice, room, if is_all { flush } else { Flush::None }).unwrap();
        stream.extend(&room[..step.produced]);
        input = &input[step.consumed..];
        if is_all && step.status != Status::NeedsRoom {
            assert!(input.is_empty() && (step.status == Status::Finished) == (flush == Flush::Finish));
            return stream;
        }
    }
}

/// Decodes a little at a time, so that a match beyond the reader's window is an error.
fn read(reader: &mut Decompress, mut stream: &[u8]) -> Vec<u8> {
    let (mut content, mut room) = (Vec::new(), [0; 300]);
    loop {
        let (taken, given) = (reader.total_in(), reader.total_out());
        reader.decompress(stream, &mut room, FlushDecompress::None).unwrap();
        stream = &stream[(reader.total_in() - taken) as usize..];
        content.extend(&room[..(reader.total_out() - given) as usize]);
        if (taken, given) == (reader.total_in(), reader.total_out()) {
            return content;
        }
    }
}

#[test]
fn with_no_flush_the_bytes_are_the_commands_however_the_input_arrives() {
    let random = &mut Rng::with_seed(40);
    let long = [medley(random, 512 << 10), [medley(random, 600_000), vec![0; 1 << 20]].concat()];
    for (index, content) in samples(41, 12, 80_000).chain(long).chain([Vec::new()]).enumerate() {
        for (style, count) in [(level(0), 1), (level(1), 2), (level(6), 1), (Style::Rle, 3)] {
            let (expected, mut whole) = (deflate(&content, style), Vec::new());
            compress_slice(&content, &mut whole, style, threads(count));
            assert_same(&whole, &expected, (index, style));
            let mut deflater = Deflater::new(style, 15, threads(count));
            for longest in [1 + content.len() / 5000, 1 + 2 * content.len()] {
                assert_same(
                    &feed(&mut deflater, &content, Flush::Finish, (random, longest)),
                    &expected,
                    (index, style),
                );
                deflater.reset();
            }
        }
    }
}

#[test]
fn each_flush_gives_what_it_promises_in_any_order_style_and_window() {
    use Flush::*;
    let random = &mut Rng::with_seed(42);
    let content = [medley(random, 300_000), vec![0; 600_000], prose(random, 200_000)].concat();
    let styles = [
        level(0),
        level(1),
        level(2),
        level(6),
        level(9),
        Style::Rle,
        Style::HuffmanOnly,
        Style::FixedBlocks(Level::DEFAULT),
    ];
    for case in 0..60 {
        let (style, bits) = (styles[case % styles.len()], [15, 15, 12, 9][case % 4]);
        let mut deflater = Deflater::new(style, bits, Threads::ONE);
        let new_reader = || Decompress::new_with_window_bits(false, bits);
        let (mut reader, mut rest) = (new_reader(), &content[random.usize(..content.len())..]);
        if case % 3 == 0 {
            let dictionary = rest.split_off(..rest.len().min(random.usize(..40_000))).unwrap();
            deflater.set_dictionary(dictionary).unwrap();
            reader.set_dictionary(dictionary).unwrap();
        }
        let mut owed = Vec::<u8>::new();
        for flush in (0..30)
            .map(|_| [None, Block, Partial, Sync, Sync, Full][random.usize(..6)])
            .chain([Finish])
            .collect::<Vec<_>>()
        {
            let longest = if random.u8(..100) == 0 { 700_000 } else { 1 << random.u32(..=16) };
            let input = rest.split_off(..rest.len().min(random.usize(..longest))).unwrap();
            let stream = feed(&mut deflater, input, flush, (random, 1 + longest / 3));
            owed.extend(input);
            let given = read(&mut reader, &stream);
            assert!(owed.drain(..given.len()).eq(given), "case {case}");
            assert!(owed.is_empty() || flush < Partial, "case {case}: {flush:?}");
            if matches!(flush, Sync | Full) && !input.is_empty() {
                assert!(stream.ends_with(&[0, 0, 0xff, 0xff]), "case {case}");
            }
            assert_eq!(feed(&mut deflater, &[], flush, (random, 9)), b"", "a repeated flush adds nothing");
            if flush == Full {
                reader = new_reader();
                deflater = deflater.clone();
                deflater.set_style(styles[random.usize(..styles.len())]);
            }
        }
    }
}

#[test]
fn a_message_finds_its_matches_in_those_before_it() {
    let random = &mut Rng::with_seed(43);
    let message = noise(random, 1000);
    for number in [1, 6, 12] {
        let mut deflater = Deflater::new(level(number), 15, Threads::ONE);
        deflater.set_dictionary(&message).unwrap();
        // That is long enough for the window to slide several times.
        for _ in 0..200 {
            let length = feed(&mut deflater, &message, Flush::Sync, (random, 2000)).len();
            assert!(length < 40, "level {number}: {length}");
        }
    }
}

#[test]
fn a_stream_that_is_reset_gives_a_new_ones_bytes() {
    let (random, mut used) = (&mut Rng::with_seed(44), Deflater::new(level(6), 15, Threads::ONE));
    for content in samples(45, 10, 100_000) {
        let [fresh, again] = [&mut Deflater::new(level(6), 15, Threads::ONE), &mut used].map(|deflater| {
            content
                .chunks(3000)
                .flat_map(|message| feed(deflater, message, Flush::Sync, (random, 5000)))
                .collect::<Vec<_>>()
        });
        assert_same(&again, &fresh, content.len());
        used.reset();
    }
}
