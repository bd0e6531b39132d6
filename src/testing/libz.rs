//! Random sequences of calls on our C interface and on that of zlib-rs, which must give the same results.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_int, c_uint, c_ulong};
use std::{mem, ptr};

use fastrand::Rng;
use libz_rs_sys::*;

use super::api::Slicer;
use super::assert_same;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Library {
    Ours,
    ZlibRs,
}

pub const LIBRARIES: [Library; 2] = [Library::Ours, Library::ZlibRs];

/// Calls a function of either library, with the types that zlib-rs gives it.
macro_rules! call {
    (@any $argument:expr) => { _ };
    ($library:expr, $module:ident::$name:ident($($argument:expr),*)) => {{
        let mut function: unsafe extern "C" fn($(call!(@any $argument)),*) -> _ = libz_rs_sys::$name;
        // SAFETY: both functions have the signature in `zlib.h`, and the tests keep its rules.
        #[allow(clippy::missing_transmute_annotations, clippy::macro_metavars_in_unsafe)]
        unsafe {
            if $library == $crate::testing::libz::Library::Ours {
                function = std::mem::transmute($crate::libz::$module::$name as *const ());
            }
            function($($argument),*)
        }
    }};
}
pub(crate) use call;

pub const VERSION: *const std::ffi::c_char = c"1.2.13".as_ptr();
pub const STREAM_SIZE: c_int = size_of::<z_stream>() as c_int;

/// A stream of either library, and all that it has produced.
pub struct Peer {
    pub library: Library,
    pub stream: Box<z_stream>,
    pub output: Vec<u8>,
    inflates: bool,
}

impl Peer {
    pub fn new(library: Library, inflates: bool) -> Peer {
        // SAFETY: every field may be zero.
        Peer { library, stream: Box::new(unsafe { mem::zeroed() }), output: Vec::new(), inflates }
    }

    pub fn raw(&mut self) -> *mut z_stream {
        &mut *self.stream
    }

    pub fn init_inflate(&mut self, window_bits: c_int) -> c_int {
        call!(self.library, inflate::inflateInit2_(self.raw(), window_bits, VERSION, STREAM_SIZE))
    }

    pub fn init_deflate(&mut self, [level, window_bits, mem_level, strategy]: [c_int; 4]) -> c_int {
        let (library, raw) = (self.library, self.raw());
        call!(
            library,
            deflate::deflateInit2_(raw, level, 8, window_bits, mem_level, strategy, VERSION, STREAM_SIZE)
        )
    }

    /// Runs `work` with these buffers, and moves `input` past what it consumes.
    pub fn with_buffers(
        &mut self,
        input: &mut &[u8],
        room: usize,
        work: impl FnOnce(&mut Peer) -> c_int,
    ) -> c_int {
        let (start, stream) = (self.output.len(), &mut self.stream);
        self.output.resize(start + room, 0);
        (stream.next_in, stream.avail_in) = (input.as_ptr(), input.len() as c_uint);
        (stream.next_out, stream.avail_out) = (self.output[start..].as_mut_ptr(), room as c_uint);
        let code = work(self);
        *input = &input[input.len() - self.stream.avail_in as usize..];
        assert_eq!(self.stream.next_in, input.as_ptr());
        self.output.truncate(start + room - self.stream.avail_out as usize);
        code
    }

    /// One call of `inflate` or `deflate`.
    pub fn step(&mut self, input: &mut &[u8], room: usize, flush: c_int) -> c_int {
        self.with_buffers(input, room, |peer| match peer.inflates {
            true => call!(peer.library, inflate::inflate(peer.raw(), flush)),
            false => call!(peer.library, deflate::deflate(peer.raw(), flush)),
        })
    }

    /// Repeats the call for as long as it fills its room.
    pub fn drain(&mut self, mut input: &[u8], room: usize, flush: c_int) -> c_int {
        let mut code = self.step(&mut input, room, flush);
        while code == Z_OK && self.stream.avail_out == 0 {
            code = self.step(&mut input, room, flush);
            if code == Z_BUF_ERROR {
                return Z_OK;
            }
        }
        code
    }

    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> c_int {
        let (start, len) = (dictionary.as_ptr(), dictionary.len() as c_uint);
        match self.inflates {
            true => call!(self.library, inflate::inflateSetDictionary(self.raw(), start, len)),
            false => call!(self.library, deflate::deflateSetDictionary(self.raw(), start, len)),
        }
    }

