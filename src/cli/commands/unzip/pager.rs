//! Standard output, with a pause after each screen if `-M` asks for that.

use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;

use crate::cli::report::console;
use crate::explain::printable;
use crate::parallel::pipeline::lock;
use crate::sys::Stdio;

const USUAL_ROWS: usize = 24;

struct Screen {
    rows: usize,
    lines_shown: usize,
    has_quit: bool,
}

/// `None` does not pause.
pub struct Pager(Option<Mutex<Screen>>);

impl Pager {
    pub fn new(is_wanted: bool) -> Pager {
        let screen = || Screen {
            rows: Stdio::Out.rows().unwrap_or(USUAL_ROWS).max(2),
            lines_shown: 0,
            has_quit: false,
        };
        Pager((is_wanted && io::stdout().is_terminal() && console::can_ask()).then(screen).map(Mutex::new))
    }

    /// Waits for the user if the screen is full, and returns whether they still want the output.
    fn wait_if_full(&self, lines: usize) -> bool {
        let Some(mut screen) = self.0.as_ref().map(lock) else { return true };
        // The last row is for the question.
        if screen.lines_shown + 1 >= screen.rows && !screen.has_quit {
            screen.has_quit = matches!(console::ask("--More-- (Enter, or q)"), None | Some('q' | 'Q'));
            screen.lines_shown = 0;
        }
        screen.lines_shown += lines;
        !screen.has_quit
    }

    pub fn say(&self, line: &str) {
        if self.wait_if_full(1) {
            console::say(line);
        }
    }

    /// Escapes every control character but the tab.
    pub fn say_with_tabs(&self, line: &str) {
        if self.wait_if_full(1) {
            let pieces: Vec<_> = line.split('\t').map(|piece| printable(piece.as_bytes())).collect();
            console::write((pieces.join("\t") + "\n").as_bytes());
        }
    }

    /// For content, which goes to `out` as it is.
    pub fn around<W: Write>(&self, out: W) -> Paged<'_, W> {
        Paged { pager: self, out }
    }
}

pub struct Paged<'a, W> {
    pager: &'a Pager,
    out: W,
}

impl<W: Write> Write for Paged<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.pager.0.is_none() {
            return self.out.write(bytes);
        }
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            if self.pager.wait_if_full(line.ends_with(b"\n").into()) {
                self.out.write_all(line)?;
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
