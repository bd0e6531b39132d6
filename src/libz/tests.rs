//! The C interface beside that of zlib-rs. `tests/clients/libz/` has the tests that load the built library.

use std::ffi::{CStr, c_int, c_uint, c_ulong};
use std::ptr;

use fastrand::Rng;
use libz_rs_sys::*;

use crate::testing::deflate::zlib_deflate;
use crate::testing::libz::*;
use crate::testing::{assert_same, cuts, flips, gzip, noise, prose, samples};

const OURS: Library = Library::Ours;

fn deflater(settings: [c_int; 4]) -> Peer {
    let mut peer = Peer::new(OURS, false);
    assert_eq!(peer.init_deflate(settings), Z_OK);
    peer
}

fn inflaters(window_bits: c_int) -> [Peer; 2] {
    let mut pair = LIBRARIES.map(|library| Peer::new(library, true));
    assert_eq!(agreed(&mut pair, |peer| peer.init_inflate(window_bits)), Z_OK);
    pair
}

#[test]
fn random_calls_that_compress_agree_and_each_reads_the_other() {
    let mut random = Rng::with_seed(1);
    samples(2, 400, 100_000).for_each(|content| check_deflate(&content, &mut random));
}

#[test]
fn every_cut_and_every_flipped_bit_gives_zlibs_code_and_message() {
    let mut random = Rng::with_seed(3);
    let content = prose(&mut random, 250);
    let mut flushed = deflater([6, 15, 8, 0]);
    content.chunks(90).for_each(|part| _ = flushed.drain(part, 999, Z_FULL_FLUSH));
    flushed.drain(&[], 999, Z_FINISH);
    let streams = [
        (zlib_deflate(&content, 9), -15),
        (flushed.output.clone(), 0),
        (gzip::member(31, b"name", &content), 31),
        (gzip::member(0, b"", b"text"), 47),
    ];
    for (packed, window_bits) in streams {
        for bytes in cuts(&packed).map(Vec::from).chain(flips(&packed)) {
            check_inflate(&bytes, window_bits, &[], &mut random);
            if window_bits == 0 {
                check_whole_calls(&bytes, random.usize(240..260), &mut random);
            }
        }
    }
    for content in samples(4, 40, 200_000) {
        check_whole_calls(&gzip::zlib_stream(&content), content.len().max(1), &mut random);
    }
}

#[test]
fn a_sync_after_a_damaged_header_expects_a_trailer_only_if_the_magic_was_sound() {
    let mut writer = deflater([6, 31, 8, 0]);
    writer.drain(b"lost", 99, Z_FULL_FLUSH);
    writer.drain(b"saved", 99, Z_FINISH);
    for (damaged, trailer_left) in [(1, 8), (2, 0)] {
        let mut packed = writer.output.clone();
        packed[damaged] ^= 1;
        let found = agreed(&mut inflaters(31), |peer| {
            let rest = &mut &packed[..];
            assert_eq!(peer.step(rest, 99, Z_NO_FLUSH), Z_DATA_ERROR);
            assert_eq!(
                peer.with_buffers(rest, 0, |peer| call!(peer.library, inflate::inflateSync(peer.raw()))),
                Z_OK
            );
            (peer.step(rest, 99, Z_NO_FLUSH), rest.len(), peer.output.clone())
        });
        assert_eq!(found, (Z_STREAM_END, trailer_left, b"saved".to_vec()));
    }
}

#[test]
fn any_window_bits_are_taken_or_refused_as_by_zlib() {
    for window_bits in -17..50 {
        agreed(&mut LIBRARIES.map(|library| Peer::new(library, true)), |peer| peer.init_inflate(window_bits));
        let pair = &mut LIBRARIES.map(|library| Peer::new(library, false));
        agreed(pair, |peer| peer.init_deflate([6, window_bits, 8, 0]));
    }
}

