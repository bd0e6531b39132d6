//! Programs with `lib/libzipkit.so` preloaded: Python's `zlib` beside zlib-rs, and whole commands beside the system's zlib.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use crate::data::{Data, Form};
use crate::kinds::KINDS;
use crate::launch::output_of;
use crate::library::{KIND_LEN, Table, Work, length_name, spread};
use crate::measure::Bench;
use crate::report::{self, Report};
use crate::{Problem, Result};

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
/// Another Python, such as conda's, may have a zlib of its own.
const PYTHON: &str = "/usr/bin/python3";
/// A length of buffer, how many are cut from each kind, and the targets for compressing and for decompressing.
const BUFFERS: [(usize, usize, [f64; 2]); 3] =
    [(1 << 10, 250, [1.0, 1.0]), (64 << 10, 15, [0.6, 0.8]), (1 << 20, 2, [0.6, 0.8])];

/// What one run took, and the size of what it wrote.
type Run = (f64, u64);

pub fn measure(bench: &mut Bench, report: &mut Report) -> Result<()> {
    output_of(Command::new("make").args(["-C", PROJECT, "lib"]))?;
    let ours = Path::new(PROJECT).join("lib/libzipkit.so");
    let (zlib_rs, folder) = (build_zlib_rs()?, bench.inputs.empty_folder()?);
    let read = |&kind| bench.inputs.read(Data::Bytes(kind, KIND_LEN), Form::Plain);
    let kinds: Vec<Vec<u8>> = KINDS.iter().map(read).collect::<Result<_>>()?;
    let numbers = ["µs", "peer's", "time", "at most", "size"];
    report::heading("Programs on the C interface", &["work", "peer"], &numbers, &["result"]);
    let table = &mut Table { report, runs: bench.runs };

    let file = folder.path().join("buffers");
    for (len, count, [compressing, decompressing]) in BUFFERS {
        fs::write(
            &file,
            kinds.iter().flat_map(|kind| spread(kind, len, count)).collect::<Vec<_>>().concat(),
        )?;
        let script = |work: &str, library: &Path| {
            let mut python = preloading(PYTHON, library);
            output_of(
                python.args([&format!("{PROJECT}/tests/bench/libz.py"), work, &len.to_string()]).arg(&file),
            )
        };
        script("pack", Path::new(""))?;
        for (work, call, target) in [
            ("1", "compress`, level 1", compressing),
            ("6", "compress`, level 6", compressing),
            ("decompress", "decompress`", decompressing),
        ] {
            let name = format!("Python's `zlib.{call}, {}", length_name(len));
            let row = Work {
                name,
                peer: "zlib-rs",
                count: count * kinds.len(),
                target,
                size: None,
                is_sound: true,
            };
            compare(table, row, [&ours, &zlib_rs], |library| parse(&script(work, library)?))?;
        }
    }

    let beside_zlib = |table: &mut Table, name: &str, run: &dyn Fn(&Path) -> Result<Run>| {
        let row = Work { name: name.into(), peer: "zlib", count: 1, target: 1.0, size: None, is_sound: true };
        compare(table, row, [&ours, Path::new("")], run)
    };
    for (flags, form) in [(&[][..], Form::Plain), (&["-d"], Form::Gzip)] {
        let (input, out) = (bench.inputs.path(Data::One, form)?, folder.path().join("out"));
        beside_zlib(
            table,
            &format!("`{}`, one", [&["python3 -m gzip"], flags].concat().join(" ")),
            &|library| {
                let mut shell = preloading("sh", library);
                shell.args(["-c", &format!("{PYTHON} -m gzip {} < \"$0\" > \"$1\"", flags.join(" "))]);
                Ok((timed(shell.args([&input, &out]))?, fs::metadata(&out)?.len()))
            },
        )?;
    }

    let (tree, repository) = (bench.inputs.path(Data::Tree, Form::Plain)?, folder.path().join("git"));
    let git = |words: &str, library: &Path| {
        let mut git = preloading("git", library);
        git.env("GIT_DIR", &repository).env("GIT_WORK_TREE", &tree).env("GIT_CONFIG_GLOBAL", "/dev/null");
        timed(git.current_dir(&tree).args(words.split(' ')))
    };
    for words in
        ["init", "add .", "-c user.name=zipkit -c user.email=zipkit@localhost -c gc.auto=0 commit -qm tree"]
    {
        git(words, Path::new(""))?;
    }
    beside_zlib(table, "`git repack -adF`, tree", &|library| {
        let seconds = git("repack -adFq --threads=1", library)?;
        let files = fs::read_dir(repository.join("objects/pack"))?;
        Ok((seconds, files.map(|file| Ok(file?.metadata()?.len())).sum::<Result<_>>()?))
    })
}

/// With an empty path, the program keeps the system's zlib.
fn preloading(program: &str, library: &Path) -> Command {
    let mut command = Command::new(program);
    command.env("LD_PRELOAD", library).env_remove("ZIPKIT_THREADS");
    command
}

fn timed(command: &mut Command) -> Result<f64> {
    let start = Instant::now();
    output_of(command).map(|_| start.elapsed().as_secs_f64())
}

fn parse(answer: &[u8]) -> Result<Run> {
    let answer = String::from_utf8_lossy(answer);
    let numbers =
        answer.trim().split_once(' ').and_then(|(time, size)| time.parse().ok().zip(size.parse().ok()));
    numbers.ok_or_else(|| Problem::Failed(format!("libz.py answered '{answer}'")))
}

/// Runs with each library in turn, and prints the row.
fn compare(
    table: &mut Table,
    work: Work,
    libraries: [&Path; 2],
    run: impl Fn(&Path) -> Result<Run>,
) -> Result<()> {
    let (mut times, mut sizes) = ([Vec::new(), Vec::new()], [0; 2]);
    for side in [0, 1].repeat(table.runs) {
        let (seconds, size) = run(libraries[side])?;
        times[side].push(seconds);
        sizes[side] = size;
    }
    // The sizes are the same where both decompress.
    let size = (sizes[0] != sizes[1]).then(|| sizes[0] as f64 / sizes[1] as f64);
    table.print(Work { size, ..work }, times);
    Ok(())
}

/// Builds zlib-rs as a library to preload, with the features that its own `libz-rs-sys-cdylib` has.
fn build_zlib_rs() -> Result<PathBuf> {
    const MANIFEST: &str = r#"
        package = { name = "z_rs", edition = "2024" }
        lib = { path = "lib.rs", crate-type = ["cdylib"] }
        profile.release = { lto = "fat", codegen-units = 1, panic = "abort" }
        [workspace]
        [dependencies.libz-rs-sys]
        version = "0.6"
        default-features = false
        features = ["std", "c-allocator", "export-symbols"]
    "#;
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("zlib-rs");
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("Cargo.toml"), MANIFEST)?;
    fs::write(folder.join("lib.rs"), "pub use libz_rs_sys::*;\n")?;
    output_of(
        Command::new(env!("CARGO")).args(["build", "--release", "--target-dir=target"]).current_dir(&folder),
    )?;
    Ok(folder.join("target/release/libz_rs.so"))
}
