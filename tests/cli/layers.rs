//! The layers of the source, as `docs/architecture.md` gives them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// From the top. A layer may import only those after it.
const LAYERS: [&str; 12] =
    ["cli", "libz", "api", "archive", "explain", "zip", "gzip", "lz78", "deflate", "parallel", "io", "sys"];
const SYSTEM_NAMES: [&str; 8] =
    ["libc::", "rustix", "windows_sys", "os::", "target_os", "target_family", "(unix)", "(windows)"];

type Module = Vec<String>;

/// Each source file's module and its code, without comments. Tests and their models are left out.
fn sources() -> BTreeMap<Module, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files = walkdir::WalkDir::new(&root).into_iter().map(|entry| entry.unwrap().into_path());
    let read = |path: &Path| {
        let name = path.strip_prefix(&root).unwrap().with_extension("");
        let module: Module =
            name.iter().map(|part| part.to_str().unwrap().into()).filter(|part| part != "mod").collect();
        let text = std::fs::read_to_string(path).unwrap();
        let code =
            text.split("mod tests {").next().unwrap().lines().map(|line| line.split("//").next().unwrap());
        (module, code.collect::<Vec<_>>().join("\n"))
    };
    let all =
        files.filter(|path| path.extension().is_some_and(|suffix| suffix == "rs")).map(|path| read(&path));
    all.filter(|(module, _)| !module.iter().any(|part| part == "tests" || part == "testing")).collect()
}

/// The paths in a `use` tree, such as `a::{b, c::d}`.
fn flatten(tree: &str) -> Vec<String> {
    let Some((head, rest)) = tree.split_once('{') else {
        return tree.split_whitespace().next().map(String::from).into_iter().collect();
    };
    let mut depth = 0;
    let is_separator = |character| {
        depth += i32::from(character == '{') - i32::from(character == '}');
        character == ',' && depth == 0
    };
    let branches = rest[..rest.rfind('}').unwrap_or(0)].split(is_separator);
    branches.flat_map(flatten).map(|path| format!("{}{path}", head.trim())).collect()
}

/// The full paths that a file names: in `use` items, and after `crate::` anywhere.
fn imports(module: &Module, code: &str) -> Vec<Module> {
    let used = code.split(';').filter_map(|item| item.rsplit_once("use ")).filter(|(before, _)| {
        matches!(before.rsplit('\n').next().unwrap().trim(), "" | "pub" | "pub(super)" | "pub(crate)")
    });
    let is_in_path = |character: char| character.is_alphanumeric() || "_:$".contains(character);
    let inline = code
        .split(|character| !is_in_path(character))
        .filter(|word| word.starts_with("crate::") && !word.ends_with("::"));
    let resolve = |path: String| {
        let mut full = module.clone();
        for part in path.split("::") {
            match part {
                "crate" => full.clear(),
                "super" => _ = full.pop(),
                "self" | "*" | "" => {}
                _ => full.push(part.into()),
            }
        }
        full
    };
    used.flat_map(|(_, tree)| flatten(tree)).chain(inline.map(String::from)).map(resolve).collect()
}

/// The file that defines what `path` names. A `mod.rs` that only passes a name on is looked through.
fn home<'a>(path: &[String], sources: &'a BTreeMap<Module, String>) -> Option<&'a Module> {
    let (file, code) = (1..=path.len()).rev().find_map(|len| sources.get_key_value(&path[..len]))?;
    let Some(name) = path.get(file.len()) else { return Some(file) };
    let passed_on = imports(file, code).into_iter().find(|other| other.last() == Some(name) && other != path);
    passed_on.and_then(|other| home(&other, sources)).or(Some(file))
}

#[test]
fn imports_point_down() {
    let rank =
        |module: &Module| LAYERS.iter().position(|layer| module.first().is_some_and(|top| top == layer));
    let mut upward = Vec::new();
    for (module, code) in &sources() {
        let Some(own) = rank(module) else {
            assert!(["main", "lib"].contains(&&*module[0]), "{module:?} is in no layer");
            continue;
        };
        let above =
            imports(module, code).into_iter().filter(|path| rank(path).is_some_and(|other| other < own));
        upward.extend(above.map(|path| format!("{} uses {}", module.join("/"), path.join("::"))));
    }
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let sources = sources();
    let imported = |(module, code): (&Module, &String)| -> BTreeSet<&Module> {
        imports(module, code)
            .iter()
            .filter_map(|path| home(path, &sources))
            .filter(|&file| file != module)
            .collect()
    };
    let graph: BTreeMap<_, _> = sources.iter().map(|source| (source.0, imported(source))).collect();
    assert!(graph.values().map(BTreeSet::len).sum::<usize>() > graph.len(), "the imports were not read");
    let reaches_itself = |&start: &&Module| {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(file) = pending.pop() {
            pending.extend(graph[file].iter().filter(|&&next| seen.insert(next)));
        }
        seen.contains(start)
    };
    let circular: Vec<_> =
        graph.keys().copied().filter(reaches_itself).map(|module| module.join("/")).collect();
    assert!(circular.is_empty(), "{circular:#?}");
}

#[test]
fn only_sys_names_an_operating_system() {
    let mut found = Vec::new();
    for (module, code) in sources().iter().filter(|(module, _)| module[0] != "sys") {
        let named = SYSTEM_NAMES.iter().filter(|name| code.contains(*name));
        found.extend(named.map(|name| format!("{} has {name}", module.join("/"))));
    }
    assert!(found.is_empty(), "{found:#?}");
}
