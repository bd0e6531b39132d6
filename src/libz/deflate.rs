//! `deflate` and its family, and `compress`.
#![allow(clippy::useless_conversion, reason = "`uLong` has 32 bits on some systems")]

use std::ffi::{CStr, c_char, c_int, c_uint, c_ulong};
use std::ptr;

use super::abi::*;
use super::host::{self, Memory};
use super::state::{self, Kind};
use crate::deflate::encode::Flush;
use crate::deflate::settings::{self, DEFAULT_MEM_LEVEL, Settings, TextGuess};
use crate::deflate::stream::{NoMemory, Status, Step};
use crate::gzip::{Compressor, Container, DictionaryError, Header};

const Z_DEFAULT_COMPRESSION: c_int = -1;
const Z_DEFAULT_STRATEGY: c_int = 0;
const Z_DEFLATED: c_int = 8;
/// The value of `data_type` before any input. Binary data is 0, and text is 1.
const Z_UNKNOWN: c_int = 2;
/// The bytes of a gzip header with no optional field, and of its trailer.
const GZIP_FRAMING_LEN: usize = 18;

#[derive(Clone)]
struct Deflate {
    codec: Compressor<Memory>,
    settings: Settings,
    window_bits: u8,
    mem_level: u8,
    /// From `deflateSetHeader`. It is read only while a header is being written, so the caller may then free it.
    header: *const GzHeader,
    last_call: LastCall,
    text: TextGuess,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum LastCall {
    None,
    /// It filled the output. The caller must repeat it, and that is no error even if nothing was left.
    FilledOutput,
    Completed(Flush),
}

impl Kind for Deflate {
    const TAG: u32 = u32::from_be_bytes(*b"zkDF");
    /// The encoder panics if the system refuses the memory for a thread's tables.
    const ON_PANIC: Code = Code::MemError;
}

impl Deflate {
    /// `None` if an argument of `deflateInit2` is out of range.
    fn new(
        settings: Option<Settings>,
        window_bits: c_int,
        mem_level: c_int,
        memory: Memory,
    ) -> Option<Deflate> {
        let (container, window_bits) = match window_bits {
            -15..=-9 => (None, -window_bits as u8),
            // zlib states a window of 512 bytes when it is asked for 256, and its readers are set up for that.
            8..=15 => (Some(Container::Zlib), window_bits.max(9) as u8),
            25..=31 => (Some(Container::Gzip), window_bits as u8 - 16),
            _ => return None,
        };
        let (settings, mem_level) = (settings?, u8::try_from(mem_level).ok()?);
        let mut codec = Compressor::new(container, settings.style(), window_bits, host::threads(), memory);
        codec.deflater_mut().max_held = settings::max_held(mem_level)?;
        codec.deflater_mut().keeps_final_window = true;
        let (header, last_call, text) = (ptr::null(), LastCall::None, TextGuess::default());
        Some(Deflate { codec, settings, window_bits, mem_level, header, last_call, text })
    }

    /// Does what is left of a reset once the codec has had its own.
    fn restart(&mut self, stream: &mut Stream) -> Code {
        (self.last_call, self.text) = (LastCall::None, TextGuess::default());
        stream.restart();
        (stream.data_type, stream.adler) = (Z_UNKNOWN, self.codec.checksum().unwrap_or(1).into());
        Code::Ok
    }

    /// The fields for a header that is still to be written.
    fn header<'a>(&self) -> Header<&'a [u8]> {
        // SAFETY: the caller's promise covers the structure, its two strings and its extra field.
        unsafe {
            let pointer = if self.codec.is_past_header() { ptr::null() } else { self.header };
            let Some(header) = pointer.as_ref() else { return Header::default() };
            let text = |start: *mut u8| (!start.is_null()).then(|| CStr::from_ptr(start.cast()).to_bytes());
            let extra =
                (!header.extra.is_null()).then(|| input(header.extra, (header.extra_len as u16).into()));
            Header {
                name: text(header.name),
                modified: header.time as u32,
                comment: text(header.comment),
                extra: extra.flatten(),
                system: header.os as u8,
                is_text: header.text != 0,
                has_crc: header.hcrc != 0,
            }
        }
    }

