//! The seven commands of the course, through their links.

use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use crate::snapshot;
use crate::support::{Sandbox, noise, prose};

/// The handout's three tables, as values and their sizes in bytes.
fn handout_zip(name: &[u8], method: u64, crc: u32, data: &[u8], size: usize) -> Vec<u8> {
    let pack = |fields: &[(u64, usize)]| -> Vec<u8> {
        fields.iter().flat_map(|&(value, size)| value.to_le_bytes().into_iter().take(size)).collect()
    };
    let flags = if name.is_ascii() { 0 } else { 1 << 11 };
    let shared = [
        pack(&[(20, 2), (flags, 2), (method, 2), (0, 2), (0, 2), (crc.into(), 4)]),
        pack(&[(data.len() as u64, 4), (size as u64, 4), (name.len() as u64, 2), (0, 2)]),
    ]
    .concat();
    let local = [&pack(&[(0x0403_4b50, 4)]), &shared, name, data].concat();
    let rest = pack(&[(0, 2), (0, 2), (1, 2), (1, 4), (0, 4)]);
    let central = [&pack(&[(0x0201_4b50, 4), (30, 1), (65, 1)]), &shared, &rest, name].concat();
    let counts = pack(&[(0x0605_4b50, 4), (0, 2), (0, 2), (1, 2), (1, 2)]);
    let place = pack(&[(central.len() as u64, 4), (local.len() as u64, 4), (0, 2)]);
    [local, central, counts, place].concat()
}

/// Bits in stream order, as the handout prints them.
fn stream(bits: &str) -> Vec<u8> {
    let bits: Vec<u8> = bits.bytes().filter(u8::is_ascii_digit).collect();
    bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |sum, bit| sum << 1 | bit & 1)).collect()
}

/// Runs a script that must succeed and say nothing.
#[track_caller]
fn silently(sandbox: &Sandbox, script: &str) {
    let ran = sandbox.linked(script).ok();
    assert_eq!(ran.text() + &ran.stderr, "", "{script}");
}

#[test]
fn myzip0_and_myzip_write_the_handouts_container() {
    let sandbox = Sandbox::new();
    for text in [prose(1, 3000), Vec::new()] {
        for (flag, crc) in [("", 0xdead_beef), ("--crc", crc32fast::hash(&text))] {
            silently(sandbox.write("x", &text), &format!("myzip0 {flag} a.zip x"));
            assert_eq!(sandbox.read("a.zip"), handout_zip(b"x", 0, crc, &text, text.len()));
            for style in ["", "--dynamic"] {
                silently(&sandbox, &format!("myzip {flag} {style} a.zip x && huffman {style} x"));
                assert_eq!(
                    sandbox.read("a.zip"),
                    handout_zip(b"x", 8, crc, &sandbox.read("x.deflate"), text.len())
                );
            }
        }
    }
    assert_eq!(sandbox.linked("myzip0 /dev/stdout x").ok().stdout, handout_zip(b"x", 0, 0xdead_beef, b"", 0));
}

#[test]
fn the_entry_is_named_as_typed_less_its_way_up() {
    let sandbox = Sandbox::new();
    sandbox.write("d/x", "x").write("d/é", "x");
    let absolute = sandbox.path("d/x").display().to_string();
    for (typed, name) in [("./x", "x"), ("./../d/x", "d/x"), ("é", "é"), (&absolute, &absolute[1..])] {
        silently(&sandbox, &format!("cd d && myzip0 ../a.zip '{typed}'"));
        assert_eq!(sandbox.read("a.zip"), handout_zip(name.as_bytes(), 0, 0xdead_beef, b"x", 1));
    }
}

#[test]
fn the_handouts_streams_are_read_and_written_bit_for_bit() {
    let sandbox = Sandbox::new();
    let second =
        "1 10 10010001 10010010 10010011 10010100 10010001 0000101:00011 10010101 00111010 0000000 00";
    for (bits, text) in
        [("1 10 10010001 10010001 0000010:00000 0000000 00", "aaaaaa"), (second, "abcdabcdabcde\n")]
    {
        silently(sandbox.write("x.deflate", stream(bits)), "inflate x.deflate");
        assert_eq!(sandbox.read("x"), text.as_bytes());
    }
    for (flag, bits) in [
        ("--literals", "1 10 10010001 10010001 10010001 10010001 0000000"),
        ("--baseline", "1 10 10010001 0000001:00000 0000000"),
    ] {
        silently(sandbox.write("x", "aaaa"), &format!("huffman {flag} x"));
        assert_eq!(sandbox.read("x.deflate"), stream(bits));
    }
}

