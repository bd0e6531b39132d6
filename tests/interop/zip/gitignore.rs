//! `--gitignore` beside `git ls-files`, on random trees with random rules.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::support::{Ran, Sandbox};

const FOLDERS: [&str; 5] = ["a", "b", "ab", "c.d", "é"];
const FILES: [&str; 12] = ["x", "y.o", "x.c", "B", ".env", "a b", "z ", "#n", "!n", "[x]", "{x,y}", "$v"];
#[rustfmt::skip]
const WILDCARDS: [&str; 20] = [
    "*", "*", "**", "**", "*.o", "*.[co]", "?", "??", "a*", "*b", "[a-c]", "[!a]", "[[:upper:]]", ".*", "\\#n", "\\!n", "z\\ ",
    "\\[x]", "x*c", "[x",
];

fn folder(random: &mut Rng) -> String {
    (0..random.usize(..4)).map(|_| format!("{}/", random.choice(FOLDERS).unwrap())).collect()
}

fn rules(random: &mut Rng) -> String {
    let line = |random: &mut Rng| {
        let count = random.choice([1, 1, 1, 2, 2, 3]).unwrap();
        let part = |_| {
            let kind = random.choice([&FOLDERS[..], &FILES, &WILDCARDS]).unwrap();
            *random.choice(kind).unwrap()
        };
        let parts: Vec<_> = (0..count).map(part).collect();
        let start = random.choice(["", "", "", "/", "!", "!", "!/", "**/", "# "]).unwrap();
        let end = random.choice(["\n", "\n", "\n", "/\n", "/**\n", "  \n", "\r\n"]).unwrap();
        format!("{start}{}{end}", parts.join("/"))
    };
    (0..random.usize(1..7)).map(|_| line(random)).collect()
}

#[test]
fn the_files_are_those_that_git_lists() {
    let (mut listed, mut ignored) = (0, 0);
    for seed in 0..std::env::var("ZIPKIT_SEEDS").map_or(150, |count| count.parse().unwrap()) {
        let (random, sandbox) = (&mut Rng::with_seed(seed), Sandbox::new());
        let git = |arguments: &[&str]| {
            let mut command = sandbox.command("git");
            command.env("GIT_CONFIG_GLOBAL", "/dev/null").env("GIT_CONFIG_NOSYSTEM", "1");
            Ran::of(command.args(["-c", "core.excludesFile="]).args(arguments), b"").ok().text()
        };
        git(&["init", "-q", "--template=", "r"]);
        let mut all_rules = String::new();
        let rule_files = (0..5).map(|_| format!("r/{}.gitignore", folder(random))).collect::<BTreeSet<_>>();
        for path in rule_files.iter().map(String::as_str).chain(["r/.git/info/exclude"]) {
            let text = rules(random);
            all_rules += &format!("\n{path}: {text:?}");
            sandbox.write(path, text);
        }
        for _ in 0..40 {
            sandbox.write(format!("r/{}{}", folder(random), random.choice(FILES).unwrap()), "");
        }
        let below = format!("r/{}", folder(random));
        sandbox.write(format!("{below}x"), "");
        _ = std::os::unix::fs::symlink(".", sandbox.path(format!("r/{}{}", folder(random), "b")));
        for start in ["r", &below] {
            let in_git = |flags: &[&str]| -> BTreeSet<String> {
                let text = git(&[&["-C", start, "ls-files", "-zo"], flags].concat());
                text.split_terminator('\0').map(String::from).collect()
            };
            let said =
                sandbox.zipkit(format!("zip -ryD -sf --gitignore --directory {start} a .")).ok().text();
            let stored: BTreeSet<_> =
                said.lines().filter_map(|line| line.strip_prefix("  ")).map(String::from).collect();
            assert_eq!(stored, in_git(&["--exclude-standard"]), "seed {seed}, from {start}:{all_rules}");
            (listed, ignored) = (listed + stored.len(), ignored + in_git(&[]).len() - stored.len());
        }
    }
    assert!(listed > 1000 && ignored > 500, "too little was tried: {listed}, {ignored}");
}
