//! Coverage-guided fuzzing, built and run by `make fuzz`. One executable holds every target.
//!
//! The library shows few of zipkit's modules, so they are compiled in here. An ordinary build leaves them out, to stay
//! quick, and clippy keeps them in, so that a change which breaks a target shows without fuzzing.
#![cfg_attr(fuzzing, no_main)]
#![allow(dead_code, unused_imports, unused_macros, reason = "the targets use only a part of each module")]

macro_rules! fuzzed_modules {
    ($($name:ident = $path:literal),* $(,)?) => { $(#[cfg(any(fuzzing, clippy))] #[path = $path] mod $name;)* };
}

fuzzed_modules! {
    deflate = "../../src/deflate/mod.rs",
    explain = "../../src/explain/mod.rs",
    gzip = "../../src/gzip/mod.rs",
    lz78 = "../../src/lz78/mod.rs",
    io = "../../src/io/mod.rs",
    parallel = "../../src/parallel/mod.rs",
    sys = "../../src/sys/mod.rs",
    testing = "../../src/testing/mod.rs",
    zip = "../../src/zip/mod.rs",
}

#[cfg(any(fuzzing, clippy))]
mod methods;
#[cfg(any(fuzzing, clippy))]
mod seeds;
#[cfg(any(fuzzing, clippy))]
mod targets;

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(init: targets::CHOSEN.sow(), |input: &[u8]| targets::CHOSEN.run(input));

#[cfg(not(fuzzing))]
fn main() -> std::process::ExitCode {
    eprintln!("this build has no fuzz targets; run `make fuzz`");
    std::process::ExitCode::FAILURE
}
