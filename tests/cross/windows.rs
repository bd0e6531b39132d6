//! What is particular to Windows. `run.sh` skips these for other targets.

use std::io::Write;
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::foreign::{Foreign, program};
use crate::support::zip::{archive, file, link};
use crate::support::{Node, Ran, Sandbox, noise};

/// Each file below `folder`, as `path=content`.
fn files(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let describe = |(path, node): (std::path::PathBuf, Node)| match node {
        Node::File(content) => Some(format!("{}={}", path.display(), String::from_utf8_lossy(&content))),
        Node::Folder => None,
        other => panic!("{path:?} is {other:?}"),
    };
    sandbox.tree(folder).into_iter().filter_map(describe).collect()
}

/// Extracts entries whose contents are 0, 1, 2 and so on, and checks that nothing appears outside the destination.
fn extract(names: &[&str]) -> Vec<String> {
    let sandbox = Sandbox::new();
    let entries: Vec<_> =
        names.iter().enumerate().map(|(index, name)| file(name, index.to_string())).collect();
    let ran = sandbox.write("a.zip", archive(&entries)).foreign("unzip -oq a.zip -d in/out");
    assert!(matches!(ran.code, Some(0 | 1)), "{}", ran.stderr);
    assert_eq!(files(&sandbox, "").len(), 1 + files(&sandbox, "in/out").len());
    files(&sandbox, "in/out")
}

#[test]
fn no_name_leads_to_another_drive_or_folder() {
    let found = extract(&["C:/a", "Z:b", r"d/..\..\..\c", r"d/\\host\share\e", ".. /f"]);
    assert_eq!(found, ["C_/a=0", "Z_b=1", "___/f=4", "d/.._.._.._c=2", "d/__host_share_e=3"]);
}

#[test]
fn no_name_is_a_device_or_a_stream() {
    let found = extract(&["NUL", "con.txt", "aux/COM1 .log", "a", "a:stream", "a::$DATA"]);
    assert_eq!(found, ["_NUL=0", "_aux/_COM1 .log=2", "_con.txt=1", "a=3", "a__$DATA=5", "a_stream=4"]);
}

#[test]
fn names_that_windows_would_confuse_are_all_extracted() {
    let found = extract(&["a.txt", "A.TXT", "a.txt.", "a.txt ", "d/f", "D/f"]);
    assert_eq!(found, ["A (2).TXT=1", "D (2)/f=5", "a (2).txt_=3", "a.txt=0", "a.txt_=2", "d/f=4"]);
}

#[test]
fn a_path_may_be_longer_than_260_characters() {
    let name = "a long name for a folder/".repeat(20) + "f";
    assert_eq!(extract(&[&name]), [name + "=0"]);
}

#[test]
fn a_link_becomes_a_file_that_holds_its_target() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.zip", archive(&[file("f", "text"), link("l", "f")]))
        .foreign("unzip -q a.zip -d out")
        .ok();
    assert_eq!(files(&sandbox, "out"), ["f=text", "l=f"]);
}

#[test]
fn the_name_that_gzip_saved_is_no_stream() {
    let sandbox = Sandbox::new();
    sandbox.write("ab:c", "text").shell("zipkit gzip ab:c && mv ab:c.gz c.gz").ok();
    sandbox.foreign("gunzip -N c.gz").ok();
    assert_eq!(files(&sandbox, ""), ["ab_c=text"]);
}

#[test]
fn stored_names_have_slashes_and_no_drive() {
    let sandbox = Sandbox::new();
    sandbox.write("d/e/f", "").write("g/h", "").foreign(r"zip -qr a.zip .\d\e Z:g\h").ok();
    assert_eq!(sandbox.zipkit("unzip -Z1 a.zip").ok().text(), "d/e/\nd/e/f\ng/h\n");
}

#[test]
fn wildcards_name_files_but_patterns_stay_patterns() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", "a").write("B.TXT", "b").write("d/c.txt", "c").write("d/e.log", "e");
    sandbox.foreign(r"zip -q a.zip *.txt d\* -x *.log").ok();
    assert_eq!(sandbox.zipkit("unzip -Z1 a.zip").ok().text(), "B.TXT\na.txt\nd/c.txt\n");
    assert_eq!(sandbox.foreign("unzip -p *.zip *.txt").ok().text(), "ac");
    sandbox.foreign("gzip *.txt").ok();
    assert_eq!(sandbox.foreign("zcat *.gz").ok().text(), "ba");
}

#[test]
fn patterns_that_choose_files_ignore_case() {
    let sandbox = Sandbox::new();
    sandbox.write("d/a.C", "").write("d/B.c", "").write("d/c.h", "");
    sandbox.foreign("zip -qr a.zip d -i *.c -x D/b*").ok();
    assert_eq!(sandbox.zipkit("unzip -Z1 a.zip").ok().text(), "d/a.C\n");
}

