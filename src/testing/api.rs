//! Checks of the public API. The state machines and the adapters are held against zlib-rs.

use std::io::{self, BufReader, Read, Write};
use std::path::Component;

use fastrand::Rng;
use flate2::FlushDecompress;

use super::assert_same;
use crate::{
    BufDecoder, Compress, Decoder, Decompress, Encoder, Error, ErrorKind, FileOptions, Flush, Format, Level,
    Options, ReadEncoder, Status, WriteDecoder, ZipArchive, ZipStreamReader, ZipWriter,
};

pub const FORMATS: [Format; 3] = [Format::Deflate, Format::Zlib, Format::Gzip];

/// Chooses the lengths of slices: from 0 or 1 up to a bound, which is itself as often tiny as large.
pub struct Slicer {
    random: Rng,
    most: usize,
}

impl Slicer {
    pub fn new(random: &mut Rng) -> Slicer {
        Slicer { most: 1 << random.u32(..17), random: random.fork() }
    }

    pub fn len(&mut self, available: usize) -> usize {
        self.random.usize(..=self.most).min(available)
    }

    /// Like `len`, for a reader or a writer: where that would move nothing, it fails in a way that asks for another try.
    fn len_or_block(&mut self, available: usize) -> io::Result<usize> {
        match self.len(usize::MAX) {
            _ if self.random.u8(..8) == 0 => Err(io::ErrorKind::Interrupted.into()),
            len if len == 0 || self.random.u8(..8) == 0 => Err(io::ErrorKind::WouldBlock.into()),
            len => Ok(len.min(available)),
        }
    }
}

/// A reader or a writer that moves a few bytes at a time, and often none.
pub struct NonBlocking<T>(pub T, pub Slicer);

impl<T: Read> Read for NonBlocking<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.1.len_or_block(buffer.len())?;
        self.0.read(&mut buffer[..len])
    }
}

impl<T: Write> Write for NonBlocking<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.1.len_or_block(bytes.len())?;
        self.0.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.len_or_block(0).map(drop)
    }
}

pub fn until_ready<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            result => return result,
        }
    }
}

/// An error's kind and offset.
pub type Verdict = Result<(), (ErrorKind, Option<u64>)>;

fn verdict<T>(result: Result<T, impl Into<Error>>) -> Verdict {
    result.map(drop).map_err(Into::into).map_err(|error| (error.kind(), error.offset()))
}

/// All that a run over one stream shows.
pub struct Decoded {
    pub content: Vec<u8>,
    pub consumed: usize,
    pub verdict: Verdict,
}

/// Feeds `bytes` in random slices, and now and then goes on with a clone.
pub fn decompress_in_slices(mut codec: Decompress, bytes: &[u8], random: &mut Rng) -> Decoded {
    let (mut inputs, mut outputs) = (Slicer::new(random), Slicer::new(random));
    let (mut content, mut buffer) = (Vec::new(), vec![0; outputs.most]);
    loop {
        let rest = &bytes[codec.total_in() as usize..];
        let (input, output) = (&rest[..inputs.len(rest.len())], &mut buffer[..outputs.len(usize::MAX)]);
        let step = codec.decompress(input, output);
        let produced = codec.total_out() as usize - content.len();
        content.extend(&output[..produced]);
        let Ok(step) = step else {
            let verdict = [step, codec.decompress(&[0; 9], &mut [0; 9])].map(verdict);
            assert_eq!(verdict[0], verdict[1], "an error must last");
            return Decoded { content, consumed: codec.total_in() as usize, verdict: verdict[0] };
        };
        assert_eq!(
            (step.produced, rest.len() - step.consumed),
            (produced, bytes.len() - codec.total_in() as usize)
        );
        match step.status {
            Status::NeedsInput => assert_eq!(step.consumed, input.len()),
            Status::NeedsRoom => assert_eq!(step.produced, output.len()),
            Status::Finished => break,
        }
        if step.status == Status::NeedsInput && input.len() == rest.len() {
            break;
        }
        if random.u8(..) == 0 {
            codec = codec.clone();
        }
    }
    Decoded { content, consumed: codec.total_in() as usize, verdict: verdict(codec.finish()) }
}

