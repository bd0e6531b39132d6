//! Asking whether to replace a file: on a terminal, or from a pipe that holds answers.

use std::io::{IsTerminal, Read};
use std::path::Path;
use std::time::Duration;

use crate::archive::extract::Answer;
use crate::cli::report::console::{self, shown};
use crate::sys::Stdio;

/// A pipe may stay open and empty for good, so an answer is awaited only this long, and only once in vain.
const PIPE_WAIT: Duration = Duration::from_secs(1);

/// Where the next answer comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Answers {
    Terminal,
    Piped,
    /// The user has said to keep all files.
    KeepAll,
    None,
}

impl Answers {
    pub fn new() -> Answers {
        match std::io::stdin().is_terminal() {
            true if console::can_ask() => Answers::Terminal,
            true => Answers::None,
            false => Answers::Piped,
        }
    }

    /// `None` if there is nobody to ask.
    pub fn ask(&mut self, path: &Path) -> Option<Answer> {
        loop {
            let reply = match self {
                Answers::Terminal => {
                    console::ask(&format!("replace {}? [y]es, [n]o, [A]ll, [N]one:", shown(path)))
                }
                Answers::Piped => take_piped(),
                Answers::KeepAll => return Some(Answer::Keep),
                Answers::None => return None,
            };
            match reply {
                Some('y' | 'Y') => return Some(Answer::Replace),
                Some('n') => return Some(Answer::Keep),
                Some('A') => return Some(Answer::ReplaceAll),
                Some('N') => *self = Answers::KeepAll,
                Some(_) => console::warn(
                    "answer y to replace this file, n to keep it, capital A to replace all, or capital N to keep all",
                ),
                None => *self = Answers::None,
            }
        }
    }
}

/// Takes the next line only if it is exactly an answer. Anything else is left unread: it may be the rest of a
/// script, or the input of a `while read` loop.
fn take_piped() -> Option<char> {
    let mut next = [0; 3];
    let count = Stdio::In.peek(&mut next, PIPE_WAIT);
    let (letter, len) = match next[..count] {
        [letter] => (letter, 1),
        [letter, b'\n', ..] => (letter, 2),
        [letter, b'\r', b'\n'] => (letter, 3),
        _ => return None,
    };
    (b"ynAN".contains(&letter) && Stdio::In.read_exact(&mut next[..len]).is_ok()).then_some(letter.into())
}
