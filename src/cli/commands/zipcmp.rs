//! `zipcmp`: what differs between two zips.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use argh::{ArgsInfo, FromArgs};
use serde_json::json;

use super::files::{STDIN, STDOUT};
use super::open_zip;
use super::unzip::choice::Choice;
use super::unzip::columns::clock_parts;
use super::unzip::parse_component_count;
use super::unzip::unlock::Passwords;
use crate::archive::compare::{Change, Comparison, Difference, Pair, Side, Unreadable, Version};
use crate::archive::extract::{Naming, Readers, find_archives};
use crate::archive::filter::Syntax;
use crate::archive::open::ZipInput;
use crate::archive::repair::open_sound;
use crate::cli::front::args::{Arg, ArgRules};
use crate::cli::front::run::Run;
use crate::cli::report::console;
use crate::cli::report::failure::{Failure, Outcome, SUCCESS, damaged};
use crate::explain::{hex, json_line, printable};
use crate::io::Error;
use crate::parallel::Threads;
use crate::zip::crypto::PasswordError;
use crate::zip::time::LOCAL;
use crate::zip::{Archive, EntryError, Fallback, Form};

/// The exit codes of `diff`.
const DIFFERENT: u8 = 1;
const TROUBLE: u8 = 2;

/// Lists what was added, removed or changed from OLD to NEW: in content, mode or link target. Order, method and times
/// do not count. Content is compared by its size and CRC, or by decoding it where there is no real CRC.
#[derive(FromArgs, ArgsInfo)]
#[argh(
    example = "zipkit zipcmp yesterday.zip today.zip",
    example = "zipkit zipcmp --strip-components 1 app-1.0.zip app-1.1.zip",
    error_code(1, "the archives differ"),
    error_code(2, "bad arguments, or an archive or an entry could not be read")
)]
pub struct Zipcmp {
    /// the first archive, with or without .zip, or - for standard input
    #[argh(positional, arg_name = "OLD")]
    old: Arg,
    /// the second archive
    #[argh(positional, arg_name = "NEW")]
    new: Arg,
    /// compare modification times too
    #[argh(switch)]
    times: bool,
    /// write one JSON object for each entry that differs
    #[argh(switch)]
    json: bool,
    /// list nothing; the exit code tells
    #[argh(switch, short = 'q')]
    quiet: bool,
    /// leave out names that match
    #[argh(option, short = 'x', arg_name = "PATTERN...")]
    exclude: Vec<Arg>,
    /// drop this many folders from the start of each name
    #[argh(option, arg_name = "N", from_str_fn(parse_component_count))]
    strip_components: Option<usize>,
    /// a password, where other users can see it; give it twice for two (default: ask on the terminal)
    #[argh(option, short = 'P', arg_name = "PASSWORD")]
    password: Vec<Arg>,
    /// read passwords from this file, one to a line
    #[argh(option, arg_name = "FILE")]
    password_file: Option<Arg>,
    /// threads to use (default: one per core)
    #[argh(option, arg_name = "N", default = "Threads::AllCores")]
    threads: Threads,
}

#[derive(Clone, Copy)]
enum Listing {
    Lines,
    Json,
    None,
}

struct Request {
    /// `None` is standard input.
    paths: [Option<PathBuf>; 2],
    choice: Choice,
    stripped_components: usize,
    compares_times: bool,
    listing: Listing,
    passwords: Passwords,
    threads: Threads,
}

impl Run for Zipcmp {
    const ARG_RULES: ArgRules =
        ArgRules { usage_code: TROUBLE, bare_is_help: true, lists: &["--exclude"], ..ArgRules::PLAIN };

    fn run(self) -> Outcome {
        let compared = self.into_request().and_then(|request| request.run());
        let listed = console::finish().map_err(|error| Failure::io(STDOUT, &error));
        listed.and(compared).map_err(|failure| failure.with_code(TROUBLE))
    }
}

impl Zipcmp {
    fn into_request(self) -> Result<Request, Failure> {
        let paths = [&self.old, &self.new].map(|word| {
            // A pattern that fits several archives is taken for a name.
            let found =
                || <[_; 1]>::try_from(find_archives(word.path())).map_or(word.path().into(), |[path]| path);
            (word.bytes() != b"-").then(found)
        });
        let refusal = match &paths {
            [None, None] => "only one of the archives can be standard input",
            _ if paths.contains(&None) && io::stdin().is_terminal() => {
                "an archive is not read from a terminal; name a file, or pipe it in"
            }
            _ if self.json && self.quiet => "give only one of --json and -q",
            _ => {
                return Ok(Request {
                    paths,
                    choice: Choice::new(Syntax::default(), &[], &self.exclude),
                    stripped_components: self.strip_components.unwrap_or(0),
                    compares_times: self.times,
                    listing: match self {
                        Zipcmp { json: true, .. } => Listing::Json,
                        Zipcmp { quiet: true, .. } => Listing::None,
                        _ => Listing::Lines,
                    },
                    passwords: Passwords::given(&self.password, self.password_file.as_ref())?,
                    threads: self.threads,
                });
            }
        };
        Err(Failure::usage(TROUBLE, refusal))
    }
}

impl Request {
    fn name(&self, side: usize) -> &Path {
        self.paths[side].as_deref().unwrap_or(Path::new(STDIN))
    }