#[test]
fn noise_keeps_within_zlibs_formula_at_every_setting() {
    let mut random = Rng::with_seed(5);
    for len in (0..40).chain([4095, 32_769, 65_536, 600_000]) {
        let content = noise(&mut random, len);
        let bound = call!(OURS, deflate::compressBound(len as c_ulong));
        assert_eq!(bound as usize, len + (len >> 12) + (len >> 14) + 13);
        for strategy in 0..=4 {
            let settings = [random.i32(0..=9), random.i32(9..=15), random.i32(1..=9), strategy];
            let mut peer = deflater(settings);
            assert!(call!(OURS, deflate::deflateBound(peer.raw(), len as c_ulong)) >= bound);
            assert_eq!(peer.step(&mut &content[..], bound as usize, Z_FINISH), Z_STREAM_END, "{settings:?}");
        }
    }
}

#[test]
fn z_fixed_writes_no_dynamic_block_and_still_finds_matches() {
    let content = prose(&mut Rng::with_seed(6), 200_000);
    let mut peer = deflater([6, -15, 5, Z_FIXED]);
    peer.drain(&content[..5000], 9999, Z_SYNC_FLUSH);
    peer.drain(&content[5000..], 9999, Z_FINISH);
    assert!(peer.output.len() < content.len() / 2);
    let [reader, _] = &mut inflaters(-15);
    assert_eq!(reader.drain(&peer.output, 9999, Z_NO_FLUSH), Z_STREAM_END);
    assert_eq!((call!(OURS, inflate::inflateCodesUsed(reader.raw())), &reader.output), (0, &content));
    call!(OURS, inflate::inflateReset(reader.raw()));
    reader.drain(&zlib_deflate(&content, 6), 9999, Z_NO_FLUSH);
    assert!(call!(OURS, inflate::inflateCodesUsed(reader.raw())) > 27);
}

#[test]
fn a_level_a_tuning_and_a_mem_level_each_take_effect() {
    let content = prose(&mut Rng::with_seed(7), 100_000);
    let packed = |level, change: fn(&mut Peer) -> c_int| {
        let mut peer = deflater([level, -15, 8, 0]);
        assert_eq!((change(&mut peer), peer.drain(&content, 9999, Z_FINISH)), (Z_OK, Z_STREAM_END));
        assert_eq!(peer.stream.data_type, Z_TEXT);
        peer.output.clone()
    };
    let fastest = packed(1, |_| Z_OK);
    assert!(packed(9, |_| Z_OK).len() < fastest.len());
    assert_same(&packed(9, |peer| call!(OURS, deflate::deflateParams(peer.raw(), 1, 0))), &fastest, "params");
    assert_same(
        &packed(9, |peer| call!(OURS, deflate::deflateTune(peer.raw(), 4, 4, 8, 4))),
        &fastest,
        "tune",
    );
    for (mem_level, is_held) in [(4, false), (8, true)] {
        let mut peer = deflater([6, -15, mem_level, 0]);
        peer.drain(&[0, 1].repeat(20_000), 9999, Z_NO_FLUSH);
        assert_eq!((peer.output.is_empty(), peer.stream.data_type), (is_held, Z_BINARY));
        assert_eq!(peer.end(), Z_DATA_ERROR);
    }
}

#[test]
fn a_stream_goes_on_from_the_window_of_the_last() {
    let text = prose(&mut Rng::with_seed(8), 3000);
    let (mut writer, readers) = (deflater([6, -15, 8, 0]), &mut inflaters(-15));
    for most in [2000, 60] {
        writer.output.clear();
        writer.drain(&text, 9999, Z_FINISH);
        assert!(writer.output.len() < most && writer.dictionary().ends_with(&text));
        assert_eq!(agreed(readers, |peer| peer.drain(&writer.output, 9999, Z_SYNC_FLUSH)), Z_STREAM_END);
        assert!(readers[0].dictionary().ends_with(&text));
        call!(OURS, deflate::deflateResetKeep(writer.raw()));
        call!(OURS, inflate::inflateResetKeep(readers[0].raw()));
        call!(Library::ZlibRs, inflate::inflateReset(readers[1].raw()));
        readers[1].set_dictionary(&text);
    }
    assert_eq!(agreed(readers, |peer| peer.output.clone()), text.repeat(2));
}

