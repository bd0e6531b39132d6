//! Commands in a session of their own, with no terminal or with one that the test types on.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::support::{Ran, Sandbox, ZIPKIT};

fn in_new_session(sandbox: &Sandbox, line: &str) -> Command {
    let mut command = sandbox.command(ZIPKIT);
    command.args(line.split(' '));
    let start = || {
        let stdin = std::io::stdin();
        rustix::process::setsid()?;
        // This fails unless standard input is a terminal.
        let _ = rustix::process::ioctl_tiocsctty(stdin);
        Ok(())
    };
    // The handle's buffer is allocated on its first use, which must not come after the fork.
    let _ = std::io::stdin();
    // SAFETY: `start` only makes system calls.
    unsafe { command.pre_exec(start) };
    command
}

/// Even if the tests themselves run on a terminal.
pub fn without_terminal(sandbox: &Sandbox, line: &str) -> Ran {
    Ran::of(&mut in_new_session(sandbox, line), b"")
}

/// Types each reply once its prompt has been shown, and ends the input at any other. Returns the exit code and all
/// that the terminal showed.
pub fn on_terminal(sandbox: &Sandbox, line: &str, dialogue: &[(&str, &str)]) -> (Option<i32>, String) {
    let open =
        |path: &str| File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(path).unwrap();
    let mut keyboard = open("/dev/ptmx");
    rustix::pty::grantpt(&keyboard).and_then(|()| rustix::pty::unlockpt(&keyboard)).unwrap();
    let device = rustix::pty::ptsname(&keyboard, []).unwrap().into_string().unwrap();
    let mut child = in_new_session(sandbox, line)
        .stdin(open(&device))
        .stdout(open(&device))
        .stderr(open(&device))
        .spawn()
        .unwrap();
    let (mut shown, mut answered, mut dialogue) = (String::new(), 0, dialogue.iter().peekable());
    let mut bytes = [0; 4096];
    while let Ok(count @ 1..) = keyboard.read(&mut bytes) {
        shown += &String::from_utf8_lossy(&bytes[..count]);
        let new = &shown[answered..];
        let keys = match dialogue.next_if(|(prompt, _)| new.contains(prompt)) {
            Some((_, reply)) => format!("{reply}\n"),
            None if ["password: ", "reenter: ", "or q) "].iter().any(|end| new.ends_with(end)) => {
                "\x04".into()
            }
            None => continue,
        };
        keyboard.write_all(keys.as_bytes()).unwrap();
        answered = shown.len();
    }
    assert!(dialogue.next().is_none(), "{shown}");
    (child.wait().unwrap().code(), shown)
}