pub fn zlib_decompress(format: Format, window_bits: u8) -> flate2::Decompress {
    match format {
        Format::Gzip => flate2::Decompress::new_gzip(window_bits),
        _ => flate2::Decompress::new_with_window_bits(format == Format::Zlib, window_bits),
    }
}

/// Decodes one stream at once and in slices. Both must agree in everything, and so must zlib-rs.
#[track_caller]
pub fn check_decompress(format: Format, bytes: &[u8], random: &mut Rng) -> Decoded {
    let (mut whole, mut content) = (Decompress::new(format, Options::new()), Vec::new());
    let expected = verdict(whole.decompress_to_vec(bytes, &mut content).and_then(|_| whole.finish()));
    let sliced = decompress_in_slices(Decompress::new(format, Options::new()), bytes, random);
    assert_eq!(sliced.verdict, expected);
    assert_same(&sliced.content, &content, "in slices");

    let (mut zlib, mut theirs) = (zlib_decompress(format, 15), Vec::with_capacity(content.len() + 1));
    let status = zlib.decompress_vec(bytes, &mut theirs, FlushDecompress::None);
    assert_same(&content, &theirs, "against zlib-rs");
    match (expected, status) {
        (Ok(()), Ok(flate2::Status::StreamEnd))
        | (Err((ErrorKind::UnexpectedEof, Some(_))), Ok(flate2::Status::Ok | flate2::Status::BufError)) => {
            assert_eq!([whole.total_in(), sliced.consumed as u64], [zlib.total_in(); 2]);
        }
        (Err((ErrorKind::InvalidData | ErrorKind::Unsupported, Some(_))), Err(_)) => {}
        // zlib reads some fields in groups, and takes an empty precode at first. So it may find damage later than we do.
        (Err((ErrorKind::InvalidData, Some(_))), Ok(flate2::Status::Ok | flate2::Status::BufError)) => {
            assert!(zlib.decompress(&[0; 64], &mut [0; 9], FlushDecompress::None).is_err());
        }
        verdicts => panic!("{verdicts:?}"),
    }
    sliced
}

/// Reads to the end or to an error, with buffers of random lengths.
pub fn read_in_slices(reader: &mut impl Read, random: &mut Rng) -> (Vec<u8>, Verdict) {
    let (mut slicer, mut content) = (Slicer::new(random), Vec::new());
    let mut buffer = vec![0; 1 + slicer.most];
    loop {
        match until_ready(|| reader.read(&mut buffer[..1 + slicer.len(usize::MAX)])) {
            Ok(count @ 1..) => content.extend(&buffer[..count]),
            last => return (content, verdict(last)),
        }
    }
}

pub fn write_in_slices(writer: &mut impl Write, mut bytes: &[u8], random: &mut Rng) -> io::Result<()> {
    let mut slicer = Slicer::new(random);
    while !bytes.is_empty() {
        let len = slicer.len(bytes.len());
        let count = until_ready(|| writer.write(&bytes[..len]))?;
        assert!(count > 0 || len == 0);
        bytes = &bytes[count..];
    }
    Ok(())
}

