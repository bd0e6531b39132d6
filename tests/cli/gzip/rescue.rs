//! `zcat --keep-broken`.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::support::{Sandbox, noise, prose};

fn member(content: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(level));
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn damage_to_one_member_costs_no_other() {
    let contents = [1, 2, 3].map(|seed| prose(seed, 9000));
    let (members, random) = (contents.each_ref().map(|it| member(it, 6)), &mut fastrand::Rng::with_seed(26));
    for round in 0..60 {
        let (mut damaged, index) = (members.clone(), round % 3);
        let len = damaged[index].len();
        // The time and the system in a header have no checksum.
        let at =
            [random.usize(..3), random.usize(12..len - 9), random.usize(len - 8..len)][random.usize(..3)];
        match round / 3 % 2 {
            0 => damaged[index][at] ^= 0x40,
            _ => damaged[index].truncate(at.max(3)),
        }
        let ran = Sandbox::new().write("a.gz", damaged.concat()).zipkit("zcat --keep-broken a.gz");
        let (before, after) = (contents[..index].concat(), contents[index + 1..].concat());
        assert!(ran.stdout.starts_with(&before) && ran.stdout.ends_with(&after), "{round}: {}", ran.stderr);
        let start = damaged[..index].concat().len();
        ran.fails(1, &format!("bytes {start} to {} ", start + damaged[index].len() - 1));
    }
}

#[test]
fn a_sound_file_is_read_as_ever() {
    let bytes = [member(b"one ", 6), member(b"", 6), member(b"two", 6), vec![0; 700]].concat();
    let ran = Sandbox::new().pipe("zcat --keep-broken", &bytes).ok();
    assert_eq!((&*ran.text(), &*ran.stderr), ("one two", ""));
}

#[test]
fn each_damaged_bgzf_block_is_named() {
    let (sandbox, content) = (Sandbox::new(), prose(1, 400_000));
    let mut bytes = sandbox.pipe("gzip --bgzf", &content).ok().stdout;
    let len = bytes.len();
    [len / 4, len / 2].into_iter().for_each(|at| bytes[at..at + 9].fill(0xff));
    let ran = sandbox.pipe("zcat --keep-broken", &bytes);
    assert_eq!((ran.code, ran.stderr.matches("the next member is read").count()), (Some(1), 2));
    assert!(ran.stdout.starts_with(&content[..65_000]) && ran.stdout.ends_with(&content[270_000..]));
}

#[test]
fn a_gzip_file_inside_a_cut_member_is_content() {
    let content = [noise(1, 900), member(&prose(1, 5000), 6), vec![0; 512], noise(2, 9000)].concat();
    for cut in [2000, 8000] {
        let ran = Sandbox::new().pipe("zcat --keep-broken", &member(&content, 0)[..cut]);
        let ran = ran.fails(1, "no member follows");
        assert!(content.starts_with(&ran.stdout) && ran.stdout.len() > cut - 30);
    }
}

#[test]
fn it_replaces_no_file_and_reads_only_gzip() {
    let sandbox = Sandbox::new();
    sandbox.write("a.gz", member(b"text", 6)).write("text", "no gzip");
    for line in ["gunzip a.gz", "gzip -c text", "gzip -t a.gz", "zcat --offset 1 a.gz"] {
        sandbox.zipkit(format!("{line} --keep-broken")).fails(1, "--keep-broken");
    }
    sandbox.zipkit("zcat --keep-broken text").fails(1, "not in gzip format");
    sandbox.linked("gzip -z < text | zcat --keep-broken").fails(1, "only gzip");
    assert_eq!(sandbox.tree("").len(), 2);
}
