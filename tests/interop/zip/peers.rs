//! Archives that pass between zipkit and other tools.

use std::os::unix::fs::MetadataExt;

use crate::expected::{self, found_files, listed_files};
use crate::support::{Node, Ran, Sandbox, ZIPKIT, data, noise, prose};

#[test]
fn every_public_archive_extracts_to_what_is_expected() {
    let expected = expected::load(&data("archives"));
    let archives = expected.as_object().unwrap();
    assert!(!archives.is_empty());
    for (name, files) in archives {
        let sandbox = Sandbox::new();
        Ran::of(sandbox.command(ZIPKIT).arg("unzip").arg(data("archives").join(name)), b"").ok();
        assert_eq!(found_files(&sandbox), listed_files(files), "{name}");
    }
}

fn sandbox_with_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("t/long.txt", prose(1, 1_500_000))
        .write("t/noise", noise(2, 1_200_000))
        .write("t/empty", "");
    sandbox.write("t/naïve/日本語 🙂.txt", prose(3, 900)).write("t/bin/run", "#!/bin/sh\n");
    let script = "mkdir t/void; chmod 755 t/bin/run; chmod 600 t/empty; ln -s bin/run t/link; ln -s naïve t/folder-link
                  find t -exec touch -h -t 202002030405.06 {} +";
    sandbox.shell(script).ok();
    sandbox
}

/// Runs `extract` in a new folder, and compares contents, modes and times with the tree's.
fn check(sandbox: &Sandbox, extract: &str, what: &str) {
    sandbox.shell(&format!("rm -rf out; mkdir out; cd out; {extract}")).ok();
    let tree = sandbox.tree("t");
    assert!(sandbox.tree("out/t") == tree, "{what}; {extract}");
    for (path, _) in tree.iter().filter(|(_, node)| !matches!(node, Node::Link(_))) {
        let [old, new] = ["t", "out/t"].map(|root| sandbox.path(root).join(path).metadata().unwrap());
        assert_eq!((new.mode(), new.mtime()), (old.mode(), old.mtime()), "{what}; {extract}: {path:?}");
    }
}

#[test]
fn other_tools_extract_what_we_write() {
    let sandbox = sandbox_with_tree();
    let updated = "bsdtar -a -cf a.zip t; zipkit zip a.zip t/noise t/empty";
    for create in [
        "zipkit zip -ry a.zip t",
        "zipkit zip -ry - t | cat > a.zip",
        "zipkit zip -0ry - t | cat > a.zip",
        updated,
    ] {
        sandbox.shell(&format!("rm -f a.zip; {create}")).ok();
        for extract in ["unzip -q ../a.zip", "7zz x ../a.zip", "bsdtar xpf ../a.zip", "zipkit unzip ../a.zip"]
        {
            check(&sandbox, extract, create);
        }
        let python = "python3 -c 'import zipfile; z = zipfile.ZipFile(\"a.zip\"); assert z.testzip() is None; print(*z.namelist())'";
        for list in [python, "jar tf a.zip"] {
            assert!(sandbox.shell(list).ok().text().contains("t/naïve/日本語 🙂.txt"), "{create}; {list}");
        }
    }
}

#[test]
fn readers_of_streams_take_what_we_write() {
    let sandbox = sandbox_with_tree();
    for create in ["zipkit zip -qr a.zip t; cat a.zip", "zipkit zip -qr - t"] {
        assert!(sandbox.shell(&format!("{{ {create}; }} | jar t")).ok().text().contains("t/void/"));
        assert!(
            sandbox.shell(&format!("{{ {create}; }} | bsdtar xOf - t/noise")).ok().stdout
                == sandbox.read("t/noise")
        );
    }
}

#[test]
fn we_extract_what_other_tools_write() {
    let sandbox = sandbox_with_tree();
    let writers = [
        "zip -ry a.zip t",
        "zip -ry -fz a.zip t",
        "7zz a -snl a.zip t",
        "7zz a -snl -mm=Deflate64 a.zip t",
        "bsdtar -a -cf a.zip t",
        "bsdtar --format zip --options zip:zip64 -cf - t | cat > a.zip",
    ];
    for create in writers {
        sandbox.shell(&format!("rm -f a.zip; {create}")).ok();
        check(&sandbox, "zipkit unzip ../a.zip", create);
        check(&sandbox, "cat ../a.zip | zipkit unzip -", create);
    }
    // These keep no links, and jar no modes.
    sandbox.shell("rm t/link t/folder-link").ok();
    for create in ["zip -r - t | cat > a.zip", "python3 -m zipfile -c a.zip t", "jar cfM a.zip t"] {
        sandbox.shell(&format!("rm -rf a.zip out; {create} && zipkit unzip a.zip -d out")).ok();
        assert!(sandbox.tree("out/t") == sandbox.tree("t"), "{create}");
    }
}
