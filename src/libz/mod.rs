//! zlib's C interface on the streaming core: every function of `zlib.h` 1.2.13 but the `gz*` family, which the system's
//! libz builds on these. `docs/libz.md` says how to use it, and where it differs.
//!
//! This layer turns pointers into slices, and the core's results into zlib's codes. `zlib.h` is the contract of each
//! function: its caller promises that every pointer is null or is what that header says. "The caller's promise" in a
//! comment on safety means that.
//!
//! No exported function calls another. The dynamic linker could send such a call to the system's libz.
#![allow(unsafe_code, non_snake_case)]

mod abi;
pub mod checksum;
pub mod deflate;
mod host;
pub mod inflate;
pub mod inflate_back;
pub mod info;
mod state;
#[cfg(test)]
mod tests;
