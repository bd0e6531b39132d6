//! The values of `zip`'s options, as Info-ZIP spells them.

use std::str::FromStr;

use crate::zip::Method;
use crate::zip::time::DosTime;

/// A number of bytes, such as `64k`. A bare number below 1,024 is in megabytes.
#[derive(Clone, Copy)]
pub struct ByteCount(pub u64);

impl FromStr for ByteCount {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<ByteCount, Self::Err> {
        let parse = || {
            let (digits, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
            let number: u64 = digits.parse().ok()?;
            let shift = match &*unit.to_ascii_lowercase() {
                "" if number >= 1024 => 0,
                "k" => 10,
                "m" | "" => 20,
                "g" => 30,
                "t" => 40,
                _ => return None,
            };
            number.checked_mul(1 << shift)
        };
        parse().map(ByteCount).ok_or("expected a whole number and k, m, g or t, such as 100m")
    }
}

/// `None` is an archive of one file.
#[derive(Clone, Copy)]
pub struct SplitSize(pub Option<u64>);

impl SplitSize {
    /// APPNOTE 8.5.1.
    pub const MIN: u64 = 64 << 10;
}

impl FromStr for SplitSize {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<SplitSize, Self::Err> {
        match if text == "-" { 0 } else { text.parse::<ByteCount>()?.0 } {
            0 => Ok(SplitSize(None)),
            size @ SplitSize::MIN.. => Ok(SplitSize(Some(size))),
            _ => Err("the smallest size of a part is 64k"),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Date {
    pub midnight: DosTime,
    /// Whether a time followed it. As in Info-ZIP, that is accepted and has no effect.
    pub has_time_of_day: bool,
}

impl FromStr for Date {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Date, Self::Err> {
        let (text, time) = text.split_at(text.find([' ', 'T']).unwrap_or(text.len()));
        let parse = || {
            let [year, month, day] = match text.split('-').collect::<Vec<_>>()[..] {
                [year, month, day] => [year, month, day],
                [_] => [text.get(4..)?, text.get(..2)?, text.get(2..4)?],
                _ => return None,
            };
            let year: u16 = year.parse().ok().filter(|_| year.len() == 4)?;
            let month: u16 = month.parse().ok().filter(|month| (1..=12).contains(month))?;
            let day: u16 = day.parse().ok().filter(|day| (1..=31).contains(day))?;
            // APPNOTE 4.4.6.
            Some(match year.checked_sub(1980) {
                None => 0,
                Some(128..) => u16::MAX,
                Some(years) => years << 9 | month << 5 | day,
            })
        };
        let date = parse().ok_or("expected a date as yyyy-mm-dd or mmddyyyy")?;
        Ok(Date { midnight: DosTime { date, time: 0 }, has_time_of_day: !time.is_empty() })
    }
}

/// The value whose name starts with `text`, in any case.
fn abbreviated<T: Copy>(text: &str, names: &[(&str, T)]) -> Option<T> {
    let start = text.to_ascii_lowercase();
    names.iter().find(|(name, _)| !start.is_empty() && name.starts_with(&start)).map(|&(_, value)| value)
}

#[derive(Clone, Copy)]
pub struct MethodName(pub Method);

impl FromStr for MethodName {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<MethodName, Self::Err> {
        let names = [("store", Method::STORED), ("deflate", Method::DEFLATE), ("bzip2", Method::BZIP2)];
        abbreviated(text, &names).map(MethodName).ok_or("expected store, deflate or bzip2")
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unicode {
    /// These three are about an entry whose Unicode path field is out of date.
    Quit,
    Warn,
    Ignore,
    /// Names are not marked as UTF-8.
    No,
    /// Listings are in ASCII.
    Escape,
}

impl FromStr for Unicode {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Unicode, Self::Err> {
        use Unicode::*;
        // Names are always stored as UTF-8, so `utf8` is the default too.
        let names = [
            ("quit", Quit),
            ("warn", Warn),
            ("ignore", Ignore),
            ("no", No),
            ("escape", Escape),
            ("utf8", Warn),
        ];
        abbreviated(text, &names).ok_or("expected quit, warn, ignore, no, escape or utf8")
    }
}
