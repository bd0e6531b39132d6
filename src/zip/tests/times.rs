//! DOS times, and the extra fields that improve on them.

use jiff::tz::{TimeZone, offset};

use super::ask;
use crate::testing::zip::Draft;
use crate::zip::extra;
use crate::zip::time::{DosTime, LOCAL, lenient_zone};

/// 2001-09-09 01:46:40 UTC.
const BILLION: i64 = 1_000_000_000;

fn utc(seconds: i64) -> [u16; 6] {
    DosTime::at(seconds, &TimeZone::UTC).parts()
}

#[test]
fn a_dos_time_is_local_and_rounds_up() {
    assert_eq!(DosTime::at(BILLION, &TimeZone::UTC), DosTime { date: 0x2b29, time: 0x0dd4 });
    assert_eq!(DosTime::at(BILLION, &TimeZone::fixed(offset(-5))).parts(), [2001, 9, 8, 20, 46, 40]);
    assert_eq!(utc(BILLION + 1), [2001, 9, 9, 1, 46, 42]);
    assert_eq!(utc(946_684_799), [2000, 1, 1, 0, 0, 0]);
    assert_eq!(DosTime::at(BILLION, &LOCAL).seconds(), Some(BILLION));
}

#[test]
fn summer_time_needs_no_rule() {
    let (january_noon, july_noon) = (1_705_320_000, 1_721_044_800);
    for (tz, hours) in [("CET-1CEST", [13, 14]), (":CET-1CEST,", [13, 14]), ("AAA3BBB1", [9, 11])] {
        let zone = lenient_zone(tz).unwrap();
        assert_eq!([january_noon, july_noon].map(|noon| DosTime::at(noon, &zone).parts()[3]), hours, "{tz}");
    }
}

#[test]
fn times_out_of_range_take_the_nearest_dos_time() {
    assert_eq!([i64::MIN, -1, 0, 315_532_798].map(utc), [[1980, 1, 1, 0, 0, 0]; 4]);
    assert_eq!([4_354_819_199, 1 << 40, i64::MAX].map(utc), [[2107, 12, 31, 23, 59, 58]; 3]);
}

#[test]
fn a_dos_time_may_name_no_real_time() {
    let february_30 = 2 << 5 | 30;
    for (date, time) in [(0, 0), (february_30, 0), (u16::MAX, u16::MAX)] {
        assert_eq!(DosTime { date, time }.seconds(), None);
    }
}

#[test]
fn sixty_seconds_are_the_next_minute() {
    let at = |time| DosTime { date: 0x2b29, time }.seconds().unwrap();
    assert_eq!(at(59 << 5 | 30), at(1 << 11));
}

#[test]
fn a_timestamp_is_read_back_from_1901_to_2106_and_left_out_beyond() {
    let (least, most) = (i64::from(i32::MIN), i64::from(u32::MAX));
    for seconds in [least - 1, least, -1, 0, BILLION + 1, (1 << 31) - 1, 1 << 31, most, most + 1] {
        let mut field = Vec::new();
        extra::write_timestamp(seconds, &mut field);
        let expected = (least..=most).contains(&seconds).then_some(seconds);
        assert_eq!(extra::modified(&field, utc(seconds)[0]), expected);
    }
}

#[test]
fn the_best_field_gives_the_time() {
    let modified = |draft: &Draft| ask(draft.clone(), |entry| entry.modified());
    let DosTime { date, time } = DosTime::at(BILLION, &LOCAL);
    let draft = Draft::stored("a", b"").with(|header| (header.date, header.time) = (date, time));
    assert_eq!(modified(&draft), Some(BILLION));
    let only_access_time = draft.clone().with_extra(extra::TIMESTAMP, &[2, 9, 0, 0, 0]);
    assert_eq!(modified(&only_access_time), Some(BILLION));
    assert_eq!(modified(&draft.clone().with_extra(0x000d, &[9, 0, 0, 0, 7, 0, 0, 0, 0, 0, 0, 0])), Some(7));
    let draft = draft.with_extra(extra::OLD_UNIX, &[9, 0, 0, 0, 1, 0, 0, 0]);
    assert_eq!(modified(&draft), Some(1));
    let ticks = 116_444_736_029_999_999_u64.to_le_bytes();
    let draft = draft.with_extra(extra::NTFS, &[&[0, 0, 0, 0, 1, 0, 24, 0], &ticks[..], &[9; 16]].concat());
    assert_eq!(modified(&draft), Some(2));
    assert_eq!(modified(&draft.with_extra(extra::TIMESTAMP, &[3, 3, 0, 0, 0])), Some(3));
}
