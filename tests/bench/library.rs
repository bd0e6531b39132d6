//! The library beside libdeflate and flate2 on zlib-rs, in this process and on one thread.
//!
//! Each peer reuses its state where it can, and both sides return a new `Vec` for each buffer.

use std::hint::black_box;
use std::io::{Read, Write};
use std::time::Instant;

use flate2::Compression;
use libdeflater::CompressionLvl;
use zipkit::{Decoder, Encoder, Format, Level, Options};

use crate::Result;
use crate::data::{Data, Form, Kind};
use crate::heap;
use crate::kinds::KINDS;
use crate::measure::Bench;
use crate::report::{self, Report};

pub const KIND_LEN: usize = 4_200_000;
const LOG: Data = Data::Bytes(Kind::Log, KIND_LEN);
/// A length of buffer, how many are cut from each kind, and the targets for compressing and for decompressing.
const BUFFERS: [(usize, usize, [f64; 2]); 6] = [
    (256, 400, [1.0, 1.0]),
    (1 << 10, 250, [1.0, 1.0]),
    (4 << 10, 100, [0.9, 1.0]),
    (16 << 10, 40, [0.8, 0.8]),
    (64 << 10, 15, [0.7, 0.8]),
    (1 << 20, 2, [0.7, 0.8]),
];
/// How much is written between two flushes, how many times, and the target.
const FLUSHES: [(usize, usize, f64); 3] = [(100, 10_000, 1.0), (1 << 10, 2000, 1.0), (16 << 10, 250, 0.7)];
const OPTIONS: Options = Options::new();

/// What a row has beside its times.
pub struct Work {
    pub name: String,
    pub peer: &'static str,
    /// How many times one run does it.
    pub count: usize,
    pub target: f64,
    /// Ours over the peer's.
    pub size: Option<f64>,
    pub is_sound: bool,
}

pub struct Table<'a> {
    pub report: &'a mut Report,
    pub runs: usize,
}

impl Table<'_> {
    /// Runs both sides in turn, and prints their medians.
    pub fn row(&mut self, work: Work, sides: [&mut dyn FnMut(); 2]) {
        let mut times = [Vec::new(), Vec::new()];
        for side in [0, 1].repeat(self.runs) {
            let start = Instant::now();
            sides[side]();
            times[side].push(start.elapsed().as_secs_f64());
        }
        self.print(work, times);
    }

    /// `times` has the seconds of each run, ours and then the peer's.
    pub fn print(&mut self, work: Work, times: [Vec<f64>; 2]) {
        let [own, peer] = times.map(|mut runs| {
            *runs.select_nth_unstable_by(self.runs / 2, f64::total_cmp).1 * 1e6 / work.count as f64
        });
        let targets = [
            ("time", own / peer <= work.target),
            ("size", work.size <= Some(1.0)),
            ("content", work.is_sound),
        ];
        report::print_cells(&[
            work.name,
            work.peer.into(),
            format!("{own:.2}"),
            format!("{peer:.2}"),
            format!("{:.2}×", own / peer),
            report::target(work.target),
            work.size.map(|size| format!("{size:.3}×")).unwrap_or_default(),
            self.report.verdict(&targets),
        ]);
    }
}

pub fn measure(bench: &mut Bench, report: &mut Report) -> Result<()> {
    let kinds: Vec<Vec<u8>> = KINDS
        .iter()
        .map(|&kind| bench.inputs.read(Data::Bytes(kind, KIND_LEN), Form::Plain))
        .collect::<Result<_>>()?;
    let log = bench.inputs.read(LOG, Form::Plain)?;
    let numbers = ["µs", "peer's", "time", "at most", "size"];
    report::heading("The library, on one thread", &["work", "peer"], &numbers, &["result"]);
    let table = &mut Table { report, runs: bench.runs };
    for (len, count, targets) in BUFFERS {
        let buffers: Vec<&[u8]> = kinds.iter().flat_map(|kind| spread(kind, len, count)).collect();
        [1, 6].into_iter().for_each(|level| compress(table, &buffers, level, targets[0]));
        decompress(table, &buffers, targets[1]);
    }
    for (len, count, target) in FLUSHES {
        flush(table, &log[..len * count], len, target);
    }
    let packed = flate2_compress(&log, usize::MAX);
    read_start(table, &packed, &log);
    live_memory(report, &packed, &log);
    Ok(())
}

