//! The manual is true. A page's `console` blocks are run in order by one `sh`, from an empty folder. Each
//! `$ command` is followed by what it prints, in which `...` stands for any text, or alone for any lines.

use std::fs;
use std::path::{Path, PathBuf};

use crate::help::commands;
use crate::support::Sandbox;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const ANY: &str = "...";
/// Ends a command's output, and its exit code after that.
const MARK: char = '\x1e';

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.chain([Path::new(ROOT).join("README.md")]);
    let pages = paths.filter(|path| path.extension().is_some_and(|suffix| suffix == "md"));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

struct Example<'a> {
    command: String,
    output: Vec<&'a str>,
}

fn examples(page: &str) -> Vec<Example<'_>> {
    let mut examples: Vec<Example> = Vec::new();
    let blocks = page.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    for line in blocks.flat_map(str::lines) {
        match (line.strip_prefix("$ "), examples.last_mut()) {
            (Some(command), _) => examples.push(Example { command: command.into(), output: Vec::new() }),
            (_, Some(last)) if last.command.ends_with('\\') => last.command += &format!("\n{line}"),
            (_, last) => last.expect("a block starts with a command").output.push(line.trim_end()),
        }
    }
    examples
}

fn line_matches(pattern: &str, line: &str) -> bool {
    let Some((start, pattern)) = pattern.split_once(ANY) else { return pattern == line };
    let fits =
        |rest: &str| (0..=rest.len()).filter_map(|at| rest.get(at..)).any(|rest| line_matches(pattern, rest));
    line.strip_prefix(start).is_some_and(fits)
}

fn lines_match(patterns: &[&str], lines: &[&str]) -> bool {
    match (patterns, lines) {
        ([any, rest @ ..], _) if any.trim() == ANY => {
            (0..=lines.len()).any(|at| lines_match(rest, &lines[at..]))
        }
        ([pattern, patterns @ ..], [line, lines @ ..]) => {
            line_matches(pattern, line) && lines_match(patterns, lines)
        }
        _ => patterns.iter().chain(lines).all(|line| line.is_empty()),
    }
}

/// What went otherwise than the page says.
fn faults(page: &str) -> Vec<String> {
    let examples = examples(page);
    let mut script = String::from(
        r#"(zipkit --install bin && zipkit --install bin compat) >/dev/null; PATH=$PWD/bin:$PATH
        umask 022; mkdir empty; cd empty; exec 2>&1
        mark() { set -- $?; printf '\036%s\036' $1; return $1; }
        "#,
    );
    script.extend(examples.iter().map(|example| format!("{}\nmark\n", example.command)));
    let printed = Sandbox::new().shell(&script).text();
    let mut parts = printed.split(MARK);
    let mut faults = Vec::new();
    for (index, Example { command, output }) in examples.iter().enumerate() {
        let (printed, code) = (parts.next().unwrap_or_default(), parts.next().unwrap_or("none"));
        // A command may fail if the page shows its complaint, or its exit code.
        let may_fail = output.iter().any(|line| !["", ANY].contains(line))
            || examples.get(index + 1).is_some_and(|next| next.command.contains("$?"));
        let lines: Vec<&str> = printed.lines().map(str::trim_end).collect();
        if !lines_match(output, &lines) || code != "0" && !may_fail {
            faults.push(format!(
                "$ {command}\n{printed}(exit code {code}) but the page has:\n{}",
                output.join("\n")
            ));
        }
    }
    faults
}

#[test]
fn the_examples_print_what_the_pages_show() {
    let report = |(path, page): (PathBuf, String)| {
        faults(&page).into_iter().map(move |fault| format!("{}:\n{fault}\n\n", path.display()))
    };
    let report: String = pages().into_iter().flat_map(report).collect();
    assert!(report.is_empty(), "{report}");
}

#[test]
fn a_wrong_example_is_caught() {
    for (block, count) in [
        ("$ x=5; seq $x\n1\n...\n5\n$ echo a${x}b\na...b\n$ false\n$ echo $?\n1", 0),
        ("$ seq 2\n1", 1),
        ("$ seq 2\n...\n3", 1),
        ("$ echo ab\na...c", 1),
        ("$ false", 1),
        ("$ no-such-command\n...", 1),
    ] {
        assert_eq!(faults(&format!("```console\n{block}\n```\n```sh\n$ false\n```")).len(), count, "{block}");
    }
}

#[test]
fn the_readme_names_every_command_and_page() {
    let readme = fs::read_to_string(Path::new(ROOT).join("README.md")).unwrap();
    for name in commands(&Sandbox::new(), "") {
        assert!(readme.contains(&format!("`{name}`")) || readme.contains(&format!("`{name} ")), "{name}");
    }
    for path in pages()
        .iter()
        .map(|(path, _)| path.strip_prefix(ROOT).unwrap())
        .filter(|path| path.starts_with("docs"))
    {
        assert!(readme.contains(&format!("]({})", path.display())), "{path:?}");
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| -> String {
        let text = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        text.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
    };
    for (path, page) in pages() {
        let links = page.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_heading =
                |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == wanted);
            let is_found =
                target.exists() && (wanted.is_empty() || fs::read_to_string(target).is_ok_and(has_heading));
            assert!(is_found, "{}: {link}", path.display());
        }
    }
}
