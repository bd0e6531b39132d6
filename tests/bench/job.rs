//! One command line on one input, and what it must produce.

use crate::data::{Data, Form, PASSWORD};
use crate::generate;

/// In a line, the build of zipkit that stands in for the peers.
pub const OTHER_BUILD: &str = "other-zipkit";
pub const RANGE_BYTES: usize = 100_000;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Job {
    /// Words separated by spaces, with a little of the shell's syntax: a first `NAME=value` or `cat IN |`, and
    /// a final `> out`. `IN` is the input, `IN/*` the files in it, and `ENTRY` the name of an entry in it.
    pub line: String,
    pub data: Data,
    pub form: Form,
    pub product: Product,
    pub repeat: Repeat,
}

/// What the one file or folder that a job leaves must be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Product {
    Plain,
    /// A folder holding the data under its own name.
    Extracted,
    Gzip,
    Deflate,
    Zip,
    AesZip,
    /// One deflated entry with the placeholder CRC, which other zip tools refuse.
    CourseworkZip,
    Lz77,
    Lz78,
    /// Text that names each file of the data.
    Listing,
    /// The input, byte for byte.
    Copy,
    /// The job changes `out.zip`, which starts as a copy of the input.
    Edited(Edit),
    Index,
    /// [`RANGE_BYTES`] of the data, from this offset.
    Range(usize),
    /// The exit code is the whole result.
    Nothing,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Edit {
    /// `ENTRY` has new content.
    Update,
    /// `ENTRY` is gone.
    Delete,
    /// Every entry is as it was.
    Recompress,
}

impl Product {
    /// Whether its size says how good the job was.
    pub fn is_compressed(self) -> bool {
        use Product::*;
        matches!(
            self,
            Gzip | Deflate | Zip | AesZip | CourseworkZip | Lz78 | Index | Edited(Edit::Recompress)
        )
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Repeat {
    /// Too slow to repeat.
    Once,
    /// The shape matters here, not the last percent.
    Few,
    Usual,
    /// Over in a millisecond.
    Many,
}

impl Repeat {
    pub fn times(self, usual: usize) -> usize {
        match self {
            Repeat::Once => 1,
            Repeat::Few => usual.min(3),
            Repeat::Usual => usual,
            Repeat::Many => 60 * usual + 1,
        }
    }
}

impl Job {
    pub fn packing(line: &str, data: Data, product: Product) -> Job {
        Job { line: line.into(), data, form: Form::Plain, product, repeat: Repeat::Usual }
    }

    pub fn unpacking(line: &str, data: Data, form: Form) -> Job {
        Job { form, ..Job::packing(line, data, Product::Plain) }
    }

    /// Any compressor with gzip's `-c`, such as `pigz -6`.
    pub fn gzip(tool: &str, data: Data) -> Job {
        let job = Job::packing(&format!("{tool} -c IN > out"), data, Product::Gzip);
        if tool == "zopfli" { job.repeated(Repeat::Once) } else { job }
    }

    pub fn gunzip(tool: &str, data: Data) -> Job {
        Job::unpacking(&format!("{tool} -c IN > out"), data, Form::Gzip)
    }

    pub fn zip(tool: &str, data: Data) -> Job {
        Job::packing(&format!("{tool} -q out.zip IN"), data, Product::Zip)
    }

    pub fn unzip(tool: &str, data: Data, form: Form) -> Job {
        Job::unpacking(&format!("{tool} -q -d out IN"), data, form).giving(Product::Extracted)
    }

    pub fn encode(data: Data) -> Job {
        Job::packing("zipkit encode -i IN -o out", data, Product::Lz78)
    }

    pub fn decode(data: Data) -> Job {
        Job::unpacking("zipkit decode -i IN -o out", data, Form::Lz78)
    }

    pub fn giving(self, product: Product) -> Job {
        Job { product, ..self }
    }

    pub fn repeated(self, repeat: Repeat) -> Job {
        Job { repeat, ..self }
    }

    pub fn by_other_build(&self) -> Job {
        Job { line: self.line.replace("zipkit", OTHER_BUILD), ..self.clone() }
    }

    /// What `ENTRY` stands for: the middle one of many.
    pub fn entry(&self) -> String {
        let count = if let Data::Entries(count) = self.data { count } else { 0 };
        format!("{}/{}", self.data.file_name(Form::Plain), generate::entry_name(count / 2))
    }

    /// The command without the words that only say where input and output are.
    pub fn title(&self) -> String {
        const PLUMBING: [&str; 12] =
            ["zipkit", "unzip-file", "IN", "ENTRY", ">", "out", "out.zip", "-oout", "-c", "-q", "-i", "-o"];
        let line =
            self.line.replace(" -d out", "").replace(&format!(" -p{PASSWORD}"), "").replace(PASSWORD, "");
        let is_shown = |word: &&str| !PLUMBING.contains(word) && !word.starts_with("IN/");
        line.split_whitespace().filter(is_shown).collect::<Vec<_>>().join(" ")
    }

    pub fn input_name(&self) -> String {
        format!("{}{}", self.data, self.form.remark())
    }
}
