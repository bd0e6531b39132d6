//! The library beside flate2 on zlib-rs, in this process and on one thread.

use std::hint::black_box;
use std::io::{Read, Write};
use std::time::Instant;

use flate2::Compression;
use zipkit::{Format, Options};

use crate::Result;
use crate::data::{Data, Form};
use crate::measure::Bench;
use crate::report::{self, Report};

/// Each length of buffer, and how many different buffers of it make one run.
const BUFFERS: [(&str, usize, usize); 3] =
    [("1 KiB", 1 << 10, 2000), ("64 KiB", 64 << 10, 100), ("16 MiB", 16 << 20, 1)];

type Codec = fn(&[u8]) -> Vec<u8>;

fn compress(data: &[u8]) -> Vec<u8> {
    zipkit::compress(data, Format::Gzip, Options::new())
}

fn decompress(data: &[u8]) -> Vec<u8> {
    zipkit::decompress(data, Format::Gzip, Options::new()).expect("flate2 wrote it")
}

fn flate2_compress(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(data).and_then(|()| encoder.finish()).expect("a Vec can be written")
}

fn flate2_decompress(data: &[u8]) -> Vec<u8> {
    let mut content = Vec::with_capacity(4 * data.len());
    flate2::bufread::GzDecoder::new(data).read_to_end(&mut content).expect("the stream is sound");
    content
}

/// The median seconds for one buffer, of each codec, run in turn.
fn time(codecs: [Codec; 2], buffers: &[&[u8]], runs: usize) -> [f64; 2] {
    let run = |codec: Codec| {
        let start = Instant::now();
        buffers.iter().for_each(|buffer| drop(black_box(codec(buffer))));
        start.elapsed().as_secs_f64() / buffers.len() as f64
    };
    let all: Vec<[f64; 2]> = (0..runs).map(|_| codecs.map(run)).collect();
    [0, 1].map(|side| {
        let mut times: Vec<f64> = all.iter().map(|pair| pair[side]).collect();
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    })
}

pub fn measure(bench: &mut Bench, report: &mut Report) -> Result<()> {
    let one = bench.inputs.read(Data::One, Form::Plain)?;
    let data: Vec<u8> = one.iter().copied().cycle().take(16 << 20).collect();
    report::heading(
        "The library, beside flate2 on zlib-rs",
        &["work"],
        &["µs", "flate2's µs", "time", "size"],
        &["result"],
    );
    for (name, len, count) in BUFFERS {
        // Spread over the whole input, so that every kind of file has its share.
        let plain: Vec<&[u8]> =
            (0..count).map(|index| &data[index * (data.len() - len) / count..][..len]).collect();
        let [ours, theirs] = [compress, flate2_compress]
            .map(|codec| plain.iter().map(|buffer| codec(buffer)).collect::<Vec<_>>());
        let is_sound = plain
            .iter()
            .zip(ours.iter().zip(&theirs))
            .all(|(plain, (ours, theirs))| flate2_decompress(ours) == *plain && decompress(theirs) == *plain);
        let size = ours.concat().len() as f64 / theirs.concat().len() as f64;
        let packed: Vec<&[u8]> = theirs.iter().map(Vec::as_slice).collect();
        let rows = [
            ("compress", time([compress, flate2_compress], &plain, bench.runs), Some(size)),
            ("decompress", time([decompress, flate2_decompress], &packed, bench.runs), None),
        ];
        for (work, [own, peer], size) in rows {
            let verdict =
                report.verdict(&[("time", own < peer), ("size", size <= Some(1.0)), ("content", is_sound)]);
            let [own_micros, peer_micros] = [own, peer].map(|seconds| format!("{:.1}", seconds * 1e6));
            let size = size.map(|size| format!("{size:.3}×")).unwrap_or_default();
            report::print_cells(&[
                format!("`{work}`, {name}"),
                own_micros,
                peer_micros,
                format!("{:.2}×", own / peer),
                size,
                verdict,
            ]);
        }
    }
    Ok(())
}