/// Each decoding adapter, over a reader or a writer that does not block, must agree with the call that takes a slice.
#[track_caller]
pub fn check_decoders(format: Format, bytes: &[u8], random: &mut Rng) {
    let options = Options::new().max_size(if random.u8(..4) == 0 { random.u64(..3000) } else { 1 << 20 });
    let whole = crate::decompress(bytes, format, options);

    let mut decoder = Decoder::new(NonBlocking(bytes, Slicer::new(random)), format, options);
    let (content, expected) = read_in_slices(&mut decoder, random);
    whole.iter().for_each(|whole| assert_same(&content, whole, "read"));
    assert_eq!(verdict(whole), expected);
    assert_eq!(verdict(until_ready(|| decoder.read(&mut [0]))), expected, "the end must last");

    let mut decoder = WriteDecoder::new(NonBlocking(Vec::new(), Slicer::new(random)), format, options);
    let written = write_in_slices(&mut decoder, bytes, random).and_then(|()| until_ready(|| decoder.flush()));
    assert_same(&decoder.get_ref().0, &content, "written");
    assert_eq!(verdict(written).and(verdict(decoder.finish())), expected);

    let one = decompress_in_slices(Decompress::new(format, options), bytes, random);
    let reader = BufReader::with_capacity(random.usize(1..5000), NonBlocking(bytes, Slicer::new(random)));
    let mut decoder = BufDecoder::new(reader, format, options);
    let (content, found) = read_in_slices(&mut decoder, random);
    assert_same(&content, &one.content, "one stream");
    assert_eq!(found, one.verdict);
    let rest = decoder.into_inner();
    assert!(found.is_err() || rest.buffer().len() + rest.get_ref().0.len() == bytes.len() - one.consumed);
}

/// Any window and any but the slowest levels.
pub fn random_options(random: &mut Rng) -> (Options, u8) {
    let window_bits = if random.bool() { 15 } else { random.u8(8..15) };
    (Options::new().level(Level::new(random.u32(..=10)).unwrap()).window_bits(window_bits), window_bits)
}

/// Feeds `input` in random slices and then flushes, and now and then goes on with a clone.
pub fn compress_in_slices(codec: &mut Compress, mut input: &[u8], last: Flush, random: &mut Rng) -> Vec<u8> {
    let (mut inputs, mut outputs) = (Slicer::new(random), Slicer::new(random));
    let (mut packed, mut buffer) = (Vec::new(), vec![0; outputs.most]);
    let totals = (codec.total_in() + input.len() as u64, codec.total_out());
    loop {
        let (slice, output) = (&input[..inputs.len(input.len())], &mut buffer[..outputs.len(usize::MAX)]);
        let flush = if slice.len() == input.len() { last } else { Flush::None };
        let step = codec.compress(slice, output, flush).unwrap();
        packed.extend(&output[..step.produced]);
        input = &input[step.consumed..];
        if step.status == Status::NeedsRoom {
            assert_eq!(step.produced, output.len());
        } else {
            assert_eq!(
                (step.consumed, step.status == Status::Finished),
                (slice.len(), flush == Flush::Finish)
            );
            if input.is_empty() {
                assert_eq!((codec.total_in(), codec.total_out() - packed.len() as u64), totals);
                return packed;
            }
        }
        if random.u16(..2000) == 0 {
            *codec = codec.clone();
        }
    }
}

