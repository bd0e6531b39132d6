//! The values of `zip`'s options. Those that Info-ZIP has are spelt as it spells them.

use std::str::FromStr;

use argh::FromArgValue;

use crate::archive::create::ModeRule;
use crate::archive::rename::{Prefix, Replacement, plain_name};
use crate::cli::front::args::Arg;
use crate::sys;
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

/// Parses a value whose bytes need not be UTF-8.
fn from_bytes<T>(text: &str, parse: impl FnOnce(&[u8]) -> Option<T>, expected: &str) -> Result<T, String> {
    parse(Arg::from_arg_value(text)?.bytes()).ok_or_else(|| format!("expected {expected}"))
}

impl FromArgValue for Prefix {
    fn from_arg_value(text: &str) -> Result<Prefix, String> {
        let parse = |bytes: &[u8]| Prefix::new(&sys::names::portable(bytes)).filter(|_| !bytes.is_empty());
        from_bytes(text, parse, "a folder with no .. and no / at its start, such as app-1.0")
    }
}

pub struct StdinName(pub Vec<u8>);

impl FromArgValue for StdinName {
    fn from_arg_value(text: &str) -> Result<StdinName, String> {
        let parse = |bytes: &[u8]| {
            let typed = sys::names::portable(bytes);
            plain_name(&typed).filter(|name| !name.is_empty() && !typed.ends_with(b"/")).map(StdinName)
        };
        from_bytes(text, parse, "a file's name with no .. and no / at either end, such as db/dump.sql")
    }
}

impl FromArgValue for ModeRule {
    fn from_arg_value(text: &str) -> Result<ModeRule, String> {
        let parse = |bytes: &[u8]| {
            let (digits, rest) =
                bytes.split_at(bytes.iter().take_while(|byte| byte.is_ascii_digit()).count());
            let permissions = u16::from_str_radix(str::from_utf8(digits).ok()?, 8).ok()?;
            let pattern = sys::names::portable(rest.strip_prefix(b":")?);
            let pattern = pattern.strip_prefix(b"./").unwrap_or(&pattern).to_vec();
            (permissions <= 0o7777 && !pattern.is_empty()).then_some(ModeRule { permissions, pattern })
        };
        from_bytes(text, parse, "an octal mode, a colon and a pattern, such as 755:bin/*")
    }
}

impl FromArgValue for Replacement {
    /// The old name ends at the first `=` that has no backslash before it.
    fn from_arg_value(text: &str) -> Result<Replacement, String> {
        let parse = |mut rest: &[u8]| {
            let mut old = Vec::new();
            loop {
                let (byte, after) = match rest {
                    [b'=', new @ ..] => return Replacement::new(&old, &sys::names::portable(new)),
                    [b'\\', byte @ b'=', after @ ..] | [byte, after @ ..] => (*byte, after),
                    [] => return None,
                };
                old.push(byte);
                rest = after;
            }
        };
        from_bytes(text, parse, "OLD=NEW, such as docs=manual, with no .. in NEW and no / at its start")
    }
}
