//! Random sequences of `zip` actions, with system calls that fail. After each, every file's content is on disk or
//! in an archive, and an entry is gone only if the command line asked for that.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;
use std::process::Stdio;

use fastrand::Rng;
use libc::{EIO, ENOSPC, EPERM, SIGKILL};

use super::renames::RENAMES;
use super::scene::*;
use crate::support::{Node, noise, prose};

const FILES: [&str; 5] = ["a", "b", "d/a", "d/c", "d/e/f"];
const ARCHIVES: [&str; 3] = ["x", "y", "z"];

type Entries = BTreeMap<String, Vec<u8>>;

fn file<'t>(tree: &'t Tree, path: &str) -> Option<&'t Vec<u8>> {
    tree.get(Path::new(path)).and_then(|node| if let Node::File(bytes) = node { Some(bytes) } else { None })
}

/// The files in an archive, split or not, by a reader that is not zipkit's. An absent one has none.
fn entries(tree: &Tree, stem: &str) -> Entries {
    let number = |bytes: &[u8], at: usize, width: usize| {
        bytes[at..at + width].iter().rev().fold(0, |value, &byte| value << 8 | usize::from(byte))
    };
    let Some(last) = file(tree, &format!("{stem}.zip")) else { return Entries::new() };
    let end = &last[last.len() - 22..];
    let (mut all, mut starts) = (Vec::new(), Vec::new());
    let numbered = (1..=number(end, 4, 2)).map(|disk| file(tree, &format!("{stem}.z{disk:02}")).unwrap());
    for part in numbered.chain([last]) {
        starts.push(all.len());
        all.extend(part);
    }
    let (mut header, mut found) = (&all[starts[number(end, 6, 2)] + number(end, 16, 4)..], Entries::new());
    while header.starts_with(b"PK\x01\x02") {
        let local = &all[starts[number(header, 34, 2)] + number(header, 42, 4)..];
        let data = &local[30 + number(local, 26, 2) + number(local, 28, 2)..][..number(header, 20, 4)];
        let mut content = Vec::new();
        match number(header, 10, 2) {
            0 => content.extend(data),
            _ => _ = flate2::read::DeflateDecoder::new(data).read_to_end(&mut content).unwrap(),
        }
        assert_eq!(crc32fast::hash(&content) as usize, number(header, 16, 4));
        found.insert(String::from_utf8(header[46..][..number(header, 28, 2)].into()).unwrap(), content);
        header = &header[46 + number(header, 28, 2) + number(header, 30, 2) + number(header, 32, 2)..];
    }
    found.retain(|name, _| !name.ends_with('/'));
    found
}

struct Action {
    /// One of `-FS`, `-u` and `-d`, or nothing.
    verb: &'static str,
    moves: bool,
    junks_paths: bool,
    split: &'static str,
    archive: &'static str,
    out: Option<&'static str>,
    operands: Vec<&'static str>,
}

impl Action {
    fn random(random: &mut Rng) -> Action {
        let verb = random.choice(["", "", "", "-FS", "-FS", "-u", "-d"]).unwrap();
        Action {
            verb,
            moves: verb != "-d" && random.bool(),
            junks_paths: verb != "-d" && random.u8(..5) == 0,
            split: random.choice(["", "", "", "-s 64k", "-s 64k", "-s 0"]).unwrap(),
            archive: random.choice(ARCHIVES).unwrap(),
            out: random.choice(ARCHIVES).filter(|_| random.u8(..5) < 2),
            operands: (0..random.usize(1..4))
                .map(|_| random.choice(["a", "b", "d", "d", "d/a"]).unwrap())
                .collect(),
        }
    }

    fn line(&self) -> String {
        let flag = |is_given, flag| if is_given { flag } else { "" };
        let Action { verb, split, archive, .. } = self;
        let (moves, junks) = (flag(self.moves, "-m"), flag(self.junks_paths, "-j"));
        let out = self.out.map(|out| format!("--out {out}")).unwrap_or_default();
        format!("zip -1qr {verb} {moves} {junks} {split} {archive} {} {out}", self.operands.join(" "))
    }

    /// The files that it names, each with the name of its entry.
    fn named(&self, tree: &Tree) -> Vec<(&'static str, &'static str)> {
        let is_named = |path: &&str| self.operands.iter().any(|operand| Path::new(path).starts_with(operand));
        let name =
            |path: &'static str| if self.junks_paths { path.rsplit('/').next().unwrap() } else { path };
        FILES
            .into_iter()
            .filter(is_named)
            .filter(|path| file(tree, path).is_some())
            .map(|it| (it, name(it)))
            .collect()
    }

