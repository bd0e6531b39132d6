//! Help pages and man pages, made from the command table. The completions are made from these.

use argh::{FlagInfo, FlagInfoKind, Optionality, PositionalInfo};
use roff::{Roff, bold, roman};

pub use super::run::VERSION;
use super::table::{COMMANDS, Command, Linked};

const WIDTH: usize = 80;
/// A longer term gets a line of its own, so that the meanings keep their room.
const MAX_TERM_WIDTH: usize = 28;

/// A term and what it means.
type Row = (String, &'static str);

#[derive(Clone, Copy)]
pub struct Flag {
    pub short: Option<char>,
    /// A short flag that argh does not know of, without its dash.
    pub other_short: Option<&'static str>,
    pub long: &'static str,
    /// The name of its value. A switch has none.
    pub value: Option<&'static str>,
    pub meaning: &'static str,
}

const fn flag(short: Option<char>, long: &'static str, value: &'static str, meaning: &'static str) -> Flag {
    Flag { short, other_short: None, long, value: if value.is_empty() { None } else { Some(value) }, meaning }
}

const HELP_FLAG: Flag = flag(Some('h'), "--help", "", "show this page");
const VERSION_FLAG: Flag = flag(Some('V'), "--version", "", "show the version");

/// The options of zipkit itself, which stand where a command would.
pub const OWN_FLAGS: [Flag; 6] = [
    flag(Some('h'), "--help", "[COMMAND]", "show this page, or a command's"),
    VERSION_FLAG,
    flag(None, "--list", "[SET]", "list the commands, or one set: links (coursework) or compat (everyday)"),
    flag(
        None,
        "--install",
        "DIR [SET]",
        "make a link in DIR for each command of a set (default: links), replacing no other program",
    ),
    flag(None, "--man", "[COMMAND]", "write zipkit's man page, or a command's"),
    flag(None, "--completions", "SHELL", "write the completion script for bash, zsh or fish"),
];

impl Flag {
    pub fn all_of(command: &Command) -> Vec<Flag> {
        let convert = |info: &FlagInfo<'static>| match info.kind {
            FlagInfoKind::Option { arg_name } => {
                flag(info.short, info.long, arg_name, unescaped(info.description))
            }
            FlagInfoKind::Switch => flag(info.short, info.long, "", unescaped(info.description)),
        };
        let own = (command.info)().flags.iter().filter(|info| info.long != HELP_FLAG.long);
        let mut flags: Vec<Flag> = own.map(convert).collect();
        for shared in [HELP_FLAG, VERSION_FLAG] {
            let is_free = |letter: &char| flags.iter().all(|flag| flag.short != Some(*letter));
            flags.push(Flag { short: shared.short.filter(is_free), ..shared });
        }
        for flag in &mut flags {
            flag.other_short =
                command.rules.shorts.iter().find(|&&(_, long)| long == flag.long).map(|&(short, _)| short);
        }
        flags
    }

    /// Its short forms, with their dashes.
    pub fn shorts(&self) -> impl Iterator<Item = String> {
        let letter = self.short.map(|letter| format!("-{letter}"));
        letter.into_iter().chain(self.other_short.map(|letters| format!("-{letters}")))
    }

    fn row(&self) -> Row {
        let short: String = self.shorts().map(|short| short + ", ").collect();
        let value = self.value.map(|name| format!(" {name}")).unwrap_or_default();
        (format!("{short:4}{}{value}", self.long), self.meaning)
    }
}

pub struct Page {
    /// The command as the user calls it.
    pub typed: String,
    pub synopsis: String,
    pub summary: &'static str,
    pub paragraphs: Vec<&'static str>,
    /// Each has a title, and at least one row.
    pub sections: Vec<(&'static str, Vec<Row>)>,
    pub examples: Vec<String>,
}

impl Page {
    pub fn overview() -> Page {
        let rows =
            |set: Linked| set.commands().map(|command| (command.name.into(), command.summary)).collect();
        let examples =
            ["zipkit zip -r photos.zip photos", "zipkit unzip photos.zip -d copy", "zipkit unzip --help"];
        Page {
            typed: "zipkit".into(),
            synopsis: "COMMAND [ARGUMENTS]".into(),
            summary: env!("CARGO_PKG_DESCRIPTION"),
            paragraphs: vec!["A link to zipkit that has a command's name runs that command."],
            sections: vec![
                ("Everyday commands", rows(Linked::OnRequest)),
                ("Coursework commands", rows(Linked::Always)),
                ("Options", OWN_FLAGS.iter().map(Flag::row).collect()),
            ],
            examples: examples.map(String::from).into(),
        }
    }