    pub fn dictionary(&mut self) -> Vec<u8> {
        let (mut window, mut len) = (vec![0; 1 << 15], 0);
        let code = match self.inflates {
            true => {
                call!(self.library, inflate::inflateGetDictionary(self.raw(), window.as_mut_ptr(), &mut len))
            }
            false => {
                call!(self.library, deflate::deflateGetDictionary(self.raw(), window.as_mut_ptr(), &mut len))
            }
        };
        assert_eq!(code, Z_OK);
        window.truncate(len as usize);
        window
    }

    /// Goes on with a copy, and ends the original.
    pub fn swap_for_copy(&mut self) -> c_int {
        let mut copy = Peer::new(self.library, self.inflates);
        let code = match self.inflates {
            true => call!(self.library, inflate::inflateCopy(copy.raw(), self.raw())),
            false => call!(self.library, deflate::deflateCopy(copy.raw(), self.raw())),
        };
        mem::swap(&mut self.stream, &mut copy.stream);
        code
    }

    pub fn end(&mut self) -> c_int {
        match self.inflates {
            true => call!(self.library, inflate::inflateEnd(self.raw())),
            false => call!(self.library, deflate::deflateEnd(self.raw())),
        }
    }

    pub fn message(&self) -> Option<&'static CStr> {
        // SAFETY: a message is a static string.
        (!self.stream.msg.is_null()).then(|| unsafe { CStr::from_ptr(self.stream.msg) })
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        self.end();
    }
}

/// What `work` gives for both streams, which must be the same.
#[track_caller]
pub fn agreed<T: PartialEq + std::fmt::Debug>(pair: &mut [Peer; 2], work: impl FnMut(&mut Peer) -> T) -> T {
    let [ours, theirs] = pair.each_mut().map(work);
    assert_eq!(ours, theirs, "ours is on the left");
    ours
}

/// Decodes `bytes` with random slices, flushes and other calls. Returns the content, if the stream was whole.
pub fn check_inflate(
    bytes: &[u8],
    window_bits: c_int,
    dictionary: &[u8],
    random: &mut Rng,
) -> Option<Vec<u8>> {
    const MAX_OUTPUT: usize = 1 << 20;
    let pair = &mut LIBRARIES.map(|library| Peer::new(library, true));
    if agreed(pair, |peer| peer.init_inflate(window_bits)) != Z_OK {
        return None;
    }
    agreed(pair, |peer| peer.set_dictionary(dictionary));
    let (mut inputs, mut outputs, mut rest) = (Slicer::new(random), Slicer::new(random), bytes);
    let mut is_whole = true;
    while pair[0].output.len() < MAX_OUTPUT {
        let flush =
            random.choice([Z_NO_FLUSH, Z_NO_FLUSH, Z_SYNC_FLUSH, Z_FINISH, Z_BLOCK, Z_TREES]).unwrap();
        let (input, room, start) =
            (&rest[..inputs.len(rest.len())], outputs.len(usize::MAX), pair[0].output.len());
        let codes = pair.each_mut().map(|peer| peer.step(&mut { input }, room, flush));
        if codes.contains(&Z_DATA_ERROR) {
            if !check_damage(pair, rest, input.len(), window_bits) {
                return None;
            }
            // Where each has stopped may differ by a few bytes, so both search afresh from one place.
            is_whole = false;
            rest = &rest[input.len()..];
            if !resync(pair, &mut rest) {
                return None;
            }
            continue;
        }
        assert_eq!(codes[0], codes[1]);
        assert_same(&pair[0].output[start..], &pair[1].output[start..], "inflate");
        let left = agreed(pair, |peer| peer.stream.avail_in) as usize;
        // Unlike zlib, zlib-rs sets 128 only for the flushes that stop there, and leaves 256 set within a block.
        let flags = 64 | if flush >= Z_BLOCK { 128 } else { 0 } | pair[0].stream.data_type & 256;
        agreed(pair, |peer| peer.stream.data_type & flags);
        // Within a block, the start of the current symbol is what both must find.
        let data_type = pair[0].stream.data_type;
        agreed(pair, |peer| {
            let mark = call!(peer.library, inflate::inflateMark(peer.raw()));
            let bits = c_int::try_from(mark >> 16).unwrap() + (peer.stream.data_type & 63);
            ((data_type < 256).then_some(mark & 0xffff), (mark >= 0 || data_type >= 128).then_some(bits))
        });
        agreed(pair, |peer| call!(peer.library, inflate::inflateSyncPoint(peer.raw())));
        if window_bits >= 0 && is_whole && (start > 0 && window_bits < 16 || codes[0] > Z_OK) {
            agreed(pair, |peer| peer.stream.adler);
        }
        let has_all = input.len() == rest.len() && room > 0;
        rest = &rest[input.len() - left..];
        match codes[0] {
            Z_STREAM_END if !is_whole => return None,
            Z_STREAM_END => {
                let ours = &mut pair[0];
                let totals = [bytes.len() - rest.len(), ours.output.len()].map(|total| total as c_ulong);
                assert_eq!([ours.stream.total_in, ours.stream.total_out], totals);
                return Some(mem::take(&mut ours.output));
            }
            Z_NEED_DICT if agreed(pair, |peer| peer.set_dictionary(dictionary)) != Z_OK => return None,
            Z_BUF_ERROR
                if has_all && left == input.len() && pair[0].output.len() == start && data_type < 128 =>
            {
                return None;
            }
            _ => {}
        }
        match random.u8(..64) {
            0 => assert_eq!(agreed(pair, Peer::swap_for_copy), Z_OK),
            // Within a trailer, it depends on the earlier calls whether zlib has a window.
            1 if window_bits.abs() % 16 == 15 && data_type != 64 => _ = agreed(pair, Peer::dictionary),
            _ => {}
        }
    }
    None
}

