//! One input and one output: opening them, and naming the right one when something fails.

use std::convert::Infallible;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use crate::archive::guard;
use crate::cli::report::failure::Failure;
use crate::cli::report::progress::{self, Progress};
use crate::io::{Error, Input, IoError, Output};
use crate::sys::{self, Metadata, Mode};

pub const STDIN: &str = "standard input";
pub const STDOUT: &str = "standard output";

pub fn with_suffix(path: &Path, suffix: impl AsRef<std::ffi::OsStr>) -> PathBuf {
    let mut name = OsString::from(path);
    name.push(suffix);
    name.into()
}

/// `None` is standard input, or standard output.
#[derive(Clone, Copy)]
pub struct Endpoints<'a> {
    pub input: Option<&'a Path>,
    pub output: Option<&'a Path>,
}

impl<'a> Endpoints<'a> {
    pub fn files(input: &'a Path, output: &'a Path) -> Self {
        Endpoints { input: Some(input), output: Some(output) }
    }

    pub fn input_name(&self) -> &'a Path {
        self.input.unwrap_or(Path::new(STDIN))
    }

    pub fn output_name(&self) -> &'a Path {
        self.output.unwrap_or(Path::new(STDOUT))
    }

    pub fn open_input(&self) -> Result<Input, Failure> {
        self.input
            .map_or_else(Input::stdin, Input::open)
            .map(|input| input.with_meter(progress::meter()))
            .map_err(|error| Failure::io(self.input_name(), &error))
    }

    pub fn open_output(&self, input: &Input) -> Result<Output<'static>, Failure> {
        self.open_output_with_mode(input, Mode::USUAL)
    }

    fn open_output_with_mode(&self, input: &Input, mode: Mode) -> Result<Output<'static>, Failure> {
        let Some(path) = self.output else {
            let stdout = Output::stdout().map_err(|error| self.write_failure(error))?;
            return self.check_distinct(input, sys::file::metadata(stdout.file())).map(|()| stdout);
        };
        self.check_distinct(input, sys::metadata(path))?;
        Output::create_with_mode(path, mode).map_err(|error| self.write_failure(error))
    }

    /// Refuses an output that is the input, by any name.
    pub fn check_distinct(&self, input: &Input, output: io::Result<Metadata>) -> Result<(), Failure> {
        match guard::is_the_input(output, input.metadata()) {
            true => Err(Failure::about(self.output_name(), "is the input itself; write to another file")),
            false => Ok(()),
        }
    }

    pub fn write_failure(&self, error: io::Error) -> Failure {
        Failure::io(self.output_name(), &error)
    }

    pub fn failure<D>(&self, error: Error<D>, describe: impl FnOnce(D) -> String) -> Failure {
        match error {
            Error::Io(IoError::Read(error)) => Failure::io(self.input_name(), &error),
            Error::Io(IoError::Write(error)) => self.write_failure(error),
            Error::Data(error) => Failure::about(self.input_name(), describe(error)),
        }
    }

    /// Makes the output from the input, whole or not at all.
    pub fn decode<T, D>(
        &self,
        work: impl FnOnce(&mut Input, &mut Output) -> Result<T, Error<D>>,
        describe: impl FnOnce(D) -> String,
    ) -> Result<T, Failure> {
        self.convert(self.open_input()?, Mode::USUAL, work, describe)
    }

    /// Like `decode`, for an input that is open already and has decided the output's mode.
    pub fn convert<T, D>(
        &self,
        mut input: Input,
        mode: Mode,
        work: impl FnOnce(&mut Input, &mut Output) -> Result<T, Error<D>>,
        describe: impl FnOnce(D) -> String,
    ) -> Result<T, Failure> {
        let mut output = self.open_output_with_mode(&input, mode)?;
        let _progress = Progress::start(self.output.is_none(), || input.size());
        let value =
            input.decode(|input| work(input, &mut output)).map_err(|error| self.failure(error, describe))?;
        output.commit().map(|()| value).map_err(|error| self.write_failure(error))
    }

    /// Like `decode`, for work that takes any input.
    pub fn encode<T>(
        &self,
        work: impl FnOnce(&mut Input, &mut Output) -> Result<T, IoError>,
    ) -> Result<T, Failure> {
        self.decode(|input, output| Ok(work(input, output)?), |never: Infallible| match never {})
    }
}
