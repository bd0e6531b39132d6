//! Raw DEFLATE, zlib and gzip.

use std::io::{self, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use flate2::{Compression, read};
use zipkit::{
    Compress, Decoder, Encoder, Error, ErrorKind, Flush, Format, GzipHeader, Level, Options, ZipArchive,
    ZipFile, ZipWriter, compress, decompress,
};

use crate::halting::Halting;
use crate::support::{noise, prose};

const FORMATS: [Format; 3] = [Format::Deflate, Format::Zlib, Format::Gzip];

fn read_all(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).map(|_| bytes)
}

fn flate2_decoder<'a>(packed: &'a [u8], format: Format) -> Box<dyn Read + 'a> {
    match format {
        Format::Deflate => Box::new(read::DeflateDecoder::new(packed)),
        Format::Zlib => Box::new(read::ZlibDecoder::new(packed)),
        _ => Box::new(read::MultiGzDecoder::new(packed)),
    }
}

fn flate2_compress(data: &[u8], format: Format) -> Vec<u8> {
    let packed = match format {
        Format::Deflate => read_all(read::DeflateEncoder::new(data, Compression::fast())),
        Format::Zlib => read_all(read::ZlibEncoder::new(data, Compression::fast())),
        _ => read_all(read::GzEncoder::new(data, Compression::fast())),
    };
    packed.unwrap()
}

/// Both ways of decoding, which must agree.
fn decoded(packed: &[u8], format: Format, options: Options) -> Result<Vec<u8>, ErrorKind> {
    let mut decoder = Decoder::new(packed, format, options);
    let streamed = read_all(&mut decoder).map_err(|error| Error::from(error).kind());
    assert_eq!(decoder.read(&mut [0]).is_ok(), streamed.is_ok(), "an error must last");
    assert!(decompress(packed, format, options).map_err(|error| error.kind()) == streamed);
    streamed
}

#[test]
fn flate2_reads_ours_and_we_read_its() {
    for (format, len) in FORMATS.into_iter().flat_map(|format| [0, 1, 1000, 700_000].map(|len| (format, len)))
    {
        let data = prose(1, len);
        for level in [Level::NONE, Level::FASTEST, Level::DEFAULT] {
            let packed = compress(&data, format, Options::new().level(level));
            assert!(read_all(flate2_decoder(&packed, format)).unwrap() == data);
        }
        assert!(decoded(&flate2_compress(&data, format), format, Options::new()) == Ok(data));
    }
}

#[test]
fn the_bytes_depend_on_neither_the_threads_nor_the_writes() {
    let (data, options) = (prose(2, 9 << 19), Options::new().level(Level::FASTEST));
    for data in [&data[..], &data[..4 << 20], &data[..1 << 19], b""] {
        let expected = compress(data, Format::Gzip, options);
        for (threads, step) in [(1, 70_001), (2, 1 << 30)] {
            let mut encoder = Encoder::new(Vec::new(), Format::Gzip, options.threads(threads));
            data.chunks(step).for_each(|chunk| encoder.write_all(chunk).unwrap());
            assert!(encoder.finish().unwrap() == expected, "{} bytes, {threads} threads", data.len());
        }
        assert!(compress(data, Format::Gzip, options.threads(3)) == expected);
    }
}

#[test]
fn a_long_stream_is_decoded_on_several_threads() {
    let data = prose(3, 9 << 20);
    for format in [Format::Deflate, Format::Gzip] {
        let packed = flate2_compress(&data, format);
        assert!(decompress(&packed, format, Options::new().threads(3)).unwrap() == data);
    }
}

#[test]
fn a_flush_sends_all_the_input_so_far_and_a_drop_ends_the_stream() {
    let (data, mut packed) = (prose(4, 50_000), Vec::new());
    let mut encoder = Encoder::new(&mut packed, Format::Zlib, Options::new());
    for end in (10_000..=data.len()).step_by(10_000) {
        encoder.write_all(&data[end - 10_000..end]).and_then(|()| encoder.flush()).unwrap();
        let mut found = vec![0; end];
        flate2_decoder(encoder.get_ref(), Format::Zlib).read_exact(&mut found).unwrap();
        assert!(found == data[..end]);
    }
    drop(encoder);
    assert!(read_all(flate2_decoder(&packed, Format::Zlib)).unwrap() == data);
}

#[test]
fn a_flush_also_sends_pieces_that_wait_to_share_a_block() {
    let (data, mut packed) = (vec![0; 3 << 20], Vec::new());
    let mut encoder = Encoder::new(&mut packed, Format::Zlib, Options::new());
    encoder.write_all(&data).and_then(|()| encoder.flush()).unwrap();
    let mut found = vec![1; data.len()];
    flate2_decoder(encoder.get_ref(), Format::Zlib).read_exact(&mut found).unwrap();
    assert!(found == data);
    let [one, three] = [1, 3].map(|count| compress(&data, Format::Zlib, Options::new().threads(count)));
    assert_eq!(one, three);
}

