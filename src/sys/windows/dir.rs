//! An open folder.
//!
//! Win32 has no calls relative to a folder, so this keeps a path. It also keeps a handle that does not share the
//! right to delete: neither the folder nor one above it can then be renamed, or swapped for a link. An empty folder
//! can still be turned into a junction where it is, so whatever is new is made through the handle, by the NT call.
#![allow(unsafe_code)]

use std::fs::{self, File};
#[cfg(feature = "cli")]
use std::io::Read;
use std::io::{self, ErrorKind, Write};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle, RawHandle};
use std::path::{Component, Path, PathBuf};
use std::ptr::{null, null_mut};
use std::time::Duration;

use windows_sys::Wdk::Foundation::OBJECT_ATTRIBUTES;
use windows_sys::Wdk::Storage::FileSystem as nt;
use windows_sys::Win32::Foundation::{OBJ_CASE_INSENSITIVE, RtlNtStatusToDosError, UNICODE_STRING};
use windows_sys::Win32::Security::SECURITY_DESCRIPTOR;
use windows_sys::Win32::Storage::FileSystem::*;
use windows_sys::Win32::System::IO::IO_STATUS_BLOCK;

use super::handle::{check, wide};
use super::metadata::{self, Metadata, symlink_metadata};
use super::process::{cancel_cleanup, on_ending};
use super::{access, errno, file};
use crate::sys::status::{FileId, Mode, Status};
use crate::sys::windows_names::legal_name;

pub struct Dir {
    /// `None` is the current folder, where any path that the user gives is good.
    opened: Option<(PathBuf, File)>,
}

/// The arguments of `NtCreateFile` that differ between its uses.
#[derive(Clone, Copy)]
struct Opening<'a> {
    access: u32,
    sharing: u32,
    disposition: u32,
    options: u32,
    attributes: u32,
    security: Option<&'a SECURITY_DESCRIPTOR>,
}

impl Opening<'_> {
    /// Sharing binds only a handle that has some right to the content, and traversing is the least of them.
    const FOLDER: Opening<'static> = Opening {
        access: FILE_TRAVERSE,
        sharing: FILE_SHARE_READ | FILE_SHARE_WRITE,
        disposition: nt::FILE_OPEN,
        options: nt::FILE_OPEN_FOR_BACKUP_INTENT,
        attributes: FILE_ATTRIBUTE_NORMAL,
        security: None,
    };
}

