//! `funzip`: the first entry of a zip, or a gzip file, from a stream to standard output.

use std::convert::Infallible;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use argh::{ArgsInfo, FromArgs};

use super::files::{STDIN, STDOUT};
use super::{open_zip, password};
use crate::archive::kind::Kind;
use crate::cli::front::args::{Arg, ArgRules};
use crate::cli::front::run::Run;
use crate::cli::report::failure::{Failure, Outcome, SUCCESS, damaged};
use crate::deflate::decode::Decoder;
use crate::explain::printable;
use crate::gzip::Reader;
use crate::io::{Error, Input, IoError, Output, Source};
use crate::parallel::{ThreadBudget, Threads};
use crate::sys::Stdio;
use crate::zip::crypto::{Keyring, Password, PasswordError};
use crate::zip::{EntryError, StreamedEntry};

/// Info-ZIP's exit codes.
mod exit {
    pub const NO_PASSWORD: u8 = 1;
    pub const CANNOT_READ: u8 = 2;
    pub const REFUSED: u8 = 3;
    pub const DAMAGED: u8 = 4;
    pub const CANNOT_WRITE: u8 = 9;
}

/// Writes the first entry of a zip, or the content of a gzip file, to standard output as it arrives. It needs no
/// central directory and no temporary file. The content is known to be right only when the exit code is 0.
#[derive(FromArgs, ArgsInfo)]
#[argh(
    example = "zipkit funzip < notes.zip",
    example = "zipkit funzip -secret locked.zip",
    error_code(1, "a password is needed, and there is no terminal to ask on"),
    error_code(2, "FILE cannot be read"),
    error_code(3, "bad arguments, a wrong password, or not a zip or gzip file that zipkit reads"),
    error_code(4, "the data is damaged"),
    error_code(9, "the content could not be written")
)]
pub struct Funzip {
    /// the zip or gzip file (default: standard input)
    #[argh(positional, arg_name = "FILE")]
    file: Option<Arg>,
    /// the password, where other users can see it; also -PASSWORD (default: ask on the terminal)
    #[argh(option, arg_name = "PASSWORD")]
    password: Option<Arg>,
    /// read passwords from this file, one to a line
    #[argh(option, arg_name = "FILE")]
    password_file: Option<Arg>,
    /// threads to use (default: one per core)
    #[argh(option, arg_name = "N", default = "Threads::AllCores")]
    threads: Threads,
}

impl Run for Funzip {
    const ARG_RULES: ArgRules = ArgRules {
        usage_code: exit::REFUSED,
        bare_is_help: true,
        dash_value: Some("--password"),
        ..ArgRules::PLAIN
    };

    fn run(self) -> Outcome {
        let path = self.file.filter(|file| file.bytes() != b"-").map(|file| file.path().into());
        if path.is_none() && io::stdin().is_terminal() {
            return Err(Failure::usage(
                exit::REFUSED,
                "an archive is not read from a terminal; name a file, or pipe it in",
            ));
        }
        let password = self.password.map(|word| Password::new(word.bytes()));
        let password_file = self.password_file.map(|file| file.path().into());
        Request { path, password, password_file, threads: self.threads }.run()
    }
}

struct Request {
    /// `None` is standard input.
    path: Option<PathBuf>,
    password: Option<Password>,
    /// It is read only if the entry is encrypted.
    password_file: Option<PathBuf>,
    threads: Threads,
}