/// Buffers from all over `data`, so that every file in it has its share.
pub fn spread(data: &[u8], len: usize, count: usize) -> impl Iterator<Item = &[u8]> {
    let len = len.min(data.len());
    (0..count).map(move |index| &data[index * (data.len() - len) / count..][..len])
}

pub fn length_name(len: usize) -> String {
    match len {
        ..1024 => format!("{len} B"),
        1024..0x10_0000 => format!("{} KiB", len >> 10),
        _ => format!("{} MiB", len >> 20),
    }
}

fn libdeflate_compressor(level: u32) -> impl FnMut(&[u8]) -> Vec<u8> {
    let mut compressor =
        libdeflater::Compressor::new(CompressionLvl::new(level as i32).expect("it has this level"));
    let mut room = Vec::new();
    move |data| {
        room.resize(room.len().max(compressor.gzip_compress_bound(data.len())), 0);
        let len = compressor.gzip_compress(data, &mut room).expect("the bound holds");
        room[..len].to_vec()
    }
}

fn libdeflate_decompressor() -> impl FnMut(&[u8]) -> Vec<u8> {
    let mut decompressor = libdeflater::Decompressor::new();
    move |packed| {
        let mut content = vec![0; packed.last_chunk().map_or(0, |&size| u32::from_le_bytes(size) as usize)];
        decompressor.gzip_decompress(packed, &mut content).map_or(Vec::new(), |_| content)
    }
}

fn for_each(buffers: &[impl AsRef<[u8]>], mut codec: impl FnMut(&[u8]) -> Vec<u8>) -> impl FnMut() {
    move || buffers.iter().for_each(|buffer| drop(black_box(codec(buffer.as_ref()))))
}

fn compress(table: &mut Table, buffers: &[&[u8]], level: u32, target: f64) {
    let options = OPTIONS.level(Level::new(level).expect("we have this level"));
    let (ours, mut theirs) =
        (|data: &[u8]| zipkit::compress(data, Format::Gzip, options), libdeflate_compressor(level));
    let (mut check, mut sizes, mut is_sound) = (libdeflate_decompressor(), (0, 0), true);
    for &buffer in buffers {
        let packed = ours(buffer);
        sizes = (sizes.0 + packed.len(), sizes.1 + theirs(buffer).len());
        is_sound &= check(&packed) == buffer;
    }
    let name = format!("`compress`, level {level}, {}", length_name(buffers[0].len()));
    let size = Some(sizes.0 as f64 / sizes.1 as f64);
    let work = Work { name, peer: "libdeflate", count: buffers.len(), target, size, is_sound };
    table.row(work, [&mut for_each(buffers, ours), &mut for_each(buffers, theirs)]);
}

fn decompress(table: &mut Table, buffers: &[&[u8]], target: f64) {
    let packed: Vec<Vec<u8>> = buffers.iter().copied().map(libdeflate_compressor(6)).collect();
    let ours = |packed: &[u8]| zipkit::decompress(packed, Format::Gzip, OPTIONS).unwrap_or_default();
    let is_sound = packed.iter().zip(buffers).all(|(packed, buffer)| ours(packed) == *buffer);
    let name = format!("`decompress`, {}", length_name(buffers[0].len()));
    let work = Work { name, peer: "libdeflate", count: buffers.len(), target, size: None, is_sound };
    table.row(work, [&mut for_each(&packed, ours), &mut for_each(&packed, libdeflate_decompressor())]);
}

fn write_flushing<W: Write>(mut encoder: W, data: &[u8], len: usize) -> W {
    data.chunks(len).try_for_each(|part| encoder.write_all(part).and_then(|()| encoder.flush())).expect(VEC);
    encoder
}

