//! Entries' times, as listings show them and as an archive takes them.

use jiff::tz::TimeZone;

use crate::zip::time::{LOCAL, clock};
use crate::zip::{Archive, Entry, Kind};

/// Seconds since 1970. Folders do not count: their times change whenever a file comes or goes.
pub fn newest_time(archive: &Archive, entries: &[&Entry]) -> Option<i64> {
    let files = entries.iter().filter(|entry| entry.kind(&archive.name(entry)) != Kind::Folder);
    files.filter_map(|entry| entry.modified()).max()
}

/// The local year, month, day, hour, minute and second of the time that extraction gives the entry.
pub fn clock_time(entry: &Entry) -> [u16; 6] {
    entry.exact_time().map_or_else(|| entry.dos_time().parts(), |seconds| clock_parts(seconds, &LOCAL))
}

/// The same six numbers for `seconds` since 1970.
pub fn clock_parts(seconds: i64, zone: &TimeZone) -> [u16; 6] {
    let time = clock(seconds, zone);
    let [month, day, hour, minute, second] =
        [time.month(), time.day(), time.hour(), time.minute(), time.second()].map(|part| part as u16);
    [time.year().max(0) as u16, month, day, hour, minute, second]
}
