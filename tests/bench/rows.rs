//! What is compared with what, and the targets.

use crate::data::{Data, Form, Kind, Piece};
use crate::job::{Job, Product, Repeat};

pub const MIB: u64 = 1 << 20;
const MB: usize = 1_000_000;

/// How much worse than its target a row may be on data from outside the corpus.
const OTHER_TIME_ALLOWANCE: f64 = 1.10;
const OTHER_SIZE_ALLOWANCE: f64 = 1.005;

/// How much more than proportional time still counts as linear.
const LINEAR_ALLOWANCE: f64 = 1.25;

#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    Targets,
    Other,
    /// The peer is zipkit itself, on a smaller input.
    Scaling,
}

pub struct Row {
    pub group: Group,
    pub ours: Job,
    pub peer: Job,
    /// The highest ratio of our time to the peer's.
    pub time: f64,
    /// The highest ratio of our size to the peer's.
    pub size: Option<f64>,
    /// Takes the peer's place in the size ratio.
    pub size_peer: Option<Job>,
    /// The highest peak, before the allowance for zip entries.
    pub memory: u64,
    /// How far the peak may be above the peer's.
    pub memory_growth: Option<u64>,
}

impl Row {
    fn new(ours: Job, peer: &Job, time: f64, size: Option<f64>) -> Row {
        let memory = if ours.line.contains("--level 12") { 256 * MIB } else { 64 * MIB };
        let (group, peer) = (Group::Targets, peer.clone());
        Row { group, ours, peer, time, size, size_peer: None, memory, memory_growth: None }
    }

    /// `job` on `large`, which is `factor` times its own data.
    fn scaling(job: Job, large: Data, factor: usize) -> Row {
        let small = job.repeated(Repeat::Few);
        let time = factor as f64 * LINEAR_ALLOWANCE;
        Row { group: Group::Scaling, ..Row::new(Job { data: large, ..small.clone() }, &small, time, None) }
    }

    pub fn name(&self) -> String {
        let group = match self.group {
            Group::Targets => "targets",
            Group::Other => "other",
            Group::Scaling => "scaling",
        };
        format!("{group}: {}, {}", self.ours.title(), self.ours.data)
    }
}

/// Generated inputs are `shrink` times smaller than usual.
pub fn all(shrink: usize) -> Vec<Row> {
    let sized = |count: usize| count.div_ceil(shrink);
    let mut rows = gzip_rows(Data::Mix, Data::One);
    rows.extend(other_command_rows());
    // Side by side, rows share their peer's runs.
    let peers: Vec<Job> = rows.iter().map(|row| row.peer.clone()).collect();
    rows.sort_by_key(|row| peers.iter().position(|peer| *peer == row.peer));

    for kind in [Kind::Executable, Kind::Source, Kind::Json, Kind::Random] {
        let strict = gzip_rows(Data::Bytes(kind, sized(32 * MB)), Data::Bytes(kind, sized(2 * MB)));
        rows.extend(strict.into_iter().map(|row| Row {
            group: Group::Other,
            time: row.time * OTHER_TIME_ALLOWANCE,
            size: row.size.filter(|_| kind != Kind::Random).map(|size| size * OTHER_SIZE_ALLOWANCE),
            ..row
        }));
    }
    rows.extend(tenfold_rows());
    rows.extend(entry_rows(sized(100_000)));
    rows.extend(empty_rows(sized(100_000)));
    rows.extend(pattern_rows(sized(MB)));
    rows
}

fn gzip_rows(large: Data, small: Data) -> Vec<Row> {
    let gzip = |tool| Job::gzip(tool, large);
    let gunzip = |tool| Job::gunzip(tool, large);
    vec![
        Row::new(gzip("zipkit gzip -1"), &gzip("igzip -1"), 1.0, Some(0.97)),
        Row::new(gzip("zipkit gzip -6 --threads 1"), &gzip("libdeflate-gzip -6"), 0.95, Some(1.0)),
        Row::new(gzip("zipkit gzip -6"), &gzip("libdeflate-gzip -6"), 0.5, Some(1.0)),
        Row::new(gzip("zipkit gzip -9"), &gzip("libdeflate-gzip -9"), 0.5, Some(1.0)),
        Row::new(Job::gzip("zipkit gzip --level 12", small), &Job::gzip("zopfli", small), 0.15, Some(1.0)),
        Row::new(gunzip("zipkit gunzip --threads 1"), &gunzip("igzip -d"), 1.0, None),
        Row::new(gunzip("zipkit gunzip"), &gunzip("igzip -d"), 0.75, None),
    ]
}

