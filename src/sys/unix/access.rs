//! What a new file takes from an old one: its owner, its mode, its extended attributes, and the POSIX ACL that Linux
//! keeps in one of those. On a system without extended attributes, a file has none.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

/// Gives `file`, which must be private so far, the owner, the group and the ACL of `model`, as far as this user
/// may. Returns the mode to go with them. `path` is where the model's ACL is read, if it is known.
pub fn copy_access(path: Option<&Path>, model: &Metadata, file: &File) -> u32 {
    let mut mode = model.mode() & 0o777;
    // A hardened service is killed for calling `fchown`, so it is called only for a change.
    let own = file.metadata().ok().map(|own| (own.uid(), own.gid()));
    let has_same_group =
        own.is_some_and(|(_, group)| group == model.gid()) || fchown(file, None, Some(model.gid())).is_ok();
    if own.is_none_or(|(user, _)| user != model.uid()) {
        let _ = fchown(file, Some(model.uid()), None);
    }
    match path.and_then(Acl::of) {
        Some(mut acl) => {
            if !has_same_group {
                acl.limit_group_to_others();
            }
            if !acl.give_to(file) {
                // With an ACL these bits are its mask, and not the group's rights (acl(5)).
                mode &= !0o070;
            }
        }
        None => {
            // The folder's default ACL may name users whom the model did not admit.
            Acl::remove_from(file);
            if !has_same_group {
                // The group's rights were meant for another group: ours gets no more than everyone had.
                mode &= !0o070 | (mode & 0o007) << 3;
            }
        }
    }
    mode
}

const ACCESS_ACL: &[u8] = b"system.posix_acl_access";
const DEFAULT_ACL: &[u8] = b"system.posix_acl_default";
/// These vouch for the old content, and would be false or dangerous on the new.
const TIED_TO_CONTENT: [&[u8]; 3] = [b"security.capability", b"security.ima", b"security.evm"];

/// On macOS, this attribute is a second stream of the file's content.
const RESOURCE_FORK: &[u8] = b"com.apple.ResourceFork";

/// Copies the extended attributes that this user may read and set. The ACL is left to `copy_access`. It fails only
/// if content would be lost.
pub fn copy_attributes(from: &Path, to: &File) -> io::Result<()> {
    let names = calls::list(from).unwrap_or_default();
    let is_copied = |name: &&[u8]| !name.is_empty() && *name != ACCESS_ACL && !TIED_TO_CONTENT.contains(name);
    for name in names.split(|&byte| byte == 0).filter(is_copied) {
        if !calls::get(from, name).is_some_and(|value| calls::set(to, name, &value)) && name == RESOURCE_FORK
        {
            return Err(io::Error::other("the resource fork could not be copied to it"));
        }
    }
    Ok(())
}

/// Linux allows only names that start with `user.`, and keeps a Mac's attributes under those.
const QUARANTINE: &[u8] =
    if cfg!(target_os = "macos") { b"com.apple.quarantine" } else { b"user.com.apple.quarantine" };

#[cfg(feature = "cli")]
pub fn read_download_mark(path: &Path) -> Option<Vec<u8>> {
    calls::get(path, QUARANTINE)
}

/// Returns whether the file or folder took it.
pub fn write_download_mark(file: &File, value: &[u8]) -> bool {
    calls::set(file, QUARANTINE, value)
}

/// `None` if there is no such folder.
pub(super) fn has_default_acl(folder: &Path) -> Option<bool> {
    if calls::get(folder, DEFAULT_ACL).is_some() { Some(true) } else { folder.exists().then_some(false) }
}

pub(super) fn open_folder_has_default_acl(folder: &File) -> bool {
    calls::has(folder, DEFAULT_ACL)
}

/// A version of 4 bytes, then entries of 8: a tag of 2 bytes, rights of 2 and an id of 4, all little-endian
/// (linux/posix_acl_xattr.h).
struct Acl(Vec<u8>);

impl Acl {
    const OWNING_GROUP: u8 = 0x04;
    const OTHERS: u8 = 0x20;

    pub fn of(path: &Path) -> Option<Acl> {
        calls::get(path, ACCESS_ACL).map(Acl)
    }

    pub fn limit_group_to_others(&mut self) {
        let (entries, _) = self.0.get_mut(4..).unwrap_or_default().as_chunks_mut::<8>();
        let others = entries.iter().find(|entry| entry[0] == Acl::OTHERS).map_or(0, |entry| entry[2]);
        entries.iter_mut().filter(|entry| entry[0] == Acl::OWNING_GROUP).for_each(|entry| entry[2] &= others);
    }

    /// Returns whether the file took it.
    pub fn give_to(&self, file: &File) -> bool {
        calls::set(file, ACCESS_ACL, &self.0)
    }

    pub fn remove_from(file: &File) {
        // Asking is cheaper than removing nothing, which the file system may journal.
        if calls::has(file, ACCESS_ACL) {
            calls::remove(file, ACCESS_ACL);
        }
    }
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
mod calls {
    use std::fs::File;
    use std::path::Path;

    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr, getxattr, listxattr};

    /// Linux allows 64 KiB, and a resource fork of macOS holds 16 MiB.
    const MAX_LEN: usize = 16 << 20;

    /// Gives `call` more and more room, until its answer leaves some over.
    fn sized(call: impl Fn(&mut [u8]) -> rustix::io::Result<usize>) -> Option<Vec<u8>> {
        let mut bytes = vec![0; 256];
        loop {
            match call(&mut bytes) {
                Ok(len) if len < bytes.len() => return Some(bytes[..len].into()),
                Ok(_) | Err(rustix::io::Errno::RANGE) if bytes.len() < MAX_LEN => {
                    bytes.resize(16 * bytes.len(), 0)
                }
                _ => return None,
            }
        }
    }

    /// Each name ends in NUL.
    pub fn list(path: &Path) -> Option<Vec<u8>> {
        sized(|room| listxattr(path, room))
    }

    pub fn get(path: &Path, name: &[u8]) -> Option<Vec<u8>> {
        sized(|room| getxattr(path, name, room))
    }

    pub fn set(file: &File, name: &[u8], value: &[u8]) -> bool {
        fsetxattr(file, name, value, XattrFlags::empty()).is_ok()
    }

    pub fn has(file: &File, name: &[u8]) -> bool {
        fgetxattr(file, name, &mut [0u8; 0]).is_ok()
    }

    pub fn remove(file: &File, name: &[u8]) {
        let _ = fremovexattr(file, name);
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
mod calls {
    use std::fs::File;
    use std::path::Path;

    pub fn list(_: &Path) -> Option<Vec<u8>> {
        None
    }

    pub fn get(_: &Path, _: &[u8]) -> Option<Vec<u8>> {
        None
    }

    pub fn set(_: &File, _: &[u8], _: &[u8]) -> bool {
        false
    }

    pub fn has(_: &File, _: &[u8]) -> bool {
        false
    }

    pub fn remove(_: &File, _: &[u8]) {}
}
