//! zipkit: arguments in, exit code out. `docs/architecture.md` describes the layers.
//!
//! C's `main` is used, because Rust's own start-up takes as long as compressing a small file.
#![cfg_attr(not(test), no_main)]

mod archive;
mod cli;
mod deflate;
mod explain;
mod gzip;
mod io;
mod lz78;
mod parallel;
mod sys;
#[cfg(test)]
mod testing;
mod zip;

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;

// The static copy of libgcc's unwinder spares the loader a shared library, a sixth of a short run.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
#[allow(unsafe_code)]
unsafe extern "C" {}

#[global_allocator]
static ALLOCATOR: sys::Allocator = sys::Allocator { on_failure: cli::crash::on_no_memory };

/// # Safety
/// `words` must point to `count` strings that end in NUL.
#[allow(unsafe_code)]
#[cfg_attr(not(test), unsafe(no_mangle))]
#[cfg_attr(test, allow(dead_code, reason = "the test harness has its own"))]
unsafe extern "C" fn main(count: c_int, words: *const *const c_char) -> c_int {
    std::panic::set_hook(Box::new(cli::crash::on_panic));
    sys::process::prepare();
    // SAFETY: the caller's promise.
    let word = |index| unsafe { CStr::from_ptr(*words.add(index)) };
    cli::run((0..count as usize).map(|index| OsStr::from_bytes(word(index).to_bytes()).into()).collect())
        .into()
}
