//! Choosing and naming files: `--directory`, `--prefix`, `--gitignore`, `--chmod`, `--keep-order` and `--stdin-name`.

use super::scene::{modes, names, sandbox, unprivileged};
use crate::snapshot;
use crate::support::zip::{archive, file};
use crate::support::{Ran, Sandbox};

#[test]
fn every_combination_of_the_flags_does_what_each_does_alone() {
    #[rustfmt::skip]
    let flags = [
        "--directory w", "--prefix p", "--gitignore", "--chmod 700:z", "--keep-order", "--stdin-name in -",
        "--rename old=new", "-m", "--reproducible", "--merge other",
    ];
    // Each pair of flags, none, all, and a sample of the rest.
    let pairs = (0..flags.len()).flat_map(|a| (0..=a).map(move |b| 1 << a | 1 << b));
    let sample = (0..40).map(|seed| fastrand::Rng::with_seed(seed).u32(..1 << flags.len()));
    for chosen in pairs.chain([0, u32::MAX]).chain(sample) {
        let has = |index: usize| chosen >> index & 1 == 1;
        let [directory, prefix, ignores, chmod, keeps_order, stdin, renames, moves, reproducible, merges] =
            std::array::from_fn(has);
        let (sandbox, root, top) =
            (Sandbox::new(), if directory { "w/" } else { "" }, if prefix { "p/" } else { "" });
        for (path, content) in [("z", "z"), ("d/b", "b"), ("d/c.log", "c"), (".gitignore", "*.log")] {
            sandbox.write(format!("{root}{path}"), content);
        }
        sandbox
            .write("base.zip", archive(&[file("old", "o")]))
            .write("other.zip", archive(&[file("m", "m")]));
        let given: Vec<_> = (0..flags.len()).filter(|&index| has(index)).map(|index| flags[index]).collect();
        let line = format!("zip -qrD base --out a z d {}", given.join(" "));
        assert_eq!(sandbox.pipe(&line, b"i").ok().stderr, "", "{line}");

        let mut expected = vec![(String::from(if renames { "new" } else { "old" }), "o")];
        let added = [
            ("z", "z", true),
            ("d/b", "b", true),
            ("d/c.log", "c", !ignores),
            ("in", "i", stdin),
            ("m", "m", merges),
        ];
        expected.extend(
            added.iter().filter(|it| it.2).map(|&(name, content, _)| (format!("{top}{name}"), content)),
        );
        if reproducible && !keeps_order {
            expected.sort();
        }
        let (expected_names, contents): (Vec<_>, String) = expected.into_iter().unzip();
        assert_eq!(names(&sandbox), expected_names.join(" "), "{line}");
        assert_eq!(sandbox.zipkit("unzip -p a").ok().text(), contents, "{line}");
        assert_eq!(modes(&sandbox).contains(&format!("{top}z:700")), chmod, "{line}");
        let exists = |path| sandbox.path(format!("{root}{path}")).exists();
        assert_eq!(["z", "d/b", "d/c.log"].map(exists), [!moves, !moves, !moves || ignores], "{line}");
        assert!(exists(".gitignore") && ["base.zip", "other.zip"].iter().all(|it| sandbox.path(it).exists()));
    }
}

#[test]
fn a_directory_and_a_prefix_hold_through_updates() {
    let sandbox = sandbox();
    let zip = |rest: &str| sandbox.zipkit(format!("zip -q --directory d --prefix ./p// a {rest}"));
    let content = || sandbox.zipkit("unzip -p a").ok().text();
    zip("-r .").ok();
    assert_eq!(names(&sandbox), "p/ p/s/ p/s/y.c p/x.c p/x.o");
    for (year, (rest, expected)) in
        [("-u", "y1o"), ("-f", "y2o"), ("-ru .", "y3o"), ("*.c", "y4o")].iter().enumerate()
    {
        sandbox.shell(&format!("printf {0} > d/x.c; touch -t 209{0}01010000 d/x.c", year + 1)).ok();
        zip(rest).ok();
        assert_eq!(content(), *expected, "{rest}");
    }
    sandbox.shell("rm d/x.o; printf n > d/n").ok();
    zip("-r -FS . -x s/*").ok();
    assert_eq!(names(&sandbox), "p/ p/x.c p/n");
    // An empty folder may be a disk that is not mounted.
    sandbox.shell("rm -r d/*").ok();
    zip("-r -FS .").fails(12, "nothing to add");
    assert_eq!(content(), "4n");
}