    /// Returns what is wrong.
    fn judge(&self, Ended { before, after, code, .. }: &Ended) -> Result<(), String> {
        let (named, target) = (self.named(before), self.out.unwrap_or(self.archive));
        let written = entries(after, target);
        let is_stored = |path, name: &str| written.get(name) == file(before, path);
        for path in FILES.into_iter().filter(|path| file(before, path) != file(after, path)) {
            if !(self.moves && named.iter().any(|&(moved, name)| moved == path && is_stored(path, name))) {
                return Err(format!("the file {path} is lost"));
            }
        }
        if *code == Some(0)
            && ["", "-FS"].contains(&self.verb)
            && !named.iter().all(|it| is_stored(it.0, it.1))
        {
            return Err("it succeeded, and a file is not in the archive".into());
        }
        for archive in ARCHIVES {
            let now = entries(after, archive);
            let is_updated = archive == target && self.out.is_none();
            for (name, _) in entries(before, archive).into_iter().filter(|it| now.get(&it.0) != Some(&it.1)) {
                let was_asked = match named.iter().find(|it| it.1 == name) {
                    _ if !is_updated => archive == target && !matches!(code, Some(3..=12 | 15 | 16)),
                    _ if self.verb == "-d" => self.operands.contains(&&*name),
                    Some(&(path, _)) => is_stored(path, &name) && (path == name || !self.moves),
                    None => self.verb == "-FS" && !named.is_empty(),
                };
                if !was_asked {
                    return Err(format!("the entry {name} of {archive} is lost"));
                }
            }
        }
        Ok(())
    }
}

fn run_with_random_fault(scene: &Scene, random: &mut Rng) -> (String, Ended) {
    let calls =
        [RENAMES, &[libc::SYS_renameat2], &[libc::SYS_unlinkat], &[libc::SYS_getdents64], &[libc::SYS_flock]];
    let (calls, errno) = (random.choice(calls).unwrap(), random.choice([EIO, ENOSPC, EPERM]).unwrap());
    let (call, nth) = (random.choice(["read", "write", "close", "fsync"]).unwrap(), random.u8(1..4));
    let injected = |action: String| {
        let fault = format!("{call} {nth} {action}");
        let (ended, _) = scene.with_fault("", &fault, Stdio::null());
        (fault, ended)
    };
    match random.u8(..10) {
        0 => injected(format!("errno {errno}")),
        1 => injected(format!("once {errno}")),
        2 => injected(format!("signal {SIGKILL}")),
        3 | 4 => (format!("calls {calls:?} give {errno}"), scene.refusing(calls, errno)),
        5 => (format!("killed at {calls:?}"), scene.killed_at(calls)),
        _ => ("no fault".into(), scene.run("")),
    }
}

#[test]
fn no_sequence_of_actions_and_faults_loses_content() {
    let (mut removals, mut sets, mut failures) = (0, 0, 0);
    for seed in 0..std::env::var("ZIPKIT_SEEDS").map_or(20, |count| count.parse().unwrap()) {
        let (random, mut scene, mut history) =
            (&mut Rng::with_seed(seed), Scene::after("", ""), String::new());
        for step in 0..12 {
            // No two contents have one length, so `-FS` sees every change within a second.
            for path in FILES.into_iter().filter(|_| random.u8(..3) == 0).collect::<Vec<_>>() {
                let len = 8 * step + FILES.iter().position(|&it| it == path).unwrap() + 1;
                let content =
                    if random.u8(..3) == 0 { noise(seed, 70_000 + len) } else { prose(seed, 200 + len) };
                scene.sandbox.write(path, content);
            }
            let action = Action::random(random);
            scene.case.line = action.line().leak();
            let (fault, ended) = run_with_random_fault(&scene, random);
            history += &format!("\n{}; {fault}; {:?} {}", scene.case.line, ended.code, ended.stderr);
            action.judge(&ended).unwrap_or_else(|wrong| panic!("seed {seed}: {wrong}:{history}"));
            removals += FILES.iter().filter(|path| !ended.kept(path)).count();
            sets += ARCHIVES.iter().filter(|stem| !ended.kept(&format!("{stem}.z01"))).count();
            failures += usize::from(matches!(ended.code, None | Some(11 | 14)));
        }
    }
    assert!(
        removals > 10 && sets > 3 && failures > 10,
        "too little was tried: {removals}, {sets}, {failures}"
    );
}
