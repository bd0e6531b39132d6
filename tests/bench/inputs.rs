//! The input files, each built when a job first needs it, in a folder in memory that is removed afterwards.
//!
//! What a peer takes long to make is also kept in a cache folder, from one run to the next.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::data::{Data, Form, INDEXED, Kind, Method, PASSWORD};
use crate::job::OTHER_BUILD;
use crate::launch::output_of;
use crate::sources::{Sources, copy_files};
use crate::{Result, generate, machine};

const PIECE_BYTES: usize = 100_000;

pub struct Builds {
    pub measured: PathBuf,
    /// Takes the peer's place in every row.
    pub other: Option<PathBuf>,
}

pub struct Inputs {
    pub builds: Builds,
    pub sources: Sources,
    cache: PathBuf,
    scratch: TempDir,
}

impl Inputs {
    pub fn new(sources: Sources, builds: Builds, cache: PathBuf) -> Result<Inputs> {
        let prefix = "zipkit-bench-";
        let scratch =
            TempDir::with_prefix_in(prefix, "/dev/shm").or_else(|_| TempDir::with_prefix(prefix))?;
        Ok(Inputs { builds, sources, cache, scratch })
    }

    pub fn empty_folder(&self) -> Result<TempDir> {
        Ok(TempDir::new_in(&self.scratch)?)
    }

    pub fn program(&self, name: &str) -> Result<PathBuf> {
        match (name, &self.builds.other) {
            ("zipkit", _) => Ok(self.builds.measured.clone()),
            (OTHER_BUILD, Some(other)) => Ok(other.clone()),
            _ => machine::find(name),
        }
    }

    pub fn path(&self, data: Data, form: Form) -> Result<PathBuf> {
        let path = self.scratch.path().join(data.file_name(form));
        if path.exists() {
            return Ok(path);
        }
        // Built aside, so that a failure leaves nothing that looks finished. zip and 7zz insist on the suffix.
        let folder = self.empty_folder()?;
        let draft = folder.path().join("draft.zip");
        match self.is_cached(data, form).then(|| self.cache.join(data.file_name(form))) {
            Some(kept) if kept.exists() => copy(&kept, &draft)?,
            Some(kept) => {
                self.build(data, form, &draft)?;
                fs::create_dir_all(&self.cache)?;
                let aside = TempDir::new_in(&self.cache)?;
                copy(&draft, &aside.path().join("draft"))?;
                fs::rename(aside.path().join("draft"), kept)?;
            }
            None => self.build(data, form, &draft)?,
        }
        fs::rename(draft, &path)?;
        Ok(path)
    }

    pub fn read(&self, data: Data, form: Form) -> Result<Vec<u8>> {
        Ok(fs::read(self.path(data, form)?)?)
    }

    pub fn is_cached(&self, data: Data, form: Form) -> bool {
        match (data, form) {
            _ if self.sources.shrink > 1 => false,
            (Data::Yours | Data::YourTree | Data::Empty(..), _) => false,
            // Quick to make, or made by the build under test.
            (_, Form::Deflate | Form::Indexed | Form::Lz78) => false,
            // These change with the machine's packages, and must stay what the cached forms were made from.
            (Data::Tree | Data::Bytes(Kind::Executable | Kind::Source, _), Form::Plain) => true,
            (_, form) => form != Form::Plain,
        }
    }

    fn build(&self, data: Data, form: Form, to: &Path) -> Result<()> {
        // Runs a command line on the plain data, after the name of its output if it takes one.
        let pack = |line: &str, output: Option<&Path>| {
            let mut words = line.split(' ');
            let mut command = Command::new(self.program(words.next().unwrap_or_default())?);
            self.path(data, Form::Plain)?;
            output_of(
                command.current_dir(&self.scratch).args(words).args(output).arg(data.file_name(Form::Plain)),
            )
        };
        let bytes = match (form, data) {
            (Form::Plain, _) => return self.sources.write(data, to),
            (Form::Gzip, Data::Empty(piece, count)) => generate::empty_gzip(piece, count),
            (Form::Gzip, _) => pack("gzip -6 -n -c", None)?,
            (Form::Deflate, _) => {
                let gzip = self.read(data, Form::Gzip)?;
                gzip[generate::GZIP_HEADER.len()..gzip.len() - generate::EMPTY_TRAILER.len()].to_vec()
            }
            (Form::ManyGzips, _) => return self.many_gzips(data, to),
            (Form::Indexed, _) => return self.indexed(data, to),
            (Form::Bgzf, _) => pack("bgzip -c", None)?,
            (Form::Lzw, _) => pack("compress -c", None)?,
            (Form::Zip, _) => return pack("zip -q -r", Some(to)).map(drop),
            (Form::SevenZip(method), _) => {
                return pack(&format!("7zz a -tzip {}", seven_zip_flags(method)), Some(to)).map(drop);
            }
            (Form::Lz78, _) => pack("zipkit encode -i", None)?,
        };
        Ok(fs::write(to, bytes)?)
    }

    fn many_gzips(&self, data: Data, folder: &Path) -> Result<()> {
        fs::create_dir(folder)?;
        for (number, piece) in self.read(data, Form::Plain)?.chunks(PIECE_BYTES).enumerate() {
            fs::write(folder.join(format!("{number:05}")), piece)?;
        }
        output_of(Command::new(self.program("gzip")?).args(["-6", "-n", "-r"]).arg(folder)).map(drop)
    }

    fn indexed(&self, data: Data, folder: &Path) -> Result<()> {
        fs::create_dir(folder)?;
        fs::copy(self.path(data, Form::Gzip)?, folder.join(INDEXED))?;
        output_of(Command::new(&self.builds.measured).args(["gzip", "--index", INDEXED]).current_dir(folder))
            .map(drop)
    }
}

fn seven_zip_flags(method: Method) -> String {
    match method {
        Method::Aes => format!("-mem=AES256 -mx1 -p{PASSWORD}"),
        Method::ZipCrypto => format!("-mem=ZipCrypto -mx1 -p{PASSWORD}"),
        Method::Bzip2 => "-mm=BZip2".into(),
        // The defaults differ between versions, and the memory limit depends on them.
        Method::Lzma => "-mm=LZMA -md=16m".into(),
        Method::Ppmd => "-mm=PPMd -mmem=16m".into(),
    }
}

fn copy(from: &Path, to: &Path) -> Result<()> {
    if from.is_dir() { copy_files(from, to, 1) } else { Ok(fs::copy(from, to).map(drop)?) }
}
