//! The progress bar and the questions, on a pseudo-terminal. A command waits for its input until the test has
//! seen what it looks for, so nothing depends on how fast either runs.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use rustix::termios::{LocalModes, Winsize, tcgetattr, tcsetwinsize};

use crate::support::{Sandbox, ZIPKIT, prose};

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

struct Terminal {
    child: Child,
    keyboard: File,
    output: Receiver<Vec<u8>>,
    display: vt100::Parser,
    deadline: Instant,
}

impl Terminal {
    /// Standard output is the terminal, or else the file `out`.
    fn run(sandbox: &Sandbox, line: &str, columns: u16) -> Terminal {
        Terminal::start(sandbox, line, columns, |_| ())
    }

    /// It is the command's controlling terminal too, so `/dev/tty` opens it and Ctrl-C is a signal.
    #[allow(unsafe_code)]
    fn control(sandbox: &Sandbox, line: &str) -> Terminal {
        let take_terminal = || {
            rustix::process::setsid()?;
            // SAFETY: the default action is valid for any signal, and standard input is open.
            let stdin = unsafe {
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                std::os::fd::BorrowedFd::borrow_raw(0)
            };
            Ok(rustix::process::ioctl_tiocsctty(stdin)?)
        };
        // SAFETY: these calls may be made between `fork` and `exec`.
        Terminal::start(sandbox, line, 80, |command| _ = unsafe { command.pre_exec(take_terminal) })
    }

