//! The flags of `zipinfo`, and the request that they stand for. Nothing else reads a flag.

use argh::{ArgsInfo, FromArgValue, FromArgs};

use crate::archive::extract::Naming;
use crate::archive::open::Purpose;
use crate::cli::commands::unzip::choice::Choice;
use crate::cli::commands::unzip::pager::Pager;
use crate::cli::commands::unzip::selection::{Query, Verbosity};
use crate::cli::commands::unzip::{exit, syntax, unicode};
use crate::cli::front::args::{Arg, ArgRules, Negation};
use crate::cli::report::failure::Failure;
use crate::zip::{Charset, Fallback};

/// Lists the entries of ARCHIVE, or those that match a PATTERN, in the manner of ls -l. The header and the totals
/// are left out if there are patterns. ZIPINFO or ZIPINFOOPT may hold options, and a second dash, as in --h, takes
/// one back.
#[derive(FromArgs, ArgsInfo)]
#[argh(
    example = "zipkit zipinfo photos.zip",
    example = "zipkit zipinfo -1 photos.zip '*.jpg'",
    error_code(3, "the central directory is damaged"),
    error_code(9, "the archive is missing, or is not a zip"),
    error_code(10, "bad arguments"),
    error_code(11, "no entry matched")
)]
pub struct Zipinfo {
    /// the archive, with or without .zip, or - for standard input; then the names to list
    #[argh(positional, arg_name = "ARCHIVE PATTERN")]
    operands: Vec<Arg>,
    /// names (-1); names-and-more (-2), which allows -h, -t and -z; short (-s, the default); medium (-m), with
    /// savings; long (-l), with compressed sizes; or verbose (-v), with every field
    #[argh(option, arg_name = "FORMAT")]
    format: Option<Format>,
    /// show the archive's name, size and count; with no format or pattern, list no entries
    #[argh(switch, short = 'h')]
    header: bool,
    /// leave the header out; also --h
    #[argh(switch)]
    no_header: bool,
    /// show the totals; with no format or pattern, list no entries
    #[argh(switch, short = 't')]
    totals: bool,
    /// leave the totals out; also --t
    #[argh(switch)]
    no_totals: bool,
    /// show the archive's comment
    #[argh(switch, short = 'z')]
    comment: bool,
    /// show times as yyyymmdd.hhmmss
    #[argh(switch, short = 'T')]
    decimal_times: bool,
    /// leave out names that match
    #[argh(option, short = 'x', arg_name = "PATTERN...")]
    exclude: Vec<Arg>,
    /// match patterns in either case
    #[argh(switch, short = 'C')]
    ignore_case: bool,
    /// let only ** match /
    #[argh(switch, short = 'W')]
    wild_stop_dirs: bool,
    /// the code page of names that are not UTF-8 (default: detected)
    #[argh(option, short = 'O', arg_name = "CHARSET")]
    charset: Option<Charset>,
    /// spell Unicode names in ASCII, as #U00e9; -UU takes names as plain bytes
    #[argh(switch, short = 'U')]
    escape_unicode: u8,
    /// on a terminal, pause after each screen
    #[argh(switch, short = 'M')]
    more: bool,
}

pub(super) const RULES: ArgRules = ArgRules {
    usage_code: exit::USAGE,
    bare_is_help: true,
    shorts: &[
        ("1", "--format=names"),
        ("2", "--format=names-and-more"),
        ("s", "--format=short"),
        ("m", "--format=medium"),
        ("l", "--format=long"),
        ("v", "--format=verbose"),
        ("I", "--charset"),
    ],
    negation: Negation::Leading,
    opposites: &[["--header", "--no-header"], ["--totals", "--no-totals"]],
    idle_at_first: b"Zx",
    lists: &["--exclude"],
    after_dashes: &["-x"],
    environment: &[&["ZIPINFO", "ZIPINFOOPT"]],
    ..ArgRules::PLAIN
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Names,
    NamesAndMore,
    Short,
    Medium,
    Long,
    Verbose,
}

impl FromArgValue for Format {
    fn from_arg_value(name: &str) -> Result<Format, String> {
        Ok(match name {
            "names" => Format::Names,
            "names-and-more" => Format::NamesAndMore,
            "short" => Format::Short,
            "medium" => Format::Medium,
            "long" => Format::Long,
            "verbose" => Format::Verbose,
            _ => return Err("expected names, names-and-more, short, medium, long or verbose".into()),
        })
    }
}

#[derive(Clone, Copy)]
pub(super) enum TimeStyle {
    /// `21-Mar-04 05:06`.
    Readable,
    /// `20210304.050608`.
    Decimal,
}

#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// `None` lists no entries.
    pub format: Option<Format>,
    pub times: TimeStyle,
    pub has_header: bool,
    pub has_comment: bool,
    pub has_totals: bool,
}

impl Zipinfo {
    /// `None` if it only asks for the usage.
    pub(super) fn into_request(self) -> Result<Option<(Query, Layout)>, Failure> {
        let (archive, include) = match self.operands.split_first() {
            Some(operands) => operands,
            None if self.format.is_none() => return Ok(None),
            None => return Err(Failure::usage(exit::USAGE, "name the archive to read")),
        };
        let query = Query {
            archive: archive.path().into(),
            choice: Choice::new(syntax(self.wild_stop_dirs, self.ignore_case), include, &self.exclude),
            naming: Naming { unicode: unicode(self.escape_unicode), ..Naming::default() },
            charset: self.charset,
            purpose: Purpose::List,
            fallback: Fallback::None,
            verbosity: Verbosity::Normal,
            pager: Pager::new(self.more),
        };
        let layout = self.layout(query.choice.has_patterns());
        Ok(Some((query, layout)))
    }

    fn layout(&self, has_patterns: bool) -> Layout {
        let format = self.format.or((has_patterns || !self.header && !self.totals).then_some(Format::Short));
        let is_table = matches!(format, Some(Format::Short | Format::Medium | Format::Long)) && !has_patterns;
        let allows_more = format != Some(Format::Names);
        Layout {
            format,
            times: if self.decimal_times { TimeStyle::Decimal } else { TimeStyle::Readable },
            has_header: allows_more
                && !self.no_header
                && (self.header || is_table || format == Some(Format::Verbose)),
            has_comment: allows_more && self.comment,
            has_totals: allows_more && !self.no_totals && (self.totals || is_table),
        }
    }
}
