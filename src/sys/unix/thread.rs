//! Starting a thread where it will run at once.
//!
//! Linux may start a thread on its parent's core while others are idle, and take several ticks to move it.
//! That is as long as a file of some megabytes takes. So the parent gives way, and the thread moves itself.

use std::thread::{self, Scope, ScopedJoinHandle};

/// `None` if the system refuses a thread.
pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    let step_aside = off_this_core();
    let start = move || {
        step_aside();
        work()
    };
    let thread = thread::Builder::new().spawn_scoped(scope, start).ok();
    thread::yield_now();
    thread
}

/// Has each later `fork` call `prepare` first.
#[cfg(any(feature = "libz", test))]
#[allow(unsafe_code)]
pub fn before_fork(prepare: extern "C" fn()) {
    // SAFETY: `prepare` is safe to call, and the C library forgets it if this code is unloaded.
    unsafe { libc::pthread_atfork(Some(prepare), None, None) };
}

/// Returns a way for another thread to leave this one's core. It is then free again to run anywhere.
#[cfg(target_os = "linux")]
fn off_this_core() -> impl FnOnce() {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

    /// rustix has this too, but under valgrind it crashes: it reads the vDSO, which valgrind has removed.
    #[allow(unsafe_code)]
    fn sched_getcpu() -> usize {
        // SAFETY: it takes no argument. Its failure, -1, becomes a number that no core has.
        unsafe { libc::sched_getcpu() as usize }
    }

    let taken = sched_getcpu();
    move || {
        if sched_getcpu() == taken
            && taken < CpuSet::MAX_CPU
            && has_no_call_filter()
            && let Ok(allowed) = sched_getaffinity(None)
        {
            let mut others = allowed;
            others.unset(taken);
            // With no other core, this fails and changes nothing.
            let _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
        }
    }
}

/// A seccomp filter may kill the process for `sched_setaffinity`, as systemd's `SystemCallFilter=~@resources` does.
/// Nothing tells what a filter forbids, so under any filter the thread stays where it is.
#[cfg(target_os = "linux")]
fn has_no_call_filter() -> bool {
    static ANSWER: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        let status = std::fs::read("/proc/thread-self/status").unwrap_or_default();
        status.split(|&byte| byte == b'\n').any(|line| line == b"Seccomp:\t0")
    });
    *ANSWER
}

#[cfg(not(target_os = "linux"))]
fn off_this_core() -> impl FnOnce() {
    || ()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    use super::*;

    #[test]
    fn a_thread_keeps_the_cores_of_its_parent() {
        let mut one_core = CpuSet::new();
        one_core.set(sched_getcpu());
        for allowed in [sched_getaffinity(None).unwrap(), one_core] {
            sched_setaffinity(None, &allowed).unwrap();
            off_this_core()();
            let found = thread::scope(|scope| spawn(scope, || sched_getaffinity(None)).unwrap().join());
            assert_eq!(found.unwrap(), Ok(allowed));
        }
    }
}
