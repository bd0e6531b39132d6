//! Who may use a file: its owner, its mode and its ACL, and how a new file takes them from an old one.

use std::fs::{File, Metadata};
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

use super::xattr;

/// Gives `file`, which must be private so far, the owner, the group and the ACL of `model`, as far as this user
/// may. Returns the mode to go with them. `path` is where the model's ACL is read, if it is known.
pub fn copy_access(path: Option<&Path>, model: &Metadata, file: &File) -> u32 {
    let mut mode = model.mode() & 0o777;
    let has_same_group = fchown(file, None, Some(model.gid())).is_ok();
    let _ = fchown(file, Some(model.uid()), None);
    match path.and_then(xattr::Acl::of) {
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
            xattr::Acl::remove_from(file);
            if !has_same_group {
                // The group's rights were meant for another group: ours gets no more than everyone had.
                mode &= !0o070 | (mode & 0o007) << 3;
            }
        }
    }
    mode
}
