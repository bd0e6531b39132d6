//! The progress bar. A thread of its own polls the count of bytes read, so the work pays nothing for it.
//!
//! The cursor rests at the start of the bar, and all that follows it is erased. So nothing is left behind
//! when a window is made narrower and the terminal folds the bar in two.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::progress_bar::{Reading, Size};
use crate::explain::counted;
use crate::io::Meter;
use crate::sys::{Stdio, process};

const DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(100);
const ERASE: &str = "\r\x1b[J";
/// An input of no known size that has given less than this may be someone typing.
const MORE_THAN_TYPED: u64 = 16 << 10;

/// What inputs report to, so that the bar can follow them.
pub fn meter() -> Meter {
    static METER: LazyLock<Meter> = LazyLock::new(Meter::counting);
    METER.clone()
}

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
    let _ = Stdio::Err.write_all(text.as_bytes());
}

impl Screen {
    fn show(&mut self, line: &str) {
        process::set_terminal_reset(ERASE);
        send(self.bar.insert(format!("\r{line}\x1b[J\r")));
    }

    fn erase(&mut self) -> Option<String> {
        // After Ctrl-Z and `bg`, the line is the shell's.
        let bar = self.bar.take().filter(|_| Stdio::Err.is_foreground_terminal()).inspect(|_| send(ERASE));
        process::set_terminal_reset("");
        bar
    }
}

/// Keeps the bar below what `print` writes.
pub fn above<T>(print: impl FnOnce() -> T) -> T {
    let mut screen = screen();
    let Some(bar) = screen.erase() else { return print() };
    let result = print();
    process::set_terminal_reset(ERASE);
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

/// In a pipeline the screen belongs to another program.
fn has_screen() -> bool {
    Stdio::Err.takes_escapes() && !Stdio::In.is_pipe() && !Stdio::Out.is_pipe()
}

/// Shows the bar until it is dropped.
pub struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl Progress {
    /// `total` gives the bytes that will be read.
    pub fn start(writes_to_stdout: bool, total: impl FnOnce() -> Option<u64>) -> Progress {
        if !has_screen() || writes_to_stdout && io::stdout().is_terminal() {
            return Progress(None);
        }
        let (total, already_read, clock) = (total(), meter().consumed(), Clock::start());
        let (stop, stopped) = channel();
        let poll = move || {
            while stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let mut screen = screen();
                let reading =
                    Reading { done: meter().consumed() - already_read, total, time: clock.read(&screen) };
                let is_due = reading.time >= DELAY && (total.is_some() || reading.done >= MORE_THAN_TYPED);
                if is_due && Stdio::Err.is_foreground_terminal() {
                    // Some terminals start a new line once the last column is filled.
                    screen.show(&reading.line(Stdio::Err.columns().unwrap_or(80) - 1));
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
        let (files, seconds) = (counted(self.files, "file"), self.clock.read(&screen()).as_secs_f64());
        format!("{files}, {} -> {}, {seconds:.2} s", Size(self.before), Size(self.after))
    }
}