    fn open(&self, side: usize) -> Result<Archive<'static>, Failure> {
        let name = self.name(side);
        let opened = ZipInput::load(self.paths[side].as_deref()).and_then(|input| open_sound(&input));
        let archive = opened.map_err(|error| open_zip::describe(name, &error))?;
        if archive.form == Form::Several {
            Failure::about(name, open_zip::passed_over(name)).report();
        }
        Ok(archive.with_fallback(Fallback::Lenient))
    }

    fn run(&self) -> Outcome {
        let archives = [self.open(0)?, self.open(1)?];
        let chosen = archives.each_ref().map(|archive| self.choice.apply(archive, Naming::default()));
        // A pattern that matches in only one of the archives is no slip.
        let is_about_both = |text: &String| chosen[1].remarks.iter().any(|other| other.text == *text);
        for remark in
            chosen[0].remarks.iter().filter(|remark| !remark.is_minor && is_about_both(&remark.text))
        {
            console::warn(&remark.text);
        }
        let keyring = &self.passwords.keyring;
        let readers =
            archives.each_ref().map(|archive| Readers { keyring: keyring.clone(), ..Readers::new(archive) });
        let comparison = Comparison {
            sides: [0, 1].map(|side| Side { readers: &readers[side], entries: &chosen[side].entries }),
            stripped_components: self.stripped_components,
            compares_times: self.compares_times,
            threads: self.threads,
        };
        let pairs = comparison.pairs();
        for (side, readers) in readers.iter().enumerate() {
            let to_decode = Vec::from_iter(pairs.iter().filter_map(|pair| Some(pair.to_decode()?[side])));
            self.passwords.unlock(self.name(side), &to_decode, readers, self.threads)?;
        }
        let mut code = SUCCESS;
        comparison.run(&pairs, |pair, change| {
            code = code.max(if change.is_ok() { DIFFERENT } else { TROUBLE });
            match (change, self.listing) {
                (Err(unreadable), _) => _ = self.failure(pair, unreadable).report(),
                (Ok(change), Listing::Lines) => console::say(&line(pair, &change)),
                (Ok(change), Listing::Json) => console::say(&json_line(&object(pair, &change))),
                (Ok(_), Listing::None) => {}
            }
        });
        for (side, archive) in archives.iter().enumerate() {
            archive.input().check_whole().map_err(|error| Failure::io(self.name(side), &error))?;
        }
        Ok(code)
    }

    fn failure(&self, pair: &Pair, Unreadable { side, error }: Unreadable) -> Failure {
        let cause = match error {
            Error::Io(error) => return Failure::io(self.name(side), &error.into_error()),
            Error::Data(EntryError::Password(error @ PasswordError::Missing)) => format!("{error}; give -P"),
            Error::Data(EntryError::Password(error)) => format!("{error}; check the password"),
            Error::Data(error) if error.is_damage() => damaged(error),
            Error::Data(error) => error.to_string(),
        };
        Failure::about(self.name(side), format!("{}: {cause}", printable(&pair.name)))
    }
}

fn line(pair: &Pair, change: &Change) -> String {
    let name = printable(&pair.name);
    let (versions, differences) = match change {
        Change::Added(_) => return format!("added    {name}"),
        Change::Removed(_) => return format!("removed  {name}"),
        Change::Changed(versions, differences) => (versions, differences),
    };
    let describe = |&difference: &Difference| {
        let value = |version: &Version| match difference {
            Difference::Kind => Some(version.kind.name().into()),
            Difference::Content => Some(console::count(version.size, "byte")),
            Difference::Target => version.target.as_ref().map(|target| printable(target).into()),
            Difference::Mode => version.mode.map(octal),
            Difference::Time => version.modified.map(|seconds| {
                let [year, month, day, hour, minute, second] = clock_parts(seconds, &LOCAL);
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }),
        };
        match versions.each_ref().map(|version| value(version).unwrap_or("unknown".into())) {
            [old, new] if old == new => word(difference).into(),
            [old, new] => format!("{} {old} -> {new}", word(difference)),
        }
    };
    format!("changed  {name}: {}", differences.iter().map(describe).collect::<Vec<String>>().join(", "))
}

fn object(pair: &Pair, change: &Change) -> serde_json::Value {
    let (verb, old, new, differences) = match change {
        Change::Added(new) => ("added", None, Some(new), &[][..]),
        Change::Removed(old) => ("removed", Some(old), None, &[][..]),
        Change::Changed([old, new], differences) => ("changed", Some(old), Some(new), &differences[..]),
    };
    let fields = |version: &Version| {
        json!({
            "kind": version.kind.name(),
            "size": version.size,
            "mode": version.mode.map(octal),
            "modified": version.modified,
            "target": version.target.as_deref().map(String::from_utf8_lossy),
        })
    };
    json!({
        "name": String::from_utf8_lossy(&pair.name),
        "name_hex": str::from_utf8(&pair.name).is_err().then(|| hex(&pair.name, "")),
        "change": verb,
        "differences": differences.iter().copied().map(word).collect::<Vec<_>>(),
        "old": old.map(fields),
        "new": new.map(fields),
    })
}

fn word(difference: Difference) -> &'static str {
    match difference {
        Difference::Kind => "kind",
        Difference::Content => "content",
        Difference::Target => "target",
        Difference::Mode => "mode",
        Difference::Time => "time",
    }
}

fn octal(mode: u32) -> String {
    format!("{mode:04o}")
}
