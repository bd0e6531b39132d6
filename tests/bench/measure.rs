//! Running jobs in turn, so that a change in the machine's load falls on all of them alike.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use crate::data::{Data, Form};
use crate::inputs::Inputs;
use crate::job::{Edit, Job, OTHER_BUILD, Product, Repeat};
use crate::launch::{self, Cost, Process};
use crate::row::{Row, SizeBase};
use crate::sources::files_under;
use crate::{Problem, Result, generate, verify};

/// The memory that a zip entry may take, beside its name.
const BYTES_PER_ENTRY: usize = 300;
/// The time of an updated file: later than its entry's, and fixed so that every run writes the same bytes.
const UPDATED_AT: Duration = Duration::from_secs(2_100_000_000);

#[derive(Clone, Copy)]
pub struct Figures {
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub peak_bytes: u64,
    pub output_bytes: u64,
}

pub struct Comparison {
    pub ours: Figures,
    pub peer: Figures,
    /// Only where both sides compress.
    pub size_ratio: Option<f64>,
    pub memory_limit: u64,
}

pub struct Bench<'a> {
    pub inputs: &'a Inputs,
    pub runs: usize,
    /// The jobs too slow to repeat, even for another row.
    done_once: HashMap<Job, Figures>,
    /// Outputs found right, by length and CRC: the same bytes need not be decoded again.
    verified: HashSet<(Data, Product, usize, u32)>,
}

impl<'a> Bench<'a> {
    pub fn new(inputs: &'a Inputs, runs: usize) -> Bench<'a> {
        Bench { inputs, runs, done_once: HashMap::new(), verified: HashSet::new() }
    }

    /// Measures rows that have the same peer.
    pub fn compare(&mut self, rows: &[Row]) -> Vec<Result<Comparison>> {
        let peer = &rows[0].peer;
        if let Err(problem) = self.process(peer) {
            return rows.iter().map(|_| Err(problem.clone())).collect();
        }
        let mut figures = self.in_turn(rows.iter().map(|row| &row.ours).chain([peer]));
        let peer = figures.remove(rows.len());
        rows.iter().zip(figures).map(|(row, ours)| self.comparison(row, ours?, peer.clone()?)).collect()
    }

    /// For each job, the median time and the highest peak.
    pub fn in_turn<'j>(&mut self, jobs: impl Iterator<Item = &'j Job>) -> Vec<Result<Figures>> {
        let mut tallies: Vec<(&Job, Result<Vec<Figures>>)> = jobs.map(|job| (job, Ok(Vec::new()))).collect();
        for round in 0..Repeat::Many.times(self.runs) {
            for (job, tally) in &mut tallies {
                if round < job.repeat.times(self.runs)
                    && let Ok(runs) = tally
                {
                    match self.run(job) {
                        Ok(figures) => runs.push(figures),
                        Err(problem) => *tally = Err(in_job(problem, job)),
                    }
                }
            }
        }
        tallies.into_iter().map(|(_, runs)| runs.map(summary)).collect()
    }

    fn comparison(&mut self, row: &Row, ours: Figures, peer: Figures) -> Result<Comparison> {
        let base_bytes = match &row.size_base {
            SizeBase::Peer => peer.output_bytes,
            SizeBase::Other(job) => self.run(job)?.output_bytes,
            SizeBase::Ones(count) => (count * self.inputs.read(Data::One, Form::Plain)?.len()) as u64,
        };
        let size_ratio = row.has_size().then(|| ours.output_bytes as f64 / base_bytes as f64);
        let mut memory_limit = row.memory + self.entry_allowance(row.ours.data)? as u64;
        if let Some(growth) = row.growth {
            memory_limit = memory_limit.min(growth.limit(peer.peak_bytes));
        }
        Ok(Comparison { ours, peer, size_ratio, memory_limit })
    }

    fn entry_allowance(&self, data: Data) -> Result<usize> {
        let allowance = |name: usize| BYTES_PER_ENTRY + data.file_name(Form::Plain).len() + "/".len() + name;
        Ok(match data {
            Data::Entries(count) => count * allowance(generate::entry_name(0).len()),
            Data::Tree | Data::YourTree => {
                let files = files_under(&self.inputs.path(data, Form::Plain)?)?;
                files.iter().map(|file| allowance(file.as_os_str().len())).sum()
            }
            _ => 0,
        })
    }

