//! Every command with an input and, where it may replace one, an older output; and ways to make it go wrong.

use std::collections::BTreeMap;
use std::fs::File;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, UNIX_EPOCH};

use crate::support::{Node, Sandbox, ZIPKIT, noise, prose};

#[derive(Clone, Copy, Debug)]
pub struct Case {
    /// For the shell, after `zipkit`.
    pub line: &'static str,
    pub input: &'static str,
    pub output: &'static str,
}

const fn case(line: &'static str, input: &'static str, output: &'static str) -> Case {
    Case { line, input, output }
}

pub const NOBODY: u32 = 65_534;
pub const STDOUT: &str = "standard output";
pub const GZIP: Case = case("gzip -1f --threads 3 data", "data", "data.gz");
pub const GUNZIP: Case = case("gunzip -f --threads 3 data.gz", "data.gz", "data");
pub const ZIP_MOVE: Case = case("zip -1qm --threads 3 old.zip data", "data", "old.zip");
pub const UNZIP: Case = case("unzip -oq --threads 3 data.zip", "data.zip", "data");
pub const ENCODE: Case = case("encode -i data -o out", "data", "out");
pub const DECODE: Case = case("decode -i data.lz78 -o out", "data.lz78", "out");

pub const TO_FILES: [Case; 14] = [
    GZIP,
    GUNZIP,
    ZIP_MOVE,
    UNZIP,
    ENCODE,
    DECODE,
    case("myzip0 --crc out data", "data", "out"),
    case("myzip --crc --threads 3 out data", "data", "out"),
    case("myunzip0 data.zip", "data.zip", "data.deflate"),
    case("myunzip --threads 3 data.zip", "data.zip", "data"),
    case("huffman --threads 3 data", "data", "data.deflate"),
    case("inflate --threads 3 data.deflate", "data.deflate", "data"),
    case("lz77 data", "data", "data.lz77"),
    case("deflatesplain --html out data.gz", "data.gz", "out"),
];

pub const TO_STDOUT: [Case; 9] = [
    case("gzip -1c --threads 3 data", "data", STDOUT),
    case("zcat --threads 3 data.gz", "data.gz", STDOUT),
    case("zcat -f data", "data", STDOUT),
    case("gzcomp --threads 3 <data", "data", STDOUT),
    case("zip -1qm --threads 3 - data", "data", STDOUT),
    case("unzip -p --threads 3 data.zip", "data.zip", STDOUT),
    case("funzip data.zip", "data.zip", STDOUT),
    case("encode -i data", "data", STDOUT),
    case("decode -i data.lz78", "data.lz78", STDOUT),
];

/// These write text about their input.
pub const REPORTS: [Case; 7] = [
    case("unzip -l data.zip", "data.zip", STDOUT),
    case("unzip -t --threads 3 data.zip", "data.zip", STDOUT),
    case("zipinfo data.zip", "data.zip", STDOUT),
    case("gzip -l data.gz", "data.gz", STDOUT),
    case("zipsplain data.zip", "data.zip", STDOUT),
    case("deflatesplain --summary data.gz", "data.gz", STDOUT),
    case("deflatesplain --summary data.zip", "data.zip", STDOUT),
];

/// It finds no difference, and so writes nothing.
const COMPARE: Case = case("zipcmp --threads 3 data.zip data.zip", "data.zip", STDOUT);

/// Other names of commands that are above. They share the code, so only a full disk is tried on them.
pub const OTHER_NAMES: [Case; 3] = [
    case("pigz -1f -p 3 data", "data", "data.gz"),
    case("unpigz -f data.gz", "data.gz", "data"),
    case("uncompress -f data.gz", "data.gz", "data"),
];

pub fn converters() -> impl Iterator<Item = Case> {
    TO_FILES.into_iter().chain(TO_STDOUT)
}

pub fn all() -> impl Iterator<Item = Case> {
    converters().chain(REPORTS).chain([COMPARE])
}

/// One content in every format.
pub struct Inputs(Tree);

/// Read whole, and extracted with no temporary file.
pub static SMALL: LazyLock<Inputs> = LazyLock::new(|| Inputs::new(40_000));
/// Mapped in every format, and several pieces long.
pub static LARGE: LazyLock<Inputs> = LazyLock::new(|| Inputs::new(1_200_000));
/// Long enough, even when compressed, to be decoded on several threads.
pub static LONG_TEXT: LazyLock<Inputs> = LazyLock::new(|| Inputs::of(&prose(1, 9_000_000)));

