//! `inflate` and its family, and `uncompress`.

use std::ffi::{CStr, c_char, c_int, c_long, c_uint, c_ulong};
use std::ptr;

use super::abi::*;
use super::host::{self, Memory};
use super::state::{self, Kind};
use crate::deflate::decode::{Alphabet, DecodeError, ErrorKind, Pause, Position, Within};
use crate::deflate::stream::{Status, Step};
use crate::gzip::{Container, Decompressor, DictionaryError, FlushSearch, FormatError, HeaderField, flag};

/// What `inflate` adds to the unused bits in `data_type`.
const IN_LAST_BLOCK: c_int = 64;
const BETWEEN_BLOCKS: c_int = 128;
const AFTER_BLOCK_HEADER: c_int = 256;

#[derive(Clone)]
struct Inflate {
    codec: Decompressor<Memory>,
    framing: Framing,
    window_bits: u8,
    /// As `inflateValidate` set it.
    verifies: bool,
    /// Whether the container is still to be told from the first byte.
    is_undecided: bool,
    header: HeaderRequest,
    /// While `inflateSync` has not found its flush.
    search: Option<FlushSearch>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Framing {
    Raw,
    Zlib,
    Gzip,
    ZlibOrGzip,
}

impl Kind for Inflate {
    const TAG: u32 = u32::from_be_bytes(*b"zkIF");
}

impl Inflate {
    fn new(memory: Memory) -> Inflate {
        Inflate {
            codec: Decompressor::new(None, MAX_WBITS as u8, memory),
            framing: Framing::Raw,
            window_bits: MAX_WBITS as u8,
            verifies: true,
            is_undecided: false,
            header: HeaderRequest::NONE,
            search: None,
        }
    }

    /// Starts a stream as the `windowBits` of `inflateInit2` say. With 0 for the size, any window is allowed.
    fn configure(&mut self, stream: &mut Stream, window_bits: c_int) -> Code {
        let (framing, bits) = match window_bits {
            -15..=-8 => (Framing::Raw, -window_bits),
            0 | 8..=15 => (Framing::Zlib, window_bits),
            16 | 24..=31 => (Framing::Gzip, window_bits - 16),
            32 | 40..=47 => (Framing::ZlibOrGzip, window_bits - 32),
            _ => return Code::StreamError,
        };
        self.window_bits = if bits == 0 { MAX_WBITS } else { bits } as u8;
        (self.framing, self.verifies) = (framing, true);
        self.codec.limit_stated_window(self.window_bits);
        self.reset(stream)
    }

    fn reset(&mut self, stream: &mut Stream) -> Code {
        self.codec.inflater_mut().reset();
        self.reset_keeping_window(stream)
    }

    fn reset_keeping_window(&mut self, stream: &mut Stream) -> Code {
        let container = match self.framing {
            Framing::Raw => None,
            Framing::Zlib | Framing::ZlibOrGzip => Some(Container::Zlib),
            Framing::Gzip => Some(Container::Gzip),
        };
        self.begin(container);
        self.is_undecided = self.framing == Framing::ZlibOrGzip;
        (self.header, self.search) = (HeaderRequest::NONE, None);
        stream.restart();
        self.report_checksum(stream);
        Code::Ok
    }

    fn begin(&mut self, container: Option<Container>) {
        self.codec.reset_keeping_window(container, 0);
        self.codec.set_verifying(self.verifies);
    }

    fn report_checksum(&self, stream: &mut Stream) {
        if let Some(checksum) = self.codec.wanted_dictionary().or(self.codec.checksum()) {
            stream.adler = checksum.into();
        }
    }