#[test]
fn primed_bits_come_first_both_ways() {
    let text = prose(&mut Rng::with_seed(9), 999);
    for bits in 0..=16 {
        let (mut writer, mut pending) = (deflater([6, -15, 8, 0]), (0, 0));
        call!(OURS, deflate::deflatePrime(writer.raw(), bits, -1));
        call!(OURS, deflate::deflatePending(writer.raw(), &mut pending.0, &mut pending.1));
        assert_eq!(pending, (bits as c_uint / 8, bits % 8));
        writer.drain(&text, 99, Z_FINISH);
        let (start, rest) = writer.output.split_first_chunk().unwrap();
        let start = c_int::from(u16::from_le_bytes(*start));
        assert_eq!(start & ((1 << bits) - 1), (1 << bits) - 1);
        let read = agreed(&mut inflaters(-15), |peer| {
            let primes = [(16, 0), (16, 0), (1, 0), (-1, 0), (17, 0), (16 - bits, start >> bits)];
            let codes = primes
                .map(|(bits, value)| call!(peer.library, inflate::inflatePrime(peer.raw(), bits, value)));
            (codes, peer.drain(rest, 99, Z_NO_FLUSH), peer.output.clone())
        });
        assert_eq!((read.1, &read.2), (Z_STREAM_END, &text));
    }
}

#[test]
fn a_gzip_header_goes_both_ways_a_byte_at_a_time() {
    for (present, room) in (0..8).flat_map(|present| [(present, 3), (present, 9)]) {
        let mut fields = [*b"XY\0\0\0", *b"name\0", *b"note\0"];
        let [extra, name, comment] = std::array::from_fn(|index| {
            if present >> index & 1 == 1 { fields[index].as_mut_ptr() } else { ptr::null_mut() }
        });
        let mut header = gz_header {
            text: 1,
            time: 77,
            os: 11,
            extra,
            extra_len: 4,
            name,
            comment,
            hcrc: 1,
            ..Default::default()
        };
        let mut writer = deflater([9, 31, 8, 0]);
        assert_eq!(call!(OURS, deflate::deflateSetHeader(writer.raw(), &mut header)), Z_OK);
        let bound = call!(OURS, deflate::deflateBound(writer.raw(), 0));
        writer.drain(&[], 1, Z_FINISH);
        assert_eq!(writer.output.len() as c_ulong + 5, bound);
        agreed(&mut inflaters(47), |peer| {
            let mut fields = [[9; 9]; 3];
            let [extra, name, comment] = fields.each_mut().map(|field| field.as_mut_ptr());
            let mut found = gz_header {
                extra,
                name,
                comment,
                extra_max: room,
                name_max: room,
                comm_max: room,
                ..Default::default()
            };
            call!(peer.library, inflate::inflateGetHeader(peer.raw(), &raw mut found));
            writer.output.chunks(1).for_each(|byte| assert!(peer.drain(byte, 9, Z_NO_FLUSH) >= Z_OK));
            let gz_header { text, time, xflags, os, hcrc, done, .. } = found;
            assert_eq!((text, time, xflags, os, hcrc, done), (1, 77, 2, 11, 1, 1));
            (fields, found.extra_len, [found.extra, found.name, found.comment].map(|start| start.is_null()))
        });
    }
}

#[test]
fn a_wrong_checksum_passes_only_if_that_is_asked_for() {
    let mut packed = gzip::zlib_stream(b"text");
    *packed.last_mut().unwrap() ^= 1;
    for (check, expected) in [(0, Z_STREAM_END), (1, Z_DATA_ERROR)] {
        let code = agreed(&mut inflaters(15), |peer| {
            call!(peer.library, inflate::inflateValidate(peer.raw(), check));
            call!(peer.library, inflate::inflateReset(peer.raw()));
            peer.drain(&packed, 9, Z_FINISH)
        });
        assert_eq!(code, expected);
    }
}

