//! What a caller chooses: the format, the level, the threads and a limit.

use crate::deflate::encode;
use crate::gzip::Container;
use crate::parallel::Threads;

/// What surrounds a DEFLATE stream.
///
/// ```
/// use zipkit::{Format, Options};
///
/// let gzip = zipkit::compress(b"text", Format::Gzip, Options::new());
/// assert!(gzip.starts_with(&[0x1f, 0x8b]));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Nothing (RFC 1951). There is no checksum, so some damage goes unseen.
    Deflate,
    /// A header of two bytes and an Adler-32 (RFC 1950).
    Zlib,
    /// A header and a CRC-32 (RFC 1952). When reading, every member is decoded, as `gunzip` does. Only
    /// [`Decompress`](crate::Decompress) and [`BufDecoder`](crate::BufDecoder) stop after one.
    Gzip,
}

impl Format {
    pub(super) fn container(self) -> Option<Container> {
        match self {
            Format::Deflate => None,
            Format::Zlib => Some(Container::Zlib),
            Format::Gzip => Some(Container::Gzip),
        }
    }
}

/// How hard to compress, from 0 to 12. Levels 1 to 9 are on zlib's scale.
///
/// ```
/// use zipkit::Level;
///
/// assert_eq!(Level::new(6), Some(Level::DEFAULT));
/// assert_eq!(Level::BEST.get(), 9);
/// assert_eq!(Level::new(13), None);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(u8);

impl Level {
    /// Level 0: the data is stored as it is.
    pub const NONE: Level = Level(0);
    /// Level 1.
    pub const FASTEST: Level = Level(1);
    /// Level 6.
    pub const DEFAULT: Level = Level(6);
    /// Level 9.
    pub const BEST: Level = Level(9);
    /// Level 12: as small as Zopfli makes it, and many times slower than level 9.
    pub const SMALLEST: Level = Level(12);

    /// The level with this number, or `None` above 12.
    pub const fn new(number: u32) -> Option<Level> {
        if number <= Level::SMALLEST.get() { Some(Level(number as u8)) } else { None }
    }

    /// Its number.
    pub const fn get(self) -> u32 {
        self.0 as u32
    }
}

impl Default for Level {
    fn default() -> Level {
        Level::DEFAULT
    }
}

/// Settings for any job. One that does not apply, such as a level when decompressing, has no effect.
///
/// ```
/// use zipkit::{Format, Level, Options};
///
/// let options = Options::new().level(Level::BEST).threads(4).max_size(1 << 20);
/// let packed = zipkit::compress(b"text", Format::Zlib, options);
/// assert_eq!(zipkit::decompress(&packed, Format::Zlib, options)?, b"text");
/// # Ok::<(), zipkit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Options {
    level: Level,
    threads: usize,
    pub(super) max_size: u64,
    pub(super) max_entries: Option<u64>,
    pub(super) max_memory: Option<u64>,
    pub(super) allows_links: bool,
    pub(super) window_bits: u8,
}

impl Options {
    /// Level 6, on the calling thread alone, with no limit on size.
    pub const fn new() -> Options {
        Options {
            level: Level::DEFAULT,
            threads: 1,
            max_size: u64::MAX,
            max_entries: None,
            max_memory: None,
            allows_links: true,
            window_bits: 15,
        }
    }

    /// Sets the level of compression.
    pub const fn level(self, level: Level) -> Options {
        Options { level, ..self }
    }

    /// Sets the most threads to use, or with 0, one for each core. The result is the same for any number.
    pub const fn threads(self, threads: usize) -> Options {
        Options { threads, ..self }
    }

    /// Refuses to decompress more than this many bytes, with [`ErrorKind::TooLarge`](crate::ErrorKind::TooLarge).
    /// DEFLATE can expand a thousandfold, so set this for data that you do not trust.
    ///
    /// For a zip, it also gives the defaults of [`max_memory`](Options::max_memory) and
    /// [`max_entries`](Options::max_entries).
    pub const fn max_size(self, bytes: u64) -> Options {
        Options { max_size: bytes, ..self }
    }

    /// Refuses a zip of more entries than this, before they are read. Nor will it extract more folders than this, since
    /// one name can imply thousands. Both give [`ErrorKind::TooLarge`](crate::ErrorKind::TooLarge).
    ///
    /// By default only the folders are limited: to one for each 4 KiB of [`max_size`](Options::max_size), or to 1,000 if
    /// that is more.
    ///
    /// ```
    /// # use zipkit::{ErrorKind, FileOptions, Options, ZipArchive, ZipWriter};
    /// let mut writer = ZipWriter::new_stream(Vec::new(), Options::new());
    /// ["a", "b", "c"].iter().try_for_each(|name| writer.start_file(name, FileOptions::new()))?;
    /// let refused = ZipArchive::from_bytes(writer.finish()?, Options::new().max_entries(2));
    /// assert_eq!(refused.unwrap_err().kind(), ErrorKind::TooLarge);
    /// # Ok::<(), zipkit::Error>(())
    /// ```
    pub const fn max_entries(self, count: u64) -> Options {
        Options { max_entries: Some(count), ..self }
    }

    /// Refuses a zip entry whose method asks for a larger dictionary, window or model than this, with
    /// [`ErrorKind::TooLarge`](crate::ErrorKind::TooLarge). That concerns bzip2, LZMA, xz, zstd and PPMd, on each thread.
    ///
    /// The default is [`max_size`](Options::max_size), or 64 MiB if that is more. Over 1 GiB is never allowed.
    ///
    /// ```
    /// let untrusted = zipkit::Options::new().max_size(1 << 30).max_entries(10_000).max_memory(32 << 20);
    /// assert_ne!(untrusted, zipkit::Options::new());
    /// ```
    pub const fn max_memory(self, bytes: u64) -> Options {
        Options { max_memory: Some(bytes), ..self }
    }

    /// Sets whether extracting a zip makes symbolic links, as it does by default. If not, each link is a failure of the
    /// kind [`ErrorKind::UnsafePath`](crate::ErrorKind::UnsafePath). [`Error::failures`](crate::Error::failures) has an
    /// example.
    pub const fn allow_links(self, allows_links: bool) -> Options {
        Options { allows_links, ..self }
    }

    /// Sets the window to 2<sup>`bits`</sup> bytes: how far back a match may reach. The default is 15, the most that
    /// DEFLATE allows. A smaller window saves memory on both sides, and compresses less.
    ///
    /// When decompressing, a stream that needs a larger window is an error. Zips are always read with the largest.
    ///
    /// # Panics
    ///
    /// If `bits` is not from 8 to 15.
    pub const fn window_bits(self, bits: u8) -> Options {
        assert!(matches!(bits, 8..=15), "a window has from 8 to 15 bits");
        Options { window_bits: bits, ..self }
    }

    pub(super) fn is_level(self, level: Level) -> bool {
        self.level == level
    }

    pub(super) fn has_full_window(self) -> bool {
        self.window_bits == Options::new().window_bits
    }

    pub(super) fn style(self) -> encode::Style {
        encode::Style::Blocks(encode::Level::new(self.level.0).expect("both have the levels 0 to 12"))
    }

    pub(super) fn thread_count(self) -> Threads {
        Threads::new(self.threads)
    }
}

impl Default for Options {
    fn default() -> Options {
        Options::new()
    }
}
