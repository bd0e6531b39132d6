//! The rules for size, which hold for each file and not only in total. Nothing here is timed.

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
use crate::report::{self, Report};
use crate::sources::files_under;
use crate::{Problem, Result, launch, machine};

/// In smaller files, a few bytes of header decide.
const MIN_FILE_BYTES: u64 = 100_000;
const LEVELS: RangeInclusive<u8> = 1..=12;

struct Rule {
    name: String,
    /// In words, what the size is divided by.
    base_name: String,
    limit: f64,
    /// The rule holds for a file if it holds in each of these.
    cases: Vec<Case>,
}

struct Case {
    ours: String,
    /// The smallest output of these commands is the base.
    bases: Vec<String>,
}

/// One file's size after each command.
type Sizes = HashMap<String, usize>;

impl Case {
    fn base(&self, sizes: &Sizes) -> usize {
        self.bases.iter().map(|base| sizes[base]).min().unwrap_or_default()
    }
}

fn ours(level: u8) -> String {
    format!("zipkit gzip --level {level}")
}

fn rule(name: &str, ours: String, base_name: &str, bases: &[&str], limit: f64) -> Rule {
    let case = Case { ours, bases: bases.iter().map(|&base| base.into()).collect() };
    Rule { name: name.into(), base_name: base_name.into(), limit, cases: vec![case] }
}

fn rules() -> Vec<Rule> {
    let either = "the smaller of gzip's and libdeflate's";
    let above_lower = |level| Case { ours: ours(level), bases: (1..level).map(ours).collect() };
    let cases = LEVELS.skip(1).map(above_lower).collect();
    vec![
        rule("level 1", ours(1), "`gzip -1`", &["gzip -1"], 1.0),
        rule("level 6", ours(6), either, &["gzip -6", "libdeflate-gzip -6"], 1.005),
        rule("level 9", ours(9), either, &["gzip -9", "libdeflate-gzip -9"], 1.005),
        rule("`--bgzf`", "zipkit gzip --bgzf".into(), "`bgzip`", &["bgzip"], 1.005),
        Rule { name: "any level".into(), base_name: "every lower level".into(), limit: 1.02, cases },
    ]
}

fn rules_against_other_build() -> Vec<Rule> {
    let same_level = |level| {
        let other = ours(level).replace("zipkit", OTHER_BUILD);
        rule(&format!("level {level}"), ours(level), "the other build", &[&other], 1.005)
    };
    LEVELS.map(same_level).collect()
}

pub fn measure(bench: &mut Bench, report: &mut Report) -> Result<()> {
    let inputs = bench.inputs;
    let rules = if inputs.builds.other.is_some() { rules_against_other_build() } else { rules() };
    let mut sets =
        vec![("corpus", inputs.sources.public("corpus")), ("kinds", inputs.sources.public("kinds"))];
    sets.extend(inputs.sources.yours.clone().map(|folder| ("your files", Ok(folder))));
    let numbers = ["in total", "at worst", "at most", "files over"];
    report::heading("Size, file by file", &["files", "ours", "against"], &numbers, &["worst file", "result"]);
    for (set, folder) in sets {
        let outcome = folder.and_then(|folder| sizes_under(&folder, &rules, inputs));
        launch::check_interrupt()?;
        match outcome {
            Ok(files) => rules.iter().for_each(|rule| print_row(set, rule, &files, report)),
            Err(problem) => report.problem(format!("sizes: {set}"), problem),
        }
    }
    Ok(())
}

fn print_row(set: &str, rule: &Rule, files: &[(PathBuf, Sizes)], report: &mut Report) {
    let by_ratio = |a: &(f64, String), b: &(f64, String)| a.0.total_cmp(&b.0);
    let worst_case = |(file, sizes): &(PathBuf, Sizes)| {
        let ratio_and_name = |case: &Case| {
            let level = case.ours.rsplit(' ').next().filter(|_| rule.cases.len() > 1);
            let remark = level.map(|level| format!(", level {level}")).unwrap_or_default();
            (sizes[&case.ours] as f64 / case.base(sizes) as f64, format!("{}{remark}", file.display()))
        };
        rule.cases.iter().map(ratio_and_name).max_by(by_ratio)
    };
    let ratios: Vec<(f64, String)> = files.iter().filter_map(worst_case).collect();
    let over = ratios.iter().filter(|(ratio, _)| *ratio > rule.limit).count();
    let (worst, worst_file) = ratios.into_iter().max_by(by_ratio).unwrap_or_default();
    let total =
        |size: &dyn Fn(&Sizes) -> usize| files.iter().map(|(_, sizes)| size(sizes)).sum::<usize>() as f64;
    let in_total = match &rule.cases[..] {
        [case] => format!("{:.4}×", total(&|sizes| sizes[&case.ours]) / total(&|sizes| case.base(sizes))),
        _ => String::new(),
    };
    report::print_cells(&[
        format!("{set} ({})", files.len()),
        rule.name.clone(),
        rule.base_name.clone(),
        in_total,
        format!("{worst:.4}×"),
        report::target(rule.limit),
        over.to_string(),
        worst_file,
        report.verdict(&[("size", over == 0)]),
    ]);
}

/// Compresses each file that is large enough with every command of the rules, a file to each core.
fn sizes_under(folder: &Path, rules: &[Rule], inputs: &Inputs) -> Result<Vec<(PathBuf, Sizes)>> {
    let mut files = files_under(folder)?;
    files.retain(|file| folder.join(file).metadata().is_ok_and(|found| found.len() >= MIN_FILE_BYTES));
    let files: Vec<PathBuf> = files.into_iter().step_by(inputs.sources.shrink).collect();
    if files.is_empty() {
        return Err(Problem::Missing(format!("{} has no file of 100 kB", folder.display())));
    }
    let measure_file = |file: &PathBuf| {
        let mut sizes = Sizes::new();
        let cases = rules.iter().flat_map(|rule| &rule.cases);
        for line in cases.flat_map(|case| case.bases.iter().chain([&case.ours])) {
            if !sizes.contains_key(line) {
                sizes.insert(line.clone(), compressed_size(line, &folder.join(file), inputs)?);
            }
        }
        Ok((file.clone(), sizes))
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
