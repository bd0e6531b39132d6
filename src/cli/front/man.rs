//! A help page as a man page. A command's is `zipkit-COMMAND`, so that it hides no page of the system's.

use roff::{Roff, bold, roman};

use super::help::{Page, VERSION};
use super::table::{COMMANDS, Command};

/// `None` is zipkit itself.
pub fn page(command: Option<&Command>) -> String {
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
