//! Process-wide state: the signals that end a run, the temporary files they must remove, and the umask.
//!
//! A handler may not wait for a lock. So files are created, renamed and listed only inside `uninterrupted`
//! sections, and a signal that arrives during one is acted on by the last thread to leave.
#![allow(unsafe_code)]

use std::collections::LinkedList;
use std::ffi::CString;

use std::os::fd::RawFd;
use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

use libc::c_int;
use rustix::fs::Mode;

/// The number of threads inside a section, plus `ENDING` once a signal has arrived.
static SECTIONS: AtomicUsize = AtomicUsize::new(0);
const ENDING: usize = 1 << (usize::BITS - 1);
/// What ends the process: a signal's number, or an exit code negated.
static CAUSE: AtomicI32 = AtomicI32::new(0);
static TEMPORARIES: Mutex<Temporaries> = Mutex::new(LinkedList::new());
static TERMINAL_RESET: Mutex<&str> = Mutex::new("");

/// Files, as folder and name. A linked list grows without allocating under the lock, where running out of
/// memory would keep every file on it from being removed.
pub(super) type Temporaries = LinkedList<(RawFd, CString)>;

/// What people, terminals, limits and `abort` end a process with.
const ENDING_SIGNALS: [c_int; 8] = {
    use libc::*;
    [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGXCPU, SIGALRM, SIGABRT]
};

/// Call once, before any thread starts.
pub fn prepare() {
    super::stdio::keep_closed_streams_failing();
    umask();
    // SAFETY: all zeros is a valid `sigaction`, and the handler has the plain one-argument signature.
    unsafe {
        // A write past the file-size limit then fails like any other.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_signal as *const () as usize;
        action.sa_flags = libc::SA_RESTART;
        for signal in ENDING_SIGNALS {
            let mut inherited: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut inherited);
            // `nohup` is respected. A closed pipe ends the run quietly, whatever the parent wanted.
            if inherited.sa_sigaction != libc::SIG_IGN || signal == libc::SIGPIPE {
                libc::sigaction(signal, &action, std::ptr::null_mut());
            }
        }
    }
}

/// The permission bits that new files must not get.
pub fn umask() -> u32 {
    static UMASK: OnceLock<u32> = OnceLock::new();
    *UMASK.get_or_init(|| {
        let mask = rustix::process::umask(Mode::from_raw_mode(0o077));
        rustix::process::umask(mask);
        mask.bits() as _
    })
}

/// Runs `step` to its end before any signal ends the process. It must not block, nor nest.
pub fn uninterrupted<T>(step: impl FnOnce() -> T) -> T {
    struct Section;
    impl Drop for Section {
        fn drop(&mut self) {
            if SECTIONS.fetch_sub(1, SeqCst) == ENDING + 1 {
                clean_up_and_die();
            }
        }
    }
    while SECTIONS.fetch_update(SeqCst, SeqCst, |count| (count < ENDING).then_some(count + 1)).is_err() {
        // Another thread is ending the process.
        std::thread::park();
    }
    let _section = Section;
    step()
}

/// Edits the list of files that a signal removes. Only inside `uninterrupted`.
pub(super) fn edit_temporaries(edit: impl FnOnce(&mut Temporaries)) {
    debug_assert!(SECTIONS.load(SeqCst) & !ENDING > 0);
    edit(&mut TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner));
}

/// Sets what is written to standard error if a signal ends the process, to leave a terminal tidy.
pub fn set_terminal_reset(sequence: &'static str) {
    *TERMINAL_RESET.lock().unwrap_or_else(PoisonError::into_inner) = sequence;
}

extern "C" fn on_signal(signal: c_int) {
    let _ = CAUSE.compare_exchange(0, signal, SeqCst, SeqCst);
    start_ending();
}

/// Ends the process from any thread, as a signal would, but with an exit code other than 0. Of several
/// threads that do so, only the first gets to `explain`.
pub fn abandon(code: u8, explain: impl FnOnce()) -> ! {
    /// The caller may itself be in a section, or hold up a thread that is.
    const GRACE_PERIOD: Duration = Duration::from_secs(2);
    if CAUSE.compare_exchange(0, -i32::from(code), SeqCst, SeqCst).is_ok() {
        tidy_terminal();
        explain();
        start_ending();
    }
    std::thread::sleep(GRACE_PERIOD);
    clean_up_and_die()
}

fn start_ending() {
    if SECTIONS.fetch_or(ENDING, SeqCst) == 0 {
        clean_up_and_die();
    }
}

fn clean_up_and_die() -> ! {
    // No thread is at work inside a section, so the lock is free.
    if let Ok(temporaries) = TEMPORARIES.try_lock() {
        for (folder, name) in temporaries.iter() {
            // SAFETY: `name` ends in NUL, and `unlinkat` may be called from a handler.
            unsafe { libc::unlinkat(*folder, name.as_ptr(), 0) };
        }
    }
    tidy_terminal();
    match CAUSE.load(SeqCst) {
        signal @ 1.. => die_of(signal),
        // SAFETY: `_exit` runs nothing of ours, and may be called from a handler.
        negated => unsafe { libc::_exit(-negated) },
    }
}

fn tidy_terminal() {
    if let Some(words) = TERMINAL_RESET.try_lock().ok().filter(|words| !words.is_empty()) {
        let mut stderr = libc::pollfd { fd: libc::STDERR_FILENO, events: libc::POLLOUT, revents: 0 };
        // SAFETY: both may be called from a handler, and each pointer is to as much as it is said to be.
        unsafe {
            // A terminal that is stopped must not keep the process alive.
            if libc::poll(&mut stderr, 1, 0) == 1 {
                libc::write(stderr.fd, words.as_ptr().cast(), words.len());
            }
        }
    }
}

/// Ends the process as if `signal` had no handler, which is what shells and `tar` look for.
pub fn die_of(signal: c_int) -> ! {
    // SAFETY: each of these may be called from a handler, and the set is initialised before it is used.
    unsafe {
        let mut only: libc::sigset_t = std::mem::zeroed();
        libc::sigemptyset(&mut only);
        libc::sigaddset(&mut only, signal);
        libc::signal(signal, libc::SIG_DFL);
        // A signal is blocked while its own handler runs.
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &only, std::ptr::null_mut());
        libc::raise(signal);
        // The first process of a container is immune to signals that it does not handle.
        libc::_exit(128 + signal)
    }
}
