//! Script lines of real users, run with the system's tools and then through our links.

use std::fs;

use crate::expected::assert_none;
use crate::support::{Ran, Sandbox, ZIPKIT, data};

/// Every page of the manual, joined.
fn manual() -> String {
    let paths = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs")).unwrap();
    let pages =
        paths.map(|entry| entry.unwrap().path()).filter(|path| path.extension() == Some("md".as_ref()));
    pages.map(|path| fs::read_to_string(path).unwrap()).collect()
}

/// A line that cannot agree without breaking a promise or a safety rule.
struct Difference {
    /// A part of the line that no other has.
    line: &'static str,
    /// The words with which the manual gives the reason.
    documented: &'static str,
}

const DIFFERENCES: &[Difference] = &[];

#[test]
fn script_lines_do_what_they_do_with_the_systems_tools() {
    let ran = Ran::of(Sandbox::new().command("python3").arg(data("drop-in/compare")).arg(ZIPKIT), b"");
    let report = ran.text();
    assert!(report.ends_with(" agree\n"), "{report}{}", ran.stderr);
    let mut differing: Vec<&str> = report.split("DIFFERS ").skip(1).collect();
    assert_eq!(differing.is_empty(), ran.code == Some(0), "{report}");
    for Difference { line, documented } in DIFFERENCES {
        assert!(manual().contains(documented), "the manual does not say why `{line}` differs");
        let at = differing.iter().position(|case| case.lines().next().unwrap().contains(line));
        differing.remove(at.unwrap_or_else(|| panic!("`{line}` agrees, so take it off the list")));
    }
    assert_none(differing.into_iter().map(|case| case.trim_end().into()));
}
