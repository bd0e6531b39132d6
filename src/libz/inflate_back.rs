//! `inflateBack`: one whole raw stream, with callbacks for its input and its output.

use std::ffi::{c_char, c_int, c_uint, c_void};
use std::ptr;

use super::abi::{self, Code, MAX_WBITS, Stream};
use super::host::Memory;
use super::inflate::report;
use super::state::{self, Kind};
use crate::deflate::alphabet::{Dialect, WINDOW};
use crate::deflate::decode::Inflater;
use crate::deflate::stream::Status;
use crate::gzip::FormatError;

type InFunc = unsafe extern "C" fn(descriptor: *mut c_void, start: &mut *const u8) -> c_uint;
type OutFunc = unsafe extern "C" fn(descriptor: *mut c_void, start: *mut u8, len: c_uint) -> c_int;

struct InflateBack {
    codec: Inflater<Memory>,
    /// The caller's buffer, which all the output goes through.
    window: *mut u8,
    window_len: usize,
}

impl Kind for InflateBack {
    const TAG: u32 = u32::from_be_bytes(*b"zkIB");
}

impl InflateBack {
    /// `read` gives the next input, or nothing at its end. `write` is told how much of the window is filled.
    fn run(
        &mut self,
        stream: &mut Stream,
        mut read: impl FnMut() -> (*const u8, c_uint),
        mut write: impl FnMut(usize) -> bool,
    ) -> Code {
        self.codec.reset();
        stream.msg = ptr::null();
        if stream.next_in.is_null() {
            stream.avail_in = 0;
        }
        let mut filled = 0;
        let code = loop {
            // SAFETY: the caller's promise. The slice is made anew after each callback.
            let window = unsafe { abi::output(self.window, self.window_len) }.unwrap_or_default();
            let Some(input) = stream.input() else { break Code::StreamError };
            let step = self.codec.step(input, &mut window[filled..]);
            stream.next_in = stream.next_in.wrapping_add(step.consumed);
            stream.avail_in -= step.consumed as c_uint;
            filled += step.produced;
            match step.status {
                Ok(Status::Finished) => break Code::StreamEnd,
                Ok(Status::NeedsRoom) if write(filled) => filled = 0,
                Ok(Status::NeedsRoom) => return Code::BufError,
                Ok(Status::NeedsInput) => {
                    (stream.next_in, stream.avail_in) = read();
                    if stream.avail_in == 0 {
                        stream.next_in = ptr::null();
                        break Code::BufError;
                    }
                }
                Err(error) => break report(stream, FormatError::Deflate(error)),
            }
        };
        let is_written = filled == 0 || write(filled);
        if is_written || code != Code::StreamEnd { code } else { Code::BufError }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn inflateBackInit_(
    stream: Option<&mut Stream>,
    window_bits: c_int,
    window: *mut u8,
    version: Option<&c_char>,
    stream_size: c_int,
) -> Code {
    state::init(stream, (version, stream_size), |_, memory| {
        (!window.is_null() && (8..=MAX_WBITS).contains(&window_bits)).then(|| InflateBack {
            codec: Inflater::new(Dialect::Deflate, WINDOW, memory),
            window,
            window_len: 1 << window_bits,
        })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn inflateBack(
    stream: Option<&mut Stream>,
    read: Option<InFunc>,
    read_descriptor: *mut c_void,
    write: Option<OutFunc>,
    write_descriptor: *mut c_void,
) -> Code {
    let Some((read, write)) = read.zip(write) else { return Code::StreamError };
    state::with(stream, |stream, state: &mut InflateBack| {
        let window = state.window;
        let read = || {
            let mut start = ptr::null();
            // SAFETY: the caller's promise.
            let len = unsafe { read(read_descriptor, &mut start) };
            (start, len)
        };
        // SAFETY: the caller's promise.
        state.run(stream, read, |len| unsafe { write(write_descriptor, window, len as c_uint) } == 0)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn inflateBackEnd(stream: Option<&mut Stream>) -> Code {
    state::end(stream, |_: &InflateBack| Code::Ok)
}
