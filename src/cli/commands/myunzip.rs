//! `myunzip0` and `myunzip`.

use argh::{ArgsInfo, FromArgs};

use super::unzip::Unzip;
use crate::cli::front::args::Arg;
use crate::cli::front::run::Run;
use crate::cli::report::failure::Outcome;
use crate::parallel::Threads;

/// Writes each stored entry as its file, and each deflated entry's raw stream as NAME.deflate, in the
/// current folder. Existing files are replaced. The exit codes are unzip's.
#[derive(FromArgs, ArgsInfo)]
#[argh(example = "zipkit myunzip0 notes.zip")]
pub struct Myunzip0 {
    /// the archive to read
    #[argh(positional, arg_name = "ZIP")]
    archive: Arg,
}

/// Extracts every entry to the current folder, as unzip -oq does. Existing files are replaced.
#[derive(FromArgs, ArgsInfo)]
#[argh(example = "zipkit myunzip notes.zip")]
pub struct Myunzip {
    /// the archive to read
    #[argh(positional, arg_name = "ZIP")]
    archive: Arg,
    /// threads to use (default: one per core)
    #[argh(option, arg_name = "N", default = "Threads::AllCores")]
    threads: Threads,
}

impl Run for Myunzip0 {
    fn run(self) -> Outcome {
        Unzip::quietly_replacing(self.archive, Threads::AllCores).run_keeping_deflated()
    }
}

impl Run for Myunzip {
    fn run(self) -> Outcome {
        Unzip::quietly_replacing(self.archive, self.threads).run()
    }
}
