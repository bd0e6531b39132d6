//! The progress bar. A thread of its own polls the count of bytes read, so the work pays nothing for it.
//!
//! The cursor rests at the start of the bar, and all that follows it is erased. So nothing is left behind
//! when a window is made narrower and the terminal folds the bar in two.

use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::fs::FileType;

use super::console;
use super::progress_bar::{Reading, Size};
use crate::io::meter;
use crate::sys::process;

const DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(100);
const ERASE: &str = "\r\x1b[J";
/// An input of no known size that has given less than this may be someone typing.
const MORE_THAN_TYPED: u64 = 16 << 10;

struct Screen {
    /// What draws the bar that is showing.
    bar: Option<String>,
    /// How long questions have waited for their answers.
    waited: Duration,
}

fn screen() -> MutexGuard<'static, Screen> {
    static SCREEN: Mutex<Screen> = Mutex::new(Screen { bar: None, waited: Duration::ZERO });
    SCREEN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn send(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

impl Screen {
    fn show(&mut self, line: &str) {
        process::set_last_words(ERASE);
        send(self.bar.insert(format!("\r{line}\x1b[J\r")));
    }

    fn erase(&mut self) -> Option<String> {
        // After Ctrl-Z and `bg`, the line is the shell's.
        let bar = self.bar.take().filter(|_| is_foreground(io::stderr())).inspect(|_| send(ERASE));
        process::set_last_words("");
        bar
    }
}

/// Keeps the bar below what `print` writes.
pub fn above<T>(print: impl FnOnce() -> T) -> T {
    let mut screen = screen();
    let Some(bar) = screen.erase() else { return print() };
    let result = print();
    process::set_last_words(ERASE);
    send(screen.bar.insert(bar));
    result
}

/// Hides the bar and stops the clocks while `ask` waits for a person.
pub fn paused<T>(ask: impl FnOnce() -> T) -> T {
    let (mut screen, started) = (screen(), Instant::now());
    screen.erase();
    let answer = ask();
    screen.waited += started.elapsed();
    answer
}

/// Time spent working.
struct Clock {
    started: Instant,
    waited_before: Duration,
}

impl Clock {
    fn start() -> Clock {
        Clock { started: Instant::now(), waited_before: screen().waited }
    }

    fn read(&self, screen: &Screen) -> Duration {
        self.started.elapsed().saturating_sub(screen.waited - self.waited_before)
    }
}

/// Whether `stream` is a terminal, and this process is not one of its background jobs.
pub fn is_foreground(stream: impl AsFd + IsTerminal) -> bool {
    stream.is_terminal()
        && rustix::termios::tcgetpgrp(stream).ok().is_none_or(|group| group == rustix::process::getpgrp())
}

fn is_pipe(stream: impl AsFd) -> bool {
    let kind = rustix::fs::fstat(stream).map(|stat| FileType::from_raw_mode(stat.st_mode));
    matches!(kind, Ok(FileType::Fifo | FileType::Socket))
}

/// In a pipeline the screen belongs to another program.
fn has_screen() -> bool {
    io::stderr().is_terminal()
        && !is_pipe(io::stdin())
        && !is_pipe(io::stdout())
        && std::env::var_os("TERM").is_some_and(|name| name != "dumb")
}

fn columns() -> usize {
    let known = rustix::termios::tcgetwinsize(io::stderr()).ok().filter(|size| size.ws_col > 0);
    known.map_or(80, |size| size.ws_col.into())
}

/// Shows the bar until it is dropped.
pub struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl Progress {
    /// `total` gives the bytes that will be read.
    pub fn start(writes_to_stdout: bool, total: impl FnOnce() -> Option<u64>) -> Progress {
        if !has_screen() || writes_to_stdout && io::stdout().is_terminal() {
            return Progress(None);
        }
        let (total, already_read, clock) = (total(), meter::consumed(), Clock::start());
        let (stop, stopped) = channel();
        let poll = move || {
            while stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let mut screen = screen();
                let reading =
                    Reading { done: meter::consumed() - already_read, total, time: clock.read(&screen) };
                let is_due = reading.time >= DELAY && (total.is_some() || reading.done >= MORE_THAN_TYPED);
                if is_due && is_foreground(io::stderr()) {
                    // Some terminals start a new line once the last column is filled.
                    screen.show(&reading.line(columns() - 1));
                } else {
                    screen.erase();
                }
            }
            screen().erase();
        };
        Progress(thread::Builder::new().spawn(poll).ok().map(|thread| (stop, thread)))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

/// What `zip` and `unzip` have done, for their last line.
pub struct Totals {
    files: u64,
    before: u64,
    after: u64,
    clock: Clock,
}

impl Totals {
    pub fn start() -> Totals {
        Totals { files: 0, before: 0, after: 0, clock: Clock::start() }
    }

    pub fn add(&mut self, before: u64, after: u64) {
        self.files += 1;
        self.before += before;
        self.after += after;
    }

    pub fn line(&self) -> String {
        let (files, seconds) = (console::count(self.files, "file"), self.clock.read(&screen()).as_secs_f64());
        format!("{files}, {} -> {}, {seconds:.2} s", Size(self.before), Size(self.after))
    }
}
