//! The table of `gzip -l`, in GNU gzip's columns.

use std::path::Path;

use super::Gzip;
use crate::cli::report::console::{say, shown};
use crate::deflate::encode::Sizes;
use crate::zip::time::{LOCAL, clock};

pub(super) struct Row<'a> {
    pub name: &'a Path,
    pub file_size: u64,
    pub sizes: Sizes,
    pub checksum: u32,
    pub modified: i64,
}

#[derive(Default)]
pub(super) struct Listing {
    rows: u64,
    file_sizes: u64,
    sizes: Sizes,
}

/// Headers and trailers are not counted.
pub(super) fn saving(sizes: Sizes) -> String {
    format!("{:5.1}%", sizes.percent_saved())
}

fn line(flags: &Gzip, details: &str, file_size: u64, sizes: Sizes, name: &str) {
    let details = if flags.verbose { format!("{details:28}") } else { String::new() };
    say(&format!("{details}{file_size:19} {:19} {} {name}", sizes.original, saving(sizes)));
}

impl Listing {
    pub fn add(&mut self, flags: &Gzip, row: &Row) {
        if self.rows == 0 && !flags.quiet {
            let details = if flags.verbose { "method  crc     date  time  " } else { "" };
            say(&format!("{details}{:>19} {:>19}  ratio uncompressed_name", "compressed", "uncompressed"));
        }
        let details =
            format!("defla {:08x} {}", row.checksum, clock(row.modified, &LOCAL).strftime("%b %e %H:%M"));
        line(flags, &details, row.file_size, row.sizes, &shown(row.name));
        self.rows += 1;
        self.file_sizes += row.file_size;
        self.sizes.original += row.sizes.original;
        self.sizes.compressed += row.sizes.compressed;
    }

    pub fn finish(&self, flags: &Gzip) {
        if self.rows > 0 && flags.files.len() > 1 && !flags.quiet {
            line(flags, "", self.file_sizes, self.sizes, "(totals)");
        }
    }
}
