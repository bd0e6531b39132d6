//! The rules for size. They are about a whole set of files, so that no one file calls for a special case. Nothing here
//! is timed.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;

use flate2::bufread::MultiGzDecoder;

use crate::inputs::Inputs;
use crate::job::OTHER_BUILD;
use crate::measure::Bench;
use crate::report::{self, Report, geometric_mean};
use crate::sources::files_under;
use crate::{Problem, Result, launch, machine};

/// Each class of files, by its name and the length that it starts at.
const CLASSES: [(&str, usize); 4] =
    [("under 2 kB", 0), ("to 16 kB", 2000), ("to 100 kB", 16_000), ("above", 100_000)];
/// A file counts as over a limit only by more bytes than this.
const SLACK: usize = 8;
/// A file that is more than this many times its base is a little over.
const A_LITTLE: f64 = 1.005;
const LEVELS: RangeInclusive<u8> = 1..=12;

struct Rule {
    name: String,
    /// In words, what the size is divided by.
    base_name: &'static str,
    /// The greatest mean in each class. With fewer than four, the rule leaves out the classes of the smallest files.
    means: &'static [f64],
    /// The greatest share of files that are a little over, if that is limited.
    share_over: Option<f64>,
    /// The greatest ratio for any one file.
    worst: f64,
    /// The rule holds if it holds in each of these.
    cases: Vec<Case>,
}

struct Case {
    ours: String,
    /// The smallest output of these commands is the base.
    bases: Vec<String>,
}

/// One file's size after each command.
struct Sizes {
    file: PathBuf,
    class: usize,
    after: HashMap<String, usize>,
}

impl Case {
    fn new(ours: String, bases: &[&str]) -> Case {
        Case { ours, bases: bases.iter().map(|&base| base.into()).collect() }
    }

    fn ratio(&self, sizes: &Sizes, slack: usize) -> f64 {
        let base = self.bases.iter().map(|base| sizes.after[base]).min().unwrap_or_default();
        (sizes.after[&self.ours] - slack) as f64 / base as f64
    }
}

fn ours(level: u8) -> String {
    format!("zipkit gzip --level {level}")
}

fn rule(name: &str, base_name: &'static str, means: &'static [f64], cases: Vec<Case>) -> Rule {
    Rule { name: name.into(), base_name, means, share_over: Some(0.02), worst: 1.03, cases }
}

fn rules() -> Vec<Rule> {
    let beside_both = |level: u8| {
        let case = Case::new(ours(level), &[&format!("gzip -{level}"), &format!("libdeflate-gzip -{level}")]);
        rule(
            &format!("level {level}"),
            "the smaller of gzip and libdeflate",
            &[1.0, 0.995, 0.99, 0.99],
            vec![case],
        )
    };
    let fastest = rule("level 1", "`gzip -1`", &[1.0; 2], vec![Case::new(ours(1), &["gzip -1"])]);
    let above_lower = |level| Case { ours: ours(level), bases: (1..level).map(ours).collect() };
    let any = rule("any level", "every lower level", &[1.0; 4], LEVELS.skip(1).map(above_lower).collect());
    vec![
        Rule { share_over: None, worst: 1.1, ..fastest },
        beside_both(6),
        beside_both(9),
        rule("`--bgzf`", "`bgzip`", &[0.99], vec![Case::new("zipkit gzip --bgzf".into(), &["bgzip"])]),
        Rule { share_over: None, worst: 1.05, ..any },
    ]
}

fn rules_against_other_build() -> Vec<Rule> {
    let same_level = |level| {
        let case = Case::new(ours(level), &[&ours(level).replace("zipkit", OTHER_BUILD)]);
        rule(&format!("level {level}"), "the other build", &[1.0; 4], vec![case])
    };
    LEVELS.map(same_level).collect()
}

pub fn measure(bench: &mut Bench, report: &mut Report) -> Result<()> {
    let sources = &bench.inputs.sources;
    match &sources.yours {
        Some(folder) => print_table("Size: your files", folder, true, bench.inputs, report),
        None => {
            print_table("Size: the tuning part", &sources.size_set("tuning")?, true, bench.inputs, report)
        }
    }
}

/// It names no file, so that nobody is tempted to look at one.
pub fn measure_held_out(bench: &mut Bench, report: &mut Report) -> Result<()> {
    print_table(
        "Size: the held-out part",
        &bench.inputs.sources.size_set("held-out")?,
        false,
        bench.inputs,
        report,
    )
}

