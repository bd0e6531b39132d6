//! One entry on one line.

use super::attributes;
use super::flags::{Format, TimeStyle};
use super::host::Host;
use crate::archive::extract::is_marked_text;
use crate::cli::commands::unzip::columns::{Sizes, clock_time};
use crate::cli::commands::unzip::selection::Selection;
use crate::zip::Entry;
use crate::zip::records::flag;

pub(super) fn line(selection: &Selection, entry: &Entry, format: Format, times: TimeStyle) -> String {
    let (header, name) = (&entry.header, selection.shown_name(entry));
    let compression = match format {
        Format::Names | Format::NamesAndMore => return name,
        Format::Medium => format!("{:3}%", (Sizes::of(entry).permille_saved() + 5) / 10),
        Format::Long => format!(" {:8}", entry.compressed_size),
        Format::Short | Format::Verbose => String::new(),
    };
    let (attributes, version) = (attributes::short(entry), version(header.version_made_by));
    let version = format!("{version:>0$}", 15usize.saturating_sub(attributes.len()));
    let content = match (is_marked_text(entry), entry.is_encrypted()) {
        (true, false) => 't',
        (true, true) => 'T',
        (false, false) => 'b',
        (false, true) => 'B',
    };
    let extras = match (header.flags & flag::HAS_DESCRIPTOR != 0, has_extra_field(entry)) {
        (false, false) => '-',
        (true, false) => 'l',
        (false, true) => 'x',
        (true, true) => 'X',
    };
    let [year, month, day, hour, minute, second] = clock_time(entry);
    let time = match times {
        TimeStyle::Readable => {
            format!("{:02}-{}-{day:02} {hour:02}:{minute:02}", year % 100, month_name(month))
        }
        TimeStyle::Decimal => format!("{year:04}{month:02}{day:02}.{hour:02}{minute:02}{second:02}"),
    };
    let (host, method) =
        (Host::numbered(header.host_system).abbreviation, entry.true_method().short_label(header.flags));
    format!(
        "{attributes}{version} {host} {:8} {content}{extras}{compression} {method} {time} {name}",
        entry.size
    )
}

fn has_extra_field(entry: &Entry) -> bool {
    !entry.extra().is_empty() || attributes::marks_local_field(entry)
}

/// A version is recorded as ten times its number (APPNOTE 4.4.2.3).
pub(super) fn version(tenths: u8) -> String {
    format!("{}.{}", tenths / 10, tenths % 10)
}

/// An MS-DOS date can have a month that does not exist.
pub(super) fn month_name(month: u16) -> String {
    const NAMES: [&str; 12] =
        ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
    NAMES.get(usize::from(month).wrapping_sub(1)).map_or_else(|| format!("{month:03}"), |&name| name.into())
}
