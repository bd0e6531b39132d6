//! A split archive's parts, found by their names and read as one input.
//!
//! The APPNOTE's parts are `name.z01`, `name.z02` and so on, and last `name.zip` (APPNOTE 8.3.3). Each is a disk,
//! and offsets count from the start of one. 7-Zip's are `name.zip.001` and so on: a plain zip, cut anywhere.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::io::ReadAt;
use crate::parallel::pipeline::lock;
use crate::sys::{self, FileId, FileVersion};

/// The end record has 16 bits for a disk's number, and Info-ZIP and 7-Zip write no more.
const MAX_PARTS: u32 = 65_535;
/// A set may have more parts than a process may open, so only those that were read last stay open.
const MAX_OPEN_PARTS: usize = 4;

/// With no end record to count the parts, the set is taken to end where this many in a row are absent.
const MAX_ABSENT_IN_A_ROW: u32 = 100;

/// A part that cannot be opened.
#[derive(Clone, Debug)]
pub struct MissingPart {
    pub path: PathBuf,
    pub error: Arc<io::Error>,
}

struct Part {
    path: PathBuf,
    start: u64,
    size: u64,
    /// `None` if the part is missing. It then has no bytes.
    file: Option<(FileId, FileVersion)>,
}

pub struct Parts {
    parts: Vec<Part>,
    pub missing: Vec<MissingPart>,
    /// Whether the archive's offsets count from the start of each part.
    are_disks: bool,
    open: Mutex<VecDeque<(usize, Arc<File>)>>,
}

fn extension(path: &Path) -> &str {
    path.extension().and_then(|extension| extension.to_str()).unwrap_or_default()
}

