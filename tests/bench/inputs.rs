//! The input files, each built when a job first needs it, in a folder that is removed afterwards.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::data::{Data, Form, Kind};
use crate::launch::output_of;
use crate::{Problem, Result, generate, machine};

const CORPUS: [&str; 4] = ["corpus/calgary", "corpus/canterbury", "corpus/large", "corpus/snappy"];
const HEADERS: &str = "/usr/include";

/// A larger folder is sampled, so that it takes about as long as the corpus.
const MOST_OF_ONE: usize = 16_000_000;

pub struct Inputs {
    pub zipkit: PathBuf,
    source: Option<PathBuf>,
    scratch: TempDir,
}

impl Inputs {
    pub fn new(source: Option<PathBuf>, zipkit: PathBuf) -> Result<Inputs> {
        if let Some(source) = source.as_ref().filter(|source| !source.is_dir()) {
            return Err(Problem::Failed(format!("{}: not a folder", source.display())));
        }
        let prefix = "zipkit-bench-";
        let scratch =
            TempDir::with_prefix_in(prefix, "/dev/shm").or_else(|_| TempDir::with_prefix(prefix))?;
        Ok(Inputs { zipkit, source, scratch })
    }

    pub fn has_corpus(&self) -> bool {
        self.source.as_ref().is_some_and(|source| CORPUS.iter().all(|part| source.join(part).is_dir()))
    }

    pub fn empty_folder(&self) -> Result<TempDir> {
        Ok(TempDir::new_in(&self.scratch)?)
    }

    pub fn program(&self, name: &str) -> Result<PathBuf> {
        if name == "zipkit" { Ok(self.zipkit.clone()) } else { machine::find(name) }
    }

    pub fn path(&self, data: Data, form: Form) -> Result<PathBuf> {
        let path = self.scratch.path().join(data.file_name(form));
        if !path.exists() {
            // Built aside, so that a failure leaves nothing that looks finished.
            let folder = self.empty_folder()?;
            let draft = folder.path().join("draft.zip");
            self.build(data, form, &draft)?;
            fs::rename(draft, &path)?;
        }
        Ok(path)
    }

    pub fn read(&self, data: Data, form: Form) -> Result<Vec<u8>> {
        Ok(fs::read(self.path(data, form)?)?)
    }

    fn build(&self, data: Data, form: Form, to: &Path) -> Result<()> {
        let pack = |program, flags: &[&str], output: Option<&Path>| {
            let mut command = Command::new(self.program(program)?);
            self.path(data, Form::Plain)?;
            output_of(
                command.current_dir(&self.scratch).args(flags).args(output).arg(data.file_name(Form::Plain)),
            )
        };
        let bytes = match (form, data) {
            (Form::Plain, Data::One) => self.one()?,
            (Form::Plain, Data::Mix) => self.read(Data::One, form)?.repeat(8),
            (Form::Plain, Data::Ten) => self.read(Data::One, form)?.repeat(10),
            (Form::Plain, Data::Tiny) => self.read(Data::One, form)?.into_iter().take(1024).collect(),
            (Form::Plain, Data::Tree) => return self.tree(to),
            (Form::Plain, Data::Entries(count)) => return Ok(generate::entries(count, to)?),
            (Form::Plain, Data::Bytes(kind, size)) => bytes_of(kind, size)?,
            (Form::Plain, Data::Empty(..)) => Vec::new(),
            (Form::Gzip, Data::Empty(piece, count)) => generate::empty_gzip(piece, count),
            (Form::Gzip, _) => pack("gzip", &["-6", "-n", "-c"], None)?,
            (Form::Deflate, _) => {
                let gzip = self.read(data, Form::Gzip)?;
                gzip[generate::GZIP_HEADER.len()..gzip.len() - generate::EMPTY_TRAILER.len()].to_vec()
            }
            (Form::Zip, _) => return pack("zip", &["-q", "-r"], Some(to)).map(drop),
            (Form::OwnZip, _) => return pack("zipkit", &["zip", "-q", "-r"], Some(to)).map(drop),
            (Form::Lz78, _) => pack("zipkit", &["encode", "-i"], None)?,
        };
        Ok(fs::write(to, bytes)?)
    }