#[test]
fn only_the_paths_to_add_are_read_from_the_directory() {
    let sandbox = sandbox();
    sandbox.write("list", "*.o").write("key", "secret");
    let line = "zip -q -@ --directory d -x @list --aes --password-file key -lf log a";
    sandbox.pipe(line, b"x.c\nx.o\n../f\n").ok();
    assert_eq!(names(&sandbox), "x.c f");
    assert!(sandbox.path("log.log").exists());
    sandbox.zipkit("zip -q --directory d b f x.c").fails(18, "d/f");
}

#[test]
fn a_moved_file_replaces_only_its_own_entry() {
    let sandbox = sandbox();
    let zip = |path| sandbox.zipkit(format!("zip -qm --directory d --prefix p a {path}"));
    sandbox.write("d/f", "first");
    zip("f").ok();
    zip("../f").fails(18, "only copy");
    sandbox.write("d/f", "second");
    zip("f").ok();
    assert_eq!((sandbox.zipkit("unzip -p a").text(), sandbox.read("f")), ("second".into(), b"f".into()));
    zip("-r .").ok();
    assert!(sandbox.tree("d").is_empty());
}

fn repository() -> Sandbox {
    let sandbox = Sandbox::new();
    for path in ["a.log", "keep.log", "private", "cache/x", "s/b.log", "s/c", "s/tmp", "s/t/tmp", ".git/HEAD"]
    {
        sandbox.write(format!("r/{path}"), "");
    }
    sandbox
        .write("r/.gitignore", "*.log\n!keep.log\ncache/\n")
        .write("r/.git/info/exclude", "private\nkeep.log");
    sandbox.write("r/s/.gitignore", "\u{feff}/tmp\r\n!cache/x\r\n");
    sandbox
}

#[test]
fn what_git_ignores_is_left_out_from_wherever_the_walk_starts() {
    let sandbox = repository();
    let stored = |folder: &str, paths: &str| {
        sandbox
            .linked(&format!("rm -f a.zip; a=$PWD/a; cd {folder} && zip -qrD --gitignore $a {paths}"))
            .ok();
        names(&sandbox)
    };
    assert_eq!(stored("r", "."), ".gitignore keep.log s/.gitignore s/c s/t/tmp");
    assert_eq!(stored("r", "* .git cache/x"), "keep.log s/.gitignore s/c s/t/tmp");
    assert_eq!(stored("r/s", "."), ".gitignore c t/tmp");
    assert_eq!(stored(".", "r/s"), "r/s/.gitignore r/s/c r/s/t/tmp");
    assert_eq!(stored(".", "--directory r/s/t .. -x '.*'"), "c t/tmp");
    assert!(
        sandbox.zipkit("zip -r --gitignore b r/cache r/s/c").ok().stderr.contains("since git ignores it")
    );

    // A repository has only its own rules, wherever it keeps them.
    sandbox
        .write("r/cache/own/.git", "gitdir: ../../.git/worktrees/own\n")
        .write("r/.git/worktrees/own/commondir", "../..\n");
    sandbox.write("r/cache/own/d.log", "").write("r/cache/own/private", "");
    assert_eq!(stored("r/cache/own", "."), "d.log");
    assert_eq!(stored("r", "* -x 's/*'"), "keep.log");

    // Outside a repository, the files count from the current folder down.
    sandbox.shell("rm -r r/.git").ok();
    assert_eq!(stored("r", "s private"), "s/.gitignore s/c s/t/tmp private");
    assert_eq!(stored("r/s", "."), ".gitignore b.log c t/tmp");
}

