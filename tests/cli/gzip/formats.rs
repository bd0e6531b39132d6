//! What `gunzip` reads besides gzip: `.Z`, pack, and a zip of one entry.

use super::samples::{COMPRESSED, PACKED, gz};
use crate::support::Sandbox;
use crate::support::zip::{Member, archive, file};

fn each_format() -> [Vec<u8>; 4] {
    let entry = || file("inner", "banana");
    [COMPRESSED.into(), PACKED.into(), archive(&[entry()]), archive(&[entry().deflated()])]
}

#[test]
fn each_is_read_from_a_file_and_from_a_pipe() {
    for packed in each_format() {
        let sandbox = Sandbox::new();
        for line in ["zcat", "zcat -f", "uncompress"] {
            assert_eq!(sandbox.pipe(line, &packed).ok().text(), "banana");
        }
        sandbox.write("a.Z", &packed).zipkit("gzip -t a.Z").ok();
        let row = sandbox.zipkit("gzip -lq a.Z").ok().text();
        assert_eq!(row.split_whitespace().take(2).collect::<Vec<_>>(), [&packed.len().to_string(), "6"]);
        // Not even -N takes the name from a zip.
        sandbox.linked("uncompress -N a").ok();
        assert_eq!((sandbox.tree(".").len(), sandbox.read("a")), (1, b"banana".into()));
    }
}

#[test]
fn formats_may_follow_each_other() {
    let joined = [&gz(b"a "), PACKED, &gz(b", a "), COMPRESSED].concat();
    assert_eq!(Sandbox::new().pipe("zcat", &joined).ok().text(), "a banana, a banana");
    Sandbox::new().pipe("zcat", &[PACKED, b"\0\0"].concat()).ok();
    Sandbox::new().pipe("zcat", &[PACKED, b"junk"].concat()).fails(2, "trailing garbage ignored");
}

#[test]
fn a_zip_with_more_entries_is_never_removed() {
    let two = archive(&[file("a", "first"), file("b", "second")]);
    // The second entry need not come straight after the first.
    let with_gap = [&two[..36], b"gap.", &two[36..]].concat();
    for zip in [two, with_gap] {
        let sandbox = Sandbox::new();
        sandbox.write("a.gz", &zip).zipkit("gunzip a.gz").fails(1, "has more than one entry -- unchanged");
        assert_eq!(sandbox.tree(".").len(), 1);
        assert_eq!(sandbox.zipkit("zcat a.gz").fails(2, "more than one entry--rest ignored").text(), "first");
        sandbox.zipkit("unpigz a.gz").fails(1, "more than one entry");
        assert_eq!((sandbox.read("a"), sandbox.read("a.gz")), (b"first".into(), zip));
    }
}

#[test]
fn what_cannot_be_read_is_neither_passed_through_nor_removed() {
    let entry = file("a", "banana");
    for (packed, words) in [
        (b"\x1f\xa0\0\0".to_vec(), "compress -H"),
        (b"\x1f\x9d\x90\xff\xff".to_vec(), "corrupt input"),
        (PACKED[..9].to_vec(), "unexpected end of file"),
        (archive(&[Member { flags: 1, ..entry.clone() }]), "encrypted"),
        (archive(&[Member { method: 97, ..entry.clone() }]), "method 97"),
        (archive(&[Member { crc32: 1, ..entry }]), "crc error"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a.z", &packed).zipkit("gunzip a.z").fails(1, words);
        assert_eq!((sandbox.tree(".").len(), &sandbox.read("a.z")), (1, &packed));
        sandbox.pipe("zcat -f", &packed).fails(1, words);
    }
}
