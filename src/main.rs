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

fn main() -> std::process::ExitCode {
    stream::process::prepare();
    cli::run(std::env::args_os().collect()).into()
}
