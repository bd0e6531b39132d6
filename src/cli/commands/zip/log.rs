//! Where `zip`'s lines go: the screen and any log file. Also the exit code that its warnings add up to.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::request::{LogOptions, Request, exit};
use crate::archive::guard::{Guard, Role};
use crate::cli::report::console;
use crate::cli::report::failure::{Failure, Outcome, SUCCESS};
use crate::explain::printable;
use crate::zip::time::{LOCAL, clock};

struct LogFile {
    path: PathBuf,
    file: BufWriter<File>,
    has_every_line: bool,
    /// The first failure to write, which is reported at the end.
    result: io::Result<()>,
}

pub(super) struct Log {
    is_quiet: bool,
    /// Lines go to standard error if the archive has standard output.
    has_stdout: bool,
    file: Option<LogFile>,
    pub code: u8,
}

fn now() -> impl std::fmt::Display {
    clock(jiff::Timestamp::now().as_second(), &LOCAL).to_string().replace('T', " ")
}

pub(super) fn role_name(role: Role) -> &'static str {
    match role {
        Role::Archive => "the archive, or a part of it",
        Role::Password => "the password file",
        Role::Log => "the log",
    }
}

/// The refusal to write over a file that the run has another use for.
pub(super) fn in_use(path: &Path, role: Role) -> Failure {
    Failure::about(path, format!("this is {}; write to another file", role_name(role))).with_code(exit::USAGE)
}

impl Log {
    pub fn open(request: &Request, guard: &mut Guard) -> Result<Log, Failure> {
        let has_stdout = request.output.is_some() || request.listing.is_some();
        let mut log = Log { is_quiet: request.shown.is_quiet, has_stdout, file: None, code: SUCCESS };
        if let Some(&LogOptions { ref path, appends, has_every_line }) = request.log.as_ref() {
            if let Some(role) = guard.role_of(path) {
                return Err(in_use(path, role));
            }
            let file = match appends {
                true => File::options().append(true).create(true).open(path),
                false => File::create(path),
            };
            let file =
                BufWriter::new(file.map_err(|error| Failure::io(path, &error).with_code(exit::USAGE))?);
            guard.protect(path, Role::Log);
            log.file = Some(LogFile { path: path.clone(), file, has_every_line, result: Ok(()) });
            // The command line is left out, since it may hold a password.
            log.record(&format!("---------\nZip log opened {}", now()));
            log.record(&format!("archive: {}", console::shown(request.output_name())));
        }
        Ok(log)
    }

    /// A line for the log file alone.
    pub fn record(&mut self, line: &str) {
        if let Some(log) = self.file.as_mut().filter(|log| log.result.is_ok()) {
            log.result = writeln!(log.file, "{line}");
        }
    }

    /// Text for the screen alone, even with `-q`.
    pub fn show(&self, text: &str) {
        if self.has_stdout { console::write(text.as_bytes()) } else { console::print_to_stderr(text) }
    }

    /// A line about the work. `text` is called only if someone will read it.
    pub fn line(&mut self, text: impl FnOnce() -> String) {
        let is_recorded = self.file.as_ref().is_some_and(|log| log.has_every_line);
        if self.is_quiet && !is_recorded {
            return;
        }
        let line = text();
        if is_recorded {
            self.record(&line);
        }
        if !self.is_quiet {
            self.show(&(line + "\n"));
        }
    }

    /// Whether anyone would read a note, so that it is worth looking for a reason to make one.
    pub fn shows_notes(&self) -> bool {
        !self.is_quiet || self.file.is_some()
    }

    /// A remark that leaves the exit code alone, and that `-q` keeps off the screen.
    pub fn note(&mut self, path: &Path, remark: &str) {
        let note = Failure::about(path, remark);
        self.record_warning(&note);
        if !self.is_quiet {
            note.report();
        }
    }

    /// Like `note`, for what may harm data. It is shown even with `-q`.
    pub fn warn(&mut self, path: &Path, remark: &str) {
        let warning = Failure::about(path, remark);
        self.record_warning(&warning);
        warning.report();
    }

    fn record_warning(&mut self, warning: &Failure) {
        self.record(&format!("zip warning: {}", printable(warning.message().as_bytes())));
    }

    pub fn left_out(&mut self, failure: Failure) {
        self.record_warning(&failure);
        self.code = failure.with_code(exit::LEFT_OUT).report();
    }

    /// Ends the log file with the outcome.
    pub fn close(mut self, outcome: Outcome) -> Outcome {
        if let Err(failure) = &outcome {
            self.record(&format!("zip error: {}", printable(failure.message().as_bytes())));
        }
        let Some(LogFile { path, mut file, result, .. }) = self.file else { return outcome };
        match result.and_then(|()| writeln!(file, "Done {}", now())).and_then(|()| file.flush()) {
            Err(error) if matches!(outcome, Ok(SUCCESS)) => {
                Err(Failure::io(path, &error).with_code(exit::LEFT_OUT))
            }
            _ => outcome,
        }
    }
}