fn is_number(text: &str, min_digits: usize) -> bool {
    text.len() >= min_digits && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The last part of the set that `name.z01` or `name.zx01` belongs to.
pub(super) fn last_disk_of(path: &Path) -> Option<PathBuf> {
    let kinds = [("zx", "zipx"), ("z", "zip"), ("ZX", "ZIPX"), ("Z", "ZIP")];
    let fits = |&(start, _): &(&str, &str)| {
        extension(path).strip_prefix(start).is_some_and(|rest| is_number(rest, 2))
    };
    kinds.into_iter().find(fits).map(|(_, last)| path.with_extension(last))
}

/// The name of the disk with this number, from 0, in a set that ends with `last`.
pub(super) fn disk_path(last: &Path, disk: u32) -> PathBuf {
    let start = match extension(last) {
        "ZIP" => "Z",
        "zipx" => "zx",
        "ZIPX" => "ZX",
        _ => "z",
    };
    last.with_extension(format!("{start}{:02}", disk + 1))
}

/// The number in a name such as `name.zip.002`, and how many digits it has.
fn volume_number(path: &Path) -> Option<(u32, usize)> {
    let digits = Some(extension(path)).filter(|digits| is_number(digits, 3))?;
    Some((digits.parse().ok().filter(|number| (1..=MAX_PARTS).contains(number))?, digits.len()))
}

pub fn has_part_name(path: &Path) -> bool {
    last_disk_of(path).is_some() || volume_number(path).is_some()
}

/// How many parts come before `last`, judging by the highest number that is there.
pub(super) fn count_numbered_parts(last: &Path) -> u32 {
    let mut count = 0;
    let next = |count| {
        (count..MAX_PARTS.min(count + MAX_ABSENT_IN_A_ROW)).find(|&disk| disk_path(last, disk).is_file())
    };
    while let Some(disk) = next(count) {
        count = disk + 1;
    }
    count
}

impl MissingPart {
    fn new(path: PathBuf, error: io::Error) -> MissingPart {
        MissingPart { path, error: Arc::new(error) }
    }
}

impl Parts {
    /// The disks from 0 to `last_disk`, which is `last`.
    pub(super) fn disks(last: &Path, last_disk: u32) -> Parts {
        if last_disk >= MAX_PARTS {
            let error = io::Error::other(format!("a split archive may have {MAX_PARTS} parts at most"));
            let missing = vec![MissingPart::new(disk_path(last, MAX_PARTS), error)];
            return Parts { missing, ..Parts::disks(last, count_numbered_parts(last).min(MAX_PARTS - 1)) };
        }
        Parts::join((0..last_disk).map(|disk| disk_path(last, disk)).chain([last.into()]), true)
    }

    /// The volumes from `.001` up to the first that is absent after `any`, and that one. `None` if `any` is not named
    /// like a volume. Nothing records how many there are, so only the archive can show that more are needed.
    pub(super) fn volumes(any: &Path) -> Option<(Parts, MissingPart)> {
        let (named, width) = volume_number(any)?;
        let path = |number: u32| any.with_extension(format!("{number:0width$}"));
        let last = (named..MAX_PARTS).find(|&number| !path(number + 1).exists()).unwrap_or(MAX_PARTS);
        // A name such as `backup.2024` is no volume.
        let is_volume = named == 1 || path(1).exists() || path(named - 1).exists();
        let next = MissingPart::new(path(last + 1), io::ErrorKind::NotFound.into());
        is_volume.then(|| (Parts::join((1..=last).map(path), false), next))
    }

    fn join(paths: impl Iterator<Item = PathBuf>, are_disks: bool) -> Parts {
        let (mut parts, mut missing, mut start) = (Vec::new(), Vec::new(), 0);
        for path in paths {
            let checked = sys::metadata(&path).and_then(|metadata| match metadata.is_file() {
                true => File::open(&path).map(|_| metadata),
                false => Err(io::Error::other("not a regular file")),
            });
            let metadata = checked.map_err(|error| missing.push(MissingPart::new(path.clone(), error))).ok();
            let size = metadata.as_ref().map_or(0, |metadata| metadata.len());
            parts.push(Part { path, start, size, file: metadata.as_ref().map(|it| (it.into(), it.into())) });
            start += size;
        }
        Parts { parts, missing, are_disks, open: Mutex::default() }
    }

    /// How many of the parts are there.
    pub(super) fn present(&self) -> usize {
        self.parts.iter().filter(|part| part.file.is_some()).count()
    }

    fn file(&self, index: usize) -> io::Result<Arc<File>> {
        let mut open = lock(&self.open);
        if let Some((_, file)) = open.iter().find(|&&(held, _)| held == index) {
            return Ok(file.clone());
        }
        open.truncate(MAX_OPEN_PARTS - 1);
        let part = &self.parts[index];
        let file = Arc::new(File::open(&part.path).map_err(|error| part.failure(&error.to_string()))?);
        open.push_front((index, file.clone()));
        Ok(file)
    }
}

impl Part {
    fn failure(&self, cause: &str) -> io::Error {
        io::Error::other(format!("its part {}: {cause}", self.path.display()))
    }

    fn changed(&self) -> io::Error {
        self.failure("changed while it was being read; try again once it is at rest")
    }
}

impl ReadAt for Parts {
    fn size(&self) -> u64 {
        self.parts.last().map_or(0, |part| part.start + part.size)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let index = self.parts.partition_point(|part| part.start + part.size <= offset);
        let Some(part) = self.parts.get(index).filter(|_| !buffer.is_empty()) else { return Ok(0) };
        let wanted = (part.start + part.size - offset).min(buffer.len() as u64) as usize;
        match sys::file::read_at(&*self.file(index)?, &mut buffer[..wanted], offset - part.start)? {
            0 => Err(part.changed()),
            count => Ok(count),
        }
    }

    fn check_whole(&self) -> io::Result<()> {
        let changed = self.parts.iter().find(|part| {
            part.file.as_ref().is_some_and(|(_, version)| !version.matches(sys::metadata(&part.path)))
        });
        changed.map_or(Ok(()), |part| Err(part.changed()))
    }

    fn reads_file(&self, id: FileId) -> bool {
        self.parts.iter().any(|part| part.file.as_ref().is_some_and(|(own, _)| *own == id))
    }

    fn disk_start(&self, disk: u32) -> Option<u64> {
        self.parts.get(disk as usize).filter(|_| self.are_disks).map(|part| part.start)
    }
}