/// Compresses `content` with random settings and flushes. After each flush, zlib-rs must give all the content so far.
#[track_caller]
pub fn check_compress(format: Format, content: &[u8], random: &mut Rng) {
    const FLUSHES: [Flush; 6] =
        [Flush::None, Flush::Block, Flush::Partial, Flush::Sync, Flush::Sync, Flush::Full];
    let (options, window_bits) = random_options(random);
    let dictionary =
        (format != Format::Gzip && random.bool()).then(|| &content[random.usize(..=content.len())..]);
    // zlib-rs has no window of 256 bytes, and lets a distance past its window go if the output still has those bytes.
    // Ours is strict in both.
    let (mut zlib, mut ours) =
        (zlib_decompress(format, window_bits.max(9)), Decompress::new(format, options));
    let mut codec = Compress::new(format, options);
    if random.bool() {
        let flush = random.choice([Flush::None, Flush::Block, Flush::Finish]).unwrap();
        codec.compress(content, &mut [0; 20], flush).unwrap();
        codec.reset();
    }
    if let Some(dictionary) = dictionary {
        codec.set_dictionary(dictionary).and_then(|()| ours.set_dictionary(dictionary)).unwrap();
        (format == Format::Deflate).then(|| zlib.set_dictionary(dictionary).unwrap());
    }

    let (mut packed, mut theirs, mut restart) = (Vec::new(), Vec::with_capacity(content.len() + 1), None);
    let mut ends: Vec<usize> = (0..random.usize(..12)).map(|_| random.usize(..=content.len())).collect();
    ends.sort_unstable();
    let steps: Vec<_> = ends.into_iter().map(|end| (end, random.choice(FLUSHES).unwrap())).collect();
    for (end, flush) in steps.into_iter().chain([(content.len(), Flush::Finish)]) {
        let part = &content[codec.total_in() as usize..end];
        packed.extend(compress_in_slices(&mut codec, part, flush, random));
        let status = loop {
            match zlib.decompress_vec(&packed[zlib.total_in() as usize..], &mut theirs, FlushDecompress::None)
            {
                Err(error) if error.needs_dictionary().is_some() => {
                    _ = zlib.set_dictionary(dictionary.unwrap()).unwrap()
                }
                status => break status.unwrap(),
            }
        };
        assert_eq!(status == flate2::Status::StreamEnd, flush == Flush::Finish);
        let due = if matches!(flush, Flush::None | Flush::Block) { theirs.len() } else { end };
        assert_same(&theirs, &content[..due], (flush, options));
        assert!(!matches!(flush, Flush::Sync | Flush::Full) || packed.ends_with(&[0, 0, 0xff, 0xff]));
        if flush == Flush::Full {
            restart = Some((packed.len(), end));
        }
        if random.u8(..8) == 0 {
            codec.set_level(Level::new(random.u32(..10)).unwrap());
        }
    }
    let found = decompress_in_slices(ours, &packed, random);
    assert_eq!((found.verdict, found.consumed, zlib.total_in()), (Ok(()), packed.len(), packed.len() as u64));
    assert_same(&found.content, content, options);
    if let Some((from, start)) = restart {
        let rest = crate::decompress(&packed[from..], Format::Deflate, options).unwrap();
        assert_same(&rest, &content[start..], "after a full flush");
    }
}

/// With no flush, each way to compress must give the bytes of the call that takes a slice, however much it blocks.
#[track_caller]
pub fn check_encoders(format: Format, content: &[u8], random: &mut Rng) {
    let (options, _) = random_options(random);
    let whole = crate::compress(content, format, options);
    let sliced = compress_in_slices(&mut Compress::new(format, options), content, Flush::Finish, random);
    assert_same(&sliced, &whole, ("in slices", options));

    let mut encoder = ReadEncoder::new(NonBlocking(content, Slicer::new(random)), format, options);
    let (packed, verdict) = read_in_slices(&mut encoder, random);
    assert_same(&packed, &whole, ("read", options));
    assert!(verdict.is_ok() && encoder.read(&mut [0]).unwrap() == 0);

    // A flush that has to be repeated must add no more than one that does not.
    let (first, rest) = content.split_at(random.usize(..=content.len()));
    let (mut codec, mut flushed) = (Compress::new(format, options), Vec::new());
    codec.compress_to_vec(first, &mut flushed, Flush::Sync).unwrap();
    codec.compress_to_vec(rest, &mut flushed, Flush::Finish).unwrap();
    let flushes = random.bool();
    let mut encoder = Encoder::new(NonBlocking(Vec::new(), Slicer::new(random)), format, options);
    write_in_slices(&mut encoder, first, random).unwrap();
    flushes.then(|| until_ready(|| encoder.flush()).unwrap());
    write_in_slices(&mut encoder, rest, random).and_then(|()| until_ready(|| encoder.try_finish())).unwrap();
    assert_same(&encoder.finish().unwrap().0, if flushes { &flushed } else { &whole }, ("written", options));
}