impl Request {
    fn run(&self) -> Outcome {
        let path = self.path.as_deref();
        let name = path.unwrap_or(Path::new(STDIN));
        let failed = |error| io_failure(name, &error);
        let mut input = path.map_or_else(Input::stdin, Input::open).map_err(IoError::Read).map_err(failed)?;
        let mut output = Output::stdout().map_err(IoError::Write).map_err(failed)?;
        if Stdio::Out.file_id() == Some(input.metadata().into()) {
            return Err(Failure::about(STDOUT, "is the input itself; write to another file")
                .with_code(exit::CANNOT_WRITE));
        }
        let budget = ThreadBudget::writing(self.threads);
        // A stream that is read may pause after its first bytes. It takes more of any other to name it.
        let sniff = |input: &mut Input| {
            let len = match Kind::of(input.peek(Kind::MAGIC_LEN)?) {
                Kind::Zip | Kind::OtherZipRecord | Kind::Gzip => Kind::MAGIC_LEN,
                _ => Kind::SAMPLE_LEN,
            };
            Ok::<_, Error<Infallible>>(Kind::of(input.peek(len)?))
        };
        match input.decode(sniff).map_err(|Error::Io(error)| failed(error))? {
            Kind::Zip | Kind::OtherZipRecord => self.first_entry(name, &mut input, &mut output, &budget)?,
            Kind::Gzip => {
                let decode = |input: &mut Input| {
                    Reader::open(input)?.decode(input, &mut output, &mut Decoder::new(), &budget)
                };
                input.decode(decode).map_err(|error| match error {
                    Error::Data(error) => Failure::about(name, damaged(error)).with_code(exit::DAMAGED),
                    Error::Io(error) => failed(error),
                })?;
            }
            other => {
                let cause = match open_zip::kind_in_words(other) {
                    Some((what, advice)) => format!("this is {what}, not a zip or gzip file; {advice}"),
                    None => "not a zip or gzip file; check that this is the right file".into(),
                };
                return Err(Failure::about(name, cause).with_code(exit::REFUSED));
            }
        }
        output.commit().map(|()| SUCCESS).map_err(IoError::Write).map_err(failed)
    }

    fn first_entry(
        &self,
        name: &Path,
        input: &mut Input,
        output: &mut Output,
        budget: &ThreadBudget,
    ) -> Result<(), Failure> {
        let entry = input.decode(StreamedEntry::open).map_err(|error| entry_failure(name, error))?;
        let keyring = Keyring::default();
        if entry.is_encrypted() {
            self.passwords(&entry)?.into_iter().for_each(|password| keyring.add(password, None));
        }
        let finished = input.decode(|input| entry.read(input, &keyring, budget, output));
        if finished.map_err(|error| entry_failure(name, error))?.is_followed {
            Failure::about(
                name,
                "it has more than one entry, and the rest are ignored; `zipkit unzip -p` reads them all",
            )
            .report();
        }
        Ok(())
    }

    fn passwords(&self, entry: &StreamedEntry) -> Result<Vec<Password>, Failure> {
        let mut passwords = Vec::from_iter(self.password.clone());
        if let Some(file) = &self.password_file {
            passwords.extend(
                password::all_from_file(file).map_err(|failure| failure.with_code(exit::CANNOT_READ))?,
            );
        }
        if passwords.is_empty() {
            passwords.extend(password::ask(&format!("{} password: ", printable(&entry.local.name))).ok());
        }
        Ok(passwords)
    }
}

fn io_failure(name: &Path, error: &IoError) -> Failure {
    match error {
        IoError::Read(error) => Failure::io(name, error).with_code(exit::CANNOT_READ),
        IoError::Write(error) => Failure::io(STDOUT, error).with_code(exit::CANNOT_WRITE),
    }
}

fn entry_failure(name: &Path, error: Error<EntryError>) -> Failure {
    let (cause, code) = match error {
        Error::Io(error) => return io_failure(name, &error),
        Error::Data(error) => match error {
            EntryError::Password(PasswordError::Missing) => (
                format!("{error}; give -PASSWORD or --password-file, or run this on a terminal"),
                exit::NO_PASSWORD,
            ),
            EntryError::Password(PasswordError::Wrong) => {
                (format!("{error}; check the password"), exit::REFUSED)
            }
            EntryError::Password(_) => (format!("{error}; check the password"), exit::DAMAGED),
            EntryError::NoLocalHeader(_) => {
                (format!("{error}; the archive is empty or damaged"), exit::REFUSED)
            }
            _ if error.is_unsupported() => (error.to_string(), exit::REFUSED),
            _ => (damaged(error), exit::DAMAGED),
        },
    };
    Failure::about(name, format!("first entry: {cause}")).with_code(code)
}
