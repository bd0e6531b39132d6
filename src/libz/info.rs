//! What the library says about itself.

use std::ffi::{c_char, c_int, c_long, c_uint, c_ulong};

use super::abi::{VERSION, describe};

#[unsafe(no_mangle)]
pub extern "C" fn zlibVersion() -> *const c_char {
    VERSION.as_ptr()
}

/// Two bits each for the sizes of `uInt`, `uLong`, a pointer and `z_off_t`. No option of zlib's is set.
#[unsafe(no_mangle)]
pub extern "C" fn zlibCompileFlags() -> c_ulong {
    let sizes = [size_of::<c_uint>(), size_of::<c_ulong>(), size_of::<usize>(), size_of::<c_long>()];
    sizes.iter().rev().fold(0, |flags, size| flags << 2 | c_ulong::from(size.ilog2() - 1))
}

#[unsafe(no_mangle)]
pub extern "C" fn zError(code: c_int) -> *const c_char {
    describe(code).as_ptr()
}
