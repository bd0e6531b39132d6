//! Which files and entries the flags choose.

use super::scene::{headers, names, sandbox};

#[test]
fn flags_choose_these_entries() {
    let dated = "touch -t 201501020304 d/x.c; touch -t 202001020000 d/x.o; touch -t 202001012359 f";
    let cases = [
        ("zip -R a '*.c'", "d/s/y.c d/x.c"),
        ("zip -R a y.c 'd/*.o' 'd*c'", "d/s/y.c d/x.o"),
        ("zip -r -ws a d -i 'd/*.c'", "d/x.c"),
        ("zip -r -ws a d -i 'd/**.c'", "d/s/y.c d/x.c"),
        ("zip -rD -ws a d -x 'd/*'", "d/s/y.c"),
        ("touch 'd/*'; zip -rD a d; zip -d -nw a 'd/*'", "d/s/y.c d/x.c d/x.o"),
        ("zip -t 2020-01-02 a f d/x.c d/x.o", "d/x.o"),
        ("zip -t '2020-01-02 12:00' a f d/x.c d/x.o", "d/x.o"),
        ("zip -FS - f > a.zip", "f"),
        ("zip b f; zip -f b --out a", "f"),
        ("zip -tt 01022020 a f d/x.c d/x.o", "f d/x.c"),
        ("zip -t 2016-01-01 -tt 2020-01-02 a f d/x.c d/x.o", "f"),
        ("zip a f d/x.c; zip -d a '*' -tt 2016-01-01", "f"),
        ("zip -rk a d/s f", "D/S/ D/S/Y.C F"),
        ("zip -rD b d; zip -U b '*.c' -x '*y*' --out a", "d/x.c"),
        ("zip -rD b d; zip b --out a -i '*.o'", "d/x.o"),
        ("zip -rD b d; zip -d b '*.c' -O a; test $(unzip -Z1 b | wc -l) = 3", "d/x.o"),
        ("zip -rD b d; echo more >> d/x.o; zip -rD -DF b d f --out a", "d/x.o f"),
        ("ZIPOPT='-j -x *.o @' ZIP=-bad zip -r a d", "y.c x.c"),
        ("ZIP=/usr/bin/zip zip -g -p -RE a d/x.c", "d/x.c"),
        ("mkfifo p; echo piped > p & zip -FI a p; test $(unzip -p a) = piped", "p"),
        ("mkfifo p; zip -FI -FI- a p f", "f"),
    ];
    for (line, expected) in cases {
        let sandbox = sandbox();
        sandbox.linked(&format!("set -e; {dated}; {line}")).ok();
        assert_eq!(names(&sandbox), expected, "{line}");
    }
}

#[test]
fn lists_are_read_as_people_save_them() {
    let wide: Vec<u8> = "\u{feff}f\r\nd/x.c\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for list in [
        &b"f\rd/x.c\r"[..],
        b"f\r\n\r\nd/x.c",
        b"\xef\xbb\xbff\nd/x.c\n",
        b"f\0d/x.c\0",
        b"f \n  \nd/x.c\t\r\n",
        &wide,
    ] {
        for line in [
            "zip a -@ < list",
            "zip a f d/x.c d/x.o -i @list",
            "zip b f d/x.c d/x.o; zip -U b -@ -O a < list",
        ] {
            let sandbox = sandbox();
            sandbox.write("list", list).linked(line).ok();
            assert_eq!(names(&sandbox), "f d/x.c", "{line}: {list:?}");
        }
    }
}

#[test]
fn a_listed_name_may_end_in_a_carriage_return_or_a_space() {
    let sandbox = sandbox();
    sandbox.write("Icon\r", "").write("f ", "").pipe("zip a -@", b"Icon\r\nf \n").ok();
    assert!(
        headers(&sandbox.read("a.zip")).iter().map(|header| &header.name[..]).eq([&b"Icon\r"[..], b"f "])
    );
}

#[test]
fn a_pattern_that_is_not_utf8_matches_only_its_own_bytes() {
    use crate::support::zip::{archive, file};
    let sandbox = sandbox();
    sandbox.write("a.zip", archive(&[file(b"caf\xe8.txt", "1"), file(b"caf\xe9.txt", "2")]));
    sandbox.zipkit(b"zip -d a *\xe9*").ok();
    assert!(headers(&sandbox.read("a.zip")).iter().map(|header| &header.name).eq([b"caf\xe8.txt"]));
}

#[test]
fn with_must_match_nothing_is_written_if_a_name_is_missing() {
    let sandbox = sandbox();
    sandbox.zipkit("zip a f d/x.c").ok();
    let before = sandbox.tree("");
    for line in ["zip -MM b f absent", "zip -MM -d a f absent", "zip -MM -R b f absent"] {
        sandbox.zipkit(line).fails(18, "absent");
        assert_eq!(sandbox.tree(""), before, "{line}");
    }
}

#[test]
fn a_pattern_may_be_spelled_as_its_path_is() {
    let cases = [
        ("zip -rD a d/../d -x 'd/../d/x.*'", "d/s/y.c"),
        ("zip -rD a d/. -x 'd/./s/*' d//x.o", "d/x.c"),
        ("zip -rD a d/s/.. -i 'd/s/../x.?'", "d/x.c d/x.o"),
        ("cd d/s; zip -rD ../../a ../../d -x '*/d/x.*' '.*'", "d/s/y.c"),
        ("cd d; zip -rD ../a s ../f -x '../*'", "s/y.c"),
        ("cd d; zip ../a x.c x.o -x ../x.c", "x.c x.o"),
        ("zip -rD a d -x '*/./*' '*/.'", "d/s/y.c d/x.c d/x.o"),
        ("zip a d/../f d/x.c; zip -d a d/../f", "d/x.c"),
    ];
    for (line, expected) in cases {
        let sandbox = sandbox();
        sandbox.linked(line).ok();
        assert_eq!(names(&sandbox), expected, "{line}");
    }
}

#[test]
fn a_link_to_nothing_is_skipped_even_if_the_shell_names_it() {
    let sandbox = sandbox();
    sandbox.linked("ln -s gone link; zip a f link").fails(0, "link: skipped a link to nothing");
    assert_eq!(names(&sandbox), "f");
    sandbox.zipkit("zip -MM b f link").fails(18, "link");
}
