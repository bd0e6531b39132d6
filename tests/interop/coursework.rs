//! The coursework commands against independent vectors and Info-ZIP.

use std::fs;
use std::path::Path;

use crate::support::{Ran, Sandbox, data, data_files};

#[test]
fn lz77_huffman_and_encode_match_the_vectors() {
    let sandbox = Sandbox::new();
    let sha256 =
        |bytes: &[u8]| Ran::of(&mut sandbox.command("sha256sum"), bytes).ok().text()[..64].to_owned();
    let vectors = fs::read_to_string(data("corpus/vectors.tsv")).unwrap();
    let (mut tuned, mut baseline) = (0, 0);
    for row in vectors.lines().skip(1) {
        let [name, lz77, fixed, lz78_size, lz78] = row.split('\t').collect::<Vec<_>>().try_into().unwrap();
        sandbox.write("x", fs::read(data("corpus").join(name)).unwrap());
        sandbox.linked("lz77 x && encode -i x -o x.lz78 && decode -i x.lz78 | cmp - x").ok();
        let pairs = sandbox.read("x.lz78");
        assert_eq!(sha256(&sandbox.read("x.lz77")), lz77, "{name}");
        assert_eq!([pairs.len().to_string(), sha256(&pairs[8..])], [lz78_size, lz78], "{name}");
        let size = |flag| sandbox.linked(&format!("huffman {flag} x && cat x.deflate")).ok().stdout.len();
        assert_eq!(size("--baseline").to_string(), fixed, "{name}");
        baseline += fixed.parse::<usize>().unwrap();
        tuned += size("");
    }
    assert!(0 < tuned && tuned <= baseline, "{tuned} against {baseline}");
}

fn corpus() -> Sandbox {
    let sandbox = Sandbox::new();
    for path in data_files("corpus") {
        sandbox.write(
            Path::new("in").join(path.strip_prefix(data("corpus")).unwrap()),
            fs::read(&path).unwrap(),
        );
    }
    sandbox
}

#[test]
fn every_corpus_file_comes_back_from_info_zip() {
    let sandbox = corpus();
    let in_two_steps =
        "myunzip0 ../a.zip && for x in $(find . -name '*.deflate'); do inflate $x && rm $x || exit; done";
    for flag in ["-0", "-1", "-9", "-fd", "-fz"] {
        sandbox.shell(&format!("rm -f a.zip && cd in && zip -qr {flag} ../a.zip .")).ok();
        for script in [in_two_steps, "myunzip ../a.zip"] {
            let ran = sandbox.linked(&format!("rm -rf out && mkdir out && cd out && {script}")).ok();
            assert_eq!((ran.text() + &ran.stderr), "");
            assert!(sandbox.tree("out") == sandbox.tree("in"), "{flag}: {script}");
        }
    }
}

#[test]
fn info_zip_passes_what_we_write() {
    let script = r#"set -e; : > in/empty; zipkit zip -qr a.zip in; unzip -tq a.zip
        for x in $(find in -type f); do zipkit myzip --crc a.zip $x; unzip -tq a.zip; done
        for command in myzip0 'myzip --dynamic'; do for x in in/empty in/calgary/book1; do
            zipkit $command --crc a.zip $x; unzip -tq a.zip; unzip -p a.zip $x | cmp - $x
        done; done"#;
    corpus().shell(script).ok();
}

#[test]
fn the_placeholder_is_mentioned_at_a_terminal() {
    let sandbox = Sandbox::new();
    let said = |line| sandbox.write("a", "a").linked(&format!("script -qec '{line}' /dev/null")).ok().text();
    for line in ["myzip0 a.zip a", "myzip a.zip a"] {
        assert!(said(line).lines().count() == 1 && said(line).contains("--crc"));
    }
    assert_eq!(said("myzip --crc a.zip a"), "");
}
