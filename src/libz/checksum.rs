//! Adler-32 and CRC-32. zlib passes them as `uLong`, and only the low 32 bits count.

use std::ffi::{c_long, c_uint, c_ulong};
use std::slice;

use crate::gzip::combine::{ADLER_BASE, CRC_TABLE, CrcShift, combine_adlers};
use crate::io::{Adler32, Crc32};

/// # Safety
/// `buf` is null, which asks for the initial value, or points to `len` bytes.
unsafe fn update_adler(adler: c_ulong, buf: *const u8, len: usize) -> c_ulong {
    if buf.is_null() {
        return 1;
    }
    let [low, high] = [adler, adler >> 16].map(|half| u32::from(half as u16) % ADLER_BASE);
    let mut adler = Adler32::from_checksum(high << 16 | low);
    // SAFETY: as above.
    adler.write(unsafe { slice::from_raw_parts(buf, len) });
    adler.finish().into()
}

/// # Safety
/// As for `update_adler`.
unsafe fn update_crc(crc: c_ulong, buf: *const u8, len: usize) -> c_ulong {
    if buf.is_null() {
        return 0;
    }
    let mut crc = Crc32::new_with_initial(crc as u32);
    // SAFETY: as above.
    crc.update(unsafe { slice::from_raw_parts(buf, len) });
    crc.finalize().into()
}

/// A negative length gives a number that is no Adler-32.
fn join_adlers(first: c_ulong, second: c_ulong, len: impl TryInto<u64>) -> c_ulong {
    len.try_into().map_or(u32::MAX, |len| combine_adlers(first as u32, second as u32, len)).into()
}

/// A negative length gives a number that is no operator.
fn crc_operator(len: impl TryInto<u64>) -> c_ulong {
    len.try_into().map_or(0, |len| CrcShift::past(len).0).into()
}

fn join_crcs(first: c_ulong, second: c_ulong, operator: c_ulong) -> c_ulong {
    CrcShift(operator as u32).combine(first as u32, second as u32).into()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn adler32(adler: c_ulong, buf: *const u8, len: c_uint) -> c_ulong {
    // SAFETY: the caller's promise.
    unsafe { update_adler(adler, buf, len as usize) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn adler32_z(adler: c_ulong, buf: *const u8, len: usize) -> c_ulong {
    // SAFETY: the caller's promise.
    unsafe { update_adler(adler, buf, len) }
}

#[unsafe(no_mangle)]
pub extern "C" fn adler32_combine(first: c_ulong, second: c_ulong, len: c_long) -> c_ulong {
    join_adlers(first, second, len)
}

#[unsafe(no_mangle)]
pub extern "C" fn adler32_combine64(first: c_ulong, second: c_ulong, len: i64) -> c_ulong {
    join_adlers(first, second, len)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn crc32(crc: c_ulong, buf: *const u8, len: c_uint) -> c_ulong {
    // SAFETY: the caller's promise.
    unsafe { update_crc(crc, buf, len as usize) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn crc32_z(crc: c_ulong, buf: *const u8, len: usize) -> c_ulong {
    // SAFETY: the caller's promise.
    unsafe { update_crc(crc, buf, len) }
}

#[unsafe(no_mangle)]
pub extern "C" fn crc32_combine(first: c_ulong, second: c_ulong, len: c_long) -> c_ulong {
    join_crcs(first, second, crc_operator(len))
}

#[unsafe(no_mangle)]
pub extern "C" fn crc32_combine64(first: c_ulong, second: c_ulong, len: i64) -> c_ulong {
    join_crcs(first, second, crc_operator(len))
}

#[unsafe(no_mangle)]
pub extern "C" fn crc32_combine_gen(len: c_long) -> c_ulong {
    crc_operator(len)
}

#[unsafe(no_mangle)]
pub extern "C" fn crc32_combine_gen64(len: i64) -> c_ulong {
    crc_operator(len)
}

#[unsafe(no_mangle)]
pub extern "C" fn crc32_combine_op(first: c_ulong, second: c_ulong, operator: c_ulong) -> c_ulong {
    join_crcs(first, second, operator)
}

#[unsafe(no_mangle)]
pub extern "C" fn get_crc_table() -> &'static [u32; 256] {
    &CRC_TABLE
}
