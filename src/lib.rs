//! Fast DEFLATE, zlib, gzip and zip, on one thread or on many, with no C.
//!
//! ```
//! use zipkit::{Format, Level, Options};
//!
//! let text = "to be or not to be, ".repeat(1000);
//! let options = Options::new().level(Level::BEST).threads(0).max_size(1 << 20);
//! let packed = zipkit::compress(text.as_bytes(), Format::Gzip, options);
//! assert_eq!(zipkit::decompress(&packed, Format::Gzip, options)?, text.as_bytes());
//! # Ok::<(), zipkit::Error>(())
//! ```
//!
//! | to | use | in flate2 or the zip crate |
//! |---|---|---|
//! | compress or decompress a slice | [`compress`], [`decompress`] | |
//! | go from buffer to buffer, with no I/O | [`Compress`], [`Decompress`] | the same |
//! | compress what is written, or read | [`Encoder`], [`ReadEncoder`] | `write::GzEncoder`, `read::GzEncoder` |
//! | decompress what is read, or written | [`Decoder`], [`WriteDecoder`] | `read::MultiGzDecoder`, `write::MultiGzDecoder` |
//! | read one stream, and no byte after it | [`BufDecoder`] | `bufread::GzDecoder` |
//! | list, read or extract a zip | [`ZipArchive`], [`ZipFile`] | the same |
//! | read a zip that cannot seek | [`ZipStreamReader`] | `read_zipfile_from_stream` |
//! | write or edit a zip | [`ZipWriter`], [`FileOptions`] | the same |
//! | choose a level, a window, threads or a limit | [`Options`], [`Level`] | `Compression` |
//!
//! # As a guest in your process
//!
//! The library never prints, exits, maps a file, installs a signal handler or sets an allocator. Any number of
//! threads may call it. It starts threads of its own only if [`Options::threads`] allows. Each thread that has
//! called it keeps a few megabytes of working memory for its next call.
//!
//! Bad data gives an [`Error`], never a panic. Set [`Options::max_size`] for data that you do not trust.
//!
//! # Features
//!
//! The default feature, `cli`, builds the `zipkit` command and brings in its dependencies. A library user can
//! leave it out with `default-features = false`. The feature `libz` exports zlib's C functions, and is only for
//! `make lib`.
#![warn(missing_docs)]
// The unit tests and their models use what the command does.
#![cfg(any(feature = "cli", not(test)))]
// The fuzzer is this crate's test build, with libFuzzer's `main` in place of the test harness's.
#![cfg_attr(all(test, fuzzing), no_main)]

#[warn(missing_debug_implementations, clippy::missing_errors_doc)]
mod api;
mod archive;
#[cfg(feature = "cli")]
mod cli;
mod deflate;
#[cfg(feature = "cli")]
mod explain;
#[cfg(test)]
#[path = "../tests/fuzz/mod.rs"]
mod fuzz;
mod gzip;
mod io;
#[cfg(any(feature = "libz", test))]
mod libz;
mod lz78;
mod parallel;
mod sys;
#[cfg(test)]
mod testing;
mod zip;

/// The unit tests run on the command's allocator, and some are about it.
#[cfg(all(test, not(fuzzing)))]
#[global_allocator]
static ALLOCATOR: sys::Allocator = cli::ALLOCATOR;

/// What `main.rs` needs. It is not part of the library's interface, and may change in any release.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod __command {
    pub use crate::cli::{ALLOCATOR, main};
    pub use crate::sys::{Allocator, arguments};
}

pub use api::{
    BufDecoder, Compress, Decoder, Decompress, Encoder, Error, ErrorKind, FileOptions, Flush, Format,
    GzipHeader, Level, Options, ReadEncoder, Result, Status, Step, WriteDecoder, ZipArchive, ZipFile,
    ZipInput, ZipMethod, ZipStreamFile, ZipStreamReader, ZipWriter, compress, decompress,
};

/// Runs the README's example with the other doctests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