#[test]
fn huffman_writes_one_final_fixed_block_across_pieces() {
    let (sandbox, text) = (Sandbox::new(), [prose(1, 600_000), noise(2, 70_000)].concat());
    for flag in ["", "--literals", "--baseline"] {
        silently(sandbox.write("x", &text), &format!("huffman {flag} x"));
        let (written, mut read) = (sandbox.read("x.deflate"), Vec::new());
        flate2::read::DeflateDecoder::new(&written[..]).read_to_end(&mut read).unwrap();
        assert!(written[0] & 7 == 0b011 && read == text, "{flag}");
    }
}

#[test]
fn lz77_writes_the_longest_and_then_the_closest_match() {
    let sandbox = Sandbox::new();
    let texts =
        ["", "ab", "aaaaaa", "aaaabcaaaab", "abcXabcYabc", "abcdXabcYabcd", "<3,1><3,1>", &"a".repeat(520)];
    let row = |text: &str| {
        silently(sandbox.write("x", text), "lz77 x");
        format!("{text:.20} => {}\n", sandbox.read("x.lz77").escape_ascii())
    };
    snapshot!("lz77_text", texts.map(row).concat());
}

#[test]
fn every_way_back_replaces_the_file_whatever_its_name() {
    let (text, scripts) = (
        prose(1, 4000),
        [
            r#"myzip0 "$x.zip" "$x" && echo old > "$x" && myunzip0 "$x.zip""#,
            r#"myzip "$x.zip" "$x" && echo old > "$x" && myunzip "$x.zip""#,
            r#"myzip "$x.zip" "$x" && echo old > "$x" && myunzip0 "$x.zip" && inflate "$x.deflate""#,
            r#"huffman "$x" && lz77 "$x" && test -s "$x.lz77" && echo old > "$x" && inflate "$x.deflate""#,
            r#"encode -i"$x" -o "$x.78" && echo old > "$x" && decode --input="$x.78" -o "$x""#,
            r#"gzip -S "$x" "$x" && mv "$x$x" y.gz && gunzip -N y.gz"#,
        ],
    );
    for name in [&b"help"[..], b"caf\xe9 \xff", "日本".as_bytes(), b"a\\b [1]*", b"C:x"] {
        let octal: String = name.iter().map(|byte| format!("\\{byte:o}")).collect();
        for script in scripts {
            let (sandbox, name) = (Sandbox::new(), OsStr::from_bytes(name));
            silently(sandbox.write(name, &text), &format!("x=$(printf '{octal}'); {script}"));
            assert!(sandbox.read(name) == text, "{name:?}: {script}");
            assert_eq!(sandbox.path(name).metadata().unwrap().mode() & 0o600, 0o600);
        }
    }
}

#[test]
fn inflate_mentions_bytes_after_the_final_block() {
    let sandbox = Sandbox::new();
    sandbox.write("x.deflate", b"\x4b\x04\0more").linked("inflate x.deflate").fails(0, "before byte 3");
    assert_eq!(sandbox.read("x"), b"a");
}