impl Inputs {
    fn new(length: usize) -> Inputs {
        // The zeros make it worth deflating.
        Inputs::of(&[noise(1, length), vec![0; length / 8]].concat())
    }

    fn of(content: &[u8]) -> Inputs {
        let sandbox = Sandbox::new();
        sandbox.write("data", content).write("kept", "older");
        let script = "zipkit gzip -1k data && zipkit zip -1q data.zip data && zipkit zip -q old.zip kept \
            && zipkit huffman data && zipkit encode -i data -o data.lz78";
        sandbox.shell(script).ok();
        Inputs(sandbox.tree(""))
    }

    /// Every copy has the same time, so that results can be compared.
    fn copy(&self, name: &str, to: &Sandbox) {
        let Node::File(content) = &self.0[Path::new(name)] else { unreachable!() };
        let file = File::options().write(true).open(to.write(name, content).path(name)).unwrap();
        file.set_modified(UNIX_EPOCH + Duration::from_secs(1 << 30)).unwrap();
    }
}

static PRELOAD: LazyLock<PathBuf> = LazyLock::new(|| {
    let library = Path::new(env!("CARGO_TARGET_TMPDIR")).join("preload.so");
    let rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
        .args(["--edition=2024", "--crate-type=cdylib", "-Cstrip=symbols", "-o"])
        .args([&library, &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/faults/preload.rs")])
        .status();
    assert!(rustc.unwrap().success());
    library
});

pub type Tree = BTreeMap<PathBuf, Node>;

pub struct Scene {
    pub case: Case,
    pub sandbox: Sandbox,
}

impl Scene {
    pub fn new(case: Case, inputs: &Inputs) -> Scene {
        let sandbox = Sandbox::new();
        inputs.copy(case.input, &sandbox);
        match case.output {
            STDOUT => {}
            "old.zip" => inputs.copy(case.output, &sandbox),
            _ => _ = sandbox.write(case.output, "older"),
        }
        Scene { case, sandbox }
    }

    /// A line with no input yet, in a folder where `script` has run.
    pub fn after(script: &str, line: &'static str) -> Scene {
        let sandbox = Sandbox::new();
        sandbox.linked(script).ok();
        Scene { case: case(line, "", ""), sandbox }
    }

    /// Removes the older output.
    pub fn afresh(self) -> Scene {
        std::fs::remove_file(self.sandbox.path(self.case.output)).unwrap();
        self
    }

    /// The command, in a shell that has first run `setup`.
    pub fn command(&self, setup: &str) -> Command {
        let mut command = self.sandbox.command("sh");
        command.arg("-c").arg(format!("set -e; ulimit -c 0\n{setup}\nexec \"$ZIPKIT\" {}", self.case.line));
        command.env("ZIPKIT", ZIPKIT).stdin(Stdio::null());
        // Whatever started the tests may have left some signals ignored.
        let heed_signals = || {
            // SAFETY: the default action is valid for any signal.
            (1..=64).for_each(|signal| _ = unsafe { libc::signal(signal, libc::SIG_DFL) });
            Ok(())
        };
        // SAFETY: `signal` may be called between `fork` and `exec`.
        unsafe { command.pre_exec(heed_signals) };
        command
    }

    pub fn watch(&self, run: impl FnOnce() -> Output) -> Ended {
        let before = self.sandbox.tree("");
        let Output { status, stdout, stderr } = run();
        Ended {
            case: self.case,
            code: status.code(),
            signal: status.signal(),
            stdout,
            stderr: String::from_utf8_lossy(&stderr).into(),
            before,
            after: self.sandbox.tree(""),
        }
    }

    pub fn run(&self, setup: &str) -> Ended {
        self.watch(|| self.command(setup).output().unwrap())
    }

    /// Like `command`, as a user whom permissions bind.
    pub fn unprivileged(&self, setup: &str) -> Command {
        let mut command = self.command(setup);
        if rustix::process::geteuid().is_root() {
            // Another user may not be able to reach the build folder, but can run a file that is open.
            let program = File::open(ZIPKIT).unwrap();
            command.uid(NOBODY).gid(NOBODY).stdin(program).env("ZIPKIT", "/proc/self/fd/0");
        }
        command
    }

    /// Runs with a kernel that answers each of `calls` with `errno`. Unlike `inject`, this also catches the calls
    /// that do not pass through the C library.
    pub fn refusing(&self, calls: &[libc::c_long], errno: i32) -> Ended {
        self.filtered(calls, libc::SECCOMP_RET_ERRNO | errno as u32)
    }

    /// Runs with a kernel that kills the process at the first of `calls`.
    pub fn killed_at(&self, calls: &[libc::c_long]) -> Ended {
        self.filtered(calls, libc::SECCOMP_RET_KILL_PROCESS)
    }

    fn filtered(&self, calls: &[libc::c_long], action: u32) -> Ended {
        use libc::*;
        let step = |code: u32, jf, k: u32| sock_filter { code: code as u16, jt: 0, jf, k };
        // A filter's input starts with the call's number (seccomp(2)).
        let mut filter = vec![step(BPF_LD | BPF_W | BPF_ABS, 0, 0)];
        for &call in calls {
            filter.push(step(BPF_JMP | BPF_JEQ | BPF_K, 1, call as u32));
            filter.push(step(BPF_RET | BPF_K, 0, action));
        }
        filter.push(step(BPF_RET | BPF_K, 0, SECCOMP_RET_ALLOW));
        let install = move || {
            let program = sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
            // SAFETY: `program` describes the vector, which outlives the call.
            match unsafe {
                prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) | prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program)
            } {
                0 => Ok(()),
                _ => Err(std::io::Error::last_os_error()),
            }
        };
        let mut command = self.command("");
        // SAFETY: `prctl` may be called between `fork` and `exec`.
        unsafe { command.pre_exec(install) };
        self.watch(|| command.output().unwrap())
    }

    /// Runs with a fault that `preload.rs` describes. `None` if the command never made that call.
    pub fn inject(&self, fault: &str) -> Option<Ended> {
        self.inject_after("", fault, Stdio::null())
    }

    pub fn inject_after(&self, setup: &str, fault: &str, stdin: impl Into<Stdio>) -> Option<Ended> {
        let (ended, has_struck) = self.with_fault(setup, fault, stdin);
        has_struck.then_some(ended)
    }

    /// Also tells whether the command came to the call of the fault.
    pub fn with_fault(&self, setup: &str, fault: &str, stdin: impl Into<Stdio>) -> (Ended, bool) {
        let mark = Sandbox::new();
        let mut command = self.command(&format!("{setup}\nexport LD_PRELOAD=\"$PRELOAD\""));
        command.env("PRELOAD", &*PRELOAD).env("FAULT", fault).env("FAULT_MARK", mark.path("mark"));
        let ended = self.watch(|| command.stdin(stdin).output().unwrap());
        (ended, mark.path("mark").exists())
    }
}