    /// Reads the job's line, finds its program and makes its input.
    fn process(&self, job: &Job) -> Result<Process> {
        let name = job.data.file_name(job.form);
        let (line, stdout) = job.line.split_once(" > ").unwrap_or((&job.line, "/dev/null"));
        let after_pipe = line.strip_prefix("cat IN | ");
        let mut words = after_pipe.unwrap_or(line).split(' ').peekable();
        let assignment = words.next_if(|word| word.contains('=')).and_then(|word| word.split_once('='));
        let program = self.inputs.program(words.next().unwrap_or_default())?;
        let input = self.inputs.path(job.data, job.form)?;
        let mut arguments: Vec<OsString> = Vec::new();
        for word in words {
            match (word, word.strip_prefix("IN")) {
                ("ENTRY", _) => arguments.push(job.entry().into()),
                ("IN/*", _) => {
                    arguments
                        .extend(files_under(&input)?.iter().map(|file| Path::new(&name).join(file).into()));
                }
                (_, Some(rest)) => arguments.push(format!("{name}{rest}").into()),
                _ => arguments.push(word.into()),
            }
        }
        let environment = assignment.map(|(variable, value)| (variable.into(), value.into()));
        Ok(Process {
            program,
            arguments,
            environment,
            piped: after_pipe.map(|_| name),
            stdout: stdout.into(),
        })
    }

    fn run(&mut self, job: &Job) -> Result<Figures> {
        if let Some(&figures) = self.done_once.get(job) {
            return Ok(figures);
        }
        let folder = self.inputs.empty_folder()?;
        let Cost { seconds, cpu_seconds, peak_bytes } = self.run_in(folder.path(), job)?;
        let mut figures = Figures { seconds, cpu_seconds, peak_bytes, output_bytes: 0 };
        if job.product != Product::Nothing {
            let output = only_entry(folder.path())?;
            self.verify(job, &output)?;
            figures.output_bytes = output.metadata()?.len();
        }
        if job.repeat == Repeat::Once {
            self.done_once.insert(job.clone(), figures);
        }
        Ok(figures)
    }

    /// Runs the job alone with its input in an empty folder, and leaves only its output there.
    fn run_in(&self, folder: &Path, job: &Job) -> Result<Cost> {
        let process = self.process(job)?;
        let input = self.inputs.path(job.data, job.form)?;
        let Product::Edited(edit) = job.product else {
            let borrowed = folder.join(job.data.file_name(job.form));
            fs::rename(&input, &borrowed)?;
            let cost = launch::timed(&process, folder);
            fs::rename(&borrowed, &input)?;
            return cost;
        };
        fs::copy(input, folder.join("out.zip"))?;
        if edit != Edit::Update {
            return launch::timed(&process, folder);
        }
        let changed = folder.join(job.entry());
        fs::create_dir_all(changed.parent().unwrap_or(folder))?;
        fs::write(&changed, verify::NEW_CONTENT)?;
        File::open(changed)?.set_modified(UNIX_EPOCH + UPDATED_AT)?;
        let cost = launch::timed(&process, folder);
        fs::remove_dir_all(folder.join(job.data.file_name(Form::Plain)))?;
        cost
    }

    fn verify(&mut self, job: &Job, output: &Path) -> Result<()> {
        if matches!(job.product, Product::Plain | Product::Extracted) {
            return verify::check(job, output, self.inputs);
        }
        let bytes = fs::read(output)?;
        // Random salts make each encrypted archive new, so only the first of each size is checked.
        let crc = if job.product == Product::AesZip { 0 } else { crc32fast::hash(&bytes) };
        let key = (job.data, job.product, bytes.len(), crc);
        if !self.verified.contains(&key) {
            verify::check(job, output, self.inputs)?;
            self.verified.insert(key);
        }
        Ok(())
    }
}

/// Names the job in a failure. An older build may lack a feature, which is no failure of this one.
fn in_job(problem: Problem, job: &Job) -> Problem {
    match problem {
        Problem::Failed(cause) if job.line.contains(OTHER_BUILD) => {
            Problem::Missing(format!("the other build failed: {cause}"))
        }
        Problem::Failed(cause) => Problem::Failed(format!("`{}`: {cause}", job.line)),
        missing => missing,
    }
}

fn only_entry(folder: &Path) -> Result<PathBuf> {
    match &fs::read_dir(folder)?.collect::<std::io::Result<Vec<_>>>()?[..] {
        [entry] => Ok(entry.path()),
        entries => Err(Problem::Failed(format!("it left {} files instead of one", entries.len()))),
    }
}

fn summary(mut runs: Vec<Figures>) -> Figures {
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    let peak_bytes = runs.iter().map(|run| run.peak_bytes).fold(0, u64::max);
    Figures { peak_bytes, ..runs[runs.len() / 2] }
}
