//! The explainers on what other programs write.

use std::fs;

use crate::support::account::{check_bits, check_bytes, hex, objects};
use crate::support::{Ran, Sandbox, ZIPKIT, data_files, prose};

#[test]
fn every_byte_and_bit_of_every_archive_adds_up() {
    let (sandbox, mut streams) = (Sandbox::new(), 0);
    for path in data_files("archives").iter().filter(|path| path.extension().is_some_and(|end| end == "zip"))
    {
        println!("{}", path.display());
        let file = fs::read(path).unwrap();
        let ran = sandbox.pipe("zipsplain --json -", &file);
        check_bytes(&ran.stdout, &file);
        // These are the last part of a split archive, or have a record too many or too few.
        let odd = ["multidisk", "split", "duplicate-record", "missing_exended", "extra_padding"];
        if odd.iter().any(|word| path.file_name().unwrap().to_str().unwrap().contains(word)) {
            assert_eq!(ran.code, Some(1));
            continue;
        }
        let lines = ran.ok().stdout;
        for pair in objects(&lines).windows(2) {
            let meaning = pair[1]["meaning"].as_str().unwrap_or_default();
            if pair[1]["name"] == "data" && meaning.starts_with("deflate") && !meaning.contains("encrypted") {
                let words = ["deflatesplain", "--json", "--entry", pair[0]["entry"].as_str().unwrap(), "-"];
                check_bits(&Ran::of(sandbox.command(ZIPKIT).args(words), &file).ok().stdout, &file);
                streams += 1;
            }
        }
    }
    assert!(streams > 0);
}

#[test]
fn the_symbols_of_each_peer_spell_the_content() {
    let (sandbox, content) = (Sandbox::new(), prose(1, 70_000));
    sandbox.write("a", &content);
    for peer in [
        "gzip -c a",
        "pigz -zc -b 32 a",
        "libdeflate-gzip -12 -c a",
        "igzip -c a",
        "bgzip -c a",
        "zip -q - a",
    ] {
        let file = sandbox.shell(peer).ok().stdout;
        assert!(
            check_bits(&sandbox.pipe("deflatesplain --json -", &file).ok().stdout, &file) == hex(&content),
            "{peer}"
        );
    }
}

#[test]
fn colour_is_only_for_a_terminal_that_wants_it() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "aaaaaa").zipkit("myzip a.zip a").ok();
    for command in ["zipsplain", "deflatesplain"] {
        let is_coloured = |setting: &str, flag: &str| {
            let spawn = "python3 -c 'import pty, sys; pty.spawn(sys.argv[1:])'";
            let script =
                format!("env -u NO_COLOR TERM=xterm {setting} {spawn} zipkit {command} {flag} a.zip");
            let text = sandbox.shell(&script).ok().text();
            assert!(text.contains("total"), "{text}");
            text.contains('\x1b')
        };
        assert!(is_coloured("", "") && !is_coloured("NO_COLOR=1", "") && !is_coloured("", "--json"));
    }
}
