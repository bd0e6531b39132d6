//! The commands on another platform. `run.sh` builds the binary `CROSS_PROGRAM` for it, and names the emulator
//! that runs it in `CROSS_RUNNER`.

#[path = "../support/mod.rs"]
mod support;

mod arm;
mod commands;
mod foreign;
mod windows;