    fn start(sandbox: &Sandbox, line: &str, columns: u16, set_up: impl FnOnce(&mut Command)) -> Terminal {
        let open = |path: &str| {
            File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(path).unwrap()
        };
        let keyboard = open("/dev/ptmx");
        rustix::pty::grantpt(&keyboard).and_then(|()| rustix::pty::unlockpt(&keyboard)).unwrap();
        let device = rustix::pty::ptsname(&keyboard, []).unwrap().into_string().unwrap();
        let (stdin, stderr) = (open(&device), open(&device));
        tcsetwinsize(&keyboard, Winsize { ws_row: 24, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
        let (line, stdout): (_, Stdio) = match line.strip_suffix(" > out") {
            Some(line) => (line, File::create(sandbox.path("out")).unwrap().into()),
            None => (line, open(&device).into()),
        };
        let mut command = sandbox.command(ZIPKIT);
        command.args(line.split(' ')).env("TERM", "xterm").stdin(stdin).stdout(stdout).stderr(stderr);
        set_up(&mut command);
        let (child, (sender, output)) = (command.spawn().unwrap(), channel());
        let mut reader = keyboard.try_clone().unwrap();
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                let _ = sender.send(bytes[..count].to_vec());
            }
        });
        let display = vt100::Parser::new(24, columns, 0);
        Terminal { child, keyboard, output, display, deadline: Instant::now() + PATIENCE }
    }

    fn screen(&self) -> String {
        self.display.screen().contents().trim_end().into()
    }

    /// Returns false once the command has ended.
    fn watch(&mut self) -> bool {
        assert!(Instant::now() < self.deadline, "stuck at:\n{}", self.screen());
        let received = self.output.recv_timeout(PATIENCE).map(|bytes| self.display.process(&bytes));
        received != Err(RecvTimeoutError::Disconnected)
    }

    #[track_caller]
    fn wait_for(&mut self, text: &str) -> String {
        while !self.screen().contains(text) {
            assert!(self.watch(), "no {text:?} in:\n{}", self.screen());
        }
        self.screen()
    }

    fn press(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    fn last_screen(mut self) -> String {
        while self.watch() {}
        self.screen()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// `text` is a file, and `fifo` holds up whoever reads it.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("text", prose(1, 100_000)).shell("mkfifo fifo").ok();
    sandbox
}

#[test]
fn a_warning_takes_the_place_of_the_bar() {
    let sandbox = sandbox();
    let mut terminal = Terminal::run(&sandbox, "gzip -c text fifo missing > out", 80);
    let bar = terminal.wait_for("left");
    assert!(bar.starts_with("[####") && bar.contains("100%   97.66 KiB of 97.66 KiB"), "{bar}");
    fs::write(sandbox.path("fifo"), "more").unwrap();
    assert_eq!(terminal.last_screen(), "zipkit gzip: missing: No such file or directory; check the path");
}

#[test]
fn the_bar_keeps_to_one_line_of_a_narrow_window() {
    let sandbox = sandbox();
    let mut terminal = Terminal::run(&sandbox, "gzip -c text fifo > out", 20);
    assert_eq!(terminal.wait_for("left"), "100%   0:00 left");
    fs::write(sandbox.path("fifo"), "more").unwrap();
    assert_eq!(terminal.last_screen(), "");
}

#[test]
fn a_signal_leaves_neither_a_bar_nor_a_file() {
    let sandbox = sandbox();
    let mut terminal = Terminal::run(&sandbox, "myzip new.zip fifo", 80);
    let mut fifo = File::create(sandbox.path("fifo")).unwrap();
    fifo.write_all(&prose(2, 2 << 20)).unwrap();
    terminal.wait_for("/s");
    kill_process(Pid::from_child(&terminal.child), Signal::TERM).unwrap();
    assert_eq!(terminal.last_screen(), "");
    assert_eq!(sandbox.tree("").len(), 2);
}

#[test]
fn a_question_takes_the_place_of_the_bar() {
    let sandbox = sandbox();
    let mut terminal = Terminal::run(sandbox.write("text.gz", "old"), "gzip -k - text > out", 80);
    terminal.wait_for("left");
    terminal.press("\x04");
    let question = "zipkit gzip: text.gz already exists; overwrite it (y or n)?";
    assert_eq!(terminal.wait_for("?"), question);
    terminal.press("y\n");
    assert_eq!(terminal.last_screen(), format!("{question} y"));
    assert_eq!(sandbox.zipkit("zcat text.gz").ok().stdout, sandbox.read("text"));
}

#[test]
fn unzip_asks_until_it_has_an_answer_or_the_input_ends() {
    let sandbox = Sandbox::new();
    sandbox.shell("for f in a b c; do echo new >$f; zipkit zip -q z $f; echo old >$f; done").ok();
    let mut terminal = Terminal::run(&sandbox, "unzip z", 120);
    for (seen, keys) in [
        ("replace a?", "what\n"),
        ("capital N to keep all\nreplace a?", "y\n"),
        ("b?", "n\n"),
        ("c?", "\x04"),
    ] {
        terminal.wait_for(seen);
        terminal.press(keys);
    }
    let screen = terminal.last_screen();
    assert!(screen.contains("\nzipkit unzip: c: already exists"), "{screen}");
    assert_eq!(["a", "b", "c"].map(|name| sandbox.read(name)), [b"new\n", b"old\n", b"old\n"]);
}

#[test]
fn the_echo_is_off_for_a_password_and_on_again_however_the_prompt_ends() {
    let sandbox = sandbox();
    sandbox.zipkit("zip -q -P secret a.zip text").ok();
    for (keys, signal) in [("secret\n", None), ("sec\x03", None), ("sec", Some(Signal::USR1))] {
        let mut terminal = Terminal::control(&sandbox, "unzip -tq a.zip");
        let keyboard = terminal.keyboard.try_clone().unwrap();
        let echoes = || tcgetattr(&keyboard).unwrap().local_modes.contains(LocalModes::ECHO);
        terminal.wait_for("password");
        assert!(!echoes());
        let suspend_key =
            tcgetattr(&keyboard).unwrap().special_codes[rustix::termios::SpecialCodeIndex::VSUSP];
        assert_eq!(suspend_key, libc::_POSIX_VDISABLE);
        terminal.press(keys);
        if let Some(signal) = signal {
            kill_process(Pid::from_child(&terminal.child), signal).unwrap();
        }
        assert_eq!(terminal.child.wait().unwrap().success(), keys.ends_with('\n'));
        assert!(echoes() && !terminal.last_screen().contains("sec"), "{keys:?}");
    }
}
