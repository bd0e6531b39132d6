//! Coverage-guided fuzzing, built and run by `make fuzz`. One executable holds every target.
//!
//! The targets reach inside the crate, so they are a module of its test build.

mod methods;
mod seeds;
mod targets;

use targets::TARGETS;

/// Keeps the targets working between runs of the fuzzer.
#[test]
fn each_target_passes_its_first_seeds() {
    for target in TARGETS {
        let seeds = (target.seeds)();
        assert!(!seeds.is_empty(), "{} has no seeds", target.name);
        seeds.iter().take(3).enumerate().for_each(|(options, seed)| (target.check)(options, seed));
    }
}

#[cfg(fuzzing)]
mod fuzzer {
    use std::path::Path;
    use std::sync::LazyLock;
    use std::{env, fs};

    use super::targets::{TARGETS, Target};

    /// The target that `FUZZ_TARGET` names. Without that variable, the program lists them all and ends.
    static CHOSEN: LazyLock<Target> = LazyLock::new(|| {
        let names = TARGETS.iter().map(|target| target.name).collect::<Vec<_>>().join(" ");
        let Ok(name) = env::var("FUZZ_TARGET") else {
            println!("{names}");
            std::process::exit(0);
        };
        TARGETS.iter().copied().find(|target| target.name == name).unwrap_or_else(|| {
            eprintln!("no fuzz target is called {name}; choose from: {names}");
            std::process::exit(2);
        })
    });

    /// Writes the seeds to the folder that `FUZZ_SEEDS` names, if any.
    fn write_seeds(target: &Target) {
        let Some(folder) = env::var_os("FUZZ_SEEDS") else { return };
        for (index, seed) in (target.seeds)().iter().enumerate() {
            let path = Path::new(&folder).join(format!("seed-{index}"));
            fs::write(path, [&[index as u8], &seed[..]].concat()).expect("the corpus folder is writable");
        }
    }

    libfuzzer_sys::fuzz_target!(init: write_seeds(&CHOSEN), |input: &[u8]| {
        if let [options, data @ ..] = input {
            (CHOSEN.check)(usize::from(*options), data);
        }
    });
}