/// Injects `action` at the first such call, then at the second, and so on to the last or the twelfth.
pub fn at_every(call: &str, action: &str, scene: impl Fn() -> Scene, check: impl Fn(Ended)) {
    let runs = (1..=12).map_while(|nth| scene().inject(&format!("{call} {nth} {action}")));
    assert!(runs.map(check).count() > 0, "{:?} makes no {call}", scene().case);
}

pub struct Ended {
    pub case: Case,
    pub code: Option<i32>,
    pub signal: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
    pub before: Tree,
    pub after: Tree,
}

impl Ended {
    #[track_caller]
    pub fn check(self, holds: impl FnOnce(&Ended) -> bool, expected: &str) -> Ended {
        let Ended { case, code, signal, stderr, after, .. } = &self;
        let (line, files) = (case.line, after.keys());
        assert!(
            holds(&self),
            "`{line}`: expected {expected}; got {code:?}, {signal:?}, {stderr:?}, {files:?}"
        );
        self
    }

    #[track_caller]
    pub fn succeeded(self) -> Ended {
        self.check(|ended| ended.code == Some(0) && ended.stderr.is_empty(), "success")
    }

    /// A non-zero exit code, and one line that has all of `words`.
    #[track_caller]
    pub fn failed(self, words: &[&str]) -> Ended {
        let is_clear = |line: &str| line.lines().count() == 1 && words.iter().all(|word| line.contains(word));
        self.check(
            |ended| ended.code > Some(0) && is_clear(&ended.stderr),
            &format!("one line with {words:?}"),
        )
    }

    #[track_caller]
    pub fn died_quietly_of(self, signal: i32) -> Ended {
        self.check(|ended| ended.signal == Some(signal) && ended.stderr.is_empty(), "death by the signal")
    }

    #[track_caller]
    pub fn changed_nothing(self) -> Ended {
        self.check(|ended| ended.before == ended.after, "the same files as before")
    }

    pub fn kept(&self, name: &str) -> bool {
        self.before.get(Path::new(name)) == self.after.get(Path::new(name))
    }
}