/// Once either has found damage in the first `given` bytes of `rest`, the other must find the same with no more output.
/// We may find it sooner: zlib reads some fields in groups, and checks a distance only when it has room for the match.
/// Returns whether both found it in that call, and can go on alike.
fn check_damage(pair: &mut [Peer; 2], rest: &[u8], given: usize, window_bits: c_int) -> bool {
    const TOO_FAR: Option<&CStr> = Some(c"invalid distance too far back");
    // We allow any distance in any window.
    if pair[1].message() == TOO_FAR && window_bits.abs() % 16 != 15 {
        return false;
    }
    let is_at_once = pair.iter().all(|peer| peer.message().is_some());
    for peer in pair.iter_mut() {
        let more = [&rest[given - peer.stream.avail_in as usize..], &[0; 64]].concat();
        assert_eq!(peer.drain(&more, 1, Z_NO_FLUSH), Z_DATA_ERROR, "{:?}", peer.library);
    }
    assert_same(&pair[0].output, &pair[1].output, "before damage");
    // zlib takes an empty precode at first, and names what that leads to. We tell gzip by its first byte.
    let message = pair[0].message().unwrap();
    if message != c"invalid code lengths set" && (message != c"incorrect header check" || window_bits < 32) {
        agreed(pair, |peer| peer.message());
    }
    // After a method and flags of zero, zlib would look for half of a gzip trailer.
    is_at_once && message != c"unknown compression method"
}

/// Returns whether both have found a flush in `rest`, and moves that past it.
fn resync(pair: &mut [Peer; 2], rest: &mut &[u8]) -> bool {
    let (code, left) = agreed(pair, |peer| {
        let mut sync = |input: &mut &[u8]| {
            peer.with_buffers(input, 0, |peer| call!(peer.library, inflate::inflateSync(peer.raw())))
        };
        // The bits that are held could have a flush of their own.
        while sync(&mut &[1][..]) == Z_OK {}
        let mut input = *rest;
        (sync(&mut input), input.len())
    });
    *rest = &rest[rest.len() - left..];
    code == Z_OK
}

