//! Valid lines that are seldom what was meant.

use super::scene::sandbox;
use crate::snapshot;

#[test]
fn a_slip_gets_the_next_step_and_keeps_its_exit_code() {
    #[rustfmt::skip]
    let lines = [
        "zip a d", "zip -r d", "zip -r d/", "zip -r .", "zip f", "zip -r a d -i none", "zip -qr a.tar.gz d", "zip -r a d -x d/s",
        "zip -r a d -x */s/", "zip -r a d -x s", "zip -r a . -i d f", "zip -r a d -x @.gitignore", "zip old -x d/s --out a",
        "zip a --merge old -x d/s", "zip -9 a --merge old", "gunzip old.zip",
    ];
    let tell = |line: &str| {
        let sandbox = sandbox();
        sandbox.write(".gitignore", "*.o").zipkit("zip -r old d").ok();
        let ran = sandbox.zipkit(line);
        assert_eq!(ran.stderr.lines().count(), 1, "{line}: {}", ran.stderr);
        format!("$ {line}\n[{}] {}", ran.code.unwrap(), ran.stderr)
    };
    snapshot!("zip_slips", lines.map(tell).concat());
}

#[test]
fn a_line_that_is_meant_gets_no_advice() {
    #[rustfmt::skip]
    let lines = [
        "zip a empty", "zip a d d/s d/s/y.c", "echo d | zip -@ a", "zip -q a d", "zip -r a d -x 'd/s/*'", "zip -r a d -x '*/'",
        "zip -r a d -x d/s 'd/s/*'", "zip -r a . -i d 'd/*'", "zip -r a d -x d/x.o", "zip -r a.jar d",
    ];
    for line in lines {
        assert_eq!(sandbox().linked(&format!("mkdir empty; {line}")).ok().stderr, "", "{line}");
    }
}