#[test]
fn a_backslash_separates_folders_in_patterns_too() {
    let sandbox = Sandbox::new();
    sandbox.write("d/a", "a").write("d/b", "b").write("d/e/c", "c");
    for line in [r"zip -qrD a.zip d -x .\d\e\*", r"zip -qd a.zip d\b", r"myzip b.zip d\e\c"] {
        sandbox.foreign(line).ok();
    }
    assert_eq!(sandbox.shell("zipkit unzip -Z1 a.zip; zipkit unzip -Z1 b.zip").ok().text(), "d/a\nd/e/c\n");
    assert_eq!(sandbox.foreign(r"unzip -p a.zip d\a").ok().text(), "a");
}

#[test]
fn a_command_is_known_by_its_name_in_any_case() {
    let sandbox = Sandbox::new();
    std::fs::copy(program(), sandbox.path("GZip.EXE")).unwrap();
    let packed = Ran::of(&mut sandbox.emulate("./GZip.EXE"), b"text").ok().stdout;
    for _ in 0..2 {
        sandbox.foreign("--install tools compat").ok();
    }
    assert_eq!(Ran::of(&mut sandbox.emulate("tools/zcat.exe"), &packed).ok().text(), "text");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.write("data", noise(1, 2 << 20)).emulate(program());
    let mut child =
        command.args(["gzip", "-1c", "data"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), &*String::from_utf8_lossy(&ended.stderr)), (Some(141), ""));
}

#[test]
fn ctrl_c_leaves_no_temporary_file() {
    let sandbox = Sandbox::new();
    let mut child =
        sandbox.emulate(program()).args(["zip", "-1q", "a.zip", "-"]).stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so the command is at work once this returns.
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(&noise(1, 2 << 20)).unwrap();
    assert_eq!(sandbox.tree("").len(), 1);
    // Wine turns this signal into Ctrl-C.
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert!(!child.wait().unwrap().success());
    assert!(sandbox.tree("").is_empty());
}

#[test]
fn a_test_command_can_open_the_archive_for_itself() {
    let sandbox = Sandbox::new();
    // `type` shares only reading, so it fails while another handle is open for writing.
    let mut command = sandbox.write("f", "text").emulate(program());
    Ran::of(command.args(["zip", "-q", "a.zip", "f", "-T", "-TT", "type {} > seen"]), b"").ok();
    assert!(sandbox.read("seen").starts_with(b"PK\x03\x04"));
}

/// Wine shows a file's ACL in its Unix mode. It gives the group whatever the user has (`sd_to_mode` in its server), so
/// only the bits for others tell a private file from a usual one.
#[test]
fn a_temporary_file_that_takes_the_rights_of_another_starts_private() {
    use std::os::unix::fs::MetadataExt;

    let sandbox = Sandbox::new();
    let mut command = sandbox.emulate(program());
    let mut child = command.args("zip -1q -b . a.zip -".split(' ')).stdin(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(&noise(1, 2 << 20)).unwrap();
    let mode = |name: &std::path::PathBuf| sandbox.path(name).metadata().unwrap().mode();
    let written = sandbox.tree("").into_iter().filter(|(_, node)| *node != Node::File(Vec::new()));
    let for_others: Vec<_> = written.map(|(name, _)| mode(&name) & 0o007).collect();
    drop(stdin);
    assert!(child.wait().unwrap().success());
    assert_eq!(for_others, [0]);
}

#[test]
fn the_advice_names_the_variable_that_windows_reads() {
    let sandbox = Sandbox::new();
    let line = format!(r"set TMP=Z:\absent&& Z:{} unzip -t -", program().replace('/', r"\"));
    let ran = Ran::of(sandbox.emulate("cmd").args(["/c", &line]), &noise(1, 2 << 20));
    assert!(ran.stderr.contains("set TMP to"), "{}", ran.stderr);
}

#[test]
fn an_older_set_is_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("f", noise(1, 200_000));
    for line in ["zip -q0m one f", "zip -q -s 64k one --out a", "zip -q -s 150k one --out a", "unzip -tqq a"]
    {
        sandbox.foreign(line).ok();
    }
    assert_eq!(sandbox.tree("").len(), 3);
}

#[test]
fn a_directory_is_where_wildcards_and_git_s_rules_are_looked_up() {
    let sandbox = Sandbox::new();
    sandbox.write("r/.git/HEAD", "").write("r/.gitignore", "/w/d/b.c").write("other.c", "");
    sandbox.write("r/w/a.c", "").write("r/w/d/b.c", "").write("r/w/d/e.c", "").write("r/w/f.h", "");
    sandbox.foreign(r"zip -qrm a.zip --gitignore --directory r\w --prefix p\q --chmod 755:d\e.c *.c d").ok();
    assert_eq!(sandbox.zipkit("unzip -Z1 a.zip").ok().text(), "p/q/a.c\np/q/d/\np/q/d/e.c\n");
    assert_eq!(files(&sandbox, "r/w"), ["d/b.c=", "f.h="]);
}
