//! One command line on one input, and what it must produce.

use crate::data::{Data, Form};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Job {
    /// Words separated by spaces. `IN` is the input, and a final `> out` captures standard output.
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
    /// One deflated entry with the placeholder CRC, which other zip tools refuse.
    CourseworkZip,
    Lz77,
    Lz78,
    /// Text that names each file of the data.
    Listing,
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

    pub fn giving(self, product: Product) -> Job {
        Job { product, ..self }
    }

    pub fn repeated(self, repeat: Repeat) -> Job {
        Job { repeat, ..self }
    }

    /// The command without the words that only say where input and output are.
    pub fn title(&self) -> String {
        const PLUMBING: [&str; 10] =
            ["zipkit", "unzip-file", "IN", ">", "out", "out.zip", "-c", "-q", "-i", "-o"];
        let line = self.line.replace(" -d out", "");
        line.split(' ').filter(|word| !PLUMBING.contains(word)).collect::<Vec<_>>().join(" ")
    }
}