fn other_command_rows() -> Vec<Row> {
    use Data::{Mix, Tiny, Tree};
    let libdeflate = Job::gzip("libdeflate-gzip -6", Mix);
    let igzip = Job::gunzip("igzip -d", Mix);
    let gzip = Job::gzip("gzip -1", Mix);
    let baseline = Job::packing("zipkit huffman --baseline IN", Mix, Product::Deflate).repeated(Repeat::Once);
    let myzip = |data| Job::packing("zipkit myzip out.zip IN", data, Product::CourseworkZip);
    let extract = |line, data| Job::unpacking(line, data, Form::Zip).giving(Product::Extracted);
    let ripunzip = extract("ripunzip -q unzip-file -d out IN", Tree);
    vec![
        Row::new(zip("zipkit zip", Mix), &libdeflate, 0.5, Some(1.0)),
        Row { size_peer: Some(baseline), ..Row::new(myzip(Mix), &libdeflate, 0.5, Some(1.0)) },
        Row::new(extract("zipkit unzip -q -d out IN", Mix), &igzip, 0.75, None),
        Row::new(Job::unpacking("zipkit unzip -p IN > out", Mix, Form::Zip), &igzip, 0.75, None),
        Row::new(Job::unpacking("zipkit inflate IN", Mix, Form::Deflate), &igzip, 0.75, None),
        Row::new(zip("zipkit zip -r", Tree), &zip("zip -r", Tree), 0.25, Some(1.0)),
        Row::new(extract("zipkit unzip -q -d out IN", Tree), &ripunzip, 0.85, None),
        Row::new(encode(Mix), &gzip, 1.0, None),
        Row::new(decode(Mix), &gzip, 0.4, None),
        Row::new(myzip(Tiny).repeated(Repeat::Many), &zip("zip", Tiny).repeated(Repeat::Many), 1.0, None),
    ]
}

/// Ten times the input costs ten times the time and, once the buffers are full, no more memory.
fn tenfold_rows() -> impl Iterator<Item = Row> {
    let jobs = [
        Job::gzip("zipkit gzip -6", Data::One),
        Job::gunzip("zipkit gunzip", Data::One),
        zip("zipkit zip", Data::One),
        Job::unpacking("zipkit unzip -p IN > out", Data::One, Form::OwnZip),
        encode(Data::One),
        decode(Data::One),
    ];
    jobs.into_iter().map(|job| Row { memory_growth: Some(8 * MIB), ..Row::scaling(job, Data::Ten, 10) })
}

fn entry_rows(count: usize) -> [Row; 3] {
    let few = Data::Entries(count);
    let list = |line| Job::unpacking(line, few, Form::OwnZip).giving(Product::Listing);
    [zip("zipkit zip -r", few), list("zipkit unzip -l IN > out"), list("zipkit unzip -t IN > out")]
        .map(|job| Row::scaling(job, Data::Entries(10 * count), 10))
}

fn empty_rows(count: usize) -> [Row; 4] {
    // The cheap pieces need greater numbers to outlast the start of the process.
    let cheap = 10 * count;
    [
        (Piece::StoredBlock, cheap),
        (Piece::FixedBlock, cheap),
        (Piece::DynamicBlock, count),
        (Piece::Member, count),
    ]
    .map(|(piece, count)| {
        Row::scaling(
            Job::gunzip("zipkit gunzip", Data::Empty(piece, count)),
            Data::Empty(piece, 10 * count),
            10,
        )
    })
}

/// The inputs that make a careless match finder quadratic.
fn pattern_rows(size: usize) -> Vec<Row> {
    let mut rows = Vec::new();
    for kind in [Kind::Runs, Kind::TwoLetters, Kind::Periods] {
        let sizes = |size| (Data::Bytes(kind, size), Data::Bytes(kind, 4 * size));
        for (level, size) in [("-1", 8 * size), ("-6", 2 * size), ("-9", size), ("--level 12", size / 2)] {
            let (small, large) = sizes(size);
            // With all cores, the small input would keep fewer of them busy than the large one.
            rows.push(Row::scaling(Job::gzip(&format!("zipkit gzip {level} --threads 1"), small), large, 4));
        }
        let (small, large) = sizes(size);
        rows.push(Row::scaling(Job::packing("zipkit lz77 IN", small, Product::Lz77), large, 4));
    }
    rows
}

fn zip(tool: &str, data: Data) -> Job {
    Job::packing(&format!("{tool} -q out.zip IN"), data, Product::Zip)
}

fn encode(data: Data) -> Job {
    Job::packing("zipkit encode -i IN -o out", data, Product::Lz78)
}

fn decode(data: Data) -> Job {
    Job::unpacking("zipkit decode -i IN -o out", data, Form::Lz78)
}
