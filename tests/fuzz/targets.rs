//! What each target checks. An input's first byte picks options, and the rest is the data.

use std::io::{self, Write};

use fastrand::Rng;

use super::{methods, seeds};
use crate::archive::extract::check_safe_path;
use crate::deflate::alphabet::Dialect;
use crate::deflate::decode::Decoder;
use crate::deflate::encode::{Cuts, compress_baseline};
use crate::explain::deflate::{Chosen, Detail, Request, Style};
use crate::explain::{self, Format, Palette};
use crate::gzip::rescue::{Damage, rescue};
use crate::io::Error;
use crate::parallel::Threads;
use crate::testing::{Trickle, WHOLE, api, assert_same, deflate, gzip, libz, lz78, zip};
use crate::zip::scan::Salvage;

#[derive(Clone, Copy)]
pub struct Target {
    pub name: &'static str,
    pub seeds: fn() -> Vec<Vec<u8>>,
    pub check: fn(options: usize, data: &[u8]),
}

pub const TARGETS: &[Target] = &[
    Target { name: "inflate", seeds: seeds::streams, check: inflate },
    Target { name: "deflate", seeds: seeds::contents, check: round_trip },
    Target { name: "gzip", seeds: seeds::gzips, check: gunzip },
    Target {
        name: "gzip-index",
        seeds: gzip::index_seeds,
        check: |_, data| _ = gzip::check_index_reader(data),
    },
    Target { name: "decompress", seeds: seeds::framed_streams, check: decompress_in_slices },
    Target { name: "compress", seeds: seeds::contents, check: compress_in_slices },
    Target { name: "adapters", seeds: seeds::framed_streams, check: decoding_adapters },
    Target { name: "libz", seeds: seeds::framed_streams, check: calls_of_libz },
    Target { name: "zip-archive", seeds: seeds::zips, check: |_, data| api::check_zip_archive(data) },
    Target {
        name: "zip-stream",
        seeds: || [seeds::zips(), methods::encrypted_zips()].concat(),
        check: |options, data| _ = api::check_zip_stream(data, options as u64),
    },
    Target { name: "safe-path", seeds: seeds::names, check: check_safe_path },
    Target { name: "salvage", seeds: seeds::zips, check: salvage },
    Target { name: "zip", seeds: seeds::zips, check: unzip },
    Target { name: "lz78", seeds: seeds::lz78s, check: lz78_both_ways },
    Target { name: "zipsplain", seeds: seeds::zips, check: zipsplain },
    Target { name: "deflatesplain", seeds: seeds::holders_of_streams, check: deflatesplain },
    Target { name: "shrink", seeds: methods::method_seeds::<1, 1>, check: methods::method::<1, 1> },
    Target { name: "reduce", seeds: methods::method_seeds::<2, 5>, check: methods::method::<2, 5> },
    Target { name: "implode", seeds: methods::method_seeds::<6, 6>, check: methods::method::<6, 6> },
    Target {
        name: "crate-methods",
        seeds: methods::method_seeds::<12, 98>,
        check: methods::method::<12, 98>,
    },
    Target { name: "bzip2-pieces", seeds: seeds::contents, check: methods::bzip2_pieces },
    Target { name: "ciphers", seeds: methods::encrypted_zips, check: unzip },
    Target { name: "first-entry", seeds: methods::encrypted_zips, check: methods::first_entry },
    Target { name: "charset", seeds: methods::legacy_names, check: methods::charset },
    Target { name: "lzw", seeds: methods::compressed_files, check: methods::uncompress },
    Target { name: "pack", seeds: methods::packed_files, check: methods::unpack },
];

fn inflate(options: usize, data: &[u8]) {
    let _ = deflate::check_decoder(&mut Decoder::new(), Dialect::Deflate, data, 1 + options);
}

fn round_trip(options: usize, data: &[u8]) {
    // A few options repeat the data, to pass the window's edge, and one makes it cross a cut.
    let length = match options {
        0xf1 => 530_000,
        0xe0.. => 70_000,
        _ => data.len(),
    };
    let content: Vec<u8> = data.iter().copied().cycle().take(length).collect();
    let Some(style) = deflate::styles().nth(options % 16) else {
        let mut stream = Vec::new();
        compress_baseline(&mut Trickle::new(&content, 1 + options), &mut stream).unwrap();
        return deflate::assert_holds(&stream, &content, "baseline");
    };
    let how = (style, if options & 16 == 0 { Cuts::Even } else { Cuts::ByContent });
    let mut used = Vec::new();
    let stream = deflate::deflate_with(&content, how, WHOLE, Threads::ONE, &mut used);
    deflate::assert_holds(&stream, &content, how);
    assert_same(&deflate::check_decoder(&mut Decoder::new(), Dialect::Deflate, &stream, 64).0, &content, how);
    assert_same(&deflate::deflate_with(&content, how, 1 + options, Threads::ONE, &mut used), &stream, how);
}

