//! Script lines of real users, run with the system's tools and then through our links.

use crate::support::{Ran, Sandbox, ZIPKIT, data};

#[test]
fn every_script_line_does_what_it_does_with_the_systems_tools() {
    let ran = Ran::of(Sandbox::new().command("python3").arg(data("drop-in/compare")).arg(ZIPKIT), b"");
    assert!(ran.code == Some(0) && ran.text().ends_with(" agree\n"), "{}{}", ran.text(), ran.stderr);
}