    fn inflate(&mut self, stream: &mut Stream, flush: c_int) -> Code {
        let Some((input, output)) = stream.buffers().filter(|_| self.search.is_none()) else {
            return Code::StreamError;
        };
        if self.is_undecided && !input.is_empty() {
            self.is_undecided = false;
            if Container::could_start_member(&input[..1]) {
                self.begin(Some(Container::Gzip));
            }
        }
        let pause = match flush {
            Z_BLOCK => Pause::BetweenBlocks,
            Z_TREES => Pause::AfterHeaders,
            _ => Pause::Never,
        };
        self.codec.inflater_mut().prepare_step(pause, flush != Z_FINISH);
        let Step { consumed, produced, status } =
            self.codec.step(&input, output, |field, bytes| self.header.record(field, bytes));
        if let Err(FormatError::NotHeader(..)) = status {
            self.header.refuse();
        } else if self.codec.is_past_header() {
            self.header.finish();
        }
        stream.advance(consumed, produced);
        stream.data_type = data_type(self.codec.inflater().position());
        self.report_checksum(stream);
        match status {
            Ok(Status::Finished) => Code::StreamEnd,
            Ok(_) if flush == Z_FINISH || consumed + produced == 0 => Code::BufError,
            Ok(_) => Code::Ok,
            Err(error) => report(stream, error),
        }
    }

    fn sync(&mut self, stream: &mut Stream) -> Code {
        let Some(input) = stream.input() else { return Code::StreamError };
        let held = if self.search.is_some() { &[] } else { self.codec.inflater().unused_bytes() };
        if input.is_empty() && held.is_empty() {
            return Code::BufError;
        }
        let search = self.search.get_or_insert(FlushSearch::NEW);
        search.scan(held);
        stream.advance(search.scan(input), 0);
        if !search.has_found() {
            return Code::DataError;
        }
        self.codec.resume_after_flush();
        (self.is_undecided, self.header, self.search) = (false, HeaderRequest::NONE, None);
        stream.msg = ptr::null();
        Code::Ok
    }
}

fn data_type(Position { unused_bits, is_in_last_block, has_just_arrived, within }: Position) -> c_int {
    let boundary = match within {
        _ if !has_just_arrived => 0,
        Within::Gap => BETWEEN_BLOCKS,
        _ => AFTER_BLOCK_HEADER,
    };
    unused_bits as c_int + if is_in_last_block { IN_LAST_BLOCK } else { 0 } + boundary
}

/// Returns the code for an error, and leaves zlib's text in `msg` if it is one of the data.
pub(super) fn report(stream: &mut Stream, error: FormatError) -> Code {
    let (code, text) = explain(error);
    stream.msg = text.map_or(stream.msg, CStr::as_ptr);
    code
}

fn explain(error: FormatError) -> (Code, Option<&'static CStr>) {
    use ErrorKind::*;
    let text = match error {
        FormatError::PresetDictionary(_) => return (Code::NeedDict, None),
        FormatError::EarlyEnd(..) => return (Code::BufError, None),
        FormatError::NotGzip | FormatError::NotHeader(..) => c"incorrect header check",
        FormatError::Window { .. } => c"invalid window size",
        FormatError::Method(..) => c"unknown compression method",
        FormatError::ReservedFlags(..) => c"unknown header flags set",
        FormatError::Mismatch { name: FormatError::HEADER_CRC, .. } => c"header crc mismatch",
        FormatError::Mismatch { name: FormatError::LENGTH, .. } => c"incorrect length check",
        FormatError::Mismatch { .. } => c"incorrect data check",
        FormatError::Deflate(DecodeError { kind, .. }) => match kind {
            NoMemory => return (Code::MemError, None),
            EarlyEnd(_) => return (Code::BufError, None),
            ReservedBlockType => c"invalid block type",
            StoredLength { .. } => c"invalid stored block lengths",
            TooManyCodes { .. } => c"too many length or distance symbols",
            Oversubscribed(alphabet) | Incomplete(alphabet) => match alphabet {
                Alphabet::Precode => c"invalid code lengths set",
                Alphabet::Litlen => c"invalid literal/lengths set",
                Alphabet::Distance => c"invalid distances set",
            },
            NothingToRepeat | RunTooLong { .. } => c"invalid bit length repeat",
            NoEndOfBlock => c"invalid code -- missing end-of-block",
            UnknownCode(Alphabet::Distance) | ReservedSymbol(Alphabet::Distance, _) => {
                c"invalid distance code"
            }
            UnknownCode(_) | ReservedSymbol(..) => c"invalid literal/length code",
            DistanceTooFar { .. } => c"invalid distance too far back",
        },
    };
    (Code::DataError, Some(text))
}

/// The structure that `inflateGetHeader` was given, until it has been filled.
#[derive(Clone, Copy)]
struct HeaderRequest {
    header: *mut GzHeader,
    /// The field that came last, and how many of its bytes have come.
    last: (HeaderField, usize),
}

impl HeaderRequest {
    const NONE: HeaderRequest = HeaderRequest { header: ptr::null_mut(), last: (HeaderField::Magic, 0) };

