//! Where the uncompressed inputs come from: the public test data, this machine's own files, or a generator.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::data::{Data, Document, Kind};
use crate::launch::output_of;
use crate::{Problem, Result, generate, machine};

const CORPUS: [&str; 4] = ["corpus/calgary", "corpus/canterbury", "corpus/large", "corpus/snappy"];
const HEADERS: &str = "/usr/include";
const STD_DOCS: &str = "share/doc/rust/html/std";
const KINDS_BYTES: usize = 64_000_000;
/// A larger folder of the user's is sampled.
const MAX_YOURS_BYTES: usize = 32_000_000;
pub const ONES_PER_GIGABYTE: usize = 71;

pub struct Sources {
    /// The folder that holds `corpus/` and `kinds/`.
    pub public: Option<PathBuf>,
    pub size_set: Option<PathBuf>,
    pub yours: Option<PathBuf>,
    /// How many times smaller than usual the inputs are.
    pub shrink: usize,
}

impl Sources {
    pub fn public(&self, folder: &str) -> Result<PathBuf> {
        let advice =
            || Problem::Missing("set ZIPKIT_DATA to the folder that holds corpus/ and kinds/".into());
        Ok(self.public.as_ref().ok_or_else(advice)?.join(folder))
    }

    /// The size set's part of this name.
    pub fn size_set(&self, part: &str) -> Result<PathBuf> {
        let folder = self.size_set.as_ref().map(|folder| folder.join(part)).filter(|folder| folder.is_dir());
        folder.ok_or_else(|| Problem::Missing("`make size-set` fetches its files".into()))
    }

    pub fn yours(&self) -> Result<&Path> {
        self.yours.as_deref().ok_or_else(|| Problem::Missing("name a folder with DATA=FOLDER".into()))
    }

    /// Makes the file or folder `to`.
    pub fn write(&self, data: Data, to: &Path) -> Result<()> {
        let bytes = match data {
            Data::One => self.one()?,
            Data::Mix => self.one()?.repeat(8),
            Data::Ten => self.one()?.repeat(10),
            Data::Gigabyte => self.one()?.repeat(ONES_PER_GIGABYTE),
            Data::Tiny => self.one()?.into_iter().take(1024).collect(),
            Data::Kinds => {
                joined(&self.public("kinds")?)?.into_iter().cycle().take(KINDS_BYTES / self.shrink).collect()
            }
            Data::Yours => sample(&joined(self.yours()?)?, MAX_YOURS_BYTES / self.shrink),
            Data::Bytes(kind, size) => self.bytes_of(kind, size)?,
            Data::Empty(..) => Vec::new(),
            Data::Document(document) => fs::read(installed(document)?)?,
            Data::Entries(count) => return Ok(generate::entries(count, to)?),
            Data::YourTree => return copy_files(self.yours()?, to, self.shrink),
            Data::Tree => {
                copy_files(HEADERS.as_ref(), &to.join("include"), self.shrink)?;
                return copy_files(&toolchain()?.join(STD_DOCS), &to.join("std"), self.shrink);
            }
        };
        Ok(fs::write(to, bytes)?)
    }

    /// Real data is sampled if there is too much, and repeated if there is too little.
    fn bytes_of(&self, kind: Kind, size: usize) -> Result<Vec<u8>> {
        let all = match kind {
            Kind::Public(name) => read(&self.public("kinds")?.join(name))?,
            Kind::Corpus => self.one()?,
            Kind::Log => read("/var/log/dpkg.log".as_ref())?,
            Kind::JsonLines => {
                let usual = || std::env::home_dir().unwrap_or_default().join(".cargo");
                joined(
                    &std::env::var_os("CARGO_HOME").map_or_else(usual, PathBuf::from).join("registry/index"),
                )?
            }
            Kind::Html => joined(&toolchain()?.join(STD_DOCS))?,
            Kind::Executable => read(&compiler()?)?,
            Kind::Source => joined(HEADERS.as_ref())?,
            Kind::Json => generate::json_log(size),
            Kind::Random => generate::random(size),
            Kind::Runs => generate::long_runs(size),
            Kind::TwoLetters => generate::two_letters(size),
            Kind::Periods => generate::short_periods(size),
        };
        Ok(sample(&all, size).into_iter().cycle().take(size).collect())
    }

    fn one(&self) -> Result<Vec<u8>> {
        let parts: Result<Vec<_>> = CORPUS.iter().map(|part| joined(&self.public(part)?)).collect();
        let all = parts?.concat();
        Ok(sample(&all, all.len() / self.shrink))
    }
}

/// Where Debian's packages put a document of this kind.
fn installed(document: Document) -> Result<PathBuf> {
    let (package, folder, start) = match document {
        Document::Wheel => ("python3-pip-whl", "/usr/share/python-wheels", "pip-"),
        Document::Jar => ("libcommons-io-java", "/usr/share/java", "commons-io.jar"),
        Document::Epub => ("debian-policy", "/usr/share/doc/debian-policy", "policy.epub"),
        Document::Docx => ("python3-docx", "/usr/lib/python3/dist-packages/docx/templates", "default.docx"),
    };
    let mut files = fs::read_dir(folder).into_iter().flatten().flatten();
    let found =
        files.find(|file| file.file_name().as_bytes().starts_with(start.as_bytes())).map(|file| file.path());
    found.ok_or_else(|| Problem::Missing(format!("the package {package} is not installed")))
}

fn read(file: &Path) -> Result<Vec<u8>> {
    fs::read(file).map_err(|error| Problem::Missing(format!("{}: {error}", file.display())))
}

fn compiler() -> Result<PathBuf> {
    let folder = toolchain()?.join("lib");
    let is_compiler = |file: &PathBuf| file.as_os_str().as_bytes().starts_with(b"librustc_driver");
    let found = files_under(&folder)?.into_iter().find(is_compiler);
    Ok(folder.join(found.ok_or(Problem::Missing("the toolchain has no librustc_driver".into()))?))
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
    if all.is_empty() {
        Err(Problem::Missing(format!("{} holds no data", folder.display())))
    } else {
        Ok(all)
    }
}

/// Copies every `step`th file.
pub fn copy_files(from: &Path, to: &Path, step: usize) -> Result<()> {
    for file in files_under(from)?.into_iter().step_by(step) {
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
