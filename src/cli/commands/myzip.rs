//! `myzip0` and `myzip`.

use std::fs::File;
use std::io::{self, IsTerminal, Seek, SeekFrom, Write};
use std::mem::ManuallyDrop;

use argh::{ArgsInfo, FromArgs};

use super::deflate;
use super::files::Endpoints;
use crate::cli::front::args::Arg;
use crate::cli::front::run::Run;
use crate::cli::report::console;
use crate::cli::report::failure::{Outcome, SUCCESS};
use crate::deflate::encode::{self, Cuts, Style};
use crate::io::{Crc32, Error, Input, IoError, Output, Source, Spool};
use crate::parallel::Threads;
use crate::sys;
use crate::zip::Method;
use crate::zip::records::PLACEHOLDER_CRC;
use crate::zip::{CrcAndSize, coursework};

/// Writes the course's one-entry zip, with method 0. Its times are zero and its CRC is the placeholder
/// 0xdeadbeef, which other tools report as a bad CRC.
#[derive(FromArgs, ArgsInfo)]
#[argh(example = "zipkit myzip0 notes.zip notes.txt")]
pub struct Myzip0 {
    /// the archive to write
    #[argh(positional, arg_name = "OUT.zip")]
    archive: Arg,
    /// the file to store
    #[argh(positional, arg_name = "FILE")]
    file: Arg,
    /// write the true CRC
    #[argh(switch)]
    crc: bool,
}

/// Writes the course's one-entry zip around the stream that huffman writes. Its times are zero and its CRC
/// is the placeholder 0xdeadbeef, which other tools report as a bad CRC.
#[derive(FromArgs, ArgsInfo)]
#[argh(example = "zipkit myzip --crc notes.zip notes.txt")]
pub struct Myzip {
    /// the archive to write
    #[argh(positional, arg_name = "OUT.zip")]
    archive: Arg,
    /// the file to compress
    #[argh(positional, arg_name = "FILE")]
    file: Arg,
    /// write the true CRC
    #[argh(switch)]
    crc: bool,
    /// choose stored, fixed and dynamic blocks freely
    #[argh(switch)]
    dynamic: bool,
    /// threads to use (default: one per core)
    #[argh(option, arg_name = "N", default = "Threads::AllCores")]
    threads: Threads,
}

impl Run for Myzip0 {
    fn run(self) -> Outcome {
        OneEntry { file: self.file, true_crc: self.crc, compression: None }.run(&self.archive)
    }
}

impl Run for Myzip {
    fn run(self) -> Outcome {
        let compression = Some((deflate::style(self.dynamic), self.threads));
        OneEntry { file: self.file, true_crc: self.crc, compression }.run(&self.archive)
    }
}

struct OneEntry {
    file: Arg,
    true_crc: bool,
    compression: Option<(Style, Threads)>,
}

struct TooLarge;

impl OneEntry {
    fn run(&self, archive: &Arg) -> Outcome {
        let describe = |TooLarge| "this container holds less than 4 GiB; use `zipkit zip`".into();
        Endpoints::files(self.file.path(), archive.path())
            .decode(|input, output| self.write(input, output), describe)?;
        if !self.true_crc && io::stderr().is_terminal() {
            console::warn(
                "the CRC is the course's placeholder, which other tools reject; --crc writes the true one",
            );
        }
        Ok(SUCCESS)
    }

    fn write(&self, input: &mut Input, output: &mut Output) -> Result<(), Error<TooLarge>> {
        if !coursework::fits(input.size().unwrap_or(0)) {
            return Err(Error::Data(TooLarge));
        }
        if output.is_staged() {
            return self.write_seekable(input, output.file());
        }
        let spool = Spool::create().map_err(IoError::Write)?;
        self.write_seekable(input, spool.file())?;
        Ok(spool.drain_to(output).map_err(IoError::Write)?)
    }

    /// The header holds the sizes, so it is written last.
    fn write_seekable(&self, input: &mut Input, mut file: &File) -> Result<(), Error<TooLarge>> {
        let path = sys::names::portable(self.file.bytes());
        let name = coursework::entry_name(&path);
        file.seek(SeekFrom::Start(coursework::data_offset(name))).map_err(IoError::Write)?;
        let (method, crc32, compressed_size) = match self.compression {
            None => input.copy_to(&mut file).map(|(crc32, size)| (Method::STORED, crc32, size))?,
            Some((style, threads)) => {
                let mut crc = Crc32::new();
                // The exit frees them all at once, which is quicker.
                let mut encoders = ManuallyDrop::new(Vec::new());
                let sizes = encode::compress(
                    input,
                    &mut file,
                    &mut crc,
                    (style, Cuts::Even),
                    threads,
                    &mut encoders,
                )?;
                (Method::DEFLATE, crc.finalize(), sizes.compressed)
            }
        };
        let sums =
            CrcAndSize { crc32: if self.true_crc { crc32 } else { PLACEHOLDER_CRC }, size: input.position() };
        let [before, after] =
            coursework::frame(name, method, sums, compressed_size).ok_or(Error::Data(TooLarge))?;
        Ok(file
            .write_all(&after)
            .and_then(|()| sys::file::write_all_at(file, &before, 0))
            .map_err(IoError::Write)?)
    }
}
