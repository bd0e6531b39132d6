//! Nothing is lost when the system fails: the promises of `docs/reliability.md`, tried on every command.
#![cfg(all(target_os = "linux", target_env = "gnu"))]
#![allow(unsafe_code, reason = "a child's signals are set up between fork and exec")]

mod changing;
mod disk;
mod endings;
mod filters;
mod limits;
mod parallel;
mod privacy;
mod removal;
mod renames;
mod resources;
pub mod scene;
mod sequences;
mod streams;
mod zones;

#[test]
fn every_command_has_a_case() {
    for name in crate::support::Sandbox::new().zipkit("--list").ok().text().lines() {
        let has_case =
            scene::all().chain(scene::OTHER_NAMES).any(|case| case.line.split(' ').next() == Some(name));
        assert!(has_case, "add {name} to tests/cli/faults/scene.rs");
    }
}
