//! What a `z_stream`'s `state` points to: making, finding, copying and freeing it.

use std::ffi::{c_char, c_int};
use std::ptr;

use super::abi::{Code, Stream, is_compatible};
use super::host::{Buffer, Memory, catch, prepare_for_fork};
use crate::deflate::stream::Allocator;

/// One kind of state. Each family of functions has its own.
pub trait Kind: Sized {
    /// Tells the kinds apart. None is a status of zlib's, so the system's libz refuses our streams and we refuse its.
    const TAG: u32;
    /// What a call returns if it panics.
    const ON_PANIC: Code = Code::StreamError;
}

/// zlib's own states start with the same two fields.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C)]
struct Label {
    /// A `z_stream` that was copied by assignment is refused, since both would free the state.
    owner: *const Stream,
    tag: u32,
}

#[repr(C)]
struct State<T> {
    label: Label,
    /// Whether a call has panicked. The stream can then only be ended.
    is_broken: bool,
    /// The memory that this is in.
    home: Buffer,
    inner: T,
}

/// Gives the stream a new state.
fn install<T: Kind>(stream: &mut Stream, memory: Memory, inner: T) -> Code {
    let Ok(home) = memory.zeroed(size_of::<State<T>>() + align_of::<State<T>>()) else {
        return Code::MemError;
    };
    let (state, label) = (home.aligned::<State<T>>(), Label { owner: stream, tag: T::TAG });
    // SAFETY: `home` has room for a state after the aligned address.
    unsafe { state.write(State { label, is_broken: false, home, inner }) };
    stream.state = state.cast();
    Code::Ok
}

fn find<T: Kind>(stream: &Stream) -> Option<*mut State<T>> {
    let is_set = stream.zalloc.is_some() && stream.zfree.is_some() && !stream.state.is_null();
    // SAFETY: the caller's promise: a state that is not null came from an `Init` function, so it starts with a label.
    let is_ours = is_set && unsafe { *stream.state.cast::<Label>() } == Label { owner: stream, tag: T::TAG };
    is_ours.then(|| stream.state.cast())
}

/// What every `Init` function does. `new` returns `None` if it refuses its arguments.
pub fn init<T: Kind>(
    stream: Option<&mut Stream>,
    (version, stream_size): (Option<&c_char>, c_int),
    new: impl FnOnce(&mut Stream, Memory) -> Option<T>,
) -> Code {
    if !is_compatible(version, stream_size) {
        return Code::VersionError;
    }
    let Some(stream) = stream else { return Code::StreamError };
    (stream.msg, stream.state) = (ptr::null(), ptr::null_mut());
    prepare_for_fork();
    let memory = Memory::of(stream);
    catch(|| new(stream, memory).map(|inner| install(stream, memory, inner)))
        .flatten()
        .unwrap_or(Code::StreamError)
}

/// Runs `work` on the stream's state. The error is for a stream that has no sound state of this kind.
pub fn try_with<T: Kind, R>(
    stream: Option<&mut Stream>,
    work: impl FnOnce(&mut Stream, &mut T) -> R,
) -> Result<R, Code> {
    let stream = stream.ok_or(Code::StreamError)?;
    // SAFETY: the label says that this is the state, and only its stream leads to it.
    let state = unsafe { &mut *find::<T>(stream).ok_or(Code::StreamError)? };
    if state.is_broken {
        return Err(Code::StreamError);
    }
    let result = catch(|| work(stream, &mut state.inner));
    state.is_broken = result.is_none();
    result.ok_or(T::ON_PANIC)
}

pub fn with<T: Kind>(stream: Option<&mut Stream>, work: impl FnOnce(&mut Stream, &mut T) -> Code) -> Code {
    try_with(stream, work).unwrap_or_else(|code| code)
}

/// What both `Copy` functions do.
///
/// # Safety
/// Each pointer is null, or leads to a `z_stream`.
pub unsafe fn copy<T: Kind + Clone>(dest: *mut Stream, source: *mut Stream) -> Code {
    if dest.is_null() || dest == source {
        return Code::StreamError;
    }
    // SAFETY: as above, and they are not the same. `dest` is filled before it is read.
    unsafe {
        with(source.as_mut(), |source, inner: &mut T| {
            dest.copy_from_nonoverlapping(source, 1);
            (*dest).state = ptr::null_mut();
            catch(|| install(&mut *dest, Memory::of(source), inner.clone())).unwrap_or(Code::MemError)
        })
    }
}

/// What every `End` function does. `verdict` has a last look at the state.
pub fn end<T: Kind>(stream: Option<&mut Stream>, verdict: impl FnOnce(&T) -> Code) -> Code {
    let Some((state, stream)) = stream.and_then(|stream| Some((find::<T>(stream)?, stream))) else {
        return Code::StreamError;
    };
    stream.state = ptr::null_mut();
    // SAFETY: the label says that this is the state, and nothing leads to it any more. Its home is freed last.
    unsafe {
        let code = verdict(&(*state).inner);
        (&raw mut (*state).inner).drop_in_place();
        drop((&raw const (*state).home).read());
        code
    }
}
