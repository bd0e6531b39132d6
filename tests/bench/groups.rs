//! The groups of rows. Each prints one table, and can be chosen by its name.

use crate::measure::Bench;
use crate::report::Report;
use crate::row::Row;
use crate::{Result, chart, kinds, library, libz, memory, scaling, serial, sizes, targets, zip_library};

pub struct Group {
    pub name: &'static str,
    pub table: Table,
}

pub enum Table {
    /// Rows of zipkit beside a peer. `rows` takes how many times smaller than usual the inputs are.
    Comparisons { title: &'static str, rows: fn(usize) -> Vec<Row> },
    /// A table with columns of its own, which the function measures and prints.
    Own(fn(&mut Bench, &mut Report) -> Result<()>),
}

/// The group that needs a folder of the user's.
pub const YOURS: &str = "yours";

const fn comparisons(name: &'static str, title: &'static str, rows: fn(usize) -> Vec<Row>) -> Group {
    Group { name, table: Table::Comparisons { title, rows } }
}

pub const GROUPS: &[Group] = &[
    Group { name: "kinds", table: Table::Own(kinds::measure) },
    comparisons("compress", "Compressing", targets::compress),
    comparisons("decompress", "Decompressing", targets::decompress),
    comparisons("smallest", "The smallest output", targets::smallest),
    comparisons("trees", "Trees", targets::trees),
    comparisons("methods", "Passwords and other methods", targets::methods),
    comparisons("coursework", "Coursework commands", targets::coursework),
    comparisons("updates", "Changing one entry", targets::updates),
    comparisons("recompress", "Recompressing", targets::recompress),
    comparisons("ranges", "Reading a range", targets::ranges),
    Group { name: "library", table: Table::Own(library::measure) },
    Group { name: "zip-library", table: Table::Own(zip_library::measure) },
    Group { name: "libz", table: Table::Own(libz::measure) },
    Group { name: "sizes", table: Table::Own(sizes::measure) },
    Group { name: "held-out", table: Table::Own(sizes::measure_held_out) },
    Group { name: "memory", table: Table::Own(memory::measure) },
    Group { name: "serial", table: Table::Own(serial::measure) },
    Group { name: "chart", table: Table::Own(chart::make) },
    comparisons("other", "Logs and random bytes", targets::other),
    comparisons("scaling", "Scaling", scaling::rows),
    comparisons(YOURS, "Your files", targets::yours),
];
