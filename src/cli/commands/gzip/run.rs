//! Going through the operands, and the files that they stand for.

use std::fs::Metadata;
use std::io::{self, IsTerminal};
use std::path::Path;

use walkdir::WalkDir;

use super::request::{Request, Task};
use super::transfer::Transfer;
use super::{messages, range, rescue};
use crate::archive::gzip::ahead::{self, Decoded};
use crate::archive::gzip::{Action, Found, Walk};
use crate::cli::commands::recompress;
use crate::cli::report::failure::{FAILED, Failure, Outcome, SUCCESS};
use crate::cli::report::progress::Progress;

/// Returns the exit code.
pub fn all(request: &Request) -> u8 {
    let has_stdin = request.operands().any(|operand| operand.is_none());
    let uses_stdout = request.rules.is_redirected || has_stdin;
    let progress = (!request.is_quiet()).then(|| Progress::start(uses_stdout, || total_size(request)));
    let mut run = Run { request, transfer: Transfer::new(request), code: SUCCESS };
    if !has_stdin && run.can_decode_ahead() {
        run.decode_ahead();
    } else {
        request.operands().for_each(|operand| run.operand(operand));
    }
    drop(progress);
    let finished = run.transfer.finish();
    run.record(finished);
    run.code
}

struct Run<'a> {
    request: &'a Request,
    transfer: Transfer<'a>,
    /// The exit code so far.
    code: u8,
}

impl Run<'_> {
    /// `None` is standard input.
    fn operand(&mut self, operand: Option<&Path>) {
        let Some(operand) = operand else {
            let outcome = self.file(None);
            return self.record(outcome);
        };
        Walk::new(&self.request.rules, operand).for_each(|(path, found)| self.found(&path, found, None));
    }

    /// Whether there may be many files to read, and no file changes meanwhile.
    fn can_decode_ahead(&self) -> bool {
        let Request { files, rules, skims, task, .. } = self.request;
        let only_reads =
            matches!(task, Task::Transfer) && rules.action != Action::Compress && !rules.is_in_place();
        only_reads && (files.len() > 1 || rules.is_recursive) && !skims && !rules.is_synchronous
    }

    fn decode_ahead(&mut self) {
        let Request { files, rules, threads, .. } = self.request;
        let (paths, found): (Vec<_>, Vec<_>) =
            files.iter().flat_map(|operand| Walk::new(rules, operand)).unzip();
        let mut found = found.into_iter();
        ahead::for_each(&paths, *threads, |path, decoded| {
            self.found(path, found.next().expect("there is one for each path"), decoded);
        });
    }

    fn found(&mut self, path: &Path, found: Found, decoded: Option<Decoded>) {
        let outcome = match (found, decoded) {
            (Found::File, Some(decoded)) => self.transfer.run_decoded(path, &decoded),
            (Found::File, None) => self.file(Some(path)),
            (Found::Skipped(reason), _) => messages::skipped(self.request, path, reason),
            (Found::Failed(error), _) => Err(self.request.system_failure(path, &error)),
        };
        self.record(outcome);
    }

    fn file(&mut self, path: Option<&Path>) -> Outcome {
        check_terminal(self.request, path)?;
        match (&self.request.task, path) {
            (Task::Transfer | Task::CompressAndIndex, _) => self.transfer.run(path),
            (Task::Recompress(options), _) => recompress::gzip(path, options),
            (Task::Rescue, _) => rescue::print(self.request, path),
            (Task::Range(bounds), _) => range::print(self.request, path, bounds.clone()),
            (Task::Index, Some(path)) => range::write_index(self.request, path),
            (Task::Index, None) => {
                Err(Failure::usage(FAILED, "--index needs a file, to put the index beside"))
            }
        }
    }

    fn record(&mut self, outcome: Outcome) {
        self.code =
            self.request.worse(self.code, outcome.unwrap_or_else(|failure| self.request.fail(failure)));
    }
}

fn total_size(request: &Request) -> Option<u64> {
    let depth = if request.rules.is_recursive { usize::MAX } else { 0 };
    let found = request
        .operands()
        .flat_map(|path| WalkDir::new(path.unwrap_or(Path::new("/dev/stdin"))).max_depth(depth))
        .filter_map(|entry| entry.ok()?.path().metadata().ok());
    Some(found.filter(Metadata::is_file).map(|metadata| metadata.len()).sum()).filter(|&total| total > 0)
}

/// Keeps compressed data from a terminal. GNU gzip lets `-c` send a named file there, and pigz does not.
fn check_terminal(request: &Request, path: Option<&Path>) -> Result<(), Failure> {
    let rules = &request.rules;
    let guards_output = match rules.action {
        Action::Compress => path.is_none() || request.is_pigz() && rules.is_redirected,
        Action::Recompress => path.is_none() && !rules.is_redirected,
        _ => false,
    };
    let refusal = match rules.action {
        _ if rules.is_forced => return Ok(()),
        _ if guards_output && io::stdout().is_terminal() => {
            "compressed data is not written to a terminal; redirect it, or use -f"
        }
        action if action != Action::Compress && path.is_none() && io::stdin().is_terminal() => {
            "compressed data is not read from a terminal; name a file, or use -f"
        }
        _ => return Ok(()),
    };
    Err(Failure::usage(FAILED, refusal))
}
