//! Who may use a file: its ACL, and how a new file takes that from an old one.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, HandleOrInvalid, OwnedHandle};
use std::path::Path;
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::LocalFree;
use windows_sys::Win32::Security::Authorization::{GetSecurityInfo, SE_FILE_OBJECT, SetSecurityInfo};
use windows_sys::Win32::Security::*;
use windows_sys::Win32::Storage::FileSystem::*;
use windows_sys::Win32::System::Threading::{GetCurrentProcess, OpenProcessToken};

use super::handle::check;
use super::metadata::{self, Metadata};
use crate::sys::status::MetadataExt;

/// Calls `create` with a security descriptor that admits only this user, and takes nothing from the folder's.
pub(super) fn with_private_descriptor<T>(
    create: impl FnOnce(&SECURITY_DESCRIPTOR) -> io::Result<T>,
) -> io::Result<T> {
    const DESCRIPTOR_REVISION: u32 = 1;
    // Each has room for a header and the longest SID, of 68 bytes.
    let (mut user_room, mut acl_room) = ([0u64; 16], [0u64; 16]);
    let (room_len, mut token) = (size_of_val(&acl_room) as u32, null_mut());
    let (user, acl) = (user_room.as_mut_ptr().cast::<TOKEN_USER>(), acl_room.as_mut_ptr().cast::<ACL>());
    let mut descriptor = SECURITY_DESCRIPTOR::default();
    let pointer = (&raw mut descriptor).cast();
    // SAFETY: the token is a new handle. Each buffer is aligned for its structure, is as long as it is said to be,
    // and outlives `create`. `user` is read only after it has been filled.
    unsafe {
        check(OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &mut token))?;
        let token = OwnedHandle::from_raw_handle(token);
        check(GetTokenInformation(token.as_raw_handle(), TokenUser, user.cast(), room_len, &mut 0))?;
        check(InitializeAcl(acl, room_len, ACL_REVISION))?;
        check(AddAccessAllowedAce(acl, ACL_REVISION, FILE_ALL_ACCESS, (*user).User.Sid))?;
        check(InitializeSecurityDescriptor(pointer, DESCRIPTOR_REVISION))?;
        check(SetSecurityDescriptorDacl(pointer, 1, acl, 0))?;
        check(SetSecurityDescriptorControl(pointer, SE_DACL_PROTECTED, SE_DACL_PROTECTED))?;
    }
    create(&descriptor)
}

/// Gives `file` the ACL of the file at `path`, as far as this user may. Returns the mode of `model`.
pub fn copy_access(path: Option<&Path>, model: &Metadata, file: &File) -> u32 {
    let sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    // SAFETY: the call returns a new handle, or the invalid one.
    let reopened = unsafe {
        HandleOrInvalid::from_raw_handle(ReOpenFile(
            file.as_raw_handle(),
            READ_CONTROL | WRITE_DAC,
            sharing,
            0,
        ))
    };
    if let (Some(Ok(from)), Ok(to)) =
        (path.map(|path| metadata::open(path, READ_CONTROL, 0)), reopened.try_into())
    {
        copy_acl(&from, &to);
    }
    model.unix_mode() & 0o777
}

fn copy_acl(from: &File, to: &OwnedHandle) {
    let (from, to, wanted) = (from.as_raw_handle(), to.as_raw_handle(), DACL_SECURITY_INFORMATION);
    let (mut acl, mut descriptor, mut control) = (null_mut(), null_mut(), 0);
    // SAFETY: `acl` points into `descriptor`, which the first call allocates and the last frees. The parts that
    // are not asked for may be null.
    unsafe {
        if GetSecurityInfo(
            from,
            SE_FILE_OBJECT,
            wanted,
            null_mut(),
            null_mut(),
            &mut acl,
            null_mut(),
            &mut descriptor,
        ) != 0
        {
            return;
        }
        GetSecurityDescriptorControl(descriptor, &mut control, &mut 0);
        // A protected ACL takes nothing from the folder's.
        let inheritance = match control & SE_DACL_PROTECTED {
            0 => UNPROTECTED_DACL_SECURITY_INFORMATION,
            _ => PROTECTED_DACL_SECURITY_INFORMATION,
        };
        SetSecurityInfo(to, SE_FILE_OBJECT, wanted | inheritance, null_mut(), null_mut(), acl, null_mut());
        LocalFree(descriptor);
    }
}
