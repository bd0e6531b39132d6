//! zipkit: arguments in, exit code out. `docs/architecture.md` describes the layers.

mod archive;
mod cli;
mod deflate;
mod explain;
mod gzip;
mod lz78;
mod stream;
#[cfg(test)]
mod testing;
mod zip;

#[global_allocator]
static ALLOCATOR: stream::Allocator = stream::Allocator { on_failure: cli::crash::on_no_memory };

fn main() -> std::process::ExitCode {
    std::panic::set_hook(Box::new(cli::crash::on_panic));
    stream::process::prepare();
    cli::run(std::env::args_os().collect()).into()
}
