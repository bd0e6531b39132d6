//! The folder that entries are extracted to. Folders below it are opened one part at a time, and the system follows
//! no link, so neither the archive nor another process can steer a write elsewhere.

use std::collections::{HashSet, VecDeque};
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::Path;
use std::sync::Mutex;

use super::links::Links;
use super::outcome::Problem;
use super::safe_path::SafePath;
use crate::parallel::pipeline::lock;
use crate::sys::{self, Dir, DownloadMark, FileKind, Status};

/// The mode of a folder that has no entry, before the umask.
const IMPLIED_MODE: u32 = 0o777;

pub struct Destination {
    pub(super) root: Dir,
    /// Its file system holds any name of this many bytes.
    pub(super) max_name_len: usize,
    /// Whether this run made it, so that nothing can be in the way.
    pub(super) is_new: bool,
    /// The folders that this run has made. Any others keep their modes and times. They are held as keyed
    /// hashes, since the paths of the folders above one deep entry can come to 4 MiB.
    made: Mutex<HashSet<u64>>,
    hasher: RandomState,
    download_mark: Option<DownloadMark>,
}

impl Destination {
    /// Fails if the folder is missing.
    pub fn open(path: &Path) -> io::Result<Destination> {
        let root = Dir::open(path)?;
        let max_name_len = root.name_max();
        Ok(Destination {
            root,
            max_name_len,
            is_new: false,
            made: Mutex::default(),
            hasher: RandomState::new(),
            download_mark: None,
        })
    }

    /// Makes the folder if need be.
    pub fn create(path: &Path) -> io::Result<Destination> {
        Destination::open(path).or_else(|_| {
            std::fs::create_dir_all(path)?;
            Ok(Destination { is_new: true, ..Destination::open(path)? })
        })
    }

    /// Gives the archive's mark to each file and folder that is made in it.
    #[cfg(feature = "cli")]
    pub fn with_download_mark(self, download_mark: Option<DownloadMark>) -> Destination {
        Destination { download_mark, ..self }
    }

    pub(super) fn mark(&self, file: &File) {
        self.download_mark.iter().for_each(|mark| mark.give_to(file));
    }

    /// Whether its file system holds a name of more than `max_name_len` bytes. NTFS, exFAT, HFS+ and APFS count units of
    /// UTF-16, and nothing says so but their answer to such a name.
    pub(super) fn holds(&self, name: &[u8]) -> bool {
        str::from_utf8(name).is_ok_and(|text| text.encode_utf16().count() <= self.max_name_len)
            && self
                .root
                .status(sys::path(name))
                .err()
                .is_none_or(|error| error.kind() == io::ErrorKind::NotFound)
    }

    pub(super) fn has_made(&self, path: &SafePath) -> bool {
        lock(&self.made).contains(&self.hasher.hash_one(path.bytes()))
    }

    /// With no `links`, every link is refused. At most `max_open` folders are kept open between calls.
    pub(super) fn folders<'a>(&'a self, links: Option<&'a Links>, max_open: usize) -> Folders<'a> {
        Folders {
            destination: self,
            links,
            path: Vec::new(),
            open: VecDeque::new(),
            max_open,
            is_past_link: false,
        }
    }

    /// Makes the missing folder at `path`, whose last part is `name` in `parent`.
    fn make(&self, parent: &Dir, name: &Path, path: &[u8], mode: u32) -> io::Result<()> {
        // Noted first, so that a thread that finds the folder also finds that this run made it.
        lock(&self.made).insert(self.hasher.hash_one(path));
        match parent.create_dir(name, mode) {
            // Another thread was first.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Ok(()),
            result => result?,
        }
        // To macOS, an application is a folder.
        if self.download_mark.is_some() {
            self.mark(&parent.open_dir_as_file(name)?);
        }
        Ok(())
    }
}

/// A folder that is kept open.
struct Ancestor {
    /// The length of its path.
    len: usize,
    folder: Dir,
}

/// One thread's open folders in the destination. It keeps the last folder open, and those above it, since the
/// next entry is likely in one of them.
pub(super) struct Folders<'a> {
    destination: &'a Destination,
    links: Option<&'a Links>,
    /// The path that was last asked for. The path of each open folder is a start of it.
    path: Vec<u8>,
    /// The deepest is last.
    open: VecDeque<Ancestor>,
    max_open: usize,
    /// Whether a link led to an open folder. An entry may replace that link, so they are then not used again.
    is_past_link: bool,
}

impl Folders<'_> {
    /// Opens the folder that `path` is in, making it if need be, and returns it with the last part of `path`.
    pub fn parent_of<'p>(&mut self, path: &'p SafePath) -> Result<(&Dir, &'p Path), Problem> {
        let (folder, leaf) = path.split();
        Ok((self.open(folder, Some(IMPLIED_MODE))?, leaf))
    }

    pub fn make(&mut self, path: &SafePath, mode: u32) -> Result<(), Problem> {
        self.open(path.bytes(), Some(mode)).map(drop)
    }

    /// What has this path, if anything. No folder is made.
    pub fn find(&mut self, path: &SafePath) -> Option<Status> {
        let (folder, leaf) = path.split();
        self.open(folder, None).ok()?.status(leaf).ok()
    }

    /// With a `mode`, missing folders are made, and the last gets that mode.
    fn open(&mut self, path: &[u8], mode: Option<u32>) -> Result<&Dir, Problem> {
        if std::mem::take(&mut self.is_past_link) {
            self.open.clear();
        }
        let shared = path.iter().zip(&self.path).take_while(|(new, old)| new == old).count();
        self.open.retain(|kept| kept.len <= shared && matches!(path.get(kept.len), None | Some(b'/')));
        path.clone_into(&mut self.path);
        loop {
            let start = self.open.back().map_or(0, |deepest| deepest.len + 1);
            let Some(rest) = path.get(start..).filter(|rest| !rest.is_empty()) else { break };
            let len = start + rest.iter().position(|&byte| byte == b'/').unwrap_or(rest.len());
            let mode = mode.map(|mode| if len == path.len() { mode } else { IMPLIED_MODE });
            let folder = self.enter(sys::path(&path[start..len]), &path[..len], mode)?;
            if self.open.len() >= self.max_open {
                self.open.pop_front();
            }
            self.open.push_back(Ancestor { len, folder });
        }
        Ok(self.current())
    }

    fn current(&self) -> &Dir {
        self.open.back().map_or(&self.destination.root, |deepest| &deepest.folder)
    }

    /// Opens the folder at `path`, whose last part is `name` in the current folder.
    fn enter(&mut self, name: &Path, path: &[u8], mode: Option<u32>) -> Result<Dir, Problem> {
        let (destination, parent) = (self.destination, self.current());
        let opened = parent.open_dir(name).or_else(|error| match (error.kind(), mode) {
            (io::ErrorKind::NotFound, Some(mode)) => {
                destination.make(parent, name, path, mode).and_then(|()| parent.open_dir(name))
            }
            _ => Err(error),
        });
        let error = match opened {
            Ok(folder) => return Ok(folder),
            Err(error) => error,
        };
        match parent.status(name).map(|status| status.kind) {
            Ok(FileKind::Link) => {
                let target = self.links.and_then(|links| links.follow(parent, name, &destination.root));
                self.is_past_link = true;
                target.ok_or_else(|| Problem::ThroughLink(path.into()))
            }
            Ok(FileKind::Folder) | Err(_) => Err(Problem::Write(error)),
            Ok(_) => Err(Problem::NotAFolder(path.into())),
        }
    }
}
