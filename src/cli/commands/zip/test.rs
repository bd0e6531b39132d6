//! `-T`: testing an archive, with zipkit's own reader or with the command of `-TT`.

use std::collections::HashSet;
use std::path::{self, Path};
use std::process::Stdio;

use super::log::Log;
use super::request::{Request, Test, exit};
use crate::archive::create::{BadEntry, Draft, Item, Plan, bad_entries};
use crate::cli::commands::open_zip;
use crate::cli::report::console::{self, count, shown};
use crate::cli::report::failure::{Failure, explain};
use crate::explain::printable;
use crate::sys;
use crate::zip::crypto::Password;
use crate::zip::{Archive, Entry};

fn conclude(request: &Request, result: Result<(), String>, log: &mut Log) -> Result<(), Failure> {
    let name = request.output_name();
    let failed = |cause| Failure::about(name, format!("the test failed, so nothing was changed: {cause}"));
    result.map_err(|cause| failed(cause).with_code(exit::TEST_FAILED))?;
    log.line(|| format!("test of {} OK", shown(name)));
    Ok(())
}

/// Tests an archive that needs no change. A password is taken to be that of every entry.
pub(super) fn unchanged(
    request: &Request,
    archive: &Archive,
    password: Option<&Password>,
    log: &mut Log,
) -> Result<(), Failure> {
    let result = match &request.test {
        Some(Test::Command(command)) => run_command(request, command.bytes(), request.input_name()),
        _ => read_entries(request, archive, password, |_| password.is_some(), log),
    };
    conclude(request, result, log)
}

/// Gives the draft back if it has passed.
pub(super) fn draft(
    request: &Request,
    draft: Draft,
    plan: &Plan,
    password: Option<&Password>,
    log: &mut Log,
) -> Result<Draft, Failure> {
    let name = request.output_name();
    let unwritten = |error| Failure::io(name, &error).with_code(exit::CANNOT_WRITE);
    if let Some(Test::Command(command)) = &request.test {
        let inspected = draft.inspect_by_name(|path| run_command(request, command.bytes(), path));
        let (draft, result) = inspected.map_err(unwritten)?;
        return conclude(request, result, log).map(|()| draft);
    }
    let written = draft.read_back().map_err(unwritten)?;
    let archive = Archive::open(&written, None)
        .map_err(|error| open_zip::failure(name, &written, &error).with_code(exit::TEST_FAILED))?;
    // Entries that were copied may have other passwords.
    let added: HashSet<&[u8]> = plan.additions().filter(|_| password.is_some()).map(Item::name).collect();
    let has_password =
        |entry: &Entry| password.is_some() && (added.is_empty() || added.contains(entry.raw_name()));
    let result = read_entries(request, &archive, password, has_password, log);
    conclude(request, result, log).map(|()| draft)
}

fn read_entries(
    request: &Request,
    archive: &Archive,
    password: Option<&Password>,
    has_password: impl Fn(&Entry) -> bool,
    log: &mut Log,
) -> Result<(), String> {
    let readable: Vec<_> =
        archive.entries.iter().filter(|entry| !entry.is_encrypted() || has_password(entry)).collect();
    let bad = bad_entries(archive, &readable, password, request.threads);
    if let Some(BadEntry { entry, error }) = bad.map_err(|error| explain(&error.into_error()))?.first() {
        return Err(format!("{}: {error}", printable(&archive.name(entry))));
    }
    match archive.entries.len() - readable.len() {
        0 => {}
        // With nothing added, the test is all that was asked for, and it has not been made.
        _ if !request.choice.has_names() => {
            return Err("it has encrypted entries; give their password with -P".into());
        }
        locked => {
            let remark =
                format!("{} copied without a test, for want of a password", count(locked as u64, "file"));
            log.note(request.output_name(), &remark);
        }
    }
    Ok(())
}

fn run_command(request: &Request, command: &[u8], archive: &Path) -> Result<(), String> {
    // An absolute path lets the command change its folder, unless a folder above is closed to this user. Neither
    // form can be taken for an option.
    let absolute = path::absolute(archive).ok().filter(|absolute| absolute.exists());
    let archive = absolute.unwrap_or_else(|| Path::new(".").join(archive));
    let word = sys::shell_quote(archive.as_os_str().as_encoded_bytes());
    let (mut line, mut rest) = (Vec::new(), command);
    while let Some(at) = rest.windows(2).position(|pair| pair == b"{}") {
        line.extend([&rest[..at], &word].concat());
        rest = &rest[at + 2..];
    }
    line = if line.is_empty() { [rest, b" ", &word].concat() } else { [&line, rest].concat() };
    let mut shell = sys::shell(sys::os_str(&line));
    if request.output.is_none() {
        shell.stdout(Stdio::from(std::io::stderr()));
    }
    console::flush();
    match shell.status().map_err(|error| format!("the command of -TT: {}", explain(&error)))? {
        status if status.success() => Ok(()),
        status => Err(format!("the command of -TT ended with {status}")),
    }
}