    fn deflate(&mut self, stream: &mut Stream, flush: Flush) -> Code {
        let is_finishing = self.codec.is_finishing();
        let Some((input, output)) = stream.buffers().filter(|_| !is_finishing || flush == Flush::Finish)
        else {
            return stream.fail(Code::StreamError);
        };
        if output.is_empty() || is_finishing && !input.is_empty() {
            return stream.fail(Code::BufError);
        }
        if let LastCall::Completed(last) = self.last_call
            && input.is_empty()
            && flush != Flush::Finish
        {
            if flush > last {
                // zlib writes the marker again, and WebSocket libraries send an empty message that way.
                self.codec.deflater_mut().forget_flush();
            } else if self.codec.deflater().pending().0 == 0 {
                self.last_call = LastCall::Completed(flush);
                return stream.fail(Code::BufError);
            }
        }
        let Step { consumed, produced, status } = self.codec.step(&input, output, flush, &self.header());
        self.last_call =
            if produced == output.len() { LastCall::FilledOutput } else { LastCall::Completed(flush) };
        if !self.settings.stores() && (consumed > 0 || flush == Flush::Finish) {
            let is_text = self.text.update(&input[..consumed]);
            stream.data_type = is_text.into();
        }
        stream.advance(consumed, produced);
        if let Some(checksum) = self.codec.checksum() {
            stream.adler = checksum.into();
        }
        match status {
            Ok(Status::Finished) => Code::StreamEnd,
            Ok(_) => Code::Ok,
            Err(NoMemory) => stream.fail(Code::MemError),
        }
    }

