//! Following a symbolic link to a folder, where that is safe: the link was on disk before the extraction, and it
//! ends inside the destination.
//!
//! The target is walked here one part at a time, and not by the system, so that every link on the way is checked.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Mutex;

use crate::parallel::pipeline::lock;
use crate::sys::{self, Dir, FileId};

/// Linux's own limit on the links in one path (path_resolution(7)). It ends a loop.
const MAX_LINKS: u32 = 40;

#[derive(Default)]
pub(super) struct Links {
    from_archive: Mutex<HashSet<FileId>>,
}

impl Links {
    /// Notes a link that the archive has made, so that it is never followed.
    pub fn note(&self, folder: &Dir, name: &Path) {
        lock(&self.from_archive).extend(folder.status(name).map(|link| link.id));
    }

    /// Opens the folder that the link called `name` leads to, if that is `root` or lies below it.
    pub fn follow(&self, folder: &Dir, name: &Path, root: &Dir) -> Option<Dir> {
        let mut links_left = MAX_LINKS;
        self.resolve(folder, name, &mut links_left).filter(|target| lies_in(target, root).is_some())
    }

    fn resolve(&self, folder: &Dir, name: &Path, links_left: &mut u32) -> Option<Dir> {
        *links_left = links_left.checked_sub(1)?;
        if lock(&self.from_archive).contains(&folder.status(name).ok()?.id) {
            return None;
        }
        let target = folder.read_link(name).ok()?;
        let mut reached =
            folder.open_dir(Path::new(if target.starts_with(b"/") { "/" } else { "." })).ok()?;
        for part in target.split(|&byte| byte == b'/').filter(|part| !part.is_empty()).map(sys::path) {
            reached = reached.open_dir(part).ok().or_else(|| self.resolve(&reached, part, links_left))?;
        }
        Some(reached)
    }
}

/// Climbs from `folder` until it meets `root`. The top of the file system is its own parent.
fn lies_in(folder: &Dir, root: &Dir) -> Option<()> {
    let (root, mut current) = (root.id().ok()?, folder.open_dir(Path::new(".")).ok()?);
    let mut id = current.id().ok()?;
    while id != root {
        current = current.open_dir(Path::new("..")).ok()?;
        id = current.id().ok().filter(|&parent| parent != id)?;
    }
    Some(())
}
