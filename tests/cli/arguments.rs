//! The argument front, which every command shares.

use crate::snapshot;
use crate::support::{Sandbox, prose};

#[test]
fn every_spelling_means_the_same() {
    let sandbox = Sandbox::new();
    sandbox.write("a", prose(1, 9000)).write("-a", prose(1, 9000));
    let expected = sandbox.zipkit("gzip --no-name --stdout --level 9 a").ok().stdout;
    #[rustfmt::skip]
    let spellings = [
        "-nc9 a", "-9nc a", "a -n -c -9", "-1 -N -ncc --level=9 a", "--no-n --std --lev 9 a", "-nc9 -- -a",
        "-n --to-stdout --best a", "-n --to-std --bes a", "-nc9p3 a", "-nc9 -p 3 a", "-nc9 --processes=3 a",
        "-nc9 -S --help a",
    ];
    for words in spellings {
        assert!(sandbox.zipkit(format!("gzip {words}")).ok().stdout == expected, "{words}");
    }
}

#[test]
fn every_link_is_its_command() {
    let sandbox = Sandbox::new();
    let version = sandbox.zipkit("--version").ok().text();
    for name in sandbox.zipkit("--list").ok().text().lines() {
        assert_eq!(sandbox.linked(&format!("{name} --version")).ok().text(), version);
        let help = sandbox.linked(&format!("{name} --help 2>&1")).text();
        assert!(help.contains(&format!("Usage: {name} ")), "{help}");
    }
}

#[test]
fn mistakes_get_one_line_and_a_suggestion() {
    #[rustfmt::skip]
    let lines = [
        "zipkit hufman a", "zipkit gzpi a", "zipkit frobnicate", "huffman --dinamic a", "gzip --bset a", "gzip -y a",
        "gzip --s a", "gzip --keep=1 a", "gzip --best=1 a", "gzip -S", "gzip -13 a", "huffman --threads many a",
        "myzip a.zip", "lz77", "lz77 a b",
    ];
    snapshot!("argument_mistakes", Sandbox::new().write("a", "a").refusals(&lines));
}