    fn bound(&self, len: c_ulong) -> c_ulong {
        let has_defaults = c_int::from(self.window_bits) == MAX_WBITS && self.mem_level == DEFAULT_MEM_LEVEL;
        let stream =
            if has_defaults { settings::tight_bound(len.into()) } else { settings::loose_bound(len.into()) };
        // After bits from `deflatePrime`, an empty stored block may be needed to reach a byte.
        let (bytes, bits) = self.codec.deflater().pending();
        let primed = bytes + if bits > 0 { 6 } else { 0 };
        saturate(stream.saturating_add((primed + self.codec.framing_len(&self.header())) as u64))
    }
}

fn saturate(len: u64) -> c_ulong {
    len.try_into().unwrap_or(c_ulong::MAX)
}

fn with(stream: Option<&mut Stream>, work: impl FnOnce(&mut Stream, &mut Deflate) -> Code) -> Code {
    state::with(stream, work)
}

fn init(
    stream: Option<&mut Stream>,
    settings: Option<Settings>,
    (window_bits, mem_level): (c_int, c_int),
    caller: (Option<&c_char>, c_int),
) -> Code {
    state::init(stream, caller, |stream, memory| {
        let mut state = Deflate::new(settings, window_bits, mem_level, memory)?;
        state.restart(stream);
        Some(state)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn deflateInit_(
    stream: Option<&mut Stream>,
    level: c_int,
    version: Option<&c_char>,
    stream_size: c_int,
) -> Code {
    let settings = Settings::new(level, Z_DEFAULT_STRATEGY);
    init(stream, settings, (MAX_WBITS, DEFAULT_MEM_LEVEL.into()), (version, stream_size))
}

#[unsafe(no_mangle)]
pub extern "C" fn deflateInit2_(
    stream: Option<&mut Stream>,
    level: c_int,
    method: c_int,
    window_bits: c_int,
    mem_level: c_int,
    strategy: c_int,
    version: Option<&c_char>,
    stream_size: c_int,
) -> Code {
    let settings = Settings::new(level, strategy).filter(|_| method == Z_DEFLATED);
    init(stream, settings, (window_bits, mem_level), (version, stream_size))
}

#[unsafe(no_mangle)]
pub extern "C" fn deflate(stream: Option<&mut Stream>, flush: c_int) -> Code {
    let flush = match flush {
        Z_NO_FLUSH => Flush::None,
        Z_PARTIAL_FLUSH => Flush::Partial,
        Z_SYNC_FLUSH => Flush::Sync,
        Z_FULL_FLUSH => Flush::Full,
        Z_FINISH => Flush::Finish,
        Z_BLOCK => Flush::Block,
        _ => return Code::StreamError,
    };
    with(stream, |stream, state| state.deflate(stream, flush))
}

#[unsafe(no_mangle)]
pub extern "C" fn deflateEnd(stream: Option<&mut Stream>) -> Code {
    state::end(stream, |state: &Deflate| {
        let is_whole = state.codec.is_finishing() && state.codec.deflater().pending().0 == 0;
        if state.last_call == LastCall::None || is_whole { Code::Ok } else { Code::DataError }
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn deflateCopy(dest: *mut Stream, source: *mut Stream) -> Code {
    // SAFETY: the caller's promise.
    unsafe { state::copy::<Deflate>(dest, source) }
}

/// A header that was set stays for the next stream. `zlib.h` says otherwise, but that is what zlib does.
#[unsafe(no_mangle)]
pub extern "C" fn deflateReset(stream: Option<&mut Stream>) -> Code {
    with(stream, |stream, state| {
        state.codec.reset();
        state.codec.set_style(state.settings.style());
        state.restart(stream)
    })
}

/// Like `deflateReset`, but the next raw stream may copy from this one.
#[unsafe(no_mangle)]
pub extern "C" fn deflateResetKeep(stream: Option<&mut Stream>) -> Code {
    with(stream, |stream, state| {
        state.codec.reset_keeping_window();
        state.restart(stream)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn deflateSetDictionary(
    stream: Option<&mut Stream>,
    dictionary: *const u8,
    len: c_uint,
) -> Code {
    // SAFETY: the caller's promise.
    let Some(bytes) = unsafe { input(dictionary, len as usize) }.filter(|_| !dictionary.is_null()) else {
        return Code::StreamError;
    };
    with(stream, |stream, state| match state.codec.add_dictionary(bytes) {
        Ok(id) => {
            stream.adler = id.map_or(stream.adler, c_ulong::from);
            Code::Ok
        }
        Err(DictionaryError::NoMemory) => Code::MemError,
        Err(_) => Code::StreamError,
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn deflateGetDictionary(
    stream: Option<&mut Stream>,
    dictionary: *mut u8,
    len: Option<&mut c_uint>,
) -> Code {
    // SAFETY: the caller's promise.
    with(stream, |_, state| unsafe { give_dictionary(state.codec.deflater().window(), dictionary, len) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn deflateSetHeader(stream: Option<&mut Stream>, header: *const GzHeader) -> Code {
    with(stream, |_, state| {
        if state.codec.container() != Some(Container::Gzip) || state.codec.is_finishing() {
            return Code::StreamError;
        }
        state.header = header;
        Code::Ok
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn deflateParams(stream: Option<&mut Stream>, level: c_int, strategy: c_int) -> Code {
    let Some(settings) = Settings::new(level, strategy) else { return Code::StreamError };
    with(stream, |stream, state| {
        if !settings.has_approach_of(state.settings) && state.last_call != LastCall::None {
            match state.deflate(stream, Flush::Block) {
                code @ (Code::StreamError | Code::MemError) => return code,
                _ if stream.avail_in > 0 || state.codec.deflater().holds_input() => return Code::BufError,
                _ => {}
            }
        }
        if settings != state.settings {
            state.settings = settings;
            state.codec.set_style(settings.style());
        }
        Code::Ok
    })
}

/// The first three numbers steer zlib's lazy matching, and have no counterpart in our parsers.
#[unsafe(no_mangle)]
pub extern "C" fn deflateTune(
    stream: Option<&mut Stream>,
    _good_length: c_int,
    _max_lazy: c_int,
    _nice_length: c_int,
    max_chain: c_int,
) -> Code {
    with(stream, |_, state| {
        state.codec.deflater_mut().set_style(state.settings.with_max_chain(max_chain as c_uint).style());
        Code::Ok
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn deflateBound(stream: Option<&mut Stream>, len: c_ulong) -> c_ulong {
    state::try_with(stream, |_, state: &mut Deflate| state.bound(len)).unwrap_or_else(|_| {
        saturate(settings::loose_bound(len.into()).saturating_add(GZIP_FRAMING_LEN as u64))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn deflatePending(
    stream: Option<&mut Stream>,
    pending: Option<&mut c_uint>,
    bits: Option<&mut c_int>,
) -> Code {
    with(stream, |_, state| {
        let (bytes, width) = state.codec.deflater().pending();
        if let Some(pending) = pending {
            *pending = (bytes + state.codec.pending_framing(&state.header())) as c_uint;
        }
        if let Some(bits) = bits {
            *bits = width.into();
        }
        Code::Ok
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn deflatePrime(stream: Option<&mut Stream>, bits: c_int, value: c_int) -> Code {
    with(stream, |_, state| match bits {
        0..=16 => state
            .codec
            .deflater_mut()
            .put_bits(value as u16, bits as u32)
            .map_or(Code::MemError, |()| Code::Ok),
        _ => Code::BufError,
    })
}

/// # Safety
/// As `zlib.h` says for `compress2`.
unsafe fn compress_at(
    dest: *mut u8,
    dest_len: Option<&mut c_ulong>,
    source: *const u8,
    source_len: c_ulong,
    level: c_int,
) -> Code {
    let Some(dest_len) = dest_len else { return Code::StreamError };
    // SAFETY: as above.
    let buffers = unsafe { buffers((source, source_len as usize), (dest, *dest_len as usize)) };
    *dest_len = 0;
    let Some(((input, output), settings)) = buffers.zip(Settings::new(level, Z_DEFAULT_STRATEGY)) else {
        return Code::StreamError;
    };
    host::prepare_for_fork();
    let step = host::catch(|| {
        Compressor::new(
            Some(Container::Zlib),
            settings.style(),
            MAX_WBITS as u8,
            host::threads(),
            Memory::DEFAULT,
        )
        .step(&input, output, Flush::Finish, &Header::<&[u8]>::default())
    });
    let Some(Step { produced, status: Ok(status), .. }) = step else { return Code::MemError };
    *dest_len = produced as c_ulong;
    if status == Status::Finished { Code::Ok } else { Code::BufError }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn compress(
    dest: *mut u8,
    dest_len: Option<&mut c_ulong>,
    source: *const u8,
    source_len: c_ulong,
) -> Code {
    // SAFETY: the caller's promise.
    unsafe { compress_at(dest, dest_len, source, source_len, Z_DEFAULT_COMPRESSION) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn compress2(
    dest: *mut u8,
    dest_len: Option<&mut c_ulong>,
    source: *const u8,
    source_len: c_ulong,
    level: c_int,
) -> Code {
    // SAFETY: the caller's promise.
    unsafe { compress_at(dest, dest_len, source, source_len, level) }
}

#[unsafe(no_mangle)]
pub extern "C" fn compressBound(len: c_ulong) -> c_ulong {
    /// The bytes of a zlib header and its trailer.
    const ZLIB_FRAMING_LEN: u64 = 6;
    saturate(settings::tight_bound(len.into()).saturating_add(ZLIB_FRAMING_LEN))
}