#[test]
fn bad_input_is_explained_and_changes_nothing() {
    let sandbox = Sandbox::new();
    let whole = handout_zip(b"x", 8, 0xdead_beef, b"\x4b\x04\0", 1);
    sandbox.write("cut.zip", &whole[..50]).write("crc.zip", handout_zip(b"x", 0, 1, b"a", 1));
    sandbox.write("bits.zip", handout_zip(b"x", 8, 0xdead_beef, b"\x07", 1));
    sandbox.write("size.zip", handout_zip(b"x", 8, 0xdead_beef, b"\x4b\x04\0", 2));
    sandbox.write("self.zip", handout_zip(b"self.zip", 0, 0xdead_beef, b"a", 1));
    sandbox.write("cut.deflate", b"\x4b").write("type.deflate", b"\x07").write("empty.deflate", "");
    sandbox.write("far.deflate", stream("1 10 10010001 0000001:00001 0000000")).write("d/x", "x");
    for name in ["x", "a.zip", "cut", "type", "far", "missing.lz77"] {
        sandbox.write(name, "precious");
    }
    sandbox.shell("ln -s x x.lz77 && ln x x.deflate").ok();
    #[rustfmt::skip]
    let lines = [
        "myzip0 a.zip missing", "myzip a.zip d", "myzip0 x x", "myzip ./x x.lz77", "myzip no/a.zip x", "myzip d x",
        "inflate x", "inflate missing.deflate", "inflate x.deflate", "inflate cut.deflate", "inflate empty.deflate",
        "inflate type.deflate", "inflate far.deflate", "huffman missing", "huffman x", "huffman d",
        "huffman --literals --dynamic x", "lz77 missing", "lz77 x", "lz77 d",
    ];
    snapshot!("coursework_refusals", sandbox.refusals(&lines));
    // These have unzip's wording and exit codes.
    let both = [("missing", 9), ("x", 9), ("cut.zip", 9), ("crc.zip", 2), ("self.zip", 2)];
    let inflating = [("bits.zip", 2), ("size.zip", 2)];
    for (command, cases) in [("myunzip0", &both[..]), ("myunzip", &both), ("myunzip", &inflating)] {
        for (archive, code) in cases {
            let said = sandbox.refusals(&[&format!("{command} {archive}")]);
            assert!(said.contains(&format!("[{code}] {command}: {archive}: ")), "{said}");
        }
    }
}

#[test]
fn an_unreadable_input_is_refused() {
    use std::os::unix::process::CommandExt;
    let sandbox = Sandbox::new();
    // Root reads anything, so it becomes another user, who may not be able to reach the build folder.
    sandbox
        .write("x.deflate", "x")
        .shell("chmod 0 x.deflate && chmod 777 . && cp \"$(command -v zipkit)\" .")
        .ok();
    for line in [
        "myzip0 a.zip",
        "myzip a.zip",
        "myunzip0",
        "myunzip",
        "inflate",
        "huffman",
        "lz77",
        "gzip",
        "encode -i",
    ] {
        let mut command = sandbox.command("./zipkit");
        if rustix::process::geteuid().is_root() {
            command.uid(65534).gid(65534);
        }
        let ran = crate::support::Ran::of(command.args(line.split(' ')).arg("x.deflate"), b"");
        ran.fails(if line.starts_with("myunzip") { 9 } else { 1 }, "x.deflate: Permission denied");
        assert_eq!(sandbox.path(".").read_dir().unwrap().count(), 2);
    }
}

#[test]
fn a_file_of_4_gib_is_sent_to_zip() {
    let sandbox = Sandbox::new();
    std::fs::File::create(sandbox.path("x")).unwrap().set_len(1 << 32).unwrap();
    for line in ["myzip0 a.zip x", "myzip a.zip x"] {
        sandbox.linked(line).fails(1, "`zipkit zip`");
        assert!(!sandbox.path("a.zip").exists());
    }
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_kernels_nor_pipes() {
    let sandbox = Sandbox::new();
    sandbox.write("file/x", [prose(1, 700_000), noise(2, 100_000), vec![0; 300_000]].concat());
    sandbox.shell("mkdir pipe && ln -s /dev/stdin pipe/x").ok();
    let gzip =
        ["-1", "-6", "-9", "-10", "--rsyncable", "--bgzf", "-z"].map(|flag| format!("gzip -nc {flag} x $t"));
    #[rustfmt::skip]
    let course = [
        "huffman x $t && cat x.deflate", "huffman --literals x $t && cat x.deflate",
        "myzip a.zip x $t && cat a.zip", "myzip --crc --dynamic a.zip x $t && cat a.zip", "lz77 x && cat x.lz77",
    ];
    for line in gzip.iter().map(String::as_str).chain(course) {
        let written = |setting| sandbox.linked(&format!("{setting} {line}")).ok().stdout;
        let first = written("cd file; t=--threads=1;");
        for setting in
            ["cd file; t=--threads=5; ZIPKIT_PORTABLE=1", "cd pipe; t=--threads=2; cat ../file/x |"]
        {
            assert!(written(setting) == first, "{setting} {line}");
        }
    }
}
