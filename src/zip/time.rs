//! MS-DOS times: local, from 1980 to 2107, in steps of two seconds (APPNOTE 4.4.6).

use std::sync::LazyLock;
use std::time::Duration;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

pub static LOCAL: LazyLock<TimeZone> = LazyLock::new(|| match std::env::var_os("TZ") {
    // The general way first lists every zone on the system, which takes longer than zipping a small file.
    None => zone_in("/etc/localtime").unwrap_or_else(TimeZone::system),
    Some(tz) => TimeZone::try_system().ok().or_else(|| lenient_zone(tz.to_str()?)).unwrap_or(TimeZone::UTC),
});

fn zone_in(path: &str) -> Option<TimeZone> {
    TimeZone::tzif("local", &std::fs::read(path).ok()?).ok()
}

/// Reads the values of `TZ` that the C library takes and jiff refuses. The rule for summer time is optional
/// (tzset(3)), and glibc's default is that of the United States.
pub(super) fn lenient_zone(tz: &str) -> Option<TimeZone> {
    let tz = tz.trim_start_matches(':').trim_end_matches(',');
    TimeZone::posix(tz).or_else(|_| TimeZone::posix(&format!("{tz},M3.2.0,M11.1.0"))).ok()
}

/// The clock time in `zone` at `seconds` since 1970.
pub fn clock(seconds: i64, zone: &TimeZone) -> DateTime {
    let nearest = if seconds < 0 { Timestamp::MIN } else { Timestamp::MAX };
    zone.to_datetime(Timestamp::from_second(seconds).unwrap_or(nearest))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct DosTime {
    pub date: u16,
    pub time: u16,
}

impl DosTime {
    const EARLIEST: DosTime = DosTime { date: 1 << 5 | 1, time: 0 };
    const LATEST: DosTime = DosTime { date: 127 << 9 | 12 << 5 | 31, time: 23 << 11 | 59 << 5 | 29 };

    /// An odd second rounds up, as in Info-ZIP, so that an entry never looks older than its file.
    pub fn at(seconds: i64, zone: &TimeZone) -> DosTime {
        let clock = clock(seconds.saturating_add(1) & !1, zone);
        match clock.year() - 1980 {
            ..0 => DosTime::EARLIEST,
            128.. => DosTime::LATEST,
            year => DosTime {
                date: (year as u16) << 9 | (clock.month() as u16) << 5 | clock.day() as u16,
                time: (clock.hour() as u16) << 11
                    | (clock.minute() as u16) << 5
                    | (clock.second() as u16 / 2),
            },
        }
    }

    /// Year, month, day, hour, minute and second, as recorded: they may name no real time.
    pub fn parts(self) -> [u16; 6] {
        let DosTime { date, time } = self;
        [1980 + (date >> 9), date >> 5 & 15, date & 31, time >> 11, time >> 5 & 63, 2 * (time & 31)]
    }

    /// Seconds since 1970, if the date is a real one. The time of day may run over, as when a writer rounds
    /// 59 seconds up to 60.
    pub fn seconds(self) -> Option<i64> {
        let [year, month, day, hour, minute, second] = self.parts();
        let midnight = DateTime::new(year as i16, month as i8, day as i8, 0, 0, 0, 0).ok()?;
        let since = (u64::from(hour) * 60 + u64::from(minute)) * 60 + u64::from(second);
        let clock = midnight.checked_add(Duration::from_secs(since)).ok()?;
        Some(LOCAL.to_timestamp(clock).ok()?.as_second())
    }
}
