//! Gzip data to and from the peers, and its size beside theirs.

use std::fs;

use crate::support::{Sandbox, data, data_files, prose};

/// A folder that holds a copy of each corpus file in `files/`, and the benchmark's `one`.
fn corpus() -> Sandbox {
    let sandbox = Sandbox::new();
    for path in data_files("corpus") {
        sandbox
            .write(std::path::Path::new("files").join(path.file_name().unwrap()), fs::read(&path).unwrap());
    }
    let parts = ["calgary", "canterbury", "large", "snappy"].map(|set| data_files(&format!("corpus/{set}")));
    let one: Vec<u8> = parts.iter().flatten().flat_map(|path| fs::read(path).unwrap()).collect();
    assert_eq!(one.len(), 14_238_612);
    sandbox.write("one", one).shell("cat files/* > all").ok();
    sandbox
}

fn size(sandbox: &Sandbox, line: &str) -> usize {
    sandbox.shell(line).ok().stdout.len()
}

/// Each file is a member of its own. The slow levels meet the large files as parts of `one`, in the test of sizes.
#[test]
fn gnu_gzip_decodes_every_corpus_file_at_every_level() {
    let sandbox = corpus();
    let check = |flag: &str, files: &str| {
        sandbox
            .shell(&format!(
                "zipkit gzip -c {flag} {files} > z && gzip -dc z > out && cat {files} | cmp - out"
            ))
            .ok();
    };
    for level in 0..=12 {
        check(&format!("-{level}"), if level <= 9 { "files/*" } else { "$(find files -type f -size -128k)" });
    }
    check("--rsyncable", "files/*");
    check("--bgzf", "files/*");
}

#[test]
fn we_decode_what_the_peers_write() {
    let sandbox = corpus();
    #[rustfmt::skip]
    let commands = [
        "gzip -1", "gzip -6", "pigz -C comment", "pigz -0", "pigz -1 -i -b 32", "pigz -1 -z", "pigz -H",
        "libdeflate-gzip -1", "libdeflate-gzip -7", "igzip -0", "igzip -1", "igzip -3", "bgzip",
    ];
    let slow = ["zopfli --i1", "zopfli --i1 --zlib", "libdeflate-gzip -12", "gzip -9"];
    sandbox.shell("cat files/paper1 files/obj1 files/aaa.txt > some").ok();
    for (peer, file) in commands.map(|peer| (peer, "all")).into_iter().chain(slow.map(|peer| (peer, "some")))
    {
        sandbox.shell(&format!("{peer} -c {file} > z && zipkit zcat z > out && cmp out {file}")).ok();
    }
}

#[test]
fn levels_shrink_in_turn_and_are_no_larger_than_libdeflates() {
    let sandbox = corpus();
    let ours: Vec<_> = (0..=12)
        .map(|level| {
            size(&sandbox, &format!("zipkit gzip -n -{level} < one > z && gzip -dc z | cmp - one && cat z"))
        })
        .collect();
    assert!(ours.is_sorted_by(|a, b| a > b), "{ours:?}");
    let levels = [6, 9, 12];
    let theirs = levels.map(|level| size(&sandbox, &format!("libdeflate-gzip -{level} < one")));
    assert!(levels.iter().zip(theirs).all(|(&level, theirs)| ours[level] <= theirs), "{ours:?} {theirs:?}");
}

#[test]
fn gzcomp_gets_book1_to_308_500_bytes() {
    let sandbox = Sandbox::new();
    sandbox.write("book1", fs::read(data("corpus/calgary/book1")).unwrap());
    let size = size(&sandbox, "zipkit gzcomp < book1 > z && gzip -dc z | cmp - book1 && cat z");
    assert!(size <= 308_500, "{size}");
}

#[test]
fn gzcomp_does_not_write_to_a_terminal() {
    let ran = Sandbox::new().shell("script -qec 'echo a | zipkit gzcomp' /dev/null");
    assert!(ran.code == Some(1) && ran.text().contains("not written to a terminal"), "{ran:?}");
}

#[test]
fn bgzip_and_tabix_take_our_blocks() {
    let sandbox = Sandbox::new();
    let row = |number| format!("chr1\t{}\t{}\tname{number}\n", number * 10, number * 10 + 5);
    sandbox.write("a.bed", (0..50_000).map(row).collect::<String>());
    let script = "zipkit gzip -k --bgzf a.bed && bgzip -t a.bed.gz && bgzip -dc a.bed.gz | cmp - a.bed \
                  && tabix -p bed a.bed.gz && tabix a.bed.gz chr1:400001-400002";
    let ran = sandbox.shell(script).ok();
    assert_eq!((ran.text(), ran.stderr), (row(40_000), String::new()));
}

#[test]
fn pigz_takes_our_zlib() {
    let script =
        "cp a b && zipkit gzip -z b && pigz -d b.zz && cmp a b && pigz -z b && zipkit gunzip b.zz && cmp a b";
    Sandbox::new().write("a", prose(1, 1_200_000)).shell(script).ok();
}

#[test]
fn runs_and_short_periods_take_at_most_twice_gnu_gzips_size() {
    let sandbox = Sandbox::new();
    for period in ["\0", "ab", "abcdefghijklmnopqrstuvwxyz"] {
        sandbox.write("a", period.repeat(200_000 / period.len()));
        let limit = 2 * size(&sandbox, "gzip < a");
        let ours: Vec<_> =
            (2..=12).map(|level| size(&sandbox, &format!("zipkit gzip -{level} < a"))).collect();
        assert!(ours.iter().all(|&size| size <= limit), "{period:?}: {ours:?} against {limit}");
    }
}
