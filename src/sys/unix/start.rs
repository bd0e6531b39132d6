//! The entry point. It is C's `main`, because Rust's own start-up takes as long as compressing a small file.
#![allow(unsafe_code)]

use std::ffi::{CStr, OsString, c_char, c_int};

use super::names::os_str;

/// Makes `$run`, a function from the arguments to an exit code, the entry point of a `no_main` program.
#[doc(hidden)]
#[macro_export]
macro_rules! __entry_point {
    ($run:path) => {
        // The static copy of libgcc's unwinder spares the loader a shared library, a sixth of a short run.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        #[allow(unsafe_code)]
        #[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
        unsafe extern "C" {}

        /// # Safety
        /// `argv` must point to `argc` strings that end in NUL.
        #[allow(unsafe_code)]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn main(
            argc: std::ffi::c_int,
            argv: *const *const std::ffi::c_char,
        ) -> std::ffi::c_int {
            // SAFETY: the caller's promise.
            $run(unsafe { $crate::__command::arguments(argc, argv) }).into()
        }
    };
}

/// # Safety
/// `argv` must point to `argc` strings that end in NUL.
pub unsafe fn arguments(argc: c_int, argv: *const *const c_char) -> Vec<OsString> {
    // SAFETY: the caller's promise.
    let argument = |index| unsafe { CStr::from_ptr(*argv.add(index)) };
    (0..argc as usize).map(|index| os_str(argument(index).to_bytes()).into()).collect()
}