fn print_table(
    title: &str,
    folder: &Path,
    names_files: bool,
    inputs: &Inputs,
    report: &mut Report,
) -> Result<()> {
    let rules = if inputs.builds.other.is_some() { rules_against_other_build() } else { rules() };
    let files = sizes_under(folder, &rules, inputs)?;
    let numbers = ["files", "mean", "at most", "over 1.005×", "at worst", "at most"];
    report::heading(title, &["ours", "against", "class"], &numbers, &["worst file", "result"]);
    for rule in &rules {
        for (class, &limit) in (CLASSES.len() - rule.means.len()..).zip(rule.means) {
            let files: Vec<&Sizes> = files.iter().filter(|sizes| sizes.class == class).collect();
            let greatest =
                |sizes: &Sizes| rule.cases.iter().map(|case| case.ratio(sizes, SLACK)).fold(0.0, f64::max);
            let Some(worst) = files.iter().max_by(|a, b| greatest(a).total_cmp(&greatest(b))) else {
                continue;
            };
            let mean_of = |case: &Case| geometric_mean(files.iter().map(|sizes| case.ratio(sizes, 0)));
            let mean = rule.cases.iter().map(mean_of).fold(0.0, f64::max);
            let share =
                files.iter().filter(|sizes| greatest(sizes) > A_LITTLE).count() as f64 / files.len() as f64;
            report::print_cells(&[
                rule.name.clone(),
                rule.base_name.into(),
                CLASSES[class].0.into(),
                files.len().to_string(),
                format!("{mean:.4}×"),
                report::target(limit),
                rule.share_over.map(|_| format!("{:.1}%", 100.0 * share)).unwrap_or_default(),
                format!("{:.3}×", greatest(worst)),
                report::target(rule.worst),
                if names_files { worst.file.display().to_string() } else { String::new() },
                report.verdict(&[
                    ("mean", mean <= limit),
                    ("share", rule.share_over.is_none_or(|most| share <= most)),
                    ("worst", greatest(worst) <= rule.worst),
                ]),
            ]);
        }
    }
    Ok(())
}

/// Compresses each file with every command of the rules that apply to it, a file to each core.
fn sizes_under(folder: &Path, rules: &[Rule], inputs: &Inputs) -> Result<Vec<Sizes>> {
    let files: Vec<PathBuf> = files_under(folder)?.into_iter().step_by(inputs.sources.shrink).collect();
    let measure_file = |file: &PathBuf| {
        let len = folder.join(file).metadata()?.len() as usize;
        let (class, mut after) = (CLASSES.partition_point(|class| class.1 <= len) - 1, HashMap::new());
        let cases = rules
            .iter()
            .filter(|rule| class + rule.means.len() >= CLASSES.len())
            .flat_map(|rule| &rule.cases);
        for line in cases.flat_map(|case| case.bases.iter().chain([&case.ours])) {
            if !after.contains_key(line) {
                after.insert(line.clone(), compressed_size(line, &folder.join(file), inputs)?);
            }
        }
        Ok(Sizes { file: file.clone(), class, after })
    };
    let cores = machine::cores();
    let share = |core| files.iter().skip(core).step_by(cores).map(measure_file).collect::<Vec<_>>();
    thread::scope(|scope| {
        let workers: Vec<_> = (0..cores).map(|core| scope.spawn(move || share(core))).collect();
        workers.into_iter().flat_map(|worker| worker.join().expect("a worker panicked")).collect()
    })
}

/// The file comes on standard input, so that no tool stores its name.
fn compressed_size(line: &str, file: &Path, inputs: &Inputs) -> Result<usize> {
    launch::check_interrupt()?;
    let mut words = line.split(' ');
    let mut command = Command::new(inputs.program(words.next().unwrap_or_default())?);
    let output = command.args(words).arg("-c").stdin(File::open(file)?).output()?;
    let mut decoded = Vec::new();
    let is_sound =
        output.status.success() && MultiGzDecoder::new(&*output.stdout).read_to_end(&mut decoded).is_ok();
    if !is_sound || decoded != fs::read(file)? {
        return Err(Problem::Failed(format!("`{line}` is wrong on {}", file.display())));
    }
    Ok(output.stdout.len())
}
