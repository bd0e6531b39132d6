//! The same command lines, given to Info-ZIP and to zipkit.

use std::collections::BTreeMap;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::PathBuf;

use crate::support::{Node, Ran, Sandbox, ZIPKIT};

const SETUP: &str = r"
    mkdir -p d/sub d/void e; seq 1 500 > a.txt; echo b > b.txt; echo e > e/a.txt
    echo hidden > d/.dot; seq 9 > d/x.c; echo o > d/x.o; echo y > d/sub/y.c; echo id > 'd/[id].c'
    chmod 755 d/x.o; ln -s x.c d/link; printf 'a.txt\nd/x.c\n' > list; echo '*.c' > pats
    find . -exec touch -h -t 202002030405.06 {} +
    find a.txt b.txt d | sort | zip -qy old.zip -@";

/// For a line's own use. `facts` lists each entry's mode, system, size, text bit, method, time and name.
const PRELUDE: &str = r#"INFO_ZIP=$(command -v zip); INFO_UNZIP=$(command -v unzip)
    facts() { "$INFO_UNZIP" -Z "$1" '*' | awk '{ $2 = ""; print }' | sort > l.out; }"#;

/// Each file with its mode. An archive is its sorted sizes, CRCs and names, as Info-ZIP lists them.
type Files = BTreeMap<PathBuf, (u32, Node)>;

fn files(sandbox: &Sandbox) -> Files {
    let describe = |(path, node): (PathBuf, Node)| {
        let node = match node {
            Node::File(bytes) if bytes.starts_with(b"PK") => {
                let listing = Ran::of(sandbox.command("unzip").arg("-vqq").arg(&path), b"").text();
                let columns = |line: &str| {
                    let words: Vec<_> = line.split_whitespace().collect();
                    format!("{} {}\n", words[0], words[6..].join(" "))
                };
                let mut entries: Vec<_> = listing.lines().map(columns).collect();
                entries.sort();
                Node::File(entries.concat().into())
            }
            other => other,
        };
        let mode = sandbox.path(&path).symlink_metadata().unwrap().mode();
        (path, (mode, node))
    };
    sandbox.tree("").into_iter().map(describe).collect()
}

/// Each line of the table, less `columns` words, with what Info-ZIP and then zipkit make of it.
fn run(table: &'static str, columns: usize) -> impl Iterator<Item = (&'static str, [(i32, Files); 2])> {
    let (model, links) = (Sandbox::new(), Sandbox::new());
    model.shell(SETUP).ok();
    ["zip", "unzip"].iter().for_each(|name| symlink(ZIPKIT, links.path(name)).unwrap());
    table.lines().filter(|line| !line.starts_with('#')).map(move |line| {
        let command = line.splitn(columns + 1, ' ').last().unwrap();
        let results = [String::new(), format!("{}:", links.path("").display())].map(|first| {
            let (sandbox, model) = (Sandbox::new(), model.path("."));
            let script = format!("cp -a '{}' .; {PRELUDE}; PATH='{first}'$PATH; {command}", model.display());
            (sandbox.shell(&script).code.unwrap(), files(&sandbox))
        });
        (line, results)
    })
}

#[test]
fn command_lines_give_the_files_and_exit_codes_of_info_zip() {
    assert_agreement(include_str!("same.txt"));
}

#[test]
fn the_flags_of_the_manual_do_what_they_do_in_info_zip() {
    assert_agreement(include_str!("flags.txt"));
}

fn assert_agreement(table: &'static str) {
    let disagreement = |(line, [theirs, ours]): (&str, [(i32, Files); 2])| {
        let differs = |path: &&PathBuf| theirs.1.get(*path) != ours.1.get(*path);
        let path = theirs.1.keys().chain(ours.1.keys()).find(differs);
        (theirs != ours).then(|| format!("{line}: exit {} against our {}, {path:?}", theirs.0, ours.0))
    };
    let disagreements: Vec<_> = run(table, 0).filter_map(disagreement).collect();
    assert!(disagreements.is_empty(), "{}", disagreements.join("\n"));
}

#[test]
fn the_deliberate_differences_are_real() {
    let surprise = |(line, [theirs, ours]): (&str, [(i32, Files); 2])| {
        let codes = format!("{} {} ", theirs.0, ours.0);
        (theirs == ours || !line.starts_with(&codes)).then(|| format!("{codes}for {line}"))
    };
    let surprises: Vec<_> = run(include_str!("different.txt"), 2).filter_map(surprise).collect();
    assert!(surprises.is_empty(), "{}", surprises.join("\n"));
}
