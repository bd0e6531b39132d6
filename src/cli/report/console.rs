//! Text for people. Every line is escaped, so that nothing from a file can act on a terminal.

use std::io::{self, BufRead, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::{LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use super::exit::SUCCESS;
use super::progress;
pub use crate::explain::counted as count;
use crate::explain::printable;
use crate::sys::Stdio;

static PROGRAM: OnceLock<String> = OnceLock::new();

struct Out {
    buffer: BufWriter<Stdio>,
    is_terminal: bool,
    /// The first failure, kept until the command has done its work.
    result: io::Result<()>,
}

fn out() -> MutexGuard<'static, Out> {
    static OUT: LazyLock<Mutex<Out>> = LazyLock::new(|| {
        Mutex::new(Out {
            buffer: BufWriter::new(Stdio::Out),
            is_terminal: io::stdout().is_terminal(),
            result: Ok(()),
        })
    });
    OUT.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Out {
    fn attempt(&mut self, write: impl FnOnce(&mut BufWriter<Stdio>) -> io::Result<()>) {
        if self.result.is_ok() {
            self.result = write(&mut self.buffer);
        }
    }
}

/// Sets the name that messages start with.
pub fn set_program(name: String) -> &'static str {
    PROGRAM.get_or_init(|| name)
}

pub fn program() -> &'static str {
    PROGRAM.get().map_or("zipkit", |name| name)
}

pub fn shown(path: &Path) -> std::borrow::Cow<'_, str> {
    printable(path.as_os_str().as_encoded_bytes())
}

/// A line on standard output.
pub fn say(line: &str) {
    let mut out = out();
    let line = printable(line.as_bytes());
    if out.is_terminal {
        progress::above(|| out.attempt(|buffer| writeln!(buffer, "{line}").and_then(|()| buffer.flush())));
    } else {
        out.attempt(|buffer| writeln!(buffer, "{line}"));
    }
}

/// A line on standard error, after the program's name.
pub fn warn(line: &str) {
    print_to_stderr(&format!("{}: {}\n", program(), printable(line.as_bytes())));
}

/// Text of our own, as the whole of a command's work. Returns the exit code.
pub fn print<Never>(text: &str) -> Result<u8, Never> {
    out().attempt(|buffer| buffer.write_all(text.as_bytes()));
    Ok(SUCCESS)
}

/// Text whose variable parts are already escaped.
pub fn print_to_stderr(text: &str) {
    // Both streams may go to one place, where their lines should be in order.
    out().attempt(Write::flush);
    let _ = progress::above(|| Stdio::Err.write_all(text.as_bytes()));
}

/// Whether someone is there to answer `ask`.
pub fn can_ask() -> bool {
    Stdio::In.is_foreground_terminal()
}

/// The first character of the reply, or `None` at the end of input.
pub fn ask(question: &str) -> Option<char> {
    out().attempt(Write::flush);
    progress::paused(|| {
        // In one write, or the echo of a quick answer could land inside the question.
        let _ = io::stderr().write_all(format!("{} ", printable(question.as_bytes())).as_bytes());
        let mut reply = Vec::new();
        let _ = io::stdin().lock().read_until(b'\n', &mut reply);
        if !reply.ends_with(b"\n") {
            // Ctrl-D leaves the cursor on the question's line.
            let _ = writeln!(io::stderr());
        }
        (!reply.is_empty()).then(|| reply.trim_ascii().first().map_or(' ', |&byte| byte.into()))
    })
}

/// Returns the first failure to write to standard output.
pub fn finish() -> io::Result<()> {
    let mut out = out();
    out.attempt(Write::flush);
    std::mem::replace(&mut out.result, Ok(()))
}
