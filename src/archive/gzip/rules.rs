//! What is to be done with each file, and which files are skipped.

use std::io;
use std::path::{Path, PathBuf};

use super::read::{Header, Method};
use super::suffix::{Suffixes, Tool};
use crate::archive::kind::Kind;
use crate::io::Input;
use crate::sys::{self, Metadata, MetadataExt};

const SET_ID_BITS: u32 = 0o6000;
const STICKY_BIT: u32 = 0o1000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Compress,
    Decompress,
    Test,
    List,
    Recompress,
    Index,
}

/// Which of a file's name and time go into a header, or are taken from it.
#[derive(Clone, Copy)]
pub struct Saved {
    pub name: bool,
    pub time: bool,
}

pub struct Rules {
    pub action: Action,
    pub suffixes: Suffixes,
    pub saved: Saved,
    /// The result goes to standard output, or to one named file.
    pub is_redirected: bool,
    pub is_forced: bool,
    pub is_recursive: bool,
    pub keeps_original: bool,
    /// A result reaches the disk before its original is removed.
    pub is_synchronous: bool,
    /// Any zlib header is trusted, and not only the usual ones.
    pub expects_zlib: bool,
}

/// Why a file is left alone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Skip {
    SymbolicLink,
    Folder,
    /// A link to a folder that the walk is inside.
    Loop,
    /// A device, a pipe or a socket.
    Special,
    SetId,
    Sticky,
    /// It has this many other names, which would keep the old content.
    HardLinks(u64),
    /// A file that another zipkit is writing, or has left behind.
    Temporary,
    UnknownSuffix,
    AlreadyCompressed,
}

impl Rules {
    pub fn tool(&self) -> Tool {
        self.suffixes.tool
    }

    /// Whether each file is replaced by another.
    pub fn is_in_place(&self) -> bool {
        !self.is_redirected && !matches!(self.action, Action::Test | Action::List | Action::Index)
    }

    pub(super) fn follows_links(&self) -> bool {
        self.is_forced || !self.is_in_place()
    }

    /// Opens a file that the walk has passed. One that is to be replaced must still be a regular file.
    pub fn open(&self, path: &Path) -> io::Result<Input> {
        if !self.is_in_place() {
            return Input::open(path);
        }
        let swapped = || io::Error::other("is no longer a regular file; try again once it is at rest");
        Input::open_regular(path, self.follows_links())?.ok_or_else(swapped)
    }

    /// Whether data that is not compressed is copied, as by `cat`. `None` is standard input.
    pub fn passes_plain_data(&self, path: Option<&Path>) -> bool {
        self.is_forced
            && match (self.tool(), self.action) {
                (Tool::Gzip, Action::Decompress) => self.is_redirected || path.is_none(),
                (Tool::Gzip, action) => action == Action::Test,
                (Tool::Pigz, action) => action == Action::Decompress && self.is_redirected,
            }
    }

    /// What a file that starts with these bytes is taken for. `None` is standard input.
    pub fn kind_of(&self, start: &[u8], path: Option<&Path>) -> Kind {
        match Kind::to_decode(start) {
            Kind::Zlib | Kind::PerhapsZlib if self.expects_zlib => Kind::Zlib,
            // GNU gzip would copy zlib data, and two bytes are too little to contradict it.
            Kind::Zlib if self.passes_plain_data(path) => Kind::Plain,
            Kind::PerhapsZlib => Kind::Plain,
            // One byte of the magic number is a cut file.
            Kind::Plain if start == [0x1f] && !self.passes_plain_data(path) => Kind::Gzip,
            kind => kind,
        }
    }

    /// The name for the content of `path`, which has this header.
    pub fn plain_name(&self, path: &Path, header: &Header) -> PathBuf {
        let saved_name = header.name.as_ref().filter(|_| self.saved.name && self.trusts(header));
        // Only the last part of a saved name counts, so that it cannot lead to another folder.
        let saved = saved_name.and_then(|name| sys::path(name).file_name());
        let saved = saved
            .map(|name| path.with_file_name(sys::os_str(&sys::names::local_name(name.as_encoded_bytes()))));
        saved.or_else(|| self.suffixes.plain_name(path)).unwrap_or(path.into())
    }

    /// The time that the content is to get from its header, in seconds since 1970.
    pub fn saved_time(&self, header: &Header) -> Option<i64> {
        header.modified.filter(|_| self.saved.time && self.trusts(header))
    }

    /// GNU gzip takes neither the name nor the time from a zip.
    fn trusts(&self, header: &Header) -> bool {
        self.tool() == Tool::Pigz || header.method == Method::Gzip
    }

    pub(super) fn reason_to_skip(&self, path: &Path, metadata: &Metadata) -> Option<Skip> {
        self.unfit_file(metadata).or_else(|| self.unfit_name(path))
    }

    fn unfit_file(&self, metadata: &Metadata) -> Option<Skip> {
        Some(match metadata.unix_mode() {
            _ if metadata.is_symlink() => Skip::SymbolicLink,
            _ if metadata.is_dir() => Skip::Folder,
            _ if !self.is_in_place() => return None,
            _ if !metadata.is_file() => Skip::Special,
            _ if self.tool() == Tool::Pigz => return None,
            mode if mode & SET_ID_BITS != 0 => Skip::SetId,
            _ if self.is_forced => return None,
            mode if mode & STICKY_BIT != 0 => Skip::Sticky,
            _ if metadata.link_count() > 1 => Skip::HardLinks(metadata.link_count() - 1),
            _ => return None,
        })
    }

    fn unfit_name(&self, path: &Path) -> Option<Skip> {
        let needs_suffix = match self.action {
            Action::Compress => {
                let minds = !self.is_forced && (self.is_in_place() || self.tool() == Tool::Pigz);
                return (minds && self.suffixes.marks_as_compressed(path)).then_some(Skip::AlreadyCompressed);
            }
            Action::Decompress => self.is_in_place(),
            _ => self.is_recursive && self.tool() == Tool::Gzip,
        };
        (needs_suffix && self.suffixes.plain_name(path).is_none()).then_some(Skip::UnknownSuffix)
    }
}
