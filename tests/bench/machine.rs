//! The hardware, and the peers installed on it.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, thread};

use crate::{Problem, Result};

/// Each peer, with the flag that makes it print its version.
const PEERS: [(&str, &str); 11] = [
    ("igzip", "--version"),
    ("libdeflate-gzip", "-V"),
    ("pigz", "--version"),
    ("gzip", "--version"),
    ("zopfli", "-h"),
    ("zip", "-v"),
    ("unzip", "-v"),
    ("ripunzip", "--version"),
    ("bgzip", "--version"),
    ("7zz", "i"),
    ("advzip", "--version"),
];

/// Searches `PATH` ahead of the timing, passing over links to zipkit: it must not race itself.
pub fn find(name: &str) -> Result<PathBuf> {
    let is_peer =
        |path: &PathBuf| path.canonicalize().is_ok_and(|real| real.is_file() && !real.ends_with("zipkit"));
    let folders = env::var_os("PATH").unwrap_or_default();
    let found = env::split_paths(&folders).map(|folder| folder.join(name)).find(is_peer);
    Ok(std::path::absolute(found.ok_or_else(|| Problem::Missing(format!("{name} is not installed")))?)?)
}

pub fn describe(zipkit: &Path) -> String {
    let (processor, cores) = (processor(), cores());
    let kernel = version("uname", &["-r"]).unwrap_or_default();
    let ours = version(zipkit, &["--version"]).unwrap_or_default();
    let peers = PEERS.map(|(name, flag)| match find(name) {
        Ok(path) => {
            // zopfli and Debian's advzip do not know their own versions.
            let package = if name == "advzip" { "advancecomp" } else { name };
            let number = version(path, &[flag]).or_else(|| version("dpkg-query", &["-W", package]));
            format!("{name} {}", number.as_deref().unwrap_or("of unknown version"))
        }
        Err(_) => format!("no {name}"),
    });
    let (system, architecture, peers) = (env::consts::OS, env::consts::ARCH, peers.join(", "));
    format!(
        "- Hardware: {processor}, {cores} cores; {architecture} {system} {kernel}.\n- Programs: zipkit {ours}, {peers}."
    )
}

pub fn processor() -> String {
    let text = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = text.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    field.map_or("unknown processor", |(_, name)| name.trim()).into()
}

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// The first word like `1.2` that the command prints, without a packager's suffix.
fn version(program: impl AsRef<Path>, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program.as_ref()).args(arguments).stdin(Stdio::null()).output().ok()?;
    let text = String::from_utf8([output.stdout, output.stderr].concat()).ok()?;
    let mut words = text.split_whitespace().filter_map(|word| word.trim_start_matches('v').split('-').next());
    let is_number = |part: &str| part.parse::<u32>().is_ok();
    words.find(|word| word.contains('.') && word.split('.').all(is_number)).map(String::from)
}