    /// Stores a field, or the next piece of one.
    fn record(&mut self, field: HeaderField, bytes: &[u8]) {
        // SAFETY: the caller's promise.
        let Some(header) = (unsafe { self.header.as_mut() }) else { return };
        let offset = if self.last.0 == field { self.last.1 } else { 0 };
        self.last = (field, offset + bytes.len());
        let store = |start: *mut u8, most: &c_uint| {
            if !start.is_null() {
                // SAFETY: the caller's promise: a field that is not null has the room that is stated beside it.
                let room = unsafe { output(start, *most as usize) }.unwrap_or_default();
                room.iter_mut().skip(offset).zip(bytes).for_each(|(kept, &byte)| *kept = byte);
            }
        };
        match (field, bytes) {
            (HeaderField::Flags, &[flags]) => {
                let has = |flag| flags & flag != 0;
                (header.text, header.hcrc) = (has(flag::TEXT).into(), has(flag::HEADER_CRC).into());
                let optional = [
                    (flag::EXTRA, &mut header.extra),
                    (flag::NAME, &mut header.name),
                    (flag::COMMENT, &mut header.comment),
                ];
                optional
                    .into_iter()
                    .filter(|(flag, _)| !has(*flag))
                    .for_each(|(_, start)| *start = ptr::null_mut());
            }
            (HeaderField::Modified, &[a, b, c, d]) => header.time = u32::from_le_bytes([a, b, c, d]).into(),
            (HeaderField::Effort, &[effort]) => header.xflags = effort.into(),
            (HeaderField::System, &[system]) => header.os = system.into(),
            (HeaderField::ExtraLength, &[low, high]) => {
                header.extra_len = u16::from_le_bytes([low, high]).into()
            }
            (HeaderField::Extra, _) => store(header.extra, &header.extra_max),
            (HeaderField::Name, _) => store(header.name, &header.name_max),
            (HeaderField::Comment, _) => store(header.comment, &header.comm_max),
            (HeaderField::ZlibFlags, _) => self.refuse(),
            _ => {}
        }
    }

    /// Says that the stream has no gzip header.
    fn refuse(&mut self) {
        // SAFETY: the caller's promise.
        if let Some(header) = unsafe { self.header.as_mut() } {
            header.done = -1;
        }
        *self = HeaderRequest::NONE;
    }