    fn source(&self) -> Result<&Path> {
        let advice =
            || Problem::Missing("set ZIPKIT_DATA, or name a folder of files with DATA=FOLDER".into());
        self.source.as_deref().ok_or_else(advice)
    }

    fn one(&self) -> Result<Vec<u8>> {
        let source = self.source()?;
        let parts: &[&str] = if self.has_corpus() { &CORPUS } else { &[""] };
        let parts: Result<Vec<_>> = parts.iter().map(|part| joined(&source.join(part))).collect();
        match parts?.concat() {
            all if all.is_empty() => Err(Problem::Missing(format!("{} holds no data", source.display()))),
            all => Ok(sample(&all, MOST_OF_ONE)),
        }
    }

    fn tree(&self, to: &Path) -> Result<()> {
        if self.source.is_some() && !self.has_corpus() {
            return copy_files(self.source()?, to);
        }
        copy_files(HEADERS.as_ref(), &to.join("include"))?;
        copy_files(&toolchain()?.join("share/doc/rust/html/std"), &to.join("std"))
    }
}

fn bytes_of(kind: Kind, size: usize) -> Result<Vec<u8>> {
    Ok(match kind {
        Kind::Executable => {
            let folder = toolchain()?.join("lib");
            let is_compiler = |file: &PathBuf| file.as_os_str().as_bytes().starts_with(b"librustc_driver");
            let compiler = files_under(&folder)?.into_iter().find(is_compiler);
            let compiler = compiler.ok_or(Problem::Missing("the toolchain has no librustc_driver".into()))?;
            sample(&fs::read(folder.join(compiler))?, size)
        }
        Kind::Source => sample(&joined(HEADERS.as_ref())?, size),
        Kind::Json => generate::json_log(size),
        Kind::Random => generate::random(size),
        Kind::Runs => generate::long_runs(size),
        Kind::TwoLetters => generate::two_letters(size),
        Kind::Periods => generate::short_periods(size),
    })
}

/// At most `size` bytes, in slices from all over: the start of a large file is not typical of it.
fn sample(all: &[u8], size: usize) -> Vec<u8> {
    const SLICES: usize = 16;
    if all.len() <= size {
        return all.to_vec();
    }
    let slices =
        all.chunks(all.len().div_ceil(SLICES)).flat_map(|part| part.iter().take(size.div_ceil(SLICES)));
    slices.take(size).copied().collect()
}

fn toolchain() -> Result<PathBuf> {
    let path = output_of(Command::new(machine::find("rustc")?).args(["--print", "sysroot"]))?;
    Ok(String::from_utf8_lossy(&path).trim_end().into())
}

fn joined(folder: &Path) -> Result<Vec<u8>> {
    let mut all = Vec::new();
    for file in files_under(folder)? {
        all.extend(fs::read(folder.join(file))?);
    }
    Ok(all)
}

fn copy_files(from: &Path, to: &Path) -> Result<()> {
    for file in files_under(from)? {
        let copy = to.join(&file);
        fs::create_dir_all(copy.parent().unwrap_or(to))?;
        fs::copy(from.join(&file), copy)?;
    }
    Ok(())
}

/// The regular files, relative to `root`, in byte order. Links are left out: tools differ on following them.
pub fn files_under(root: &Path) -> Result<Vec<PathBuf>> {
    if !root.is_dir() {
        return Err(Problem::Missing(format!("there is no folder {}", root.display())));
    }
    let (mut files, mut folders) = (Vec::new(), vec![PathBuf::new()]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(root.join(&folder))? {
            let entry = entry?;
            match entry.file_type()? {
                kind if kind.is_dir() => folders.push(folder.join(entry.file_name())),
                kind if kind.is_file() => files.push(folder.join(entry.file_name())),
                _ => {}
            }
        }
    }
    files.sort_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    Ok(files)
}
