//! Extracting in parallel gives what going in order would.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::support::zip::{Member, archive, file, folder, link};
use crate::support::{Node, Sandbox};

/// The rules, one entry at a time: nothing goes through a file or a link, and a folder is never replaced.
fn place(tree: &mut BTreeMap<PathBuf, Node>, path: &Path, node: Node, replaces: bool) {
    let parents: Vec<&Path> = path.ancestors().skip(1).filter(|parent| *parent != Path::new("")).collect();
    for parent in parents.into_iter().rev() {
        if *tree.entry(parent.into()).or_insert(Node::Folder) != Node::Folder {
            return;
        }
    }
    if tree.get(path).is_none_or(|old| replaces && *old != Node::Folder && node != Node::Folder) {
        tree.insert(path.into(), node);
    }
}

/// Few names, so that they collide, and sizes that put neighbours in different jobs.
fn random_entry(random: &mut fastrand::Rng, number: usize) -> (String, Member, Node) {
    let parts: Vec<_> = (0..random.usize(1..4)).map(|_| random.char('a'..='e').to_string()).collect();
    let name = format!("{}/{}", number / 40, parts.join("/"));
    let content = number.to_string().repeat(if random.u8(..6) == 0 { 100_000 } else { 1 });
    let target = random.char('a'..='e').to_string();
    let (member, node) = match random.u8(..6) {
        0 | 1 => (folder(&name), Node::Folder),
        2 => (link(&name, &target), Node::Link(target.into())),
        _ => (file(&name, &content), Node::File(content.into())),
    };
    (name, member, node)
}

#[test]
fn colliding_files_folders_and_links_end_as_they_would_in_order() {
    for (seed, flag) in [(1, "-o"), (2, "-o"), (3, "-n"), (4, "")] {
        let (mut random, mut expected) = (fastrand::Rng::with_seed(seed), BTreeMap::new());
        let member = |number| {
            let (name, member, node) = random_entry(&mut random, number);
            place(&mut expected, Path::new(&name), node, flag == "-o");
            member
        };
        let bytes = archive(&(0..240).map(member).collect::<Vec<_>>());
        let [one, many] = [1, 8].map(|threads| {
            let sandbox = Sandbox::new();
            let ran =
                sandbox.write("a.zip", &bytes).zipkit(format!("unzip {flag} a -d out --threads {threads}"));
            assert!(sandbox.tree("out") == expected, "seed {seed}, {threads} threads");
            // The last line has the time.
            (ran.code, ran.text().trim_end().rsplit_once('\n').unwrap().0.to_owned(), ran.stderr)
        });
        assert_eq!(one, many);
    }
}

#[test]
fn a_small_entry_does_not_overtake_a_large_one_of_its_name() {
    let large = vec![b'x'; 4 << 20];
    let members = [file("a/f", &large).deflated(), file("b/f", "second"), file("c/f", "last")];
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", archive(&members)).zipkit("unzip -jo a -d last --threads 4").ok();
    sandbox.zipkit("unzip -jn a -d first --threads 4").ok();
    assert!(sandbox.read("last/f") == b"last" && sandbox.read("first/f") == large);
}
