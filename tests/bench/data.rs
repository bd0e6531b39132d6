//! What the jobs work on, and the forms it is packed in.

use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Data {
    /// The corpus, joined.
    One,
    /// `One` eight times over.
    Mix,
    /// `One` ten times over.
    Ten,
    /// The first KiB of `One`.
    Tiny,
    /// A folder of real files.
    Tree,
    /// A folder of this many small files.
    Entries(usize),
    /// This many bytes of a kind.
    Bytes(Kind, usize),
    /// Nothing, whose gzip form is this many empty pieces.
    Empty(Piece, usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Executable,
    Source,
    Json,
    Random,
    Runs,
    TwoLetters,
    Periods,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Piece {
    StoredBlock,
    FixedBlock,
    DynamicBlock,
    Member,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Form {
    Plain,
    /// By `gzip -6`.
    Gzip,
    /// The stream inside `Gzip`.
    Deflate,
    /// By Info-ZIP.
    Zip,
    /// By zipkit, where Info-ZIP would take longer than the rows.
    OwnZip,
    Lz78,
}

impl Data {
    pub fn file_name(self, form: Form) -> String {
        let suffix = match form {
            Form::Plain => "",
            Form::Gzip => ".gz",
            Form::Deflate => ".deflate",
            Form::Zip => ".zip",
            Form::OwnZip => ".own.zip",
            Form::Lz78 => ".lz78",
        };
        self.to_string().replace(' ', "-") + suffix
    }
}

impl fmt::Display for Data {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Data::One => write!(out, "one"),
            Data::Mix => write!(out, "mix"),
            Data::Ten => write!(out, "tenfold"),
            Data::Tiny => write!(out, "1 KiB"),
            Data::Tree => write!(out, "tree"),
            Data::Entries(count) => write!(out, "{} entries", with_commas(count)),
            Data::Bytes(kind, size) if size % 1_000_000 == 0 => {
                write!(out, "{} {} MB", kind.name(), size / 1_000_000)
            }
            Data::Bytes(kind, size) => write!(out, "{} {} bytes", kind.name(), with_commas(size)),
            Data::Empty(piece, count) => write!(out, "{} empty {}", with_commas(count), piece.plural()),
        }
    }
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Kind::Executable => "executable",
            Kind::Source => "source",
            Kind::Json => "json",
            Kind::Random => "random",
            Kind::Runs => "runs",
            Kind::TwoLetters => "two letters",
            Kind::Periods => "periods",
        }
    }
}

impl Piece {
    fn plural(self) -> &'static str {
        match self {
            Piece::StoredBlock => "stored blocks",
            Piece::FixedBlock => "fixed blocks",
            Piece::DynamicBlock => "dynamic blocks",
            Piece::Member => "members",
        }
    }
}

pub fn with_commas(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", with_commas(number / 1000), number % 1000),
    }
}
