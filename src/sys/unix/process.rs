//! Process-wide state: the signals that end a run, what they must clean up, and the umask.
//!
//! A signal handler may not wait for a lock. So files are created, renamed and listed only inside `uninterrupted`
//! sections, and a signal that arrives during one is acted on by the last thread to leave.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::collections::LinkedList;
use std::ffi::CString;
use std::fs::File;
use std::os::fd::RawFd;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, Once, PoisonError};
#[cfg(feature = "cli")]
use std::time::Duration;

use libc::c_int;
use libc::{SIGBUS, SIGFPE, SIGILL, SIGPIPE, SIGSEGV};
#[cfg(feature = "cli")]
use libc::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
#[cfg(feature = "cli")]
use rustix::fs::Mode;
use rustix::termios::{OptionalActions, Termios};

/// The number of threads inside a section, plus `ENDING` once a signal has arrived.
static SECTIONS: AtomicUsize = AtomicUsize::new(0);
const ENDING: usize = 1 << (usize::BITS - 1);
/// What ends the process: a signal's number, or an exit code negated.
static CAUSE: AtomicI32 = AtomicI32::new(0);
static BROKEN_PIPE_CAUSE: AtomicI32 = AtomicI32::new(SIGPIPE);
static UMASK: AtomicU32 = AtomicU32::new(0o777);
static CLEANUP: Mutex<Cleanup> = Mutex::new(Cleanup { temporaries: LinkedList::new(), terminal: None });
static TERMINAL_RESET: Mutex<&str> = Mutex::new("");
/// Whether `prepare` has been called. If not, the signals belong to another program, which has us as a library.
static OWNS_SIGNALS: AtomicBool = AtomicBool::new(false);

/// Files, as folder and name. A linked list grows without allocating under the lock, where running out of
/// memory would keep every file on it from being removed.
pub(super) type Temporaries = LinkedList<(RawFd, CString)>;

/// What a signal has to undo.
pub(super) struct Cleanup {
    pub temporaries: Temporaries,
    /// A terminal whose settings have been changed, and what they were.
    pub terminal: Option<(File, Termios)>,
}

impl Cleanup {
    pub fn restore_terminal(&self) {
        if let Some((terminal, settings)) = &self.terminal {
            let _ = rustix::termios::tcsetattr(terminal, OptionalActions::Now, settings);
        }
    }
}

/// These are caught from the start, since they would not end the first process of a container otherwise.
#[cfg(feature = "cli")]
const COMMON_SIGNALS: [c_int; 5] = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE];
/// A faulting instruction runs again if the handler returns.
const FAULT_SIGNALS: [c_int; 4] = [SIGSEGV, SIGBUS, SIGILL, SIGFPE];

/// The rest of the signals that end a process by default, and can be caught (signal(7)).
fn rare_signals() -> impl Iterator<Item = c_int> {
    use libc::*;
    #[cfg(target_os = "linux")]
    let of_this_system = [SIGIO, SIGPWR, SIGSTKFLT].into_iter().chain(SIGRTMIN()..=SIGRTMAX());
    #[cfg(not(target_os = "linux"))]
    let of_this_system = [SIGEMT];
    let of_posix = [SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU, SIGABRT, SIGTRAP, SIGSYS];
    of_posix.into_iter().chain(FAULT_SIGNALS).chain(of_this_system)
}

/// Call once, before any thread starts.
#[cfg(feature = "cli")]
pub fn prepare() {
    super::stdio::keep_closed_streams_failing();
    let mask = rustix::process::umask(Mode::from_raw_mode(0o077));
    rustix::process::umask(mask);
    UMASK.store(mask.bits() as _, SeqCst);
    // On macOS a mutex allocates when it is first used, which a signal handler must not do.
    drop((CLEANUP.lock(), TERMINAL_RESET.lock()));
    // With a handler, a write past the file-size limit fails like any other. Ignoring the signal would do that too,
    // but a program that we start would inherit it.
    extern "C" fn carry_on(_signal: c_int) {}
    catch(libc::SIGXFSZ, carry_on);
    COMMON_SIGNALS.into_iter().for_each(|signal| catch(signal, on_signal));
    OWNS_SIGNALS.store(true, SeqCst);
}

/// A signal that the parent has ignored, as `nohup` does, stays ignored. One that has a handler keeps it.
fn catch(signal: c_int, handler: extern "C" fn(c_int)) {
    if let Some(mut action) = action_of(signal).filter(|action| action.sa_sigaction == libc::SIG_DFL) {
        action.sa_sigaction = handler as usize;
        action.sa_flags = libc::SA_RESTART;
        // SAFETY: without SA_SIGINFO, a handler has the plain one-argument signature.
        unsafe { libc::sigaction(signal, &action, std::ptr::null_mut()) };
    }
}

#[cfg(feature = "cli")]
pub(super) fn is_ignored(signal: c_int) -> bool {
    action_of(signal).is_some_and(|action| action.sa_sigaction == libc::SIG_IGN)
}

