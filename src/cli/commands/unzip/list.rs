//! Listings: Info-ZIP's two tables, bare names, and JSON.

use serde_json::json;

use super::columns::{Sizes, clock_time};
use super::job::Listing;
use super::selection::{Selection, Verbosity};
use crate::archive::extract::Lowercase;
use crate::cli::report::console::count;
use crate::cli::report::failure::SUCCESS;
use crate::explain::{hex, json_line};
use crate::zip::Entry;

const SHORT: [&str; 3] = [
    "  Length      Date    Time    Name",
    "---------  ---------- -----   ----",
    "---------                     -------",
];
const LONG: [&str; 3] = [
    " Length   Method    Size  Cmpr    Date    Time   CRC-32   Name",
    "--------  ------  ------- ---- ---------- ----- --------  ----",
    "--------          -------  ---                            -------",
];

pub(super) fn run(listing: Listing, selection: &Selection) -> u8 {
    let entries = selection.entries.iter();
    match listing {
        Listing::Json => entries.for_each(|entry| selection.say(&json_line(&object(selection, entry)))),
        Listing::Names => entries.for_each(|entry| selection.say(&selection.shown_name(entry))),
        Listing::Short | Listing::Long => table(listing == Listing::Long, selection),
    }
    SUCCESS
}

fn table(is_long: bool, selection: &Selection) {
    let [heading, rule, closing_rule] = if is_long { LONG } else { SHORT };
    let (verbosity, naming) = (selection.query.verbosity, selection.query.naming);
    let is_framed = verbosity != Verbosity::Silent;
    if is_framed {
        let legend = if naming.lowercase == Lowercase::Never {
            ["", ""]
        } else {
            [" (\"^\" ==> case", "   conversion)"]
        };
        selection.say(&format!("{heading}{}", legend[0]));
        selection.say(&format!("{rule}{}", legend[1]));
    }
    for entry in &selection.entries {
        let sizes @ Sizes { original, compressed } = Sizes::of(entry);
        let [year, month, day, hour, minute, _] = clock_time(entry);
        let time = format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}");
        let (mark, name) = (if naming.lowercases(entry) { '^' } else { ' ' }, selection.shown_name(entry));
        selection.say(&if is_long {
            let (method, saved, crc) =
                (entry.true_method().label(entry.header.flags), sizes.percent_saved(), entry.header.crc32);
            format!("{original:8}  {method:7}{compressed:8} {saved:>4} {time} {crc:08x} {mark}{name}")
        } else {
            format!("{original:9}  {time}  {mark}{name}")
        });
        if verbosity == Verbosity::Normal {
            selection.say_comment(entry.comment());
        }
    }
    if is_framed {
        let total @ Sizes { original, compressed } = Sizes::total(&selection.entries);
        let files = count(selection.entries.len() as u64, "file");
        selection.say(closing_rule);
        selection.say(&match is_long {
            true => {
                format!("{original:8}         {compressed:8} {:>4}{:28}{files}", total.percent_saved(), "")
            }
            false => format!("{original:9}{:21}{files}", ""),
        });
    }
}

fn object(selection: &Selection, entry: &Entry) -> serde_json::Value {
    let name = &*selection.name_of(entry);
    json!({
        "name": String::from_utf8_lossy(name),
        "name_hex": str::from_utf8(name).is_err().then(|| hex(name, "")),
        "kind": entry.kind(name).name(),
        "size": entry.size,
        "compressed_size": entry.compressed_size,
        "method": entry.true_method().name(),
        "crc32": format!("{:08x}", entry.header.crc32),
        "modified": entry.modified(),
        "mode": entry.unix_mode().map(|mode| format!("{:04o}", mode & 0o7777)),
        "encrypted": entry.is_encrypted(),
        "comment": selection.comment(entry.comment()),
    })
}
