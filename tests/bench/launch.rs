//! Timing one process.
//!
//! A child's peak memory starts at its parent's, and the benchmark holds whole inputs. So each run is started
//! by a fresh, small copy of this program, the launcher, which also keeps the time.
#![allow(unsafe_code)]

use std::ffi::OsString;
use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use crate::{Problem, Result};

const AS_LAUNCHER: &str = "--launch";

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub struct Cost {
    pub seconds: f64,
    pub peak_bytes: u64,
}

/// Runs `program` in `folder`, with its standard output going to the file `stdout`.
pub fn timed(program: &Path, arguments: &[&str], folder: &Path, stdout: &str) -> Result<Cost> {
    let mut launcher = Command::new(std::env::current_exe()?);
    // Cargo's library path would slow every program's start.
    launcher.env_remove("LD_LIBRARY_PATH").current_dir(folder);
    let answer = output_of(launcher.args([AS_LAUNCHER, stdout]).arg(program).args(arguments))?;
    let answer = String::from_utf8_lossy(&answer);
    let parse = |(seconds, peak): (&str, &str)| {
        Some(Cost { seconds: seconds.parse().ok()?, peak_bytes: peak.parse().ok()? })
    };
    let cost = answer.split_once(' ').and_then(parse);
    cost.ok_or_else(|| Problem::Failed(format!("the launcher answered '{answer}'")))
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
        [_, flag, stdout, program, arguments @ ..] if flag == AS_LAUNCHER => {
            Some(launch(program.as_ref(), arguments, stdout.as_ref()))
        }
        _ => None,
    }
}

fn launch(program: &Path, arguments: &[OsString], stdout: &Path) -> Result<()> {
    let mut command = Command::new(program);
    command.args(arguments).stdout(File::create(stdout)?);
    let start = Instant::now();
    let status = command.status()?;
    let seconds = start.elapsed().as_secs_f64();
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
    print!("{seconds} {}", usage.ru_maxrss as u64 * unit);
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