#[test]
fn the_limit_is_exact() {
    for (format, len) in FORMATS.into_iter().flat_map(|format| [1, 3 << 20].map(|len| (format, len))) {
        let packed = flate2_compress(&vec![7; len], format);
        assert_eq!(
            decoded(&packed, format, Options::new().max_size(len as u64)).map(|data| data.len()),
            Ok(len)
        );
        assert_eq!(
            decoded(&packed, format, Options::new().max_size(len as u64 - 1)),
            Err(ErrorKind::TooLarge)
        );
    }
}

#[test]
fn damage_gives_an_error_or_the_right_bytes() {
    let (data, options) = (prose(5, 400), Options::new());
    for format in FORMATS {
        let packed = flate2_compress(&data, format);
        for at in 0..packed.len() {
            assert_eq!(
                decoded(&packed[..at], format, options),
                Err(ErrorKind::UnexpectedEof),
                "{format:?} {at}"
            );
            let mut flipped = packed.clone();
            flipped[at] ^= 1 << (at % 8);
            assert!(
                decoded(&flipped, format, options)
                    .ok()
                    .is_none_or(|found| found == data || format == Format::Deflate)
            );
        }
    }
}

#[test]
fn gzip_is_every_member_and_nothing_else() {
    let [one, two] = [b"one", b"two"].map(|text| flate2_compress(text, Format::Gzip));
    let gunzip = |parts: &[&[u8]]| decoded(&parts.concat(), Format::Gzip, Options::new());
    assert_eq!(gunzip(&[&one, &two, &[0; 9]]), Ok(b"onetwo".into()));
    assert_eq!(gunzip(&[&one, &two[1..]]), Err(ErrorKind::InvalidData));
    assert_eq!(gunzip(&[&flate2_compress(b"one", Format::Zlib)]), Err(ErrorKind::InvalidData));
}

#[test]
fn what_follows_a_zlib_or_a_raw_stream_is_ignored_as_by_flate2() {
    for format in [Format::Zlib, Format::Deflate] {
        let packed = flate2_compress(b"one", format);
        for after in [&b"\r\nendstream"[..], &packed] {
            let both = [&packed, after].concat();
            assert_eq!(
                decoded(&both, format, Options::new()).ok(),
                read_all(flate2_decoder(&both, format)).ok()
            );
        }
    }
}

#[test]
fn a_stream_cannot_reach_into_the_one_that_this_thread_decoded_before() {
    // A fixed block with a match of length 3 at distance 1, and nothing before it.
    let reaches_back = [0x03, 0x02, 0x00];
    assert!(decoded(&flate2_compress(b"secret", Format::Deflate), Format::Deflate, Options::new()).is_ok());
    assert_eq!(decoded(&reaches_back, Format::Deflate, Options::new()), Err(ErrorKind::InvalidData));
}

#[test]
fn short_and_interrupted_calls_change_nothing() {
    let data = [prose(7, 600_000), noise(8, 9000)].concat();
    for format in FORMATS {
        let options = Options::new().level(Level::FASTEST);
        let mut encoder = Encoder::new(Halting::new(Vec::new()), format, options);
        encoder.write_all(&data).unwrap();
        let packed = encoder.finish().unwrap().inner;
        assert!(packed == compress(&data, format, options));
        assert!(read_all(Decoder::new(Halting::new(&packed[..]), format, options)).unwrap() == data);
    }
}

#[test]
fn a_failed_read_keeps_its_kind_and_comes_after_the_content_before_it() {
    struct Unplugged;
    impl Read for Unplugged {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::ConnectionReset.into())
        }
    }
    let (data, mut found) = (prose(9, 50_000), Vec::new());
    let packed = flate2_compress(&data, Format::Gzip);
    let mut decoder = Decoder::new(packed[..packed.len() / 2].chain(Unplugged), Format::Gzip, Options::new());
    for _ in 0..2 {
        assert_eq!(decoder.read_to_end(&mut found).unwrap_err().kind(), io::ErrorKind::ConnectionReset);
    }
    assert!(found.len() > data.len() / 4 && data.starts_with(&found));
}

#[test]
fn a_failed_write_is_never_forgotten() {
    let mut room = [0; 100];
    let mut encoder = Encoder::new(&mut room[..], Format::Gzip, Options::new());
    assert_eq!(encoder.write_all(&noise(6, 2 << 20)).unwrap_err().kind(), io::ErrorKind::WriteZero);
    assert!(encoder.write(b"more").is_err() && encoder.finish().is_err());
}

