//! Getting the passwords of an archive's entries, before any of them is read.

use std::path::Path;

use super::exit;
use crate::archive::extract::Readers;
use crate::cli::commands::password;
use crate::cli::front::args::Arg;
use crate::cli::report::console::{count, shown};
use crate::cli::report::failure::Failure;
use crate::explain::printable;
use crate::parallel::Threads;
use crate::zip::Entry;
use crate::zip::crypto::{Keyring, Password};

/// How often one entry's password is asked for, as in Info-ZIP.
const MAX_TRIES: usize = 3;

pub struct Passwords {
    /// With any, no other is asked for.
    given: Vec<Password>,
    /// It serves every archive of the command, so nothing is typed twice.
    pub keyring: Keyring,
}

impl Passwords {
    pub fn given(typed: &[Arg], file: Option<&Arg>) -> Result<Passwords, Failure> {
        let listed = file.map(|file| password::all_from_file(file.path()));
        let listed = listed.transpose()?;
        let typed = typed.iter().map(|word| Password::new(word.bytes()));
        Ok(Passwords {
            given: typed.chain(listed.into_iter().flatten()).collect(),
            keyring: Keyring::default(),
        })
    }

    /// Asks for each entry that no known password fits, until the user gives an empty answer. It fails if there is
    /// nowhere to ask, and no password at all.
    pub fn unlock(
        &self,
        name: &Path,
        entries: &[&Entry],
        readers: &Readers,
        threads: Threads,
    ) -> Result<(), Failure> {
        let add = |password| self.keyring.add(password, readers.archive.charset);
        self.given.iter().cloned().for_each(add);
        if !self.given.is_empty() {
            return Ok(());
        }
        let encrypted: Vec<&Entry> = entries.iter().copied().filter(|entry| entry.is_encrypted()).collect();
        let (mut rest, mut tries) = (&encrypted[..], 0);
        while !rest.is_empty()
            && let Some(index) = readers.first_locked(rest, threads)
        {
            tries = if index == 0 { tries + 1 } else { 1 };
            rest = &rest[index..];
            let prompt = match tries {
                1 => format!("[{}] {} password: ", shown(name), printable(&readers.archive.name(rest[0]))),
                ..=MAX_TRIES => "password incorrect--reenter: ".into(),
                _ => {
                    (rest, tries) = (&rest[1..], 0);
                    continue;
                }
            };
            match password::ask(&prompt) {
                // Old versions of zip could encrypt with the empty password, so it is tried too.
                Ok(typed) if typed.is_empty() => {
                    add(typed);
                    break;
                }
                Ok(typed) => add(typed),
                Err(_) if self.keyring.is_empty() => return Err(no_password(name, rest)),
                Err(_) => break,
            }
        }
        Ok(())
    }
}

fn no_password(name: &Path, locked: &[&Entry]) -> Failure {
    let files = count(locked.len() as u64, "encrypted file");
    let cause =
        format!("unable to get password for {files}; give -P or --password-file, or run this on a terminal");
    Failure::about(name, cause).with_code(exit::NO_PASSWORD)
}
