//! Help pages, man pages, completions, and zipkit's own options.

use crate::snapshot;
use crate::support::{Ran, Sandbox};

pub fn commands(sandbox: &Sandbox, set: &str) -> Vec<String> {
    sandbox.zipkit(format!("--list {set}")).ok().text().lines().map(String::from).collect()
}

#[test]
fn every_help_page_is_as_reviewed() {
    let sandbox = Sandbox::new();
    snapshot!("help", sandbox.zipkit("--help").ok().text());
    for name in commands(&sandbox, "") {
        let page = sandbox.zipkit(format!("help {name}")).ok().text();
        assert!(page.lines().all(|line| line.len() <= 80), "{page}");
        // The LZ78 commands print theirs to standard error.
        let asked = sandbox.zipkit(format!("{name} {}", if name == "zipinfo" { "--help" } else { "-h" }));
        assert_eq!(asked.text() + &asked.stderr, page);
        snapshot!(format!("help_{name}"), page);
    }
}

#[test]
fn a_link_speaks_under_its_own_name() {
    let page = Sandbox::new().shell("zipkit --install . >/dev/null && ./lz77 --help").ok().text();
    assert!(page.starts_with("Usage: lz77 ") && page.contains("\n  lz77 notes.txt"), "{page}");
}

#[test]
fn a_wrong_call_says_what_to_do() {
    let sandbox = Sandbox::new();
    for (line, advice) in [
        ("unzpi", "did you mean `zipkit unzip`?"),
        ("photos.zip", "name a command first"),
        ("--instal bin", "no option `--instal`; did you mean `zipkit --install`?"),
        ("--install", "--install takes DIR [SET]"),
        ("--install --help", "--install takes DIR [SET]"),
        ("--install bin all", "choose from links, compat"),
        ("--completions csh", "choose from bash, zsh, fish"),
        ("--man gzpi", "did you mean `zipkit gzip`?"),
        ("-V now", "--version takes nothing"),
    ] {
        sandbox.zipkit(line).fails(1, advice);
    }
    assert!(sandbox.tree("").is_empty());
}

#[test]
fn a_man_page_is_as_reviewed() {
    let page = Sandbox::new().zipkit("--man myzip").ok().text();
    snapshot!("help_man_page", page.replace(env!("CARGO_PKG_VERSION"), "VERSION"));
}

#[test]
fn every_flag_is_in_the_man_page_and_the_completions() {
    let sandbox = Sandbox::new();
    let [bash, zsh, fish] =
        ["bash", "zsh", "fish"].map(|shell| sandbox.zipkit(format!("--completions {shell}")).ok().text());
    for name in commands(&sandbox, "").into_iter().chain([String::new()]) {
        let [help, man] =
            ["--help", "--man"].map(|option| sandbox.zipkit(format!("{option} {name}")).ok().text());
        let flags: Vec<&str> = help
            .lines()
            .filter_map(|line| {
                line[line.get(..14)?.find(" --")? + 3..]
                    .split(' ')
                    .next()
                    .filter(|_| line.starts_with("  -") || line.starts_with("      --"))
            })
            .collect();
        assert!(flags.contains(&"help"));
        for flag in flags {
            assert!(man.contains(&format!("--{flag}").replace('-', r"\-")), "{name} --{flag}");
            assert!(bash.contains(&format!("--{flag}")) && zsh.contains(&format!("'*--{flag}")), "--{flag}");
            assert!(fish.contains(&format!(" -l {flag} ")), "--{flag}");
        }
    }
}

#[test]
fn bash_offers_commands_and_flags_and_leaves_files_to_itself() {
    let sandbox = Sandbox::new();
    if sandbox.shell("command -v bash").code != Some(0) {
        return;
    }
    sandbox.write("script", sandbox.zipkit("--completions bash").ok().stdout);
    let complete = r#". ./script; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _zipkit "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[*]}""#;
    for (typed, offered) in [
        ("zipkit myun", "myunzip0 myunzip"),
        ("zipkit --ins", "--install"),
        ("zipkit --completions f", "fish"),
        ("zipkit --man gu", "gunzip"),
        ("zipkit zip a.zip --junk-p", "--junk-paths"),
        ("bin/myzip --c", "--crc"),
        ("zipkit zip gzi", ""),
    ] {
        let ran = Ran::of(sandbox.command("bash").args(["-c", complete, "bash"]).args(typed.split(' ')), b"");
        assert_eq!(ran.ok().text().trim_end(), offered, "{typed}");
    }
}

#[test]
fn braces_are_shown_as_they_are_typed() {
    for line in ["zip --help", "--man zip", "--completions zsh", "--completions fish"] {
        let text = Sandbox::new().zipkit(line).ok().text();
        assert!(text.contains("{}") && !text.contains("{{}}"), "{line}");
    }
}
