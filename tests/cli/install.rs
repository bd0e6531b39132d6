//! `zipkit --install`, and the Makefile's rules for links and installation.

use std::fs;
use std::path::{Path, PathBuf};

use crate::help::commands;
use crate::support::{Node, Ran, Sandbox, ZIPKIT};

/// Runs the project's Makefile on the binary under test, in place of a release build.
fn make(sandbox: &Sandbox, goal: &str) -> Ran {
    let mut make = sandbox.command("make");
    make.args(["-s", "-f", concat!(env!("CARGO_MANIFEST_DIR"), "/Makefile"), goal, "CARGO=true", "SOURCES="]);
    make.args([
        &format!("BUILT={ZIPKIT}"),
        &format!("BUILT_LIB={ZIPKIT}"),
        "DESTDIR=the stage",
        "PREFIX=/usr",
    ]);
    Ran::of(make.env_remove("MAKEFLAGS"), b"")
}

fn files(sandbox: &Sandbox) -> Vec<PathBuf> {
    let tree = sandbox.tree("the stage/usr");
    tree.into_iter().filter(|(_, node)| *node != Node::Folder).map(|(path, _)| path).collect()
}

#[test]
fn links_run_their_commands_and_hide_no_system_tool() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "aaaaaa").shell("zipkit --install new/bin && new/bin/lz77 a").ok();
    assert_eq!(sandbox.read("a.lz77"), b"a<5,1>");
    assert_eq!(sandbox.tree("new/bin").len(), commands(&sandbox, "links").len());
    assert!(!sandbox.path("new/bin/gzip").exists());
    let piped =
        sandbox.shell("zipkit --install new/bin compat >/dev/null && new/bin/gzip < a | new/bin/zcat");
    assert_eq!(piped.ok().text(), "aaaaaa");
}

#[test]
fn only_links_to_a_zipkit_are_replaced() {
    for other in
        ["echo mine >bin/encode", "mkdir bin/encode", "ln -s /bin/sh bin/encode", "ln -s gone bin/encode"]
    {
        let sandbox = Sandbox::new();
        sandbox.shell(&format!("mkdir bin && ln -s /old/zipkit bin/decode && {other}")).ok();
        let before = sandbox.tree("bin");
        sandbox.zipkit("--install bin").fails(1, "bin/encode: is not a link to zipkit");
        let after = sandbox.tree("bin");
        assert_eq!(after[Path::new("encode")], before[Path::new("encode")]);
        assert_eq!(after[Path::new("decode")], Node::Link(fs::canonicalize(ZIPKIT).unwrap()));
        assert_eq!(after.len(), commands(&sandbox, "links").len());
    }
}

#[test]
fn make_builds_one_link_or_all_and_cleans_up() {
    let sandbox = Sandbox::new();
    make(&sandbox, "bin/myzip0").ok();
    assert!(sandbox.shell("bin/myzip0 -h").ok().text().starts_with("Usage: myzip0"));
    assert!(make(&sandbox, "bin/myzap").stderr.contains("there is no command 'myzap'"));
    make(&sandbox, "all").ok();
    assert_eq!(fs::read_dir(sandbox.path("bin")).unwrap().count(), commands(&sandbox, "links").len() + 1);
    make(&sandbox, "clean").ok();
    assert!(sandbox.tree("").is_empty());
}

#[test]
fn a_staged_install_can_be_moved_and_removed() {
    let sandbox = Sandbox::new();
    make(&sandbox, "install").ok();
    let installed = files(&sandbox);
    let has = |path: &str| installed.contains(&path.into());
    assert!(has("share/man/man1/zipkit.1") && has("share/zsh/site-functions/_zipkit"));
    assert!(commands(&sandbox, "").iter().all(|name| has(&format!("share/man/man1/zipkit-{name}.1"))));
    assert!(
        has("share/bash-completion/completions/lz77") && has("share/fish/vendor_completions.d/lz77.fish")
    );
    assert!(!has("bin/zip") && !has("share/man/man1/zip.1"));
    make(&sandbox, "install-compat").ok();
    let moved = "mv 'the stage' root && root/usr/bin/zip -V && cat root/usr/share/man/man1/zip.1 && mv root 'the stage'";
    assert!(sandbox.shell(moved).ok().text().contains(".TH ZIPKIT-ZIP 1"));
    make(&sandbox, "uninstall").ok();
    assert_eq!(files(&sandbox), [] as [PathBuf; 0]);
}

#[test]
fn make_spares_the_files_of_other_programs() {
    let sandbox = Sandbox::new();
    let others = ["bin/gzip", "share/man/man1/zip.1"];
    others.iter().for_each(|path| _ = sandbox.write(format!("the stage/usr/{path}"), "theirs"));
    let ran = make(&sandbox, "install-compat");
    assert!(ran.code != Some(0) && ran.stderr.contains("bin/gzip: is not a link to zipkit"), "{ran:?}");
    let installed = files(&sandbox);
    assert!(installed.contains(&"bin/zcat".into()) && !installed.contains(&"share/man/man1/gzip.1".into()));
    make(&sandbox, "uninstall").ok();
    assert_eq!(files(&sandbox), others.map(PathBuf::from));
    others.iter().for_each(|path| assert_eq!(sandbox.read(format!("the stage/usr/{path}")), b"theirs"));
}

#[test]
fn the_c_library_is_installed_beside_the_systems_libz_and_removed() {
    let sandbox = Sandbox::new();
    sandbox.write("the stage/usr/lib/libz.so.1", "the system's");
    make(&sandbox, "install-lib").ok();
    assert_eq!(files(&sandbox), ["lib/libz.so.1", "lib/libzipkit.so"].map(PathBuf::from));
    make(&sandbox, "uninstall").ok();
    assert_eq!(files(&sandbox), [PathBuf::from("lib/libz.so.1")]);
    assert_eq!(sandbox.read("the stage/usr/lib/libz.so.1"), b"the system's");
}