    pub fn of(command: &Command, typed: &str) -> Page {
        let info = (command.info)();
        let operands: Vec<Row> =
            info.positionals.iter().map(|operand| (usage(operand), unescaped(operand.description))).collect();
        let synopsis = operands.iter().fold("[OPTIONS]".into(), |line, (usage, _)| format!("{line} {usage}"));
        let mut sections = vec![
            ("Arguments", operands),
            ("Options", Flag::all_of(command).iter().map(Flag::row).collect()),
            (
                "Exit codes",
                info.error_codes.iter().map(|exit| (exit.code.to_string(), exit.description)).collect(),
            ),
        ];
        sections.retain(|(_, rows)| !rows.is_empty());
        // Examples are written as `zipkit COMMAND`, which a link does not need.
        let as_typed = |&example: &&str| {
            if typed == command.name { example.replace("zipkit ", "") } else { example.into() }
        };
        // What is said of `gzip` is not true of `zcat`.
        let paragraphs = std::iter::once(info.description).chain(info.notes.iter().copied());
        Page {
            typed: typed.into(),
            synopsis,
            summary: command.summary,
            paragraphs: paragraphs.filter(|_| command.implied.is_empty()).map(unescaped).collect(),
            sections,
            examples: info.examples.iter().map(as_typed).collect(),
        }
    }

    pub fn text(&self) -> String {
        let summary = wrap(&format!("{}.", self.summary), 0);
        let mut text = format!("Usage: {} {}\n\n{summary}", self.typed, self.synopsis);
        text.extend(self.paragraphs.iter().map(|paragraph| format!("\n{}", wrap(paragraph, 0))));
        for (title, rows) in &self.sections {
            let width = rows
                .iter()
                .map(|(term, _)| term.len())
                .filter(|&len| len <= MAX_TERM_WIDTH)
                .max()
                .unwrap_or(0);
            text += &format!("\n{title}:\n");
            for (term, meaning) in rows {
                let gap = if term.len() > width { format!("\n{:1$}", "", width + 2) } else { String::new() };
                text += &format!("  {term:width$}{gap}  {}", wrap(meaning, width + 4));
            }
        }
        text += if self.examples.len() == 1 { "\nExample:\n" } else { "\nExamples:\n" };
        text.extend(self.examples.iter().map(|example| format!("  {example}\n")));
        text
    }
}

/// argh doubles the braces in a doc comment, for a format string of its own. The few texts that have any are kept
/// for the rest of the run.
fn unescaped(text: &'static str) -> &'static str {
    if text.contains(['{', '}']) { text.replace("{{", "{").replace("}}", "}").leak() } else { text }
}

/// argh lets only the last operand be absent, so `zip` and `unzip` take one list with a name of two words.
fn usage(operand: &PositionalInfo) -> String {
    match (&operand.optionality, operand.name.split_once(' ')) {
        (Optionality::Required, _) => operand.name.into(),
        (Optionality::Optional, _) => format!("[{}]", operand.name),
        (_, Some((first, others))) => format!("{first} [{others}...]"),
        (_, None) => format!("[{}...]", operand.name),
    }
}

/// Fills lines with `text`, which starts in column `indent`.
fn wrap(text: &str, indent: usize) -> String {
    let mut lines = vec![String::new()];
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.is_empty() => *line += word,
            Some(line) if indent + line.len() + 1 + word.len() <= WIDTH => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines.join(&format!("\n{:indent$}", "")) + "\n"
}

/// A help page as a man page. A command's is `zipkit-COMMAND`, so that it hides no page of the system's. `None` is zipkit
/// itself.
pub fn man_page(command: Option<&Command>) -> String {
    let page = command.map_or_else(Page::overview, |command| Page::of(command, &command.in_full()));
    let name = page.typed.replace(' ', "-");
    let mut roff = Roff::new();
    // No date, so that a version always gives the same bytes.
    roff.control("TH", [&name.to_uppercase(), "1", "\"\"", VERSION.trim_end()]);
    // Flags and file names must not be hyphenated, nor spread to fill a line.
    roff.control("nh", []).control("ad", ["l"]);
    roff.control("SH", ["NAME"]).text([roman(format!("{name} - {}", page.summary))]);
    roff.control("SH", ["SYNOPSIS"]).text([bold(&page.typed), roman(format!(" {}", page.synopsis))]);
    for (index, &paragraph) in page.paragraphs.iter().enumerate() {
        if index == 0 {
            roff.control("SH", ["DESCRIPTION"])
        } else {
            roff.control("PP", [])
        };
        roff.text([roman(paragraph)]);
    }
    for (title, rows) in &page.sections {
        roff.control("SH", [&*title.to_uppercase()]);
        for &(ref term, meaning) in rows {
            roff.control("TP", []).text([bold(term.trim_start())]).text([roman(meaning)]);
        }
    }
    roff.control("SH", ["EXAMPLES"]).control("nf", []);
    roff.extend(page.examples.iter().map(roman));
    let others: Vec<String> = match command {
        Some(_) => vec!["zipkit(1)".into()],
        None => COMMANDS.iter().map(|command| format!("zipkit-{}(1)", command.name)).collect(),
    };
    roff.control("fi", []).control("SH", ["SEE ALSO"]).text([roman(others.join(", "))]);
    roff.render()
}
