//! Running the real binary in a folder of its own.
#![allow(dead_code, reason = "each test target uses its own part of this")]

pub mod account;
pub mod zip;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const ZIPKIT: &str = env!("CARGO_BIN_EXE_zipkit");

/// Compares with a file in the top-level `snapshots/`.
#[macro_export]
macro_rules! snapshot {
    ($name:expr, $text:expr) => {
        insta::with_settings!({
            snapshot_path => concat!(env!("CARGO_MANIFEST_DIR"), "/snapshots"),
            prepend_module_to_snapshot => false,
            omit_expression => true,
        }, { insta::assert_snapshot!($name, $text) })
    };
}

/// What a finished process left.
#[derive(Debug)]
pub struct Ran {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Ran {
    /// Runs a command to its end, with `input` on a pipe.
    pub fn of(command: &mut Command, input: &[u8]) -> Ran {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // The command need not read it all.
            scope.spawn(move || _ = stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        Ran {
            code: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }

    #[track_caller]
    pub fn ok(self) -> Ran {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    /// Checks the exit code, and that standard error is one line that has `words`.
    #[track_caller]
    pub fn fails(self, code: i32, words: &str) -> Ran {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        assert!(
            self.stderr.lines().count() == 1 && self.stderr.contains(words),
            "{words:?} in {:?}",
            self.stderr
        );
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into()
    }
}

/// One thing in a folder.
#[derive(Debug, PartialEq, Eq)]
pub enum Node {
    File(Vec<u8>),
    Link(PathBuf),
    Folder,
    Special,
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// Makes a file, and the folders above it.
    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> &Sandbox {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(&name)).unwrap_or_else(|error| panic!("{}: {error}", name.as_ref().display()))
    }

    /// Everything below a folder, by relative path.
    pub fn tree(&self, folder: impl AsRef<Path>) -> BTreeMap<PathBuf, Node> {
        let root = self.path(folder);
        let node = |entry: walkdir::DirEntry| {
            let node = match entry.file_type() {
                kind if kind.is_file() => Node::File(fs::read(entry.path()).unwrap()),
                kind if kind.is_symlink() => Node::Link(entry.path().read_link().unwrap()),
                kind if kind.is_dir() => Node::Folder,
                _ => Node::Special,
            };
            (entry.path().strip_prefix(&root).unwrap().into(), node)
        };
        walkdir::WalkDir::new(&root).min_depth(1).into_iter().map(Result::unwrap).map(node).collect()
    }

    /// Any program, to be run in this folder with a fixed time zone and locale.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env("TZ", "UTC")
            .env("LC_ALL", "C.UTF-8")
            .env_remove("GZIP")
            .env_remove("SOURCE_DATE_EPOCH");
        command
    }

    /// Runs zipkit with these words, which are split at spaces.
    pub fn zipkit(&self, line: impl AsRef<[u8]>) -> Ran {
        self.pipe(line, b"")
    }

    pub fn pipe(&self, line: impl AsRef<[u8]>, input: &[u8]) -> Ran {
        let words = line.as_ref().split(|&byte| byte == b' ').filter(|word| !word.is_empty());
        Ran::of(self.command(ZIPKIT).args(words.map(OsStr::from_bytes)), input)
    }

    /// Each command line, what it prints and its exit code.
    pub fn transcript(&self, lines: &[&str]) -> String {
        let told = |line| {
            let ran = self.zipkit(line);
            format!("$ {line}\n{}{}exit {}\n", ran.text(), ran.stderr, ran.code.unwrap())
        };
        lines.iter().map(told).collect::<Vec<_>>().join("\n")
    }

    /// Runs a shell script, in which every command is called through its link.
    pub fn linked(&self, script: &str) -> Ran {
        Ran::of(self.command("sh").args(["-c", script]).env("PATH", path_with_links()), b"")
    }

    /// A transcript of linked command lines, each of which must say one line and change no file.
    pub fn refusals(&self, lines: &[&str]) -> String {
        let before = self.tree(".");
        let transcribe = |line: &&str| {
            let ran = self.linked(line);
            assert!(ran.stdout.is_empty() && ran.stderr.lines().count() == 1, "{line}: {ran:?}");
            assert!(self.tree(".") == before, "{line} changed a file");
            format!("$ {line}\n[{}] {}", ran.code.unwrap(), ran.stderr)
        };
        lines.iter().map(transcribe).collect()
    }

    /// Runs a shell script, in which `zipkit` is the binary under test.
    pub fn shell(&self, script: &str) -> Ran {
        let path =
            format!("{}:{}", Path::new(ZIPKIT).parent().unwrap().display(), std::env::var("PATH").unwrap());
        Ran::of(self.command("sh").args(["-c", script]).env("PATH", path), b"")
    }
}

/// A `PATH` on which every command's name, `gzip` and `zip` included, is a link to the binary under test.
pub fn path_with_links() -> String {
    static FOLDER: std::sync::LazyLock<PathBuf> = std::sync::LazyLock::new(|| {
        let folder = Path::new(ZIPKIT).with_file_name("links");
        fs::create_dir_all(&folder).unwrap();
        for name in Ran::of(Command::new(ZIPKIT).arg("--list"), b"").ok().text().lines().chain(["zipkit"]) {
            let made = std::os::unix::fs::symlink("../zipkit", folder.join(name));
            assert!(made.is_ok() || folder.join(name).exists(), "{name}: {made:?}");
        }
        folder
    });
    format!("{}:{}", FOLDER.display(), std::env::var("PATH").unwrap())
}

/// Seeded text that compresses about as prose does.
pub fn prose(seed: u64, length: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let word = |_| (0..random.usize(1..9)).map(|_| random.u8(b'a'..=b'z')).chain(*b" ").collect();
    let words: Vec<Vec<u8>> = (0..2000).map(word).collect();
    let pick = || {
        let commonest = random.usize(1..words.len());
        &words[random.usize(..commonest)]
    };
    std::iter::repeat_with(pick).flatten().copied().take(length).collect()
}

/// Seeded bytes that do not compress.
pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// A path in the public test data.
pub fn data(name: &str) -> PathBuf {
    let root = std::env::var_os("ZIPKIT_DATA")
        .expect("set ZIPKIT_DATA to the folder that holds corpus/ and archives/");
    fs::canonicalize(root).expect("ZIPKIT_DATA names a folder").join(name)
}

/// Every file below a folder of the public test data, in order.
pub fn data_files(folder: &str) -> Vec<PathBuf> {
    let found = walkdir::WalkDir::new(data(folder)).sort_by_file_name().into_iter().map(Result::unwrap);
    let files: Vec<_> =
        found.filter(|entry| entry.file_type().is_file()).map(walkdir::DirEntry::into_path).collect();
    assert!(!files.is_empty(), "{folder} is empty");
    files
}