impl Dir {
    pub fn current() -> &'static Dir {
        static CURRENT: Dir = Dir { opened: None };
        &CURRENT
    }

    pub fn open(path: &Path) -> io::Result<Dir> {
        let Opening { access, sharing, .. } = Opening::FOLDER;
        let (path, mut options) = (std::path::absolute(path)?, File::options());
        options.access_mode(access).share_mode(sharing).custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
        let folder = only_folder(options.open(&path)?)?;
        Ok(Dir { opened: Some((path, folder)) })
    }

    /// Opens or makes `name` in the folder itself, wherever its path now leads. A link at `name` is not followed.
    fn open_at(&self, name: &Path, opening: Opening) -> io::Result<File> {
        let path = self.path_of(name)?;
        let (root, mut units) = match &self.opened {
            Some((_, folder)) => {
                let plain: PathBuf = name.components().filter(|&part| part != Component::CurDir).collect();
                (folder.as_raw_handle(), wide(&plain))
            }
            None => {
                // NT spells the prefix `\\?\` as `\??\`.
                let mut units = verbatim(&path)?;
                units[1..3].fill(b'?'.into());
                (null_mut(), units)
            }
        };
        nt_open(root, &mut units, opening)
    }

    /// Below an opened folder, a name that Windows would read as a drive, a stream or a device is refused.
    pub(super) fn path_of(&self, name: &Path) -> io::Result<PathBuf> {
        let Some((path, _)) = &self.opened else { return Ok(name.into()) };
        let is_plain = |part: Component| match part {
            Component::Normal(part) => part == &*legal_name(part.as_encoded_bytes()),
            _ => part == Component::CurDir,
        };
        // A backslash would pass through a folder that has not been checked.
        let is_safe =
            !name.as_os_str().as_encoded_bytes().contains(&b'\\') && name.components().all(is_plain);
        if is_safe { Ok(path.join(name)) } else { Err(errno::bad_name()) }
    }

    /// Fails if `name` is a symbolic link or a junction.
    pub fn open_dir(&self, name: &Path) -> io::Result<Dir> {
        let folder = only_folder(self.open_at(name, Opening::FOLDER)?)?;
        Ok(Dir { opened: Some((std::path::absolute(self.path_of(name)?)?, folder)) })
    }

    pub fn open_dir_as_file(&self, name: &Path) -> io::Result<File> {
        only_folder(self.open_for_attributes(name)?)
    }

    fn open_for_attributes(&self, name: &Path) -> io::Result<File> {
        metadata::open(&self.path_of(name)?, FILE_WRITE_ATTRIBUTES, FILE_FLAG_OPEN_REPARSE_POINT)
    }

    pub fn create_dir(&self, name: &Path, _permissions: u32) -> io::Result<()> {
        let opening =
            Opening { disposition: nt::FILE_CREATE, options: nt::FILE_DIRECTORY_FILE, ..Opening::FOLDER };
        self.open_at(name, opening).map(drop)
    }

    /// The file gets the ACL of its folder, unless it is to be private.
    pub fn create_new(&self, name: &Path, permissions: Mode) -> io::Result<File> {
        let (Mode::Masked(bits) | Mode::Recorded(bits)) = permissions;
        let opening = Opening {
            access: FILE_GENERIC_READ | FILE_GENERIC_WRITE,
            sharing: FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
            disposition: nt::FILE_CREATE,
            options: nt::FILE_NON_DIRECTORY_FILE,
            attributes: if bits & 0o200 == 0 { FILE_ATTRIBUTE_READONLY } else { FILE_ATTRIBUTE_NORMAL },
            security: None,
        };
        let create =
            |security: Option<&SECURITY_DESCRIPTOR>| self.open_at(name, Opening { security, ..opening });
        let created = match permissions {
            Mode::PRIVATE => access::with_private_descriptor(|private| create(Some(private))),
            _ => create(None),
        };
        // If a folder has the name, the error is that access is denied.
        created.map_err(|error| match error.kind() {
            ErrorKind::PermissionDenied if self.status(name).is_ok() => ErrorKind::AlreadyExists.into(),
            _ => error,
        })
    }

    pub fn open_file(&self, name: &Path) -> io::Result<File> {
        File::options()
            .read(true)
            .write(true)
            .custom_flags(FILE_FLAG_OPEN_REPARSE_POINT)
            .open(self.path_of(name)?)
    }

    pub fn has_default_acl(&self) -> bool {
        false
    }

    pub fn is_under_acl(&self, _name: &Path) -> bool {
        false
    }

    /// Makes a file that holds the target, as Git does here. A real link takes a privilege, and one to
    /// `\\host\share` would send the user's credentials there.
    pub fn create_link(&self, name: &Path, target: &Path) -> io::Result<()> {
        let written = self.create_new(name, Mode::USUAL)?.write_all(target.as_os_str().as_encoded_bytes());
        written.inspect_err(|_| _ = self.remove_file(name))
    }

    pub fn set_modified(&self, name: &Path, seconds: i64) -> io::Result<()> {
        file::set_modified(&self.open_for_attributes(name)?, seconds)
    }

    pub fn status(&self, name: &Path) -> io::Result<Status> {
        Ok(symlink_metadata(self.path_of(name)?)?.status())
    }

    pub fn id(&self) -> io::Result<FileId> {
        let metadata =
            self.opened.as_ref().map_or_else(|| metadata::metadata("."), |(_, it)| Metadata::of(it));
        Ok((&metadata?).into())
    }

    /// The limit is on units of UTF-16, so a name of this many bytes always fits.
    pub fn name_max(&self) -> usize {
        255
    }

    pub fn read_link(&self, name: &Path) -> io::Result<Vec<u8>> {
        Ok(fs::read_link(self.path_of(name)?)?.into_os_string().into_encoded_bytes())
    }

    pub fn set_owner(&self, name: &Path, user: u32, group: u32) -> io::Result<()> {
        file::set_owner(&self.open_for_attributes(name)?, Some(user), Some(group))
    }

    pub fn remove_file(&self, name: &Path) -> io::Result<()> {
        remove_file(&self.path_of(name)?)
    }

    pub fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let (from, to) = (self.path_of(from)?, self.path_of(to)?);
        if symlink_metadata(&to).is_ok_and(|old| old.is_dir()) {
            return Err(errno::is_a_directory());
        }
        patiently(|| even_if_read_only(&to, || fs::rename(&from, &to)))
    }

    pub fn rename_if_absent(&self, from: &Path, to: &Path) -> io::Result<()> {
        let (from, to) = (verbatim(&self.path_of(from)?)?, verbatim(&self.path_of(to)?)?);
        // SAFETY: both paths end in NUL.
        patiently(|| check(unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), 0) }))
    }

    /// Flushing a folder takes the right to write to it, and not every file system can.
    pub fn sync_dir(&self, path: &Path) -> io::Result<()> {
        match metadata::open(&self.path_of(path)?, FILE_ADD_FILE, 0).and_then(|folder| folder.sync_all()) {
            Err(error) if errno::is_device_failure(&error) => Err(error),
            _ => Ok(()),
        }
    }
}

