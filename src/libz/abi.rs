//! The structures and the return codes of `zlib.h`.

use std::borrow::Cow;
use std::ffi::{CStr, c_char, c_int, c_uint, c_ulong, c_void};
use std::{ptr, slice};

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(i32)]
pub enum Code {
    Ok = 0,
    StreamEnd = 1,
    NeedDict = 2,
    StreamError = -2,
    DataError = -3,
    MemError = -4,
    BufError = -5,
    VersionError = -6,
}

/// The text of a return code, as `zError` gives it.
pub fn describe(code: c_int) -> &'static CStr {
    match code {
        2 => c"need dictionary",
        1 => c"stream end",
        -1 => c"file error",
        -2 => c"stream error",
        -3 => c"data error",
        -4 => c"insufficient memory",
        -5 => c"buffer error",
        -6 => c"incompatible version",
        _ => c"",
    }
}

/// The release of zlib whose interface this is. Programs parse it, so nothing is added.
pub const VERSION: &CStr = c"1.2.13";

pub const Z_NO_FLUSH: c_int = 0;
pub const Z_PARTIAL_FLUSH: c_int = 1;
pub const Z_SYNC_FLUSH: c_int = 2;
pub const Z_FULL_FLUSH: c_int = 3;
pub const Z_FINISH: c_int = 4;
pub const Z_BLOCK: c_int = 5;
pub const Z_TREES: c_int = 6;

pub const MAX_WBITS: c_int = 15;

pub type AllocFunc = unsafe extern "C" fn(opaque: *mut c_void, items: c_uint, size: c_uint) -> *mut c_void;
pub type FreeFunc = unsafe extern "C" fn(opaque: *mut c_void, address: *mut c_void);

/// `z_stream`. Only C code makes one, and it vouches for the pointers.
#[repr(C)]
pub struct Stream {
    pub(super) next_in: *const u8,
    pub(super) avail_in: c_uint,
    pub(super) total_in: c_ulong,
    pub(super) next_out: *mut u8,
    pub(super) avail_out: c_uint,
    pub(super) total_out: c_ulong,
    pub(super) msg: *const c_char,
    pub(super) state: *mut c_void,
    pub(super) zalloc: Option<AllocFunc>,
    pub(super) zfree: Option<FreeFunc>,
    pub(super) opaque: *mut c_void,
    pub(super) data_type: c_int,
    pub(super) adler: c_ulong,
    reserved: c_ulong,
}

/// `gz_header`.
#[repr(C)]
pub struct GzHeader {
    pub(super) text: c_int,
    pub(super) time: c_ulong,
    pub(super) xflags: c_int,
    pub(super) os: c_int,
    pub(super) extra: *mut u8,
    pub(super) extra_len: c_uint,
    pub(super) extra_max: c_uint,
    pub(super) name: *mut u8,
    pub(super) name_max: c_uint,
    pub(super) comment: *mut u8,
    pub(super) comm_max: c_uint,
    pub(super) hcrc: c_int,
    pub(super) done: c_int,
}

impl Stream {
    /// `None` if there is input and no pointer to it.
    pub fn input(&self) -> Option<&[u8]> {
        // SAFETY: the caller's promise.
        unsafe { input(self.next_in, self.avail_in as usize) }
    }

    /// `None` if a pointer is missing. That to the output is needed even with no room.
    pub fn buffers(&mut self) -> Option<(Cow<'_, [u8]>, &mut [u8])> {
        // SAFETY: the caller's promise.
        unsafe { buffers((self.next_in, self.avail_in as usize), (self.next_out, self.avail_out as usize)) }
    }

    /// Moves past bytes of the two buffers.
    pub fn advance(&mut self, consumed: usize, produced: usize) {
        self.next_in = self.next_in.wrapping_add(consumed);
        self.avail_in -= consumed as c_uint;
        self.total_in = self.total_in.wrapping_add(consumed as c_ulong);
        self.next_out = self.next_out.wrapping_add(produced);
        self.avail_out -= produced as c_uint;
        self.total_out = self.total_out.wrapping_add(produced as c_ulong);
    }

    /// Clears what every reset does.
    pub fn restart(&mut self) {
        (self.total_in, self.total_out, self.msg) = (0, 0, ptr::null());
    }

    /// Returns `code`, and leaves its text in `msg`.
    pub fn fail(&mut self, code: Code) -> Code {
        self.msg = describe(code as c_int).as_ptr();
        code
    }
}

/// `None` for a null pointer, unless there is nothing to read.
///
/// # Safety
/// `start` is null, or points to `len` bytes.
pub unsafe fn input<'a>(start: *const u8, len: usize) -> Option<&'a [u8]> {
    if start.is_null() {
        return (len == 0).then_some(&[]);
    }
    // SAFETY: as above.
    Some(unsafe { slice::from_raw_parts(start, len) })
}

/// # Safety
/// `start` is null, or points to `len` bytes that nothing else uses meanwhile.
pub unsafe fn output<'a>(start: *mut u8, len: usize) -> Option<&'a mut [u8]> {
    // SAFETY: as above. A caller may say that the room has no end, and no slice is that long.
    (!start.is_null()).then(|| unsafe { slice::from_raw_parts_mut(start, len.min(isize::MAX as usize)) })
}

/// The input and the room of one call, each from its start and length. zlib reads a byte before it writes what comes of it,
/// so callers work in place, with the output behind the input. Our codecs look at their input again, so they get a copy.
///
/// # Safety
/// As for `input` and `output`, but that the two may overlap.
pub unsafe fn buffers<'a>(
    (from, len): (*const u8, usize),
    (to, room): (*mut u8, usize),
) -> Option<(Cow<'a, [u8]>, &'a mut [u8])> {
    let overlaps =
        from.addr() < to.addr().saturating_add(room) && to.addr() < from.addr().saturating_add(len);
    // SAFETY: as above. A slice of the input outlives the making of the output's only if they are apart.
    unsafe {
        let input = input(from, len)?;
        Some((if overlaps { input.to_vec().into() } else { input.into() }, output(to, room)?))
    }
}

/// What both `GetDictionary` functions do with their stream's window.
///
/// # Safety
/// `to` is null, or has room for `window`.
pub unsafe fn give_dictionary(window: &[u8], to: *mut u8, len: Option<&mut c_uint>) -> Code {
    // SAFETY: as above.
    if let Some(room) = unsafe { output(to, window.len()) } {
        room.copy_from_slice(window);
    }
    if let Some(len) = len {
        *len = window.len() as c_uint;
    }
    Code::Ok
}

/// Whether the caller was compiled for this interface: one with the same first digit, and the same `z_stream`.
pub fn is_compatible(version: Option<&c_char>, stream_size: c_int) -> bool {
    version.is_some_and(|&first| first as u8 == VERSION.to_bytes()[0])
        && stream_size as usize == size_of::<Stream>()
}
