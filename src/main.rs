//! zipkit: arguments in, exit code out. `docs/architecture.md` describes the layers.
#![cfg_attr(not(test), no_main)]

mod archive;
mod cli;
mod deflate;
mod explain;
mod gzip;
mod io;
mod lz78;
mod parallel;
mod sys;
#[cfg(test)]
mod testing;
mod zip;

#[global_allocator]
static ALLOCATOR: sys::Allocator = sys::Allocator { on_failure: cli::crash::on_no_memory };

sys::entry_point!(run);

fn run(arguments: Vec<std::ffi::OsString>) -> u8 {
    std::panic::set_hook(Box::new(cli::crash::on_panic));
    sys::process::prepare();
    cli::run(arguments)
}
