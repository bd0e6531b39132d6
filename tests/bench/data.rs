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
    /// `One` as many times over as make 1 GB.
    Gigabyte,
    /// The files of `kinds/`, joined and repeated to 64 MB.
    Kinds,
    /// The first KiB of `One`.
    Tiny,
    /// A folder of real files.
    Tree,
    /// The user's own files, joined.
    Yours,
    /// A copy of the user's own folder.
    YourTree,
    /// A real zip, as its writer made it.
    Document(Document),
    /// A folder of this many small files.
    Entries(usize),
    /// This many bytes of a kind.
    Bytes(Kind, usize),
    /// Nothing, whose gzip form is this many empty pieces.
    Empty(Piece, usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Document {
    Wheel,
    Jar,
    Epub,
    Docx,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    /// The file of this name in `kinds/`.
    Public(&'static str),
    /// `Data::One`.
    Corpus,
    /// dpkg's log.
    Log,
    /// Cargo's cache of its index.
    JsonLines,
    /// The toolchain's documentation.
    Html,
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
    /// A folder of 100 kB pieces, each by `gzip -6`.
    ManyGzips,
    /// A folder with `Gzip` under the name [`INDEXED`], and zipkit's index of it.
    Indexed,
    /// By `bgzip`.
    Bgzf,
    /// By `compress`.
    Lzw,
    /// By Info-ZIP.
    Zip,
    /// By 7-Zip.
    SevenZip(Method),
    Lz78,
}

/// How 7-Zip packs the entries of a zip.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Method {
    Aes,
    ZipCrypto,
    Bzip2,
    Lzma,
    Ppmd,
}

pub const INDEXED: &str = "data.gz";
pub const PASSWORD: &str = "secret";

impl Data {
    pub fn file_name(self, form: Form) -> String {
        let suffix = match (form, self) {
            (Form::Plain, Data::Document(_)) | (Form::Zip, _) => ".zip",
            (Form::Plain, _) => "",
            (Form::Gzip, _) => ".gz",
            (Form::Deflate, _) => ".deflate",
            (Form::ManyGzips, _) => ".pieces",
            (Form::Indexed, _) => ".indexed",
            (Form::Bgzf, _) => ".bgzf.gz",
            (Form::Lzw, _) => ".Z",
            (Form::SevenZip(method), _) => &format!(".{}.zip", method.name()),
            (Form::Lz78, _) => ".lz78",
        };
        self.to_string().replace(' ', "-") + suffix
    }
}

impl Form {
    /// The words after the data's name in a row, where the command does not imply the form.
    pub fn remark(self) -> String {
        match self {
            Form::ManyGzips => " in 100 kB files".into(),
            Form::Bgzf => " as BGZF".into(),
            Form::Lzw => " as .Z".into(),
            Form::SevenZip(method) => format!(" in {}", method.name()),
            _ => String::new(),
        }
    }
}

impl Method {
    fn name(self) -> &'static str {
        match self {
            Method::Aes => "AES",
            Method::ZipCrypto => "ZipCrypto",
            Method::Bzip2 => "bzip2",
            Method::Lzma => "LZMA",
            Method::Ppmd => "PPMd",
        }
    }
}

impl fmt::Display for Data {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Data::One => write!(out, "one"),
            Data::Mix => write!(out, "mix"),
            Data::Ten => write!(out, "tenfold"),
            Data::Gigabyte => write!(out, "1 GB"),
            Data::Kinds => write!(out, "kinds"),
            Data::Yours => write!(out, "your files"),
            Data::YourTree => write!(out, "your tree"),
            Data::Document(Document::Wheel) => write!(out, "wheel"),
            Data::Document(Document::Jar) => write!(out, "JAR"),
            Data::Document(Document::Epub) => write!(out, "EPUB"),
            Data::Document(Document::Docx) => write!(out, "DOCX"),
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
    pub fn name(self) -> &'static str {
        match self {
            Kind::Public(name) => name,
            Kind::Corpus => "corpus",
            Kind::Log => "log",
            Kind::JsonLines => "JSON lines",
            Kind::Html => "HTML",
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