    fn finish(&mut self) {
        // SAFETY: the caller's promise.
        if let Some(header) = unsafe { self.header.as_mut() }.filter(|_| self.last.0 != HeaderField::Magic) {
            header.done = 1;
        }
        *self = HeaderRequest::NONE;
    }
}

fn with(stream: Option<&mut Stream>, work: impl FnOnce(&mut Stream, &mut Inflate) -> Code) -> Code {
    state::with(stream, work)
}

fn position(stream: Option<&mut Stream>) -> Result<Position, Code> {
    state::try_with(stream, |_, state: &mut Inflate| state.codec.inflater().position())
}

fn init(stream: Option<&mut Stream>, window_bits: c_int, caller: (Option<&c_char>, c_int)) -> Code {
    state::init(stream, caller, |stream, memory| {
        let mut state = Inflate::new(memory);
        (state.configure(stream, window_bits) == Code::Ok).then_some(state)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn inflateInit_(
    stream: Option<&mut Stream>,
    version: Option<&c_char>,
    stream_size: c_int,
) -> Code {
    init(stream, MAX_WBITS, (version, stream_size))
}

#[unsafe(no_mangle)]
pub extern "C" fn inflateInit2_(
    stream: Option<&mut Stream>,
    window_bits: c_int,
    version: Option<&c_char>,
    stream_size: c_int,
) -> Code {
    init(stream, window_bits, (version, stream_size))
}

#[unsafe(no_mangle)]
pub extern "C" fn inflate(stream: Option<&mut Stream>, flush: c_int) -> Code {
    with(stream, |stream, state| state.inflate(stream, flush))
}

#[unsafe(no_mangle)]
pub extern "C" fn inflateEnd(stream: Option<&mut Stream>) -> Code {
    state::end(stream, |_: &Inflate| Code::Ok)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn inflateCopy(dest: *mut Stream, source: *mut Stream) -> Code {
    // SAFETY: the caller's promise.
    unsafe { state::copy::<Inflate>(dest, source) }
}

#[unsafe(no_mangle)]
pub extern "C" fn inflateReset(stream: Option<&mut Stream>) -> Code {
    with(stream, |stream, state| state.reset(stream))
}

#[unsafe(no_mangle)]
pub extern "C" fn inflateReset2(stream: Option<&mut Stream>, window_bits: c_int) -> Code {
    with(stream, |stream, state| state.configure(stream, window_bits))
}

/// Like `inflateReset`, but the next stream may copy from this one.
#[unsafe(no_mangle)]
pub extern "C" fn inflateResetKeep(stream: Option<&mut Stream>) -> Code {
    with(stream, |stream, state| state.reset_keeping_window(stream))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn inflateSetDictionary(
    stream: Option<&mut Stream>,
    dictionary: *const u8,
    len: c_uint,
) -> Code {
    // SAFETY: the caller's promise.
    let Some(bytes) = (unsafe { input(dictionary, len as usize) }) else { return Code::StreamError };
    with(stream, |_, Inflate { codec, .. }| {
        if codec.container().is_some() && codec.wanted_dictionary().is_none() {
            return Code::StreamError;
        }
        match codec.set_dictionary(bytes) {
            Ok(()) => Code::Ok,
            Err(DictionaryError::Wrong) => Code::DataError,
            Err(DictionaryError::NoMemory) => Code::MemError,
            Err(_) => Code::StreamError,
        }
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn inflateGetDictionary(
    stream: Option<&mut Stream>,
    dictionary: *mut u8,
    len: Option<&mut c_uint>,
) -> Code {
    with(stream, |_, state| {
        let history = state.codec.inflater().history();
        let window = &history[history.len().saturating_sub(1 << state.window_bits)..];
        // SAFETY: the caller's promise.
        unsafe { give_dictionary(window, dictionary, len) }
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn inflateGetHeader(stream: Option<&mut Stream>, header: *mut GzHeader) -> Code {
    with(stream, |_, state| {
        if header.is_null() || matches!(state.framing, Framing::Raw | Framing::Zlib) {
            return Code::StreamError;
        }
        // SAFETY: the caller's promise.
        unsafe { (*header).done = 0 };
        state.header = HeaderRequest { header, ..HeaderRequest::NONE };
        Code::Ok
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn inflatePrime(stream: Option<&mut Stream>, bits: c_int, value: c_int) -> Code {
    with(stream, |_, state| {
        let inflater = state.codec.inflater_mut();
        match bits {
            ..0 => inflater.drop_unused_bits(),
            0 => {}
            1..=16 if inflater.position().unused_bits + bits as u32 <= 32 => {
                inflater.put_bits(value as u16, bits as usize)
            }
            _ => return Code::StreamError,
        }
        Code::Ok
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn inflateSync(stream: Option<&mut Stream>) -> Code {
    with(stream, |stream, state| state.sync(stream))
}

/// Whether the input has ended just before the length of a stored block. PPP leaves that out of its sync flushes.
#[unsafe(no_mangle)]
pub extern "C" fn inflateSyncPoint(stream: Option<&mut Stream>) -> c_int {
    position(stream).map_or_else(
        |code| code as c_int,
        |at| (at.within == Within::StoredLength && at.unused_bits == 0).into(),
    )
}

#[unsafe(no_mangle)]
pub extern "C" fn inflateMark(stream: Option<&mut Stream>) -> c_long {
    let (bits_back, bytes): (c_long, _) = match position(stream).map(|at| (at.within, at.has_just_arrived)) {
        Ok((Within::Stored { left }, false)) => (-1, left),
        Ok((Within::Symbol { bits, given }, false)) => (bits.into(), given),
        _ => (-1, 0),
    };
    (bits_back << 16) + bytes as c_long
}

/// zlib counts the entries of its own tables. This counts the codewords of the last dynamic block.
#[unsafe(no_mangle)]
pub extern "C" fn inflateCodesUsed(stream: Option<&mut Stream>) -> c_ulong {
    state::try_with(stream, |_, state: &mut Inflate| state.codec.inflater().codeword_count() as c_ulong)
        .unwrap_or(c_ulong::MAX)
}

/// Turns the checking of checksums and lengths off or on.
#[unsafe(no_mangle)]
pub extern "C" fn inflateValidate(stream: Option<&mut Stream>, check: c_int) -> Code {
    with(stream, |_, state| {
        state.verifies = check != 0;
        state.codec.set_verifying(state.verifies);
        Code::Ok
    })
}

/// This asks to allow distances that reach before the output. zlib refuses too, unless it was built for that.
#[unsafe(no_mangle)]
pub extern "C" fn inflateUndermine(stream: Option<&mut Stream>, _subvert: c_int) -> Code {
    with(stream, |_, _| Code::DataError)
}

/// # Safety
/// As `zlib.h` says for `uncompress2`.
unsafe fn uncompress_counting(
    dest: *mut u8,
    dest_len: Option<&mut c_ulong>,
    source: *const u8,
    source_len: Option<&mut c_ulong>,
) -> Code {
    let Some((dest_len, source_len)) = dest_len.zip(source_len) else { return Code::StreamError };
    // Where there is no room, no pointer to it is needed.
    let dest = if *dest_len == 0 { ptr::dangling_mut() } else { dest };
    // SAFETY: as above.
    let buffers = unsafe { buffers((source, *source_len as usize), (dest, *dest_len as usize)) };
    let Some((input, output)) = buffers else { return Code::StreamError };
    host::prepare_for_fork();
    let step = host::catch(|| {
        Decompressor::new(Some(Container::Zlib), MAX_WBITS as u8, Memory::DEFAULT).step(
            &input,
            output,
            |_, _| {},
        )
    });
    let Some(Step { consumed, produced, status }) = step else { return Code::StreamError };
    (*source_len, *dest_len) = (consumed as c_ulong, produced as c_ulong);
    match status {
        Ok(Status::Finished) => Code::Ok,
        Ok(Status::NeedsRoom) => Code::BufError,
        // Where both buffers have ended, zlib names the output.
        Ok(Status::NeedsInput) if produced > 0 && produced == output.len() => Code::BufError,
        Err(error) if explain(error).0 == Code::MemError => Code::MemError,
        _ => Code::DataError,
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn uncompress(
    dest: *mut u8,
    dest_len: Option<&mut c_ulong>,
    source: *const u8,
    mut source_len: c_ulong,
) -> Code {
    // SAFETY: the caller's promise.
    unsafe { uncompress_counting(dest, dest_len, source, Some(&mut source_len)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn uncompress2(
    dest: *mut u8,
    dest_len: Option<&mut c_ulong>,
    source: *const u8,
    source_len: Option<&mut c_ulong>,
) -> Code {
    // SAFETY: the caller's promise.
    unsafe { uncompress_counting(dest, dest_len, source, source_len) }
}