fn gunzip(options: usize, data: &[u8]) {
    let _ = gzip::check_reader(&mut Decoder::new(), data, 1 + options);
    let mut passed = 0;
    let go_forward =
        |damage: Damage| assert!(std::mem::replace(&mut passed, damage.input.end) <= damage.input.start);
    rescue(&data, &<_>::default(), &mut io::sink(), go_forward).unwrap();
}

fn decompress_in_slices(options: usize, data: &[u8]) {
    let _ = api::check_decompress(api::FORMATS[options % 3], data, &mut Rng::with_seed(options as u64));
}

fn compress_in_slices(options: usize, data: &[u8]) {
    // The data has a part in the seed, since one byte chooses too few of the settings and the flushes.
    let random = &mut Rng::with_seed((data.len() << 8 | options) as u64);
    api::check_compress(api::FORMATS[options % 3], data, random);
    api::check_encoders(api::FORMATS[options % 3], data, random);
}

fn decoding_adapters(options: usize, data: &[u8]) {
    api::check_decoders(api::FORMATS[options % 3], data, &mut Rng::with_seed(options as u64));
}

/// The data serves as a stream to read, and as content to write.
fn calls_of_libz(options: usize, data: &[u8]) {
    let random = &mut Rng::with_seed((data.len() << 8 | options) as u64);
    libz::check_inflate(data, [-15, 15, 31, -15, 0, 47][options % 6], &[], random);
    libz::check_whole_calls(data, 1 + options * options, random);
    libz::check_deflate(data, random);
}

fn unzip(_: usize, data: &[u8]) {
    let Ok(contents) = zip::unzip(data) else { return };
    if let Some(copy) = zip::copy(data) {
        // A copy has the sizes that the writer meant, so an entry that was refused may now pass its CRC.
        let copied = zip::unzip(&copy).unwrap();
        assert_eq!(copied.len(), contents.len());
        assert!(
            contents.iter().zip(&copied).all(|(old, new)| old.0 == new.0 && (old.1.is_err() || old == new))
        );
    }
}

/// What is salvaged lies within the file, in order and without overlap.
fn salvage(_: usize, data: &[u8]) {
    let Salvage { mut entries, mut remnants, .. } = Salvage::scan(&data).unwrap();
    assert!(entries.is_sorted_by_key(|entry| entry.extent.start));
    entries.append(&mut remnants);
    entries.sort_by_key(|entry| entry.extent.start);
    assert!(entries.is_sorted_by(|first, second| first.extent.end <= second.extent.start));
    assert!(entries.iter().all(|entry| entry.extent.end <= data.len() as u64));
}

fn lz78_both_ways(options: usize, data: &[u8]) {
    let _ = lz78::check_decoder(data, 1 + options);
    lz78::check_encoder(data, 1 + options);
}

/// A screen that fills up, since a small input can need a huge explanation.
#[derive(Default)]
struct Screen(Vec<u8>);

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() > 4 << 20 { Ok(0) } else { self.0.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Screen {
    /// Nothing from the input may act on a terminal, and each line of JSON is an object.
    fn check<D: ToString>(self, format: Option<Format>, outcome: Result<(), Error<D>>) {
        let message = match outcome {
            Ok(()) => String::new(),
            Err(Error::Data(error)) => error.to_string(),
            Err(Error::Io(error)) => return assert!(self.0.len() > 4 << 20, "{error}"),
        };
        assert!(!message.contains(char::is_control), "{message:?}");
        for line in String::from_utf8(self.0).unwrap().lines() {
            match format {
                Some(Format::Json) => {
                    assert!(serde_json::from_str::<serde_json::Value>(line).unwrap().is_object())
                }
                Some(Format::Text(Palette::Plain)) => assert!(!line.contains(char::is_control), "{line:?}"),
                _ => {}
            }
        }
    }
}

const FORMATS: [Format; 3] = [Format::Text(Palette::Plain), Format::Json, Format::Text(Palette::Colour)];

fn zipsplain(options: usize, data: &[u8]) {
    let (mut screen, format) = (Screen::default(), FORMATS[options % 3]);
    let outcome = explain::zip::explain(&data, format, &mut screen);
    screen.check(Some(format), outcome);
}

fn deflatesplain(options: usize, data: &[u8]) {
    let (mut screen, format) = (Screen::default(), FORMATS.get(options % 4).copied());
    let detail = if options & 4 == 0 { Detail::Symbols } else { Detail::Blocks };
    let style = format.map_or(Style::Page { title: b"title" }, |format| Style::Lines(format, detail));
    let original = b"hello hello hello".to_vec();
    let request = Request { style, expected: (options & 16 != 0).then_some(&original) };
    let mut source = Trickle::new(data, 1 + options);
    let outcome = if explain::deflate::is_zip(&mut source).unwrap() {
        let name = (options & 8 != 0).then_some(&b"b"[..]);
        match Chosen::find(&data, name) {
            Ok(chosen) => chosen.explain(request, &mut screen),
            Err(error) => return screen.check(format, Err(error)),
        }
    } else {
        explain::deflate::explain(&mut source, request, &mut screen)
    };
    screen.check(format, outcome);
}
