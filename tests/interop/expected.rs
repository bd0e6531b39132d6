//! Reading the `expected.json` files of the public test data.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::support::account::hex;
use crate::support::{Node, Sandbox};

/// Each file's SHA-256 and each link's `-> target`, by path. Folders are left out.
pub type Files = BTreeMap<PathBuf, String>;

pub fn load(folder: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap()
}

pub fn listed_files(listing: &Value) -> Files {
    let pairs = listing.as_object().into_iter().flatten();
    pairs.map(|(path, digest)| (path.into(), digest.as_str().unwrap().into())).collect()
}

pub fn found_files(sandbox: &Sandbox) -> Files {
    let describe = |(path, node)| match node {
        Node::File(bytes) => Some((path, hex(&Sha256::digest(bytes)))),
        Node::Link(target) => Some((path, format!("-> {}", target.display()))),
        Node::Special => Some((path, "a special file".into())),
        Node::Folder => None,
    };
    sandbox.tree("").into_iter().filter_map(describe).collect()
}

pub fn strings(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap()).collect()
}

/// Fails with every problem at once, so that one run shows them all.
#[track_caller]
pub fn assert_none(problems: impl IntoIterator<Item = String>) {
    let problems: Vec<String> = problems.into_iter().collect();
    assert!(problems.is_empty(), "{} wrong:\n{}", problems.len(), problems.join("\n"));
}