/// Now and then, the number is just outside the range.
fn mostly_in(range: std::ops::RangeInclusive<c_int>, random: &mut Rng) -> c_int {
    match random.u8(..100) {
        0 => range.start() - 1,
        1 => range.end() + 1,
        _ => random.i32(range),
    }
}

/// Compresses `content` with random settings, flushes and other calls. Both libraries then read what each wrote.
pub fn check_deflate(content: &[u8], random: &mut Rng) {
    let bits = if random.bool() { 15 } else { mostly_in(8..=15, random) };
    let window_bits = random.choice([-bits, bits, bits + 16]).unwrap();
    let settings = [mostly_in(-1..=9, random), window_bits, mostly_in(1..=9, random), random.i32(0..=4)];
    let pair = &mut LIBRARIES.map(|library| Peer::new(library, false));
    if agreed(pair, |peer| peer.init_deflate(settings)) != Z_OK {
        return;
    }
    if random.u8(..4) == 0 {
        // A stream that is reset must act as a new one does.
        pair[0].step(&mut { content }, 20, random.i32(Z_NO_FLUSH..=Z_BLOCK));
        assert_eq!(call!(Library::Ours, deflate::deflateReset(pair[0].raw())), Z_OK);
        pair[0].output.clear();
    }
    let mut dictionary = &content[random.usize(..=content.len())..];
    if random.bool() || agreed(pair, |peer| (peer.set_dictionary(dictionary), peer.stream.adler)).0 != Z_OK {
        dictionary = &[];
    }
    // With less room than this, zlib writes a flush's marker again and again.
    let (mut inputs, room, mut rest) =
        (Slicer::new(random), 7 + Slicer::new(random).len(usize::MAX), content);
    let ample = 2 * content.len() + 1000;
    for _ in 0..random.u8(..30) {
        let [first, second] = [mostly_in(-1..=9, random), mostly_in(0..=4, random)];
        match random.u8(..12) {
            0 => _ = agreed(pair, Peer::swap_for_copy),
            1 => _ = agreed(pair, |peer| peer.step(&mut { rest }, 0, Z_NO_FLUSH)),
            2 => {
                let set =
                    |peer: &mut Peer| call!(peer.library, deflate::deflateParams(peer.raw(), first, second));
                agreed(pair, |peer| peer.with_buffers(&mut &[][..], ample, set));
                // zlib-rs groups the levels in another way, so only one may have ended its block.
                pair.iter_mut().for_each(|peer| _ = peer.drain(&[], ample, Z_BLOCK));
            }
            3 => {
                _ = agreed(pair, |peer| {
                    call!(peer.library, deflate::deflateTune(peer.raw(), 8, 16, 128, 4 << (first + 2)))
                })
            }
            4 => {
                // An empty fixed block, as pigz adds them.
                agreed(pair, |peer| peer.drain(&[], ample, Z_BLOCK));
                agreed(pair, |peer| call!(peer.library, deflate::deflatePrime(peer.raw(), 10, 2)));
                agreed(pair, |peer| peer.drain(&[], ample, Z_BLOCK));
            }
            _ => {
                let (input, flush) = (&rest[..inputs.len(rest.len())], mostly_in(0..=5, random));
                let flush = if flush == Z_FINISH { Z_NO_FLUSH } else { flush };
                let (code, _) = agreed(pair, |peer| {
                    let start = peer.output.len();
                    let code = peer.drain(input, room, flush);
                    // At level 1, zlib-rs may hold output back though there was room, and give it to an idle call.
                    let code = if input.is_empty() && flush == Z_NO_FLUSH { code.max(Z_OK) } else { code };
                    let is_marked = flush == Z_SYNC_FLUSH || flush == Z_FULL_FLUSH;
                    (code, is_marked && peer.output[start..].ends_with(&[0, 0, 0xff, 0xff]))
                });
                rest = &rest[if code == Z_OK { input.len() } else { 0 }..];
                // zlib-rs states a CRC only at the end, and counts a dictionary as input.
                agreed(pair, |peer| (window_bits == bits).then_some(peer.stream.adler));
                let (ours, taken) = (&pair[0].stream, &content[..content.len() - rest.len()]);
                assert_eq!(ours.total_in, taken.len() as c_ulong);
                assert!(window_bits <= bits || ours.adler == c_ulong::from(crc32fast::hash(taken)));
            }
        }
    }
    assert_eq!(agreed(pair, |peer| peer.drain(rest, room, Z_FINISH)), Z_STREAM_END);
    for (input, flush) in [(&[][..], Z_FINISH), (&[1], Z_FINISH), (&[], Z_NO_FLUSH)] {
        agreed(pair, |peer| (peer.step(&mut { input }, 9, flush), peer.stream.avail_in));
    }
    for peer in pair {
        assert_eq!((peer.stream.total_out, peer.end()), (peer.output.len() as c_ulong, Z_OK));
        let window_bits = if window_bits < 0 { window_bits } else { bits.max(9) + 32 };
        let found = check_inflate(&peer.output, window_bits, dictionary, random);
        assert_same(&found.expect("the stream is whole"), content, (peer.library, settings));
    }
}

