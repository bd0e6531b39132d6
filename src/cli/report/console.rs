//! Text for people. Every line is escaped, so that nothing from a file can act on a terminal.

use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::Path;
use std::sync::{LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use zeroize::Zeroizing;

use super::progress;
pub use crate::explain::counted as count;
use crate::explain::printable;
use crate::sys::{HiddenInput, Stdio};

/// The exit codes that all commands share.
pub const SUCCESS: u8 = 0;
pub const FAILED: u8 = 1;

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
    write(format!("{}\n", printable(line.as_bytes())).as_bytes());
}

/// Bytes on standard output, which the caller has made safe for a terminal.
pub fn write(bytes: &[u8]) {
    let mut out = out();
    if out.is_terminal {
        progress::above(|| out.attempt(|buffer| buffer.write_all(bytes).and_then(|()| buffer.flush())));
    } else {
        out.attempt(|buffer| buffer.write_all(bytes));
    }
}

/// Sends what standard output has held back.
pub fn flush() {
    out().attempt(Write::flush);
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
    flush();
    let _ = progress::above(|| Stdio::Err.write_all(text.as_bytes()));
}

/// Whether someone is there to answer `ask`.
pub fn can_ask() -> bool {
    Stdio::In.is_foreground_terminal()
}

/// The first character of the reply, or `None` at the end of input.
pub fn ask(question: &str) -> Option<char> {
    ask_line(question).map(|reply| reply.trim_ascii().first().map_or(' ', |&byte| byte.into()))
}

/// The reply without its line end, or `None` at the end of input.
pub fn ask_line(question: &str) -> Option<Vec<u8>> {
    flush();
    progress::paused(|| {
        // In one write, or the echo of a quick answer could land inside the question.
        let _ = Stdio::Err.write_all(format!("{} ", printable(question.as_bytes())).as_bytes());
        let mut reply = Vec::new();
        let is_whole_line = read_line(Stdio::In, &mut reply).unwrap_or(false);
        if !is_whole_line {
            // Ctrl-D leaves the cursor on the question's line.
            let _ = Stdio::Err.write_all(b"\n");
        }
        (is_whole_line || !reply.is_empty()).then_some(reply)
    })
}

/// Asks on the process's own terminal, with its echo off. Fails if there is no terminal, or it gives no line.
pub fn ask_password(prompt: &str) -> io::Result<Zeroizing<Vec<u8>>> {
    /// A terminal's longest line. With this much room, growing leaves no copy behind.
    const MAX_LINE: usize = 4096;
    flush();
    progress::paused(|| {
        let mut password = Zeroizing::new(Vec::with_capacity(MAX_LINE));
        let is_whole_line = read_line(HiddenInput::open(&printable(prompt.as_bytes()))?, &mut password)?;
        if is_whole_line { Ok(password) } else { Err(io::Error::other("no password was typed")) }
    })
}

/// Reads no byte past the line's end, which is dropped. Returns whether there was one.
#[allow(clippy::unbuffered_bytes, reason = "what follows the line is for another reader")]
fn read_line(input: impl Read, line: &mut Vec<u8>) -> io::Result<bool> {
    for byte in input.bytes() {
        match byte? {
            b'\n' => {
                line.pop_if(|last| *last == b'\r');
                return Ok(true);
            }
            byte => line.push(byte),
        }
    }
    Ok(false)
}

/// Returns the first failure to write to standard output, once.
pub fn finish() -> io::Result<()> {
    let mut out = out();
    out.attempt(Write::flush);
    // What could not be written is not tried again.
    let _ = std::mem::replace(&mut out.buffer, BufWriter::with_capacity(0, Stdio::Out)).into_parts();
    std::mem::replace(&mut out.result, Ok(()))
}
