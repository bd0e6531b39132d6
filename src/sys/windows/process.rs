//! Process-wide state: the events that end a run, and what they must clean up.
//!
//! Windows handles Ctrl-C on a new thread, which unlike a signal handler may wait for a lock.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::time::Duration;

#[cfg(feature = "cli")]
use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
#[cfg(feature = "cli")]
use windows_sys::Win32::System::Console::{CTRL_LOGOFF_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};

use super::errno;

type Step = Box<dyn Fn() + Send>;

/// Each `uninterrupted` section shares it, and the thread that ends the process takes it whole.
static SECTIONS: RwLock<()> = RwLock::new(());
static IS_ENDING: AtomicBool = AtomicBool::new(false);
/// What is to be undone, by the path of the file or the console that it concerns.
static CLEANUP: Mutex<Vec<(PathBuf, Step)>> = Mutex::new(Vec::new());
static TERMINAL_RESET: Mutex<&str> = Mutex::new("");
/// It is 0 until `prepare`, so that a program that has us as a library gets an error instead.
static BROKEN_PIPE_CODE: AtomicU8 = AtomicU8::new(0);

thread_local!(static IS_INSIDE: Cell<bool> = const { Cell::new(false) });

/// Call once, before any thread starts.
#[cfg(feature = "cli")]
pub fn prepare() {
    /// What a Unix shell reports for SIGPIPE.
    const BROKEN_PIPE: u8 = 141;
    exit_on_broken_pipe(BROKEN_PIPE);
    // SAFETY: the handler has the signature that the call asks for. A Ctrl-C that is ignored stays ignored.
    unsafe { SetConsoleCtrlHandler(Some(on_event), 1) };
}

/// Ctrl-C, Ctrl-Break, or the end of the console or of the system.
#[cfg(feature = "cli")]
extern "system" fn on_event(event: u32) -> i32 {
    // Only a service hears of this, whichever user logs off, and it should go on (HandlerRoutine, "Remarks").
    if event == CTRL_LOGOFF_EVENT {
        return 0;
    }
    end(STATUS_CONTROL_C_EXIT.cast_unsigned(), || ())
}

pub fn uninterrupted<T>(step: impl FnOnce() -> T) -> T {
    struct Section;
    impl Drop for Section {
        fn drop(&mut self) {
            IS_INSIDE.set(false);
        }
    }
    if IS_INSIDE.replace(true) {
        return step();
    }
    let _section = Section;
    let shared = SECTIONS.read();
    if IS_ENDING.load(SeqCst) {
        drop(shared);
        wait_for_the_end();
    }
    step()
}

fn cleanup() -> MutexGuard<'static, Vec<(PathBuf, Step)>> {
    CLEANUP.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn on_ending(path: PathBuf, step: impl Fn() + Send + 'static) {
    let step = Box::new(step);
    cleanup().push((path, step));
}

pub(super) fn cancel_cleanup(path: &Path) {
    cleanup().retain(|(listed, _)| listed != path);
}

#[cfg(feature = "cli")]
pub fn set_terminal_reset(sequence: &'static str) {
    *TERMINAL_RESET.lock().unwrap_or_else(PoisonError::into_inner) = sequence;
}

#[cfg(feature = "cli")]
pub fn exit_on_broken_pipe(code: u8) {
    BROKEN_PIPE_CODE.store(code, SeqCst);
}

/// Ends the run quietly if its reader has gone, as SIGPIPE does on Unix.
pub(super) fn end_if_broken_pipe(error: &io::Error) {
    if let (true, code @ 1..) = (errno::is_broken_pipe(error), BROKEN_PIPE_CODE.load(SeqCst)) {
        abandon(code, || ());
    }
}

pub fn abandon(code: u8, explain: impl FnOnce()) -> ! {
    end(code.into(), explain)
}

fn end(code: u32, explain: impl FnOnce()) -> ! {
    thread_local!(static IS_THE_ONE: Cell<bool> = const { Cell::new(false) });
    // This thread comes here again if the clean-up itself fails.
    if !IS_THE_ONE.replace(true) {
        if IS_ENDING.swap(true, SeqCst) {
            wait_for_the_end();
        }
        if let Ok(sequence) = TERMINAL_RESET.try_lock() {
            let _ = io::stderr().write_all(sequence.as_bytes());
        }
        explain();
        // A section may be this thread's own, or held up by it, so the wait has a limit: two seconds.
        let wait =
            || SECTIONS.try_write().inspect_err(|_| std::thread::sleep(Duration::from_millis(10))).ok();
        let _whole = (0..200).find_map(|_| wait());
        if let Ok(steps) = CLEANUP.try_lock() {
            steps.iter().for_each(|(_, step)| step());
        }
    }
    // SAFETY: the handle of the current process is always valid.
    unsafe { TerminateProcess(GetCurrentProcess(), code) };
    wait_for_the_end()
}

fn wait_for_the_end() -> ! {
    loop {
        std::thread::sleep(Duration::from_secs(1));
    }
}
