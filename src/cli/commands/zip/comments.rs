//! `-c` and `-z`: comments from standard input.

use std::io::{BufRead, BufReader, Read};

use super::log::Log;
use super::request::{Request, exit};
use crate::archive::create::Plan;
use crate::cli::commands::files::STDIN;
use crate::cli::report::console;
use crate::cli::report::failure::Failure;
use crate::explain::printable;
use crate::sys::Stdio;

/// A comment's length is recorded in 16 bits (APPNOTE 4.4.12 and 4.4.25).
const MAX_LEN: usize = u16::MAX as usize;

/// The entries' comments come first, one to a line.
pub(super) fn read(request: &Request, plan: &mut Plan, log: &Log) -> Result<(), Failure> {
    let mut input = BufReader::new(Stdio::In);
    let prompt = |text: String| {
        if !request.shown.is_quiet {
            log.show(&text);
            console::flush();
        }
    };
    for &index in plan.named.iter().filter(|_| request.edits.reads_entry_comments) {
        prompt(format!("Enter comment for {}:\n", printable(&plan.name(plan.steps[index]))));
        // At the end of the input, the other entries keep the comments that they have.
        let Some(line) = read_line(&mut input)? else { break };
        plan.entry_comments.insert(index, line);
    }
    if request.edits.reads_archive_comment {
        if !plan.comment.is_empty() {
            let lines =
                plan.comment.split(|&byte| byte == b'\n').map(|line| printable(line.trim_ascii_end()));
            prompt(format!("current zip file comment is:\n{}\n", lines.collect::<Vec<_>>().join("\n")));
        }
        prompt("enter new zip file comment (end with .):\n".into());
        plan.comment = archive_comment(&mut input)?;
    }
    Ok(())
}

/// Its lines are joined with CRLF, as Info-ZIP joins them.
fn archive_comment(input: &mut impl BufRead) -> Result<Vec<u8>, Failure> {
    let mut comment = Vec::new();
    while let Some(line) = read_line(input)?.filter(|line| line != b".") {
        if !comment.is_empty() || line.is_empty() {
            comment.extend(b"\r\n");
        }
        comment.extend(line);
        comment = within_limit(comment)?;
    }
    Ok(comment)
}

/// Without its LF. `None` at the end of the input.
fn read_line(input: &mut impl BufRead) -> Result<Option<Vec<u8>>, Failure> {
    let mut line = Vec::new();
    let count = input.take(MAX_LEN as u64 + 1).read_until(b'\n', &mut line);
    let count = count.map_err(|error| Failure::io(STDIN, &error).with_code(exit::CANNOT_READ))?;
    line.pop_if(|last| *last == b'\n');
    (count > 0).then(|| within_limit(line)).transpose()
}

fn within_limit(comment: Vec<u8>) -> Result<Vec<u8>, Failure> {
    let too_long =
        || Failure::about(STDIN, "a comment can have 65,535 bytes; shorten it").with_code(exit::USAGE);
    if comment.len() <= MAX_LEN { Ok(comment) } else { Err(too_long()) }
}
