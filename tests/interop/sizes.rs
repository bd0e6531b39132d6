//! The limits on any one file's size, beside the peers. `make bench` has the rules for a whole set.

use std::path::Path;

use crate::support::{Sandbox, data_files};

/// Level 1 has a limit from this length on, and BGZF from the second.
const MIN_LENS: [usize; 2] = [16_000, 100_000];
/// A file counts as over a limit only by more bytes than this.
const SLACK: f64 = 8.0;
/// Level 10 takes long, so it gets only the files up to this size.
const MAX_LEN_AT_LEVEL_10: u64 = 1 << 20;

/// The rules that `file` breaks.
fn broken_rules(file: &Path) -> Vec<String> {
    let sandbox = Sandbox::new();
    let content = std::fs::read(file).unwrap();
    sandbox.write("input", &content);
    let size = |command: &str| {
        sandbox.shell(&format!("{command} < input > output")).ok();
        sandbox.read("output").len()
    };
    let top_level = if content.len() as u64 <= MAX_LEN_AT_LEVEL_10 { 10 } else { 9 };
    let ours: Vec<usize> =
        (1..=top_level).map(|level| size(&format!("zipkit gzip -n --level {level}"))).collect();

    let mut broken = Vec::new();
    let mut check = |rule: String, ours: usize, factor: f64, theirs: usize| {
        if ours as f64 > factor * theirs as f64 + SLACK {
            broken.push(format!("{}: {rule}: {ours} is over {factor} times {theirs}", file.display()));
        }
    };
    if content.len() >= MIN_LENS[0] {
        check("level 1 beside gzip".into(), ours[0], 1.1, size("gzip -n -1"));
    }
    for level in [6, 9] {
        let theirs = size(&format!("gzip -n -{level}")).min(size(&format!("libdeflate-gzip -{level}")));
        check(format!("level {level} beside gzip and libdeflate"), ours[level - 1], 1.03, theirs);
    }
    if content.len() >= MIN_LENS[1] {
        check("BGZF beside bgzip".into(), size("zipkit gzip --bgzf"), 1.03, size("bgzip"));
    }
    for (index, &own) in ours.iter().enumerate() {
        let smallest = ours[..=index].iter().min().unwrap();
        check(format!("level {} beside the lower levels", index + 1), own, 1.05, *smallest);
    }
    broken
}

fn check_folders(folders: &[&str]) {
    let files: Vec<_> = folders.iter().flat_map(|folder| data_files(folder)).collect();
    assert!(files.len() >= folders.len());
    let broken: Vec<String> = files.iter().flat_map(|file| broken_rules(file)).collect();
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

#[test]
fn no_file_of_the_corpus_breaks_a_size_rule() {
    check_folders(&[
        "corpus/artificial",
        "corpus/calgary",
        "corpus/canterbury",
        "corpus/large",
        "corpus/snappy",
    ]);
}

#[test]
fn no_file_with_long_repeats_breaks_a_size_rule() {
    check_folders(&["kinds"]);
}