/// `uncompress2` with this much room, and `inflateBack` on what follows a zlib header.
pub fn check_whole_calls(bytes: &[u8], room: usize, random: &mut Rng) {
    let [ours, theirs] = LIBRARIES.map(|library| {
        let (mut content, mut lens) = (vec![0; room], [room, bytes.len()].map(|len| len as c_ulong));
        let [room, len] = lens.each_mut();
        let code = call!(library, inflate::uncompress2(content.as_mut_ptr(), room, bytes.as_ptr(), len));
        content.truncate(lens[0] as usize);
        (code, content, (code == Z_OK).then_some(lens[1]))
    });
    // We may find damage just past a full output, which zlib has not checked yet.
    assert!(ours == theirs || (ours.0, theirs.0, &ours.1) == (Z_DATA_ERROR, Z_BUF_ERROR, &theirs.1));

    struct Ends<'a>(&'a [u8], Slicer, Vec<u8>);
    unsafe extern "C" fn read(ends: *mut std::ffi::c_void, start: *mut *const u8) -> c_uint {
        // SAFETY: these are the pointers that were given below.
        let (Ends(rest, slicer, _), start) = unsafe { (&mut *ends.cast::<Ends>(), &mut *start) };
        let slice = rest.split_off(..slicer.len(usize::MAX).max(1).min(rest.len())).unwrap();
        *start = slice.as_ptr();
        slice.len() as c_uint
    }
    unsafe extern "C" fn write(ends: *mut std::ffi::c_void, start: *mut u8, len: c_uint) -> c_int {
        // SAFETY: as for `read`.
        let (Ends(.., content), bytes) =
            unsafe { (&mut *ends.cast::<Ends>(), std::slice::from_raw_parts(start, len as usize)) };
        content.extend(bytes);
        0
    }
    let stream = bytes.get(2..).unwrap_or_default();
    let mut plain = Peer::new(Library::ZlibRs, true);
    plain.init_inflate(-15);
    let expected = plain.drain(stream, 4096, Z_NO_FLUSH);
    let (mut back, window_bits) = (Peer::new(Library::Ours, true), random.i32(8..=15));
    let (mut window, mut ends) = (vec![0; 1 << window_bits], Ends(stream, Slicer::new(random), Vec::new()));
    let (raw, both) = (back.raw(), ptr::from_mut(&mut ends).cast());
    call!(
        back.library,
        inflate_back::inflateBackInit_(raw, window_bits, window.as_mut_ptr(), VERSION, STREAM_SIZE)
    );
    let code = call!(back.library, inflate_back::inflateBack(raw, Some(read), both, Some(write), both));
    assert_eq!(call!(back.library, inflate_back::inflateBackEnd(raw)), Z_OK);
    assert_same(&ends.2, &plain.output, "inflateBack");
    match expected {
        Z_STREAM_END => {
            assert_eq!(
                (code, ends.0.len() as c_uint + back.stream.avail_in),
                (expected, plain.stream.avail_in)
            )
        }
        Z_DATA_ERROR => assert_eq!(code, expected),
        _ => assert!(code == Z_DATA_ERROR || code == Z_BUF_ERROR && back.stream.next_in.is_null()),
    }
}
