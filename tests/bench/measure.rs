//! Running jobs in turn, so that a change in the machine's load falls on all of them alike.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::data::{Data, Form};
use crate::inputs::{Inputs, files_under};
use crate::job::{Job, Product, Repeat};
use crate::rows::Row;
use crate::{Problem, Result, launch, verify};

/// The memory that a zip entry may take, beside its name.
const BYTES_PER_ENTRY: u64 = 300;

#[derive(Clone, Copy)]
pub struct Figures {
    pub seconds: f64,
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
    runs: usize,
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
        if let Err(problem) = self.prepare(peer) {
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
                        Err(Problem::Failed(cause)) => {
                            *tally = Err(Problem::Failed(format!("`{}`: {cause}", job.line)));
                        }
                        Err(missing) => *tally = Err(missing),
                    }
                }
            }
        }
        tallies.into_iter().map(|(_, runs)| runs.map(summary)).collect()
    }

    fn comparison(&mut self, row: &Row, ours: Figures, peer: Figures) -> Result<Comparison> {
        let peer_bytes = row.size_peer.as_ref().map_or(Ok(peer), |job| self.run(job))?.output_bytes;
        let both_compress = row.ours.form == Form::Plain && row.ours.data == row.peer.data;
        let size_ratio = both_compress.then(|| ours.output_bytes as f64 / peer_bytes as f64);
        let mut memory_limit = row.memory + self.entry_allowance(row.ours.data)?;
        if let Some(growth) = row.memory_growth {
            memory_limit = memory_limit.min(peer.peak_bytes + growth);
        }
        Ok(Comparison { ours, peer, size_ratio, memory_limit })
    }

    fn entry_allowance(&self, data: Data) -> Result<u64> {
        if !matches!(data, Data::Tree | Data::Entries(_)) {
            return Ok(0);
        }
        let folder = PathBuf::from(data.file_name(Form::Plain));
        let files = files_under(&self.inputs.path(data, Form::Plain)?)?;
        Ok(files.iter().map(|file| BYTES_PER_ENTRY + folder.join(file).as_os_str().len() as u64).sum())
    }

    /// The job's program and input.
    fn prepare(&self, job: &Job) -> Result<(PathBuf, PathBuf)> {
        let program = self.inputs.program(job.line.split(' ').next().unwrap_or_default())?;
        Ok((program, self.inputs.path(job.data, job.form)?))
    }

    /// Runs the job alone with its input in a new folder, so whatever else is there afterwards is its output.
    fn run(&mut self, job: &Job) -> Result<Figures> {
        if let Some(&figures) = self.done_once.get(job) {
            return Ok(figures);
        }
        let (program, input) = self.prepare(job)?;
        let name = job.data.file_name(job.form);
        let (line, stdout) = job.line.split_once(" > ").unwrap_or((&job.line, "/dev/null"));
        let arguments: Vec<&str> =
            line.split(' ').skip(1).map(|word| if word == "IN" { &name } else { word }).collect();

        let folder = self.inputs.empty_folder()?;
        let borrowed = folder.path().join(&name);
        fs::rename(&input, &borrowed)?;
        let cost = launch::timed(&program, &arguments, folder.path(), stdout);
        fs::rename(&borrowed, &input)?;
        let launch::Cost { seconds, peak_bytes } = cost?;

        let output = only_entry(folder.path())?;
        self.verify(job, &output)?;
        let figures = Figures { seconds, peak_bytes, output_bytes: output.metadata()?.len() };
        if job.repeat == Repeat::Once {
            self.done_once.insert(job.clone(), figures);
        }
        Ok(figures)
    }

    fn verify(&mut self, job: &Job, output: &Path) -> Result<()> {
        if matches!(job.product, Product::Plain | Product::Extracted) {
            return verify::check(job, output, self.inputs);
        }
        let bytes = fs::read(output)?;
        let key = (job.data, job.product, bytes.len(), crc32fast::hash(&bytes));
        if !self.verified.contains(&key) {
            verify::check(job, output, self.inputs)?;
            self.verified.insert(key);
        }
        Ok(())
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
