//! A gzip file and the index beside it: making the index, and reading a range with its help.

use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::deflate::decode::Decoder;
use crate::gzip::range::gzi::Steps;
use crate::gzip::range::{self, Check, IndexError, Start, checkpoints, gzi};
use crate::gzip::{FormatError, Reader, Summary};
use crate::io::{Cursor, Error, Existing, Input, IoError, Meter, Output, ReadAt, SeekableInput, Source};
use crate::parallel::{ThreadBudget, Threads};
use crate::sys::{self, FileVersion, Metadata, MetadataExt};

/// bgzip closes its index before the file itself, so the file may be this many seconds the newer.
const CLOSING_TIME: i64 = 1;

#[derive(Clone, Copy)]
enum Kind {
    Checkpoints,
    Gzi,
}

impl Kind {
    fn path_beside(self, path: &Path) -> PathBuf {
        path.with_added_extension(match self {
            Kind::Checkpoints => "zki",
            Kind::Gzi => "gzi",
        })
    }
}

/// An index that is there, and cannot be used.
pub struct Rejected {
    pub path: PathBuf,
    pub error: IndexError,
}

/// Writes `range` of the content of `input`, which is the file at `path` if it has one. Returns the summary if the
/// range reaches past the end. If there are indexes and none can be used, `reject` hears of one, and the range is
/// read without.
pub fn read(
    mut input: Input,
    path: Option<&Path>,
    range: Range<u64>,
    out: &mut (dyn Write + Send),
    threads: Threads,
    reject: impl FnOnce(Rejected),
) -> Result<Option<Summary>, Error<FormatError>> {
    let beside = |kind: Kind| Some((kind, kind.path_beside(path?))).filter(|(_, index)| index.is_file());
    let indexes: Vec<_> = [Kind::Checkpoints, Kind::Gzi].into_iter().filter_map(beside).collect();
    if indexes.is_empty() || input.size().is_none() {
        return input
            .decode(|input| range::read(input, Start::BEGINNING, range, Check::NearbyTrailer, out, threads));
    }
    let stamp: checkpoints::FileStamp = FileVersion::from(input.metadata()).to_bytes();
    let modified = input.metadata().modified_seconds();
    let file = SeekableInput::new(input).map_err(IoError::Read)?;
    let locate = |kind, path: &Path| {
        let index = Input::open(path)?;
        let is_older = index.metadata().modified_seconds().saturating_add(CLOSING_TIME) < modified;
        let (index, steps) =
            (SeekableInput::new(index)?, if is_older { Steps::All } else { Steps::Irregular });
        match kind {
            Kind::Checkpoints => checkpoints::locate(&file, &stamp, &index, range.clone()),
            Kind::Gzi => gzi::locate(&file, &index, range.start, steps),
        }
    };
    let mut rejected = None;
    let found = indexes.into_iter().find_map(|(kind, path)| {
        locate(kind, &path).map_err(|error| _ = rejected.get_or_insert(Rejected { path, error })).ok()
    });
    // The fault may be the file's and not the index's. Only the member's checksum can tell.
    let check = if found.is_some() { Check::NearbyTrailer } else { Check::WholeMember };
    let start = found.unwrap_or_else(|| {
        rejected.map(reject);
        Start::BEGINNING
    });
    let mut source = Cursor::new(&file);
    let result = range::read(source.select(start.file_offset()..u64::MAX), start, range, check, out, threads);
    file.check_whole().map_err(IoError::Read)?;
    result
}

/// Writes `range` of an input that is not compressed.
pub fn copy(input: &mut Input, range: Range<u64>, out: &mut impl Write) -> Result<(), IoError> {
    let mut position = 0;
    while position < range.end
        && let bytes @ [_, ..] = input.peek(1)?
    {
        let index_of = |offset: u64| offset.saturating_sub(position).min(bytes.len() as u64) as usize;
        out.write_all(&bytes[index_of(range.start)..index_of(range.end)]).map_err(IoError::Write)?;
        let count = bytes.len();
        input.consume(count);
        position += count as u64;
    }
    Ok(())
}

/// A regular file that is about to be indexed.
pub struct Indexer<'a> {
    path: &'a Path,
    metadata: Metadata,
    file: SeekableInput,
    /// `None` unless it is BGZF.
    gzi_entries: Option<u64>,
}