/// Whatever the archive, an entry keeps to the limit, an enclosed name stays inside, and all that can be
/// read can be written to a new archive and read again.
pub fn check_zip_archive(bytes: &[u8]) {
    const LIMIT: u64 = 1 << 20;
    let options = Options::new().max_size(LIMIT).level(Level::FASTEST);
    let Ok(archive) = ZipArchive::from_bytes(bytes.to_vec(), options) else { return };
    let (mut writer, mut copied) = (ZipWriter::new_stream(Vec::new(), options), Vec::new());
    for mut file in archive.entries().take(20) {
        let is_plain = |part| matches!(part, Component::Normal(_));
        assert!(file.enclosed_name().iter().flat_map(|path| path.components()).all(is_plain));
        assert!(
            archive.by_name(file.name_bytes()).is_ok() || archive.by_name(file.name().as_bytes()).is_ok()
        );
        let mut content = Vec::new();
        let is_sound = file.read_to_end(&mut content).is_ok();
        assert!(content.len() as u64 <= LIMIT && file.read(&mut [0]).is_ok() == is_sound);
        let settings = file.modified().map_or(FileOptions::new(), |time| FileOptions::new().modified(time));
        if is_sound && writer.start_file(file.name(), settings).is_ok() {
            writer.write_all(&content).unwrap();
            copied.push(content);
        }
    }
    let copy = ZipArchive::from_bytes(writer.finish().unwrap(), options).unwrap();
    assert_eq!(copy.len(), copied.len());
    for (mut file, expected) in copy.entries().zip(copied) {
        let mut content = Vec::new();
        file.read_to_end(&mut content).unwrap();
        assert_same(&content, &expected, "a copy");
    }
}

/// A reader that gives a few bytes at a time.
struct Dripping<'a>(&'a [u8], Slicer);

impl Read for Dripping<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(1 + self.1.len(usize::MAX));
        self.0.read(&mut buffer[..len])
    }
}

/// Streams the archive in random slices, and reads most of its entries. If that reaches the end, the seeking reader must
/// have the same entries, and the same content for each that was read whole. The password is `pw`. Returns the content of
/// all that were read, if none failed.
pub fn check_zip_stream(bytes: &[u8], seed: u64) -> Result<Vec<Vec<u8>>, Error> {
    let (options, random) = (Options::new().max_size(1 << 20).max_memory(1 << 24), &mut Rng::with_seed(seed));
    let mut reader = ZipStreamReader::new(Dripping(bytes, Slicer::new(random)), options);
    reader.add_password("pw");
    let mut seen = Vec::new();
    while let Some(mut file) = reader.next_file()? {
        let read = (seed.is_multiple_of(2) || random.bool()).then(|| read_in_slices(&mut file, random));
        assert!(read.as_ref().is_none_or(|(content, _)| content.len() <= 1 << 20));
        seen.push((file.name_bytes().into_owned(), file.is_dir(), read));
    }
    let mut archive = ZipArchive::from_bytes(bytes, options).unwrap();
    archive.add_password("pw");
    assert_eq!(archive.len(), seen.len());
    let mut contents = Vec::new();
    for (mut file, (name, is_dir, read)) in archive.entries().zip(seen) {
        assert_eq!((&*file.name_bytes(), file.is_dir()), (&name[..], is_dir));
        if let Some((content, Ok(()))) = &read {
            let (found, verdict) = read_in_slices(&mut file, random);
            assert_eq!(verdict, Ok(()));
            assert_same(&found, content, "by seeking");
        }
        contents.extend(read);
    }
    let whole = |(content, verdict): (_, Verdict)| {
        verdict.map(|()| content).map_err(|it| io::Error::other(format!("{it:?}")).into())
    };
    contents.into_iter().map(whole).collect()
}