const VEC: &str = "a Vec can be written";

fn our_encoder() -> Encoder<Vec<u8>> {
    Encoder::new(Vec::new(), Format::Gzip, OPTIONS)
}

fn flate2_encoder() -> flate2::write::GzEncoder<Vec<u8>> {
    flate2::write::GzEncoder::new(Vec::new(), Compression::default())
}

/// With a flush after each `len` bytes.
fn flate2_compress(data: &[u8], len: usize) -> Vec<u8> {
    write_flushing(flate2_encoder(), data, len).finish().expect(VEC)
}

fn flush(table: &mut Table, log: &[u8], len: usize, target: f64) {
    let ours = |log: &[u8]| write_flushing(our_encoder(), log, len).finish().expect(VEC);
    let theirs = |log: &[u8]| flate2_compress(log, len);
    let (name, packed) = (format!("A flush after each {} of a log", length_name(len)), ours(log));
    let (size, is_sound) =
        (Some(packed.len() as f64 / theirs(log).len() as f64), libdeflate_decompressor()(&packed) == log);
    let work = Work { name, peer: "flate2", count: log.len() / len, target, size, is_sound };
    table.row(work, [&mut for_each(&[log], ours), &mut for_each(&[log], theirs)]);
}

pub fn take(decoder: &mut impl Read, len: usize) -> Vec<u8> {
    let mut start = vec![0; len];
    decoder.read_exact(&mut start).map_or(Vec::new(), |()| start)
}

fn read_start(table: &mut Table, packed: &[u8], content: &[u8]) {
    const LEN: usize = 512;
    let ours = |packed: &[u8]| take(&mut Decoder::new(packed, Format::Gzip, OPTIONS), LEN);
    let theirs = |packed: &[u8]| take(&mut flate2::read::GzDecoder::new(packed), LEN);
    let (name, files) = (format!("The first {LEN} bytes of a long gzip"), [packed; 2000]);
    let is_sound = ours(packed) == content[..LEN];
    let work = Work { name, peer: "flate2", count: files.len(), target: 2.0, size: None, is_sound };
    table.row(work, [&mut for_each(&files, ours), &mut for_each(&files, theirs)]);
}

/// The heap that each of many streams holds, while others come and go. It includes their share of the thread's scratch.
fn bytes_each<T>(start: impl Fn() -> T + Sync) -> usize {
    const LIVE: usize = 300;
    let hold = || {
        let before = heap::held();
        let mut streams: Vec<T> = (0..LIVE).map(|_| start()).collect();
        streams.iter_mut().for_each(|stream| *stream = start());
        heap::held().wrapping_sub(before) / LIVE
    };
    // A new thread has no scratch yet.
    std::thread::scope(|scope| scope.spawn(hold).join().expect("the streams are sound"))
}

fn live_memory(report: &mut Report, packed: &[u8], log: &[u8]) {
    fn within<R: Read>(mut decoder: R) -> R {
        take(&mut decoder, 200_000);
        decoder
    }
    let encoders = [
        bytes_each(|| write_flushing(our_encoder(), &log[..1000], 1000)),
        bytes_each(|| write_flushing(flate2_encoder(), &log[..1000], 1000)),
    ];
    let decoders = [
        bytes_each(|| within(Decoder::new(packed, Format::Gzip, OPTIONS))),
        bytes_each(|| within(flate2::read::GzDecoder::new(packed))),
    ];
    report::heading("The memory of a live stream", &["stream"], &["KiB", "flate2's", "at most"], &["result"]);
    let rows = [
        ("`Encoder`, after 1 kB and a flush", encoders, 400 << 10),
        ("`Decoder`, after 200 kB", decoders, 128 << 10),
    ];
    for (name, [own, peer], limit) in rows {
        let figures = [own, peer, limit].map(|bytes| bytes.div_ceil(1024).to_string());
        report::print_cells(
            &[&[name.into()], &figures[..], &[report.verdict(&[("memory", own <= limit)])]].concat(),
        );
    }
}