impl<'a> Indexer<'a> {
    /// `None` if `path` is not a regular file.
    pub fn open(path: &'a Path) -> io::Result<Option<Indexer<'a>>> {
        // Opening a FIFO would wait for its writer.
        if !sys::metadata(path)?.is_file() {
            return Ok(None);
        }
        let input = Input::open(path)?;
        let metadata = input.metadata().clone();
        let file = SeekableInput::new(input)?;
        let gzi_entries = gzi::count_entries(&file).map_err(IoError::into_error)?;
        Ok(Some(Indexer { path, metadata, file, gzi_entries }))
    }

    pub fn index_path(&self) -> PathBuf {
        self.gzi_entries.map_or(Kind::Checkpoints, |_| Kind::Gzi).path_beside(self.path)
    }

    /// Checks the whole file and writes its index. An older index is replaced only by a complete one.
    pub fn write(&self, meter: Meter, threads: Threads) -> Result<Summary, Error<FormatError>> {
        let mut output = self.create_index()?;
        let (version, source) =
            (FileVersion::from(&self.metadata), &mut Cursor::new(&self.file).with_meter(meter));
        let result = match self.gzi_entries {
            None => {
                checkpoints::build(source, &version.to_bytes(), checkpoints::SPACING, &mut output, threads)
            }
            Some(entries) => Reader::open(source).and_then(|reader| {
                let budget = ThreadBudget::checking(threads);
                let summary = reader.decode(source, &mut io::sink(), &mut Decoder::new(), &budget)?;
                gzi::write(&self.file, entries, &mut output)?;
                Ok(summary)
            }),
        };
        self.check_unchanged()?;
        let summary = result?;
        output.commit().map_err(IoError::Write)?;
        Ok(summary)
    }

    /// Writes the index of a BGZF file from its blocks' headers, and decodes nothing.
    pub fn write_unchecked(&self) -> Result<(), IoError> {
        let mut output = self.create_index()?;
        gzi::write(&self.file, self.gzi_entries.ok_or_else(changed)?, &mut output)?;
        self.check_unchanged()?;
        output.commit().map_err(IoError::Write)
    }

    fn create_index(&self) -> Result<Output<'static>, IoError> {
        let mut output =
            Output::create_in(sys::Dir::current(), &self.index_path(), Existing::Replace, sys::Mode::PRIVATE)
                .map_err(IoError::Write)?;
        // Checkpoints hold parts of the content, so the index is as private as the file.
        output.take_access_of(Some(self.path), &self.metadata);
        Ok(output)
    }

    fn check_unchanged(&self) -> Result<(), IoError> {
        FileVersion::from(&self.metadata).matches(sys::metadata(self.path)).then_some(()).ok_or_else(changed)
    }
}

fn changed() -> IoError {
    IoError::Read(io::Error::other(
        "the file changed while it was being indexed; try again once it is at rest",
    ))
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::gzip::Ending;
    use crate::testing::gzip::*;
    use crate::testing::{assert_same, prose};

    /// A `.zki` that takes the file at `path` to be untouched, as it would after the disk had decayed.
    fn restamped(mut index: Vec<u8>, path: &Path) -> Vec<u8> {
        let footer = index.len() - 60;
        let table = footer - 32 * usize::from(index[footer + 48]);
        index[footer..][..48].copy_from_slice(&FileVersion::from(&sys::metadata(path).unwrap()).to_bytes());
        let crc = crc32fast::hash(&index[table..footer + 56]);
        index[footer + 56..].copy_from_slice(&crc.to_le_bytes());
        index
    }

    #[test]
    fn a_flipped_bit_under_a_range_gives_an_error_or_the_right_bytes() {
        // Lines that repeat make long matches, in which one flip changes much and still decodes.
        let lines = prose(&mut Rng::with_seed(1), 6000);
        let content: Vec<u8> = lines.chunks(60).flat_map(|line| line.repeat(200)).collect();
        let (plain, len) = (member(0, b"", &content), content.len() as u64);
        let blocks: Vec<u8> = content.chunks(60_000).flat_map(bgzf_block).collect();
        let cases = [
            (&plain, Some((Kind::Checkpoints, checkpoint_index(&plain, 1)))),
            (&blocks, Some((Kind::Gzi, gzi_index(&blocks)))),
            (&blocks, None),
            (&plain, None),
        ];
        let (folder, mut errors) = (tempfile::tempdir().unwrap(), [0; 4]);
        for seed in 0..std::env::var("ZIPKIT_SEEDS").map_or(1200, |count| count.parse().unwrap()) {
            let (random, case) = (&mut Rng::with_seed(seed), seed as usize % cases.len());
            let ((sound, index), path) = (&cases[case], folder.path().join(case.to_string()));
            // Damage near the end is the likeliest to pass for a cut.
            let (mut file, reach) = (sound.to_vec(), random.choice([40, sound.len()]).unwrap());
            let at = sound.len() - 1 - random.usize(..reach);
            file[at] ^= 1 << random.u8(..8);
            std::fs::write(&path, file).unwrap();
            match index {
                Some((kind @ Kind::Checkpoints, index)) if random.bool() => {
                    std::fs::write(kind.path_beside(&path), restamped(index.clone(), &path)).unwrap()
                }
                Some((kind, index)) => std::fs::write(kind.path_beside(&path), index).unwrap(),
                None => {}
            }
            let start = (len * at as u64 / sound.len() as u64).saturating_sub(random.u64(..100_000));
            let ends = [start + random.u64(1..200_000), len - 1, len, len + 1, u64::MAX];
            // With no index, the one checksum of a plain file covers only a range that has no end.
            let end =
                if index.is_none() && *sound == &plain { u64::MAX } else { random.choice(ends).unwrap() };
            let (input, mut found) = (Input::open(&path).unwrap(), Vec::new());
            match read(input, Some(&path), start..end, &mut found, Threads::ONE, drop) {
                Ok(None | Some(Summary { ending: Ending::Clean, .. })) => {
                    assert_same(&found, part_of(&content, &(start..end)), seed)
                }
                _ => errors[case] += 1,
            }
        }
        assert!(errors.iter().all(|&count| count > 100), "the flips missed the ranges: {errors:?}");
    }
}
