//! The progress bar. A thread of its own polls the count of bytes read, so the work pays nothing for it.

use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};
use rustix::fs::FileType;

use super::console;
use crate::stream::meter;

const DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(100);

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn bar() -> MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps the bar off the screen while `print` runs.
pub fn suspend<T>(print: impl FnOnce() -> T) -> T {
    match &*bar() {
        Some(bar) => bar.suspend(print),
        None => print(),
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

/// Shows the bar until it is dropped.
pub struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl Progress {
    /// `total` gives the bytes that will be read. In a pipeline the screen belongs to another program.
    pub fn start(writes_to_stdout: bool, total: impl FnOnce() -> Option<u64>) -> Progress {
        let has_screen = is_foreground(io::stderr()) && !is_pipe(io::stdin()) && !is_pipe(io::stdout());
        if !has_screen || writes_to_stdout && io::stdout().is_terminal() {
            return Progress(None);
        }
        let (total, already_read, started) = (total(), meter::consumed(), Instant::now());
        let (stop, stopped) = channel();
        let poll = move || {
            let mut pause = DELAY;
            while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                let read = (meter::consumed() - already_read).min(total.unwrap_or(u64::MAX));
                draw(bar().get_or_insert_with(|| new_bar(total)), read, started.elapsed());
                pause = INTERVAL;
            }
            bar().take().inspect(|bar| bar.finish_and_clear());
        };
        Progress(thread::Builder::new().spawn(poll).ok().map(|thread| (stop, thread)))
    }
}

fn new_bar(total: Option<u64>) -> ProgressBar {
    let template = if total.is_some() {
        "{wide_bar} {bytes:>10} of {total_bytes}  {msg:28}"
    } else {
        "{spinner} {bytes}  {msg}"
    };
    let style = ProgressStyle::with_template(template).expect("the template is well formed");
    total.map_or_else(ProgressBar::no_length, ProgressBar::new).with_style(style)
}

/// The rate is the whole run's, since the bar appears too late to measure its own.
fn draw(bar: &ProgressBar, read: u64, elapsed: Duration) {
    let rate = (read as f64 / elapsed.as_secs_f64()) as u64;
    let left = bar.length().filter(|_| rate > 0).map(|total| (total - read).div_ceil(rate));
    let left = left.map(|seconds| format!("  {}:{:02} left", seconds / 60, seconds % 60));
    bar.set_position(read);
    bar.set_message(format!("{}/s{}", HumanBytes(rate), left.unwrap_or_default()));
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
pub struct Tally {
    pub files: u64,
    pub before: u64,
    pub after: u64,
    started: Instant,
}

impl Tally {
    pub fn start() -> Tally {
        Tally { files: 0, before: 0, after: 0, started: Instant::now() }
    }

    pub fn add(&mut self, before: u64, after: u64) {
        self.files += 1;
        self.before += before;
        self.after += after;
    }

    pub fn line(&self) -> String {
        let (files, seconds) = (console::count(self.files, "file"), self.started.elapsed().as_secs_f64());
        format!("{files}, {} -> {}, {seconds:.2} s", HumanBytes(self.before), HumanBytes(self.after))
    }
}
