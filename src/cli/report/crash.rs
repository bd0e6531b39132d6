//! The two failures that no command can return: a panic, and the end of memory.
//!
//! Both end the process at once. Unwinding would wait for the other threads, and one may be reading a pipe.

use std::io::Write;
use std::panic::PanicHookInfo;

use super::console;
use crate::explain::printable;
use crate::sys::{Stdio, process};

/// `EX_SOFTWARE` and `EX_OSERR` of sysexits.h, which no command uses for anything else.
const INTERNAL_ERROR: u8 = 70;
const OUT_OF_MEMORY: u8 = 71;

pub fn on_panic(panic: &PanicHookInfo) {
    let place = panic.location().map(ToString::to_string).unwrap_or_default();
    let cause = printable(panic.payload_as_str().unwrap_or_default().as_bytes());
    end(INTERNAL_ERROR, &format!("internal error at {place}: {cause}; please report this"))
}

pub fn on_no_memory() -> ! {
    end(OUT_OF_MEMORY, "out of memory; use fewer threads, or raise `ulimit -v`")
}

/// Takes no lock and no memory.
fn end(code: u8, message: &str) -> ! {
    process::abandon(code, || {
        for part in [console::program(), ": ", message, "\n"] {
            let _ = Stdio::Err.write_all(part.as_bytes());
        }
    })
}
