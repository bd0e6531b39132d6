//! Range reads and indexes, beside bgzip.

use crate::support::{Sandbox, data_files};

/// A sandbox with the file `data`, and its content.
fn with_data() -> (Sandbox, Vec<u8>) {
    let content: Vec<u8> = data_files("kinds").iter().flat_map(|path| std::fs::read(path).unwrap()).collect();
    let sandbox = Sandbox::new();
    sandbox.write("data", &content);
    (sandbox, content)
}

/// Runs `line` on random ranges, with `$offset` and `$length` set.
#[track_caller]
fn assert_reads_ranges(sandbox: &Sandbox, line: &str, content: &[u8]) {
    let mut random = fastrand::Rng::with_seed(1);
    let edges = [0, 0xff00 - 1, 0xff00, content.len() - 1];
    for offset in edges.into_iter().chain((0..8).map(|_| random.usize(..content.len()))) {
        let length = (1 + offset % 200_000).min(content.len() - offset);
        let ran = sandbox.shell(&format!("offset={offset} length={length}; {line}")).ok();
        assert!(ran.stdout == content[offset..][..length] && ran.stderr.is_empty(), "{line}: {offset}");
    }
}

const OURS: &str = "zipkit zcat --offset $offset --length $length data.gz";

#[test]
fn bgzip_reads_our_gzi() {
    let (sandbox, content) = with_data();
    sandbox.shell("zipkit gzip --bgzf data && zipkit gzip --index data.gz").ok();
    assert_reads_ranges(&sandbox, "bgzip -b $offset -s $length data.gz", &content);
}

#[test]
fn we_read_the_gzi_of_bgzip_and_write_the_same() {
    let (sandbox, content) = with_data();
    sandbox.shell("bgzip -i data").ok();
    assert_reads_ranges(&sandbox, OURS, &content);
    // Joined files have an empty block in the middle.
    sandbox
        .shell("cat data.gz data.gz > two.gz && bgzip -r -I theirs two.gz && zipkit gzip --index two.gz")
        .ok();
    sandbox.shell("mv two.gz data.gz && cp theirs data.gz.gzi").ok();
    assert_reads_ranges(&sandbox, OURS, &content.repeat(2));
    assert!(sandbox.read("two.gz.gzi") == sandbox.read("theirs"));
}

#[test]
fn checkpoints_serve_the_files_of_other_writers() {
    let (sandbox, content) = with_data();
    for writer in ["gzip -1", "pigz -1", "igzip -0", "libdeflate-gzip -1"] {
        sandbox.shell(&format!("{writer} -c data > data.gz && zipkit gzip --index data.gz")).ok();
        assert!((1000..content.len() / 100).contains(&sandbox.read("data.gz.zki").len()), "{writer}");
        assert_reads_ranges(&sandbox, OURS, &content);
    }
}
