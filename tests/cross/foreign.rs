//! Running the other platform's binary.

use std::ffi::OsStr;
use std::process::Command;

use crate::support::{Ran, Sandbox};

fn setting(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("{name} is not set; run `make cross`"))
}

pub fn program() -> String {
    setting("CROSS_PROGRAM")
}

pub trait Foreign {
    /// The emulator, set to run any program of the other platform.
    fn emulate(&self, program: impl AsRef<OsStr>) -> Command;

    /// Runs zipkit with these words, which are split at spaces.
    fn foreign_pipe(&self, line: &str, input: &[u8]) -> Ran {
        Ran::of(self.emulate(program()).args(line.split(' ')), input)
    }

    fn foreign(&self, line: &str) -> Ran {
        self.foreign_pipe(line, b"")
    }
}

impl Foreign for Sandbox {
    fn emulate(&self, program: impl AsRef<OsStr>) -> Command {
        let runner = setting("CROSS_RUNNER");
        let mut words = runner.split(' ');
        let mut command = self.command(words.next().unwrap());
        command.args(words).arg(program);
        command
    }
}