#[test]
fn an_ignored_folder_is_not_opened_and_rules_that_cannot_be_read_let_nothing_through() {
    let sandbox = repository();
    let zip =
        |rest: &str| -> Ran { unprivileged(&sandbox, &format!("./zipkit zip -qrD --gitignore a r {rest}")) };
    sandbox.shell("chmod -R a+rX r; chmod 0 r/cache").ok();
    assert_eq!(zip("").ok().stderr, "");
    let before = names(&sandbox);
    sandbox.shell("chmod 0 r/s/.gitignore; touch r/new").ok();
    zip("-FS").fails(18, ".gitignore for it cannot be read");
    assert_eq!(names(&sandbox), before + " r/new");
    sandbox.shell("chmod 755 r/cache").ok();
}

#[test]
fn a_mode_is_set_in_the_archive_only() {
    let sandbox = sandbox();
    sandbox.linked("chmod -R u=rwX,go=rX .; ln -s x.c d/link; zip -qry a d --chmod '600:*' --chmod '4750:*.c' --chmod 700:d/s/").ok();
    let link = modes(&sandbox).split(' ').nth(1).unwrap().to_owned();
    assert!(link.starts_with("d/link:7"));
    assert_eq!(modes(&sandbox), format!("d/:755 {link} d/s/:700 d/s/y.c:4750 d/x.c:4750 d/x.o:600"));
    assert_eq!(sandbox.shell("find d -type f ! -perm 644").text(), "");
    sandbox.zipkit("zip -q a --chmod 444:d/x.o").ok();
    assert!(modes(&sandbox).ends_with("d/x.c:4750 d/x.o:444"));
    sandbox.zipkit("zip -q a f --chmod 755:typo").fails(0, "typo: --chmod matches no entry");
    sandbox.zipkit("zip -q -MM b f --chmod 755:typo").fails(18, "matches no entry");
    assert!(!sandbox.path("b.zip").exists());
}

#[test]
fn standard_input_gets_a_name() {
    let sandbox = sandbox();
    sandbox.pipe("zip -q a --stdin-name db/dump", b"1").ok();
    sandbox.pipe("zip -qm a f - --stdin-name db/dump", b"2").ok();
    assert_eq!((names(&sandbox), sandbox.zipkit("unzip -p a").text()), ("db/dump f".into(), "2f".into()));
    sandbox.write("a.zip", sandbox.pipe("zip -q --stdin-name piped", b"3").ok().stdout);
    assert_eq!(names(&sandbox), "piped");
}

#[test]
fn an_abbreviation_keeps_its_meaning_beside_the_newer_flags() {
    let sandbox = sandbox();
    sandbox.zipkit("zip -q --g --m a f").ok();
    assert!(names(&sandbox) == "f" && !sandbox.path("f").exists());
}

#[test]
fn a_bad_value_or_a_flag_with_nothing_to_work_on_is_refused() {
    let sandbox = sandbox();
    sandbox.linked("zip -q a f; zip -qr b d").ok();
    #[rustfmt::skip]
    let lines = [
        "zip a f --prefix ../p", "zip a f --prefix /p", "zip a f --prefix ''", "zip a f --directory f",
        "zip a f --chmod 755", "zip a f --chmod +x:f", "zip a f --chmod 789:f", "zip a f --chmod 17777:f",
        "zip -k a f --chmod 755:f", "zip a f --stdin-name x", "zip a - --stdin-name x/", "zip -@ a --stdin-name x",
        "zip a f - --stdin-name f", "zip a --rename f", "zip a --rename f=", "zip a --rename f=../g", "zip a --rename g=h",
        "zip none --rename f=g", "zip -d a f --gitignore", "zip -d a f --prefix p", "zip a --merge b --directory d",
        "zip -m a --merge b", "zip -P secret a --merge b", "zip a --merge a", "zip a --merge none", "zip a --merge f",
        "zip --recompress a --rename f=g", "zip a f --mode 755", "zip a f --mvoe", "gzip --froce f", "unzip --overwirte a",
    ];
    snapshot!("zip_path_mistakes", sandbox.refusals(&lines));
}
