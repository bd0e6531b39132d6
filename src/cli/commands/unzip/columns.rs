//! The sizes, savings and times that listings show. Programs compare them with Info-ZIP's, so they are rounded as it does.

use jiff::tz::TimeZone;

use crate::zip::Entry;
use crate::zip::time::{LOCAL, clock};

/// The size of ZipCrypto's header, which is also assumed for a cipher that is not known.
const ENCRYPTION_HEADER: u64 = 12;

#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub original: u64,
    /// Without what encryption adds.
    pub compressed: u64,
}

impl Sizes {
    pub fn of(entry: &Entry) -> Sizes {
        let unknown = if entry.is_encrypted() { ENCRYPTION_HEADER } else { 0 };
        let overhead = entry.encryption().map_or(unknown, |encryption| encryption.overhead());
        Sizes { original: entry.size, compressed: entry.compressed_size.saturating_sub(overhead) }
    }

    pub fn total(entries: &[&Entry]) -> Sizes {
        entries.iter().map(|entry| Sizes::of(entry)).fold(Sizes::default(), |total, sizes| Sizes {
            original: total.original.saturating_add(sizes.original),
            compressed: total.compressed.saturating_add(sizes.compressed),
        })
    }

    /// The saving in thousandths. Above two million bytes, the original counts only in whole thousands.
    pub fn permille_saved(self) -> i128 {
        let (original, saved) =
            (i128::from(self.original), i128::from(self.original) - i128::from(self.compressed));
        let (dividend, divisor) = match original {
            0 => return 0,
            ..=2_000_000 => (1000 * saved.abs(), original),
            _ => (saved.abs(), original / 1000),
        };
        saved.signum() * ((dividend + divisor / 2) / divisor)
    }

    /// As `unzip -v` shows it: the thousandths are rounded again, and a small loss is `-0%`.
    pub fn percent_saved(self) -> String {
        let permille = self.permille_saved();
        match (permille.abs() + 5) / 10 {
            100 => "100%".into(),
            percent => format!("{}{percent}%", if permille < 0 { '-' } else { ' ' }),
        }
    }
}

/// The local year, month, day, hour, minute and second of the best time in the entry's central header.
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
