//! A library that the fault tests compile and preload, to make one call into the C library go wrong.
//!
//! `FAULT="CALL N ACTION ARGUMENT"` acts on the Nth such call, counted from 1 over all threads:
//!
//! | Action | Effect |
//! |---|---|
//! | `errno E` | It and all later ones fail. |
//! | `once E` | It alone fails. |
//! | `signal S` | The calling thread gets the signal. |
//! | `overrun 1` | It claims to have moved more bytes than it was given, which makes the caller panic. |
//! | `run SCRIPT` | A shell runs the script before the call returns. |
//!
//! The file `FAULT_MARK` is then created. Calls that `rustix` makes do not pass through the C library.

use std::ffi::{c_char, c_int, c_void};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

const RTLD_NEXT: isize = -1;
const F_GETFL: c_int = 3;
const O_ACCMODE: c_int = 3;

unsafe extern "C" {
    fn dlsym(handle: isize, name: *const c_char) -> *const c_void;
    fn fcntl(fd: c_int, command: c_int, ...) -> c_int;
    fn raise(signal: c_int) -> c_int;
    fn __errno_location() -> *mut c_int;
}

thread_local! {
    /// The calls that an action makes are not counted.
    static ACTING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// What the call returns in place of its own result, if anything.
fn act(call: &str) -> Option<isize> {
    static FAULT: OnceLock<String> = OnceLock::new();
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let mut words = FAULT.get_or_init(|| std::env::var("FAULT").unwrap()).splitn(4, ' ');
    if words.next()? != call || ACTING.get() {
        return None;
    }
    let (nth, action, argument) = (words.next()?.parse().unwrap(), words.next()?, words.next()?);
    let number = CALLS.fetch_add(1, SeqCst) + 1;
    if number < nth || number > nth && action != "errno" {
        return None;
    }
    ACTING.set(true);
    std::fs::File::create(std::env::var("FAULT_MARK").unwrap()).unwrap();
    let result = match action {
        "errno" | "once" => {
            unsafe { *__errno_location() = argument.parse().unwrap() };
            Some(-1)
        }
        "overrun" => Some(isize::MAX),
        "signal" => {
            unsafe { raise(argument.parse().unwrap()) };
            None
        }
        _ => {
            let mut shell = std::process::Command::new("sh");
            assert!(shell.args(["-c", argument]).env_remove("LD_PRELOAD").status().unwrap().success());
            None
        }
    };
    ACTING.set(false);
    result
}

fn is_output(fd: c_int) -> bool {
    fd > 2 && unsafe { fcntl(fd, F_GETFL) } & O_ACCMODE != 0
}

/// Looks up the C library's own function.
macro_rules! real {
    ($name:ident($($type:ty),*) -> $result:ty) => {
        unsafe {
            let found = dlsym(RTLD_NEXT, concat!(stringify!($name), "\0").as_ptr().cast());
            std::mem::transmute::<*const c_void, extern "C" fn($($type),*) -> $result>(found)
        }
    };
}

/// Makes the real call, then acts if `counts` held before it.
macro_rules! interpose {
    ($call:literal, $name:ident($($argument:ident: $type:ty),*) -> $result:ty, $counts:expr) => {
        #[unsafe(no_mangle)]
        extern "C" fn $name($($argument: $type),*) -> $result {
            let counts = $counts;
            let result = real!($name($($type),*) -> $result)($($argument),*);
            counts.then(|| act($call)).flatten().map_or(result, |result| result as $result)
        }
    };
}

// The runtime and the count of cores read /proc and /sys in small steps.
interpose!("read", read(fd: c_int, to: usize, len: usize) -> isize, len >= 32 << 10);
interpose!("write", write(fd: c_int, from: usize, len: usize) -> isize, is_output(fd));
interpose!("write", pwrite64(fd: c_int, from: usize, len: usize, at: i64) -> isize, is_output(fd));
interpose!("close", close(fd: c_int) -> c_int, is_output(fd));
interpose!("fsync", fsync(fd: c_int) -> c_int, true);
interpose!("map", mmap64(to: usize, len: usize, access: c_int, flags: c_int, fd: c_int, at: i64) -> isize, fd >= 0);

#[unsafe(no_mangle)]
extern "C" fn pthread_create(thread: usize, attributes: usize, start: usize, argument: usize) -> c_int {
    match act("thread") {
        Some(_) => unsafe { *__errno_location() },
        None => {
            real!(pthread_create(usize, usize, usize, usize) -> c_int)(thread, attributes, start, argument)
        }
    }
}