/// `units` end in NUL. They are a name below `root`, or a whole path if that is null.
fn nt_open(root: RawHandle, units: &mut [u16], opening: Opening) -> io::Result<File> {
    let len = u16::try_from(2 * (units.len() - 1)).map_err(|_| errno::bad_name())?;
    let name = UNICODE_STRING { Length: len, MaximumLength: len, Buffer: units.as_mut_ptr() };
    let object = OBJECT_ATTRIBUTES {
        Length: size_of::<OBJECT_ATTRIBUTES>() as u32,
        RootDirectory: root,
        ObjectName: &name,
        Attributes: OBJ_CASE_INSENSITIVE,
        SecurityDescriptor: opening.security.map_or(null(), std::ptr::from_ref),
        SecurityQualityOfService: null(),
    };
    let Opening { access, sharing, disposition, options, attributes, .. } = opening;
    let access = access | SYNCHRONIZE | FILE_READ_ATTRIBUTES;
    let options = options | nt::FILE_SYNCHRONOUS_IO_NONALERT | nt::FILE_OPEN_REPARSE_POINT;
    let (mut handle, mut result) = (null_mut(), IO_STATUS_BLOCK::default());
    // SAFETY: every pointer is to a local that outlives the call, and on success the handle is new.
    unsafe {
        let status = nt::NtCreateFile(
            &mut handle,
            access,
            &object,
            &mut result,
            null(),
            attributes,
            sharing,
            disposition,
            options,
            null(),
            0,
        );
        match status {
            0.. => Ok(File::from_raw_handle(handle)),
            _ => Err(io::Error::from_raw_os_error(RtlNtStatusToDosError(status).cast_signed())),
        }
    }
}

/// The alternate data stream that says where a file came from (MS-FSCC 5.6.1).
const ZONE_STREAM: &str = ":Zone.Identifier";

#[cfg(feature = "cli")]
pub fn read_download_mark(path: &Path) -> Option<Vec<u8>> {
    /// It holds a number and two addresses.
    const MAX_LEN: u64 = 64 << 10;
    let (mut stream, mut value) = (path.as_os_str().to_owned(), Vec::new());
    stream.push(ZONE_STREAM);
    File::open(stream).ok()?.take(MAX_LEN).read_to_end(&mut value).ok().map(|_| value)
}

/// Returns whether the file took it. Windows looks at no folder's mark, so a folder gets none.
pub fn write_download_mark(file: &File, value: &[u8]) -> bool {
    let opening = Opening {
        access: FILE_GENERIC_WRITE,
        sharing: FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
        disposition: nt::FILE_OPEN_IF,
        options: nt::FILE_NON_DIRECTORY_FILE,
        ..Opening::FOLDER
    };
    Metadata::of(file).is_ok_and(|metadata| metadata.is_dir())
        || nt_open(file.as_raw_handle(), &mut wide(Path::new(ZONE_STREAM)), opening)
            .and_then(|mut stream| stream.write_all(value))
            .is_ok()
}

fn only_folder(file: File) -> io::Result<File> {
    if Metadata::of(&file)?.is_dir() { Ok(file) } else { Err(ErrorKind::NotADirectory.into()) }
}

/// The form of a path that may be longer than 260 characters. The standard library's calls do this themselves.
pub(super) fn verbatim(path: &Path) -> io::Result<Vec<u16>> {
    let path = wide(&std::path::absolute(path)?);
    let starts_with = |start: &str| path.iter().copied().take(start.len()).eq(start.encode_utf16());
    let (prefix, rest) = match () {
        () if starts_with(r"\\?\") || starts_with(r"\\.\") => ("", &path[..]),
        () if starts_with(r"\\") => (r"\\?\UNC\", &path[2..]),
        () => (r"\\?\", &path[..]),
    };
    Ok(prefix.encode_utf16().chain(rest.iter().copied()).collect())
}

/// Like `fs::remove_file`, even for one that is read-only.
pub fn remove_file(path: &Path) -> io::Result<()> {
    even_if_read_only(path, || fs::remove_file(path))
}

/// Windows neither replaces nor removes a read-only file, where Unix asks only about its folder.
fn even_if_read_only(path: &Path, call: impl Fn() -> io::Result<()>) -> io::Result<()> {
    let set_mode = |mode| file::set_mode(&Dir::current().open_for_attributes(path)?, mode);
    call().or_else(|error| match fs::symlink_metadata(path) {
        Ok(old) if errno::is_in_use(&error) && old.permissions().readonly() && set_mode(0o666).is_ok() => {
            call().inspect_err(|_| _ = set_mode(0o444))
        }
        _ => Err(error),
    })
}

/// A virus scanner or an indexer holds a new file for a moment, so this tries for half a second.
fn patiently(call: impl Fn() -> io::Result<()>) -> io::Result<()> {
    for pause in [1, 4, 16, 64, 400].map(Duration::from_millis) {
        match call() {
            Err(error) if errno::is_in_use(&error) => std::thread::sleep(pause),
            result => return result,
        }
    }
    call()
}

/// An item for the list of files that Ctrl-C removes.
pub struct Removal(PathBuf);

impl Removal {
    pub fn prepare(dir: &Dir, name: &Path) -> io::Result<Removal> {
        dir.path_of(name).map(Removal)
    }

    pub fn schedule(self) {
        // A file that is still open goes when the process does.
        on_ending(self.0.clone(), move || _ = remove_file(&self.0));
    }

    pub fn cancel(dir: &Dir, name: &Path) {
        let _ = dir.path_of(name).map(|path| cancel_cleanup(&path));
    }
}
