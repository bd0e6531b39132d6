//! Listings: Info-ZIP's two tables, bare names, and JSON.

use serde_json::json;

use super::Selection;
use crate::cli::report::console::{count, say};
use crate::cli::report::failure::SUCCESS;
use crate::deflate::encode::Sizes;
use crate::explain::hex;
use crate::explain::{json_line, printable};
use crate::zip::Method;
use crate::zip::time::{LOCAL, clock};
use crate::zip::{Entry, Kind};

/// Info-ZIP leaves these bytes out of the size that it shows.
const ENCRYPTION_HEADER: u64 = 12;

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

pub(super) fn run(selection: &Selection) -> u8 {
    let Selection { flags, archive, entries, .. } = selection;
    if flags.json {
        entries.iter().for_each(|entry| say(&json_line(&object(selection, entry))));
    } else if flags.names {
        entries.iter().for_each(|entry| say(&printable(&archive.name(entry))));
    } else {
        table(selection);
    }
    SUCCESS
}

fn table(selection: &Selection) {
    let Selection { flags, archive, entries, .. } = selection;
    let [heading, rule, closing_rule] = if flags.verbose { LONG } else { SHORT };
    let is_framed = flags.quiet < 2;
    if is_framed {
        [heading, rule].into_iter().for_each(say);
    }
    let mut total = Sizes::default();
    for entry in entries {
        let header = if entry.is_encrypted() { ENCRYPTION_HEADER } else { 0 };
        let sizes @ Sizes { original, compressed } =
            Sizes { original: entry.size, compressed: entry.compressed_size.saturating_sub(header) };
        total = Sizes {
            original: total.original.saturating_add(original),
            compressed: total.compressed.saturating_add(compressed),
        };
        let (name, time) = (archive.name(entry), time(entry));
        let name = printable(&name);
        say(&if flags.verbose {
            let (method, saved, crc) =
                (method(entry), sizes.percent_saved().round() as i64, entry.header.crc32);
            format!("{original:8}  {method:7}{compressed:8} {saved:3}% {time} {crc:08x}  {name}")
        } else {
            format!("{original:9}  {time}   {name}")
        });
        if flags.quiet == 0 {
            selection.say_comment(entry.comment());
        }
    }
    if is_framed {
        let files = count(entries.len() as u64, "file");
        say(closing_rule);
        say(&match flags.verbose {
            true => format!(
                "{:8}         {:8} {:3}%{:28}{files}",
                total.original,
                total.compressed,
                total.percent_saved().round() as i64,
                ""
            ),
            false => format!("{:9}{:21}{files}", total.original, ""),
        });
    }
}

fn time(entry: &Entry) -> String {
    let [year, month, day, hour, minute, _] = entry.dos_time().parts();
    match entry.exact_time() {
        Some(seconds) => clock(seconds, &LOCAL).strftime("%Y-%m-%d %H:%M").to_string(),
        None => format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}"),
    }
}

fn method(entry: &Entry) -> String {
    let effort = ['N', 'X', 'F', 'S'][usize::from(entry.header.flags >> 1 & 3)];
    match entry.method() {
        Method::STORED => "Stored".into(),
        Method::DEFLATE => format!("Defl:{effort}"),
        Method::DEFLATE64 => format!("Def64{effort}"),
        Method(12) => "BZip2".into(),
        Method(14) => "LZMA".into(),
        Method(number) => format!("Unk:{number:03}"),
    }
}

fn object<'a>(selection: &Selection<'a>, entry: &Entry) -> serde_json::Value {
    let name = &*selection.archive.name(entry);
    let kind = match entry.kind(name) {
        Kind::File => "file",
        Kind::Folder => "folder",
        Kind::Link => "link",
    };
    json!({
        "name": String::from_utf8_lossy(name),
        "name_hex": str::from_utf8(name).is_err().then(|| hex(name, "")),
        "kind": kind,
        "size": entry.size,
        "compressed_size": entry.compressed_size,
        "method": entry.method().name(),
        "crc32": format!("{:08x}", entry.header.crc32),
        "modified": entry.modified(),
        "mode": entry.unix_mode().map(|mode| format!("{:04o}", mode & 0o7777)),
        "encrypted": entry.is_encrypted(),
        "comment": selection.comment(entry.comment()),
    })
}