fn action_of(signal: c_int) -> Option<libc::sigaction> {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call changes nothing.
    unsafe {
        let mut action = std::mem::zeroed();
        (libc::sigaction(signal, std::ptr::null(), &mut action) == 0).then_some(action)
    }
}

/// Like `catch`, in one system call for a signal that has its default action. One that has another is ours for a
/// moment, so this is not for those that are likely to come.
fn catch_unlikely(signal: c_int) {
    // SAFETY: all zeros is a valid `sigaction`, the handler has the plain one-argument signature, and what is put
    // back is what the system gave.
    unsafe {
        let (mut action, mut old): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
        action.sa_sigaction = on_signal as *const () as usize;
        action.sa_flags = libc::SA_RESTART;
        if libc::sigaction(signal, &action, &mut old) == 0 && old.sa_sigaction != libc::SIG_DFL {
            libc::sigaction(signal, &old, std::ptr::null_mut());
        }
    }
}

/// This takes fifty system calls, so it waits until there is something to clean up.
fn catch_rare_signals() {
    static CAUGHT: Once = Once::new();
    if owns_signals() {
        CAUGHT.call_once(|| {
            // Another thread may be reading a map, whose handler must not be away even for a moment.
            catch(SIGBUS, on_signal);
            rare_signals().filter(|&signal| signal != SIGBUS).for_each(catch_unlikely);
        });
    }
}

pub(super) fn owns_signals() -> bool {
    OWNS_SIGNALS.load(SeqCst)
}

/// The permission bits that the umask may take from a new file. Reading it means changing it for a moment, which a
/// library must not do. So without `prepare`, this is all of them.
pub(super) fn umask() -> u32 {
    UMASK.load(SeqCst)
}

/// Runs `step` to its end before any signal ends the process. It must not block. Sections may nest.
pub fn uninterrupted<T>(step: impl FnOnce() -> T) -> T {
    thread_local!(static IS_INSIDE: Cell<bool> = const { Cell::new(false) });
    struct Section;
    impl Drop for Section {
        fn drop(&mut self) {
            IS_INSIDE.set(false);
            if SECTIONS.fetch_sub(1, SeqCst) == ENDING + 1 {
                clean_up_and_die();
            }
        }
    }
    if IS_INSIDE.replace(true) {
        return step();
    }
    catch_rare_signals();
    while SECTIONS.fetch_update(SeqCst, SeqCst, |count| (count < ENDING).then_some(count + 1)).is_err() {
        // Another thread is ending the process.
        std::thread::park();
    }
    let _section = Section;
    step()
}

/// Only inside `uninterrupted`.
pub(super) fn edit_cleanup(edit: impl FnOnce(&mut Cleanup)) {
    debug_assert!(SECTIONS.load(SeqCst) & !ENDING > 0);
    edit(&mut CLEANUP.lock().unwrap_or_else(PoisonError::into_inner));
}

/// Sets what is written to standard error if a signal ends the process, to leave a terminal tidy.
#[cfg(feature = "cli")]
pub fn set_terminal_reset(sequence: &'static str) {
    *TERMINAL_RESET.lock().unwrap_or_else(PoisonError::into_inner) = sequence;
}

/// From here on, SIGPIPE ends the process with this exit code, which must not be 0.
#[cfg(feature = "cli")]
pub fn exit_on_broken_pipe(code: u8) {
    BROKEN_PIPE_CAUSE.store(-i32::from(code), SeqCst);
}

pub(super) extern "C" fn on_signal(signal: c_int) {
    let cause = if signal == SIGPIPE { BROKEN_PIPE_CAUSE.load(SeqCst) } else { signal };
    if CAUSE.compare_exchange(0, cause, SeqCst, SeqCst).is_err() && FAULT_SIGNALS.contains(&signal) {
        // The fault has come again, so its thread will never reach the end of a section.
        clean_up_and_die();
    }
    start_ending();
}

/// Ends the process from any thread, as a signal would, but with an exit code other than 0. Of several
/// threads that do so, only the first gets to `explain`.
#[cfg(feature = "cli")]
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
    if let Ok(cleanup) = CLEANUP.try_lock() {
        cleanup.restore_terminal();
        for (folder, name) in &cleanup.temporaries {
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
    if let Some(sequence) = TERMINAL_RESET.try_lock().ok().filter(|sequence| !sequence.is_empty()) {
        let mut stderr = libc::pollfd { fd: libc::STDERR_FILENO, events: libc::POLLOUT, revents: 0 };
        // SAFETY: both may be called from a handler, and each pointer is to as much as it is said to be.
        unsafe {
            // A terminal that is stopped must not keep the process alive.
            if libc::poll(&mut stderr, 1, 0) == 1 {
                libc::write(stderr.fd, sequence.as_ptr().cast(), sequence.len());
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

/// The limits that `ulimit` sets. `None` is no limit.
pub mod limits {
    use rustix::process::{Resource, getrlimit};

    /// In bytes.
    pub fn address_space() -> Option<u64> {
        getrlimit(Resource::As).current
    }

    pub fn open_files() -> Option<u64> {
        getrlimit(Resource::Nofile).current
    }
}
