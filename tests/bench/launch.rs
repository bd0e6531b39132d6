//! Timing one process, or `cat` piped into one.
//!
//! A child's peak memory starts at its parent's, and the benchmark holds whole inputs. So each run is started
//! by a fresh, small copy of this program, the launcher, which also keeps the time.
#![allow(unsafe_code)]

use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use crate::{Problem, Result};

const AS_LAUNCHER: &str = "--launch";

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub struct Cost {
    pub seconds: f64,
    /// User and system time, of all threads.
    pub cpu_seconds: f64,
    pub peak_bytes: u64,
}

pub struct Process {
    pub program: PathBuf,
    pub arguments: Vec<OsString>,
    /// A variable's name and value.
    pub environment: Option<(String, String)>,
    /// The file that `cat` pipes to standard input.
    pub piped: Option<String>,
    /// The file that takes standard output.
    pub stdout: String,
}

pub fn timed(process: &Process, folder: &Path) -> Result<Cost> {
    let mut launcher = Command::new(std::env::current_exe()?);
    // Cargo's library path would slow every program's start.
    launcher.env_remove("LD_LIBRARY_PATH").envs(process.environment.clone()).current_dir(folder);
    launcher.args([AS_LAUNCHER, process.piped.as_deref().unwrap_or_default(), &process.stdout]);
    let answer = output_of(launcher.arg(&process.program).args(&process.arguments))?;
    let answer = String::from_utf8_lossy(&answer);
    match answer.split(' ').flat_map(str::parse).collect::<Vec<f64>>()[..] {
        [seconds, cpu_seconds, peak] => Ok(Cost { seconds, cpu_seconds, peak_bytes: peak as u64 }),
        _ => Err(Problem::Failed(format!("the launcher answered '{answer}'"))),
    }
}

/// The standard output of a command that must succeed.
pub fn output_of(command: &mut Command) -> Result<Vec<u8>> {
    check_interrupt()?;
    let output = command.stdin(Stdio::null()).output()?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    let cause = complaint.lines().find(|line| !line.is_empty());
    Err(Problem::Failed(cause.map_or(output.status.to_string(), String::from)))
}

/// Does the launcher's work, if this process is one.
pub fn serve() -> Option<Result<()>> {
    match &std::env::args_os().collect::<Vec<_>>()[..] {
        [_, flag, piped, stdout, program, arguments @ ..] if flag == AS_LAUNCHER => {
            Some(launch(program.as_ref(), arguments, piped, stdout.as_ref()))
        }
        _ => None,
    }
}

fn launch(program: &Path, arguments: &[OsString], piped: &OsString, stdout: &Path) -> Result<()> {
    let mut command = Command::new(program);
    command.args(arguments).stdout(File::create(stdout)?);
    let start = Instant::now();
    let cat = (!piped.is_empty()).then(|| Command::new("cat").arg(piped).stdout(Stdio::piped()).spawn());
    let mut cat = cat.transpose()?;
    if let Some(pipe) = cat.as_mut().and_then(|cat| cat.stdout.take()) {
        command.stdin(pipe);
    }
    let status = command.status()?;
    let seconds = start.elapsed().as_secs_f64();
    // This closes our copy of the pipe, without which `cat` could wait for ever.
    drop(command);
    cat.map(|mut cat| cat.wait()).transpose()?;
    if !status.success() {
        return Err(Problem::Failed(status.to_string()));
    }
    // SAFETY: all zeros is a valid `rusage`, and the call writes only to it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    let times = [usage.ru_utime, usage.ru_stime].map(|time| time.tv_sec as f64 + time.tv_usec as f64 / 1e6);
    print!("{seconds} {} {}", times[0] + times[1], usage.ru_maxrss as u64 * unit);
    Ok(())
}

/// Turns Ctrl-C into an error, so that the inputs are removed instead of staying in memory.
pub fn catch_interrupts() {
    extern "C" fn note(_signal: libc::c_int) {
        INTERRUPTED.store(true, Relaxed);
    }
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // SAFETY: the handler has the one-argument signature and only stores to an atomic.
        unsafe { libc::signal(signal, note as *const () as usize) };
    }
}

pub fn check_interrupt() -> Result<()> {
    if INTERRUPTED.load(Relaxed) { Err(Problem::Failed("interrupted".into())) } else { Ok(()) }
}
