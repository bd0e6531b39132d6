//! The two promises to the users of each release: its files still open, and its scripts and programs still run.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::expected::{self, assert_none, found_files, listed_files, strings};
use crate::support::{Ran, Sandbox, ZIPKIT, data};

/// Spellings that the gzip commands have always taken, and that a release's list of flags leaves out.
const GZIP_ALIASES: [&str; 6] =
    ["--best", "--fast", "--processes", "--silent", "--to-stdout", "--uncompress"];

struct Release {
    name: String,
    files: PathBuf,
    /// A program that uses every public item. The first release had no library.
    program: Option<PathBuf>,
    expected: Value,
}

fn releases() -> Vec<Release> {
    let release = |folder: PathBuf| Release {
        name: folder.file_name().unwrap().display().to_string(),
        files: folder.join("files"),
        program: Some(folder.join("library.rs")).filter(|path| path.exists()),
        expected: expected::load(&folder),
    };
    let paths = fs::read_dir(data("released")).unwrap().map(|entry| entry.unwrap().path());
    let releases: Vec<Release> = paths.filter(|path| path.is_dir()).map(release).collect();
    assert!(!releases.is_empty());
    releases
}

fn bash(sandbox: &Sandbox, case: &Value) -> Command {
    let mut command = sandbox.command("bash");
    command.args(["-o", "pipefail", "-c", case["line"].as_str().unwrap()]).env("Z", ZIPKIT);
    command
}

#[test]
fn every_file_that_a_release_wrote_still_opens() {
    let mut problems = Vec::new();
    for Release { name, files, expected, .. } in releases() {
        for (file, case) in expected["reads"].as_object().unwrap() {
            let sandbox = Sandbox::new();
            let ran = Ran::of(bash(&sandbox, case).env("F", files.join(file)), b"");
            let found = found_files(&sandbox);
            if ran.code != Some(0) || found != listed_files(&case["files"]) {
                problems.push(format!("{name}, {file}: exit {:?}, {found:?}, {:?}", ran.code, ran.stderr));
            }
        }
    }
    assert_none(problems);
}

#[test]
fn every_script_line_of_a_release_gives_the_same_output_and_exit_code() {
    let mut problems = Vec::new();
    for Release { name, files, expected, .. } in releases() {
        for case in expected["lines"].as_array().unwrap() {
            let sandbox = Sandbox::new();
            for file in fs::read_dir(&files).unwrap().map(Result::unwrap) {
                sandbox.write(file.file_name(), fs::read(file.path()).unwrap());
            }
            let ran = Ran::of(&mut bash(&sandbox, case), b"");
            let (code, text) = (ran.code, ran.text());
            if code.map(i64::from) != case["exit"].as_i64() || case["stdout"] != text {
                problems.push(format!("{name}: {case}\n  gave exit {code:?}, {text:?}, {:?}", ran.stderr));
            }
        }
    }
    assert_none(problems);
}

/// Builds the library with default features off, and returns the flags that let `rustc` link a program to it.
fn library_flags() -> Vec<String> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(env!("CARGO_MANIFEST_DIR")).args([
        "rustc",
        "--locked",
        "--lib",
        "--no-default-features",
    ]);
    let messages = Ran::of(cargo.args(["--message-format=json", "--", "-Copt-level=1"]), b"").ok().text();
    let mut flags = Vec::new();
    for message in messages.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        for file in message["filenames"].as_array().into_iter().flatten().filter_map(Value::as_str) {
            flags.push(match message["target"]["name"].as_str() {
                Some("zipkit") => format!("--extern=zipkit={file}"),
                _ => format!("-Ldependency={}", Path::new(file).parent().unwrap().display()),
            });
        }
    }
    flags.sort();
    flags.dedup();
    flags
}

#[test]
fn every_program_of_a_release_still_builds_and_passes_with_default_features_off() {
    let programs: Vec<PathBuf> = releases().into_iter().filter_map(|release| release.program).collect();
    assert!(!programs.is_empty());
    let (flags, sandbox) = (library_flags(), Sandbox::new());
    for program in programs {
        let mut rustc = Command::new(Path::new(env!("CARGO")).with_file_name("rustc"));
        rustc.args(["--edition=2024", "-o"]).args([sandbox.path("program"), program]).args(&flags);
        Ran::of(&mut rustc, b"").ok();
        assert_eq!(Ran::of(&mut Command::new(sandbox.path("program")), b"").ok().text(), "ok\n");
    }
}

/// Calls `check` with each command of each release and its flags, and fails with the problems that it returns.
fn check_flags(check: impl Fn(&str, &[&str]) -> Vec<String>) {
    let mut problems = Vec::new();
    for release in releases() {
        for (command, flags) in release.expected["flags"].as_object().unwrap() {
            let mut flags = strings(flags);
            if matches!(command.as_str(), "gzip" | "gunzip" | "zcat") {
                flags.extend(GZIP_ALIASES);
            }
            let found = check(command, &flags).into_iter();
            problems.extend(found.map(|problem| format!("{}: {command} {problem}", release.name)));
        }
    }
    assert_none(problems);
}

#[test]
fn every_flag_of_a_release_is_still_accepted() {
    let sandbox = Sandbox::new();
    let version = sandbox.zipkit("--version").ok().stdout;
    check_flags(|command, flags| {
        // The `1` is a value or an operand, and the reading of the line ends at `--version`.
        let problem = |flag: &&str| {
            let ran = sandbox.zipkit(format!("{command} {flag} 1 --version"));
            let is_accepted = match *flag {
                "-h" | "--help" => (ran.text() + &ran.stderr).starts_with("Usage: "),
                _ => ran.code == Some(0) && ran.stdout == version,
            };
            (!is_accepted).then(|| format!("{flag}: {}", ran.stderr.trim_end()))
        };
        flags.iter().filter_map(problem).collect()
    });
}

#[test]
fn every_abbreviation_of_a_release_still_means_its_flag() {
    let sandbox = Sandbox::new();
    check_flags(|command, flags| {
        let mut problems = Vec::new();
        for flag in flags.iter().filter(|flag| flag.starts_with("--")) {
            // A switch with a value, or an option with none, gets a message that names the flag as understood.
            let is_switch = sandbox.zipkit(format!("{command} {flag}=1 --version")).code != Some(0);
            let value = if is_switch { "=1" } else { "" };
            let message = |word: &str| sandbox.zipkit(format!("{command} {word}{value}")).stderr;
            let meant = message(flag);
            assert!(meant.contains(" value"), "{command} {flag}{value}: {meant}");
            for short in ("--a".len()..flag.len()).map(|length| &flag[..length]) {
                if flags.iter().filter(|other| other.starts_with(short)).count() == 1
                    && message(short) != meant
                {
                    problems.push(format!("{short} was {flag}: {}", message(short).trim_end()));
                }
            }
        }
        problems
    });
}
