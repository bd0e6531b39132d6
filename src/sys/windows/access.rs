//! Who may use a file: its ACL, and how a new file takes that from an old one.
#![allow(unsafe_code)]

use std::fs::File;
use std::os::windows::io::{AsRawHandle, HandleOrInvalid, OwnedHandle};
use std::path::Path;
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::LocalFree;
use windows_sys::Win32::Security::Authorization::{GetSecurityInfo, SE_FILE_OBJECT, SetSecurityInfo};
use windows_sys::Win32::Security::*;
use windows_sys::Win32::Storage::FileSystem::*;

use super::metadata::{self, Metadata};
use crate::sys::status::MetadataExt;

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