#[test]
fn checksums_combine_and_agree() {
    let mut random = Rng::with_seed(10);
    for bytes in samples(11, 100, 70_000) {
        let (start, len, far) = (bytes.as_ptr(), bytes.len(), random.i64(0..) >> random.u8(..63));
        let (first, second) = (c_ulong::from(random.u32(..)), c_ulong::from(random.u32(..)));
        let [ours, theirs] = LIBRARIES.map(|library| {
            let [adler, other] = [first, second].map(|seed| seed & 0x7fff_7fff);
            let operator = call!(library, checksum::crc32_combine_gen64(far));
            [
                call!(library, checksum::adler32(adler, start, len as c_uint)),
                call!(library, checksum::adler32_z(adler, ptr::null(), 0)),
                call!(library, checksum::adler32_combine64(adler, other, far)),
                call!(library, checksum::adler32_combine(adler, other, -1)),
                call!(library, checksum::crc32_z(first, start, len)),
                call!(library, checksum::crc32(first, ptr::null(), 0)),
                call!(library, checksum::crc32_combine(first, second, len as _)),
                call!(library, checksum::crc32_combine_op(first, second, operator)),
                operator,
            ]
        });
        assert_eq!(ours, theirs);
    }
    // SAFETY: the table has 256 entries.
    assert_eq!(super::checksum::get_crc_table(), unsafe { &*get_crc_table().cast::<[u32; 256]>() });
}

#[test]
fn it_describes_itself_as_zlib_does() {
    for code in -7..4 {
        // SAFETY: each text is a static string.
        let [ours, theirs] =
            [super::info::zError(code), zError(code)].map(|text| unsafe { CStr::from_ptr(text) });
        assert_eq!(ours, theirs);
    }
    assert_eq!(super::info::zlibCompileFlags() & 0x3f, zlibCompileFlags() & 0x3f);
}

#[test]
fn a_buffer_is_compressed_and_decompressed_in_place() {
    const AHEAD: usize = 2000;
    let random = &mut Rng::with_seed(40);
    for content in [noise(random, 100_000), prose(random, 700_000)] {
        let mut bytes = content.clone();
        let [reader, _] = inflaters(15);
        for (mut peer, inflates) in [(deflater([6, 15, 8, 0]), false), (reader, true)] {
            let mut buffer = vec![0; content.len() + AHEAD];
            let first = buffer.len() - bytes.len();
            buffer[first..].copy_from_slice(&bytes);
            (peer.stream.next_out, peer.stream.avail_out) = (buffer.as_mut_ptr(), buffer.len() as c_uint);
            peer.stream.next_in = peer.stream.next_out.wrapping_add(first);
            peer.stream.avail_in = bytes.len() as c_uint;
            let code = match inflates {
                true => call!(OURS, inflate::inflate(peer.raw(), Z_FINISH)),
                false => call!(OURS, deflate::deflate(peer.raw(), Z_FINISH)),
            };
            assert_eq!(code, Z_STREAM_END);
            bytes = buffer[..peer.stream.total_out as usize].to_vec();
            if !inflates {
                assert_eq!(check_inflate(&bytes, 15, &[], random).as_ref(), Some(&content));
            }
        }
        assert_same(&bytes, &content, "in place");
    }
}

#[test]
fn ending_a_stream_whose_output_still_waits_is_an_error() {
    let mut peer = deflater([6, 15, 8, 0]);
    assert_eq!(peer.step(&mut &noise(&mut Rng::with_seed(41), 200_000)[..], 100, Z_FINISH), Z_OK);
    assert_eq!(peer.end(), Z_DATA_ERROR);
}

#[test]
fn a_reader_of_gzip_alone_says_that_a_zlib_stream_has_no_header() {
    let ([mut peer, _], mut header) = (inflaters(31), gz_header::default());
    assert_eq!(call!(OURS, inflate::inflateGetHeader(peer.raw(), &raw mut header)), Z_OK);
    assert_eq!(peer.step(&mut &gzip::zlib_stream(b"text")[..], 99, Z_NO_FLUSH), Z_DATA_ERROR);
    assert_eq!(header.done, -1);
}
