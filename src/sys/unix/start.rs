//! The entry point. It is C's `main`, because Rust's own start-up takes as long as compressing a small file.
#![allow(unsafe_code)]

use std::ffi::{CStr, OsString, c_char, c_int};

use super::names::os_str;

/// Makes `$run`, a function from the arguments to an exit code, the entry point of a `no_main` program.
macro_rules! entry_point {
    ($run:path) => {
        // The static copy of libgcc's unwinder spares the loader a shared library, a sixth of a short run.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        #[allow(unsafe_code)]
        #[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
        unsafe extern "C" {}

        /// # Safety
        /// `argv` must point to `argc` strings that end in NUL.
        #[allow(unsafe_code)]
        #[cfg_attr(not(test), unsafe(no_mangle))]
        #[cfg_attr(test, allow(dead_code, reason = "the test harness has its own"))]
        unsafe extern "C" fn main(
            argc: std::ffi::c_int,
            argv: *const *const std::ffi::c_char,
        ) -> std::ffi::c_int {
            // SAFETY: the caller's promise.
            $run(unsafe { $crate::sys::arguments(argc, argv) }).into()
        }
    };
}
pub(crate) use entry_point;

/// # Safety
/// `argv` must point to `argc` strings that end in NUL.
pub unsafe fn arguments(argc: c_int, argv: *const *const c_char) -> Vec<OsString> {
    // SAFETY: the caller's promise.
    let argument = |index| unsafe { CStr::from_ptr(*argv.add(index)) };
    (0..argc as usize).map(|index| os_str(argument(index).to_bytes()).into()).collect()
}
