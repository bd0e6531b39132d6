//! The tables of `gzip -l` and `pigz -l`, each in its tool's columns.

use std::path::Path;

use super::request::Request;
use crate::archive::gzip::{Header, Method, Summary};
use crate::cli::report::console::{say, shown};
use crate::io::Sizes;
use crate::zip::time::{LOCAL, clock};
use crate::{sys, zip};

pub struct Row<'a> {
    /// The name that the content would get. `None` for standard input.
    pub name: Option<&'a Path>,
    pub header: &'a Header,
    pub summary: Summary,
    pub file_size: u64,
    /// The compressed file's own time, in seconds since 1970.
    pub modified: i64,
}

#[derive(Default)]
pub struct Listing {
    rows: u64,
    file_sizes: u64,
    sizes: Sizes,
}

pub fn saving(sizes: Sizes) -> String {
    format!("{:5.1}%", sizes.percent_saved())
}

impl Listing {
    pub fn add(&mut self, request: &Request, row: &Row) {
        if !request.is_pigz() {
            self.add_as_gzip(request, row);
        } else if !request.is_quiet() {
            self.add_as_pigz(request, row);
        }
        self.rows += 1;
    }

    pub fn finish(&self, request: &Request) {
        if self.rows > 0 && request.files.len() > 1 && !request.is_quiet() && !request.is_pigz() {
            gzip_line(request, "", self.file_sizes, self.sizes, "(totals)");
        }
    }

    fn add_as_gzip(&mut self, request: &Request, row: &Row) {
        if self.rows == 0 && !request.is_quiet() {
            let details = if request.is_verbose() { "method  crc     date  time  " } else { "" };
            say(&format!("{details}{:>19} {:>19}  ratio uncompressed_name", "compressed", "uncompressed"));
        }
        let Summary { mut sizes, checksum, .. } = row.summary;
        let method = match row.header.method {
            Method::Compress => "compr",
            Method::Pack => "pack ",
            Method::Zip(zip::Method::STORED) => "store",
            Method::Zip(method) => method.name(),
            Method::Gzip | Method::Zlib => "defla",
        };
        // For the other formats, GNU gzip shows a checksum of all ones and counts the headers in the saving.
        let checksum = checksum.filter(|_| matches!(row.header.method, Method::Gzip | Method::Zlib));
        if checksum.is_none() {
            sizes.compressed = row.file_size;
        }
        let modified = request.rules.saved_time(row.header).unwrap_or(row.modified);
        let time = clock(modified, &LOCAL).strftime("%b %e %H:%M");
        let details = format!("{method:5.5} {:08x} {time} ", checksum.map_or(u64::MAX, u64::from));
        gzip_line(request, &details, row.file_size, sizes, &row.name.map_or("stdout".into(), shown));
        self.file_sizes += row.file_size;
        self.sizes.original += sizes.original;
        self.sizes.compressed += sizes.compressed;
    }

    fn add_as_pigz(&self, request: &Request, row: &Row) {
        let is_verbose = request.is_verbose();
        if self.rows == 0 {
            let details = if is_verbose { "method    check    timestamp    " } else { "" };
            say(&format!("{details}compressed   original reduced  name"));
        }
        let saved_name = row.header.name.as_deref().map(sys::path);
        let name = shortened(
            &saved_name.or(row.name).map_or("<stdin>".into(), shown),
            if is_verbose { 16 } else { 48 },
        );
        let details = if is_verbose { pigz_details(row) } else { String::new() };
        let sizes @ Sizes { original, compressed } = row.summary.sizes;
        // No stream is this much larger than its content, so the recorded size is not the whole content's.
        let is_doubtful = compressed > original + original / 1024 + 12 || row.summary.checksum.is_none();
        let saving = match request.skims && is_doubtful {
            true => "?  unk  ".into(),
            false => format!(" {:6.1}%", sizes.percent_saved()),
        };
        say(&format!("{details}{compressed:10} {original:10}{saving}  {name}"));
        if let Some(comment) = row.header.comment.as_ref().filter(|_| is_verbose) {
            say(&String::from_utf8_lossy(comment));
        }
    }
}

fn gzip_line(request: &Request, details: &str, file_size: u64, sizes: Sizes, name: &str) {
    let details = if request.is_verbose() { format!("{details:28}") } else { String::new() };
    say(&format!("{details}{file_size:19} {:19} {} {name}", sizes.original, saving(sizes)));
}

/// The columns that `pigz -lv` adds.
fn pigz_details(row: &Row) -> String {
    let method = match row.header.method {
        Method::Gzip => "gzip 8".into(),
        Method::Zlib => "zlib 8".into(),
        Method::Compress => "lzw".into(),
        Method::Pack => "pack".into(),
        Method::Zip(method) => format!("zip{:3}", method.0),
    };
    let checksum = row.summary.checksum.map_or("--------".into(), |checksum| format!("{checksum:08x}"));
    let time = row.header.modified.map_or("------ -----".into(), |seconds| {
        let (time, now) = (clock(seconds, &LOCAL), LOCAL.to_datetime(jiff::Timestamp::now()));
        time.strftime(if time.year() == now.year() { "%b %e %H:%M" } else { "%b %e  %Y" }).to_string()
    });
    format!("{method:6}  {checksum}  {time}  ")
}

fn shortened(name: &str, width: usize) -> String {
    if name.chars().count() > width { format!("{name:.0$}...", width - 3) } else { name.into() }
}
