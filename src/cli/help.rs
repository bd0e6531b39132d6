//! Help pages, made from the command table.

use argh::{CommandInfoWithArgs, FlagInfo, FlagInfoKind, Optionality};

use super::table::{COMMANDS, Command, Linked};

pub const VERSION: &str = concat!("zipkit ", env!("CARGO_PKG_VERSION"), "\n");
const WIDTH: usize = 80;

/// A term and what it means.
pub type Row = (String, String);

pub fn overview() -> String {
    let commands = |linked: Linked| -> Vec<Row> {
        let of_kind = COMMANDS.iter().filter(|command| command.linked == linked);
        of_kind.map(|command| (command.name.into(), command.summary.into())).collect()
    };
    let own = [
        ("-h, --help [COMMAND]", "show this page, or a command's"),
        ("-V, --version", "show the version"),
        (
            "--list [links|compat]",
            "list the commands: all, those that get links, or those that would hide the system's",
        ),
    ];
    format!("Usage: zipkit COMMAND [ARGUMENTS]\n\n{}", wrap(env!("CARGO_PKG_DESCRIPTION"), 0))
        + &section("Everyday commands", &commands(Linked::OnRequest))
        + &section("Coursework commands", &commands(Linked::Always))
        + &section("Options", &own.map(|(term, meaning)| (term.into(), meaning.into())))
        + "\nExample:\n  zipkit zip -r photos.zip photos\n  zipkit unzip photos.zip -d copy\n"
}

/// `typed` is the command as the user called it.
pub fn page(command: &Command, typed: &str) -> String {
    let info = (command.info)();
    let mut page = format!("Usage: {typed} {}\n\n{}.\n", synopsis(&info), command.summary);
    page += &paragraphs(&info).map(|text| format!("\n{}", wrap(text, 0))).collect::<String>();
    page += &(section("Arguments", &operands(&info)) + &section("Options", &options(&info)));
    page += &section("Exit codes", &exit_codes(&info));
    page += "\nExample:\n";
    // Examples are written as `zipkit COMMAND`, which a link does not need.
    let prefix = if typed == command.name { "zipkit " } else { "\0" };
    page.extend(info.examples.iter().map(|example| format!("  {}\n", example.replace(prefix, ""))));
    page
}

pub fn synopsis(info: &CommandInfoWithArgs) -> String {
    let operands = info.positionals.iter().map(|operand| match operand.optionality {
        Optionality::Required => format!(" {}", operand.name),
        Optionality::Optional => format!(" [{}]", operand.name),
        _ => format!(" [{}...]", operand.name),
    });
    std::iter::once("[OPTIONS]".into()).chain(operands).collect()
}

pub fn paragraphs(info: &CommandInfoWithArgs) -> impl Iterator<Item = &'static str> {
    std::iter::once(info.description).chain(info.notes.iter().copied())
}

pub fn operands(info: &CommandInfoWithArgs) -> Vec<Row> {
    info.positionals.iter().map(|operand| (operand.name.into(), operand.description.into())).collect()
}

pub fn options(info: &CommandInfoWithArgs) -> Vec<Row> {
    let row = |flag: &FlagInfo| {
        let short = flag.short.map_or("    ".into(), |letter| format!("-{letter}, "));
        let value = if let FlagInfoKind::Option { arg_name } = flag.kind {
            format!(" {arg_name}")
        } else {
            String::new()
        };
        (format!("{short}{}{value}", flag.long), flag.description.into())
    };
    let common = [("-h, --help", "show this page"), ("-V, --version", "show the version")];
    let own = info.flags.iter().filter(|flag| flag.long != "--help").map(row);
    own.chain(common.map(|(term, meaning)| (term.into(), meaning.into()))).collect()
}

pub fn exit_codes(info: &CommandInfoWithArgs) -> Vec<Row> {
    info.error_codes.iter().map(|exit| (exit.code.to_string(), exit.description.into())).collect()
}

fn section(title: &str, rows: &[Row]) -> String {
    let Some(width) = rows.iter().map(|(term, _)| term.len()).max() else { return String::new() };
    let lines = rows.iter().map(|(term, meaning)| format!("  {term:width$}  {}", wrap(meaning, width + 4)));
    format!("\n{title}:\n{}", lines.collect::<String>())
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