#[test]
fn any_number_of_threads_may_call() {
    fn is_shared<T: Send + Sync + std::fmt::Debug>() {}
    let _ = [is_shared::<Encoder<Vec<u8>>>, is_shared::<Decoder<&[u8]>>, is_shared::<Error>];
    let _ = [is_shared::<ZipArchive>, is_shared::<ZipFile>, is_shared::<ZipWriter<Vec<u8>>>];
    let round_trip = |seed| {
        let data = prose(seed, 30_000);
        let packed = compress(&data, Format::Zlib, Options::new());
        assert!(decompress(&packed, Format::Zlib, Options::new()).unwrap() == data);
    };
    std::thread::scope(|scope| (0..8).for_each(|seed| drop(scope.spawn(move || round_trip(seed)))));
}

#[test]
fn a_failed_write_keeps_its_cause() {
    struct Full;
    impl Write for Full {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(io::Error::from_raw_os_error(28))
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut encoder = Encoder::new(Full, Format::Deflate, Options::new());
    let errors =
        [encoder.flush(), encoder.write_all(b"more"), encoder.finish().map(drop).map_err(Into::into)];
    assert_eq!(errors.map(|error| error.unwrap_err().raw_os_error()), [Some(28); 3]);
}

#[test]
fn an_encoder_that_a_panic_drops_is_flushed_and_not_finished() {
    let mut packed = Vec::new();
    let panicked = catch_unwind(AssertUnwindSafe(|| {
        let mut encoder = Encoder::new(&mut packed, Format::Gzip, Options::new());
        encoder.write_all(b"last words").unwrap();
        resume_unwind(Box::new(()));
    }));
    let mut found = Vec::new();
    let error = flate2_decoder(&packed, Format::Gzip).read_to_end(&mut found).unwrap_err();
    assert!(panicked.is_err() && error.kind() == io::ErrorKind::UnexpectedEof && found == b"last words");
}

#[test]
fn a_call_that_the_format_cannot_follow_is_refused_and_does_no_harm() {
    let refused =
        |result: zipkit::Result<()>| assert_eq!(result.unwrap_err().kind(), ErrorKind::InvalidInput);
    let mut headers: [GzipHeader; 3] = Default::default();
    headers[0].name = Some(b"a\0b".into());
    headers[1].comment = Some(b"\0".into());
    headers[2].extra = Some(vec![0; 1 << 16]);
    for format in FORMATS {
        let (mut codec, mut packed) = (Compress::new(format, Options::new()), Vec::new());
        headers.iter().for_each(|header| refused(codec.set_header(header.clone())));
        assert_eq!(codec.set_header(GzipHeader::default()).is_ok(), format == Format::Gzip);
        assert_eq!(codec.clone().set_dictionary(b"words").is_ok(), format != Format::Gzip);
        codec.compress_to_vec(b"text", &mut packed, Flush::None).unwrap();
        refused(codec.set_header(GzipHeader::default()));
        refused(codec.set_dictionary(b"words"));
        let mut encoder = Encoder::with_codec(packed, codec);
        encoder.try_finish().unwrap();
        refused(encoder.write_all(b"more").map_err(Error::from));
        encoder.flush().unwrap();
        assert_eq!(encoder.finish().unwrap(), compress(b"text", format, Options::new()));
    }
}

#[test]
fn a_thread_with_a_small_stack_may_call() {
    let data = prose(11, 200_000);
    let round_trips = || {
        for (level, len) in [1, 6, 9, 12].into_iter().flat_map(|level| [(level, 300), (level, data.len())]) {
            let options = Options::new().level(Level::new(level).unwrap());
            let mut encoder = Encoder::new(Vec::new(), Format::Gzip, options);
            encoder.write_all(&data[..100]).and_then(|()| encoder.flush()).unwrap();
            encoder.write_all(&data[100..len]).unwrap();
            for packed in [encoder.finish().unwrap(), compress(&data[..len], Format::Gzip, options)] {
                assert!(decoded(&packed, Format::Gzip, options).unwrap() == data[..len]);
            }
        }
    };
    let small = std::thread::Builder::new().stack_size(64 << 10);
    std::thread::scope(|scope| drop(small.spawn_scoped(scope, round_trips).unwrap()));
}

#[test]
fn a_read_after_the_inner_reader_has_panicked_is_an_error() {
    struct Panics;
    impl Read for Panics {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            resume_unwind(Box::new(()))
        }
    }
    let mut decoder = Decoder::new(Panics, Format::Gzip, Options::new());
    assert!(catch_unwind(AssertUnwindSafe(|| decoder.read(&mut [0]))).is_err());
    assert!(decoder.read(&mut [0]).is_err());
}

#[test]
fn a_result_has_little_spare_room() {
    let data = noise(10, 100_000);
    for format in FORMATS {
        let packed = flate2_compress(&data, format);
        assert!(decompress(&packed, format, Options::new()).unwrap().capacity() < 115_000);
    }
    let followed = [&flate2_compress(b"text", Format::Zlib)[..], &data].concat();
    assert!(decompress(&followed, Format::Zlib, Options::new()).unwrap().capacity() < 200);
}
