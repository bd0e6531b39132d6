//! What a file is taken for: a whole zip, a part, a joined set, a cut zip, or several.

use crate::support::zip::{archive, file};
use crate::support::{Sandbox, noise};

fn inner() -> Vec<u8> {
    archive(&[file("inner", "text")])
}

/// The set `s.zip`, each of whose four parts holds a whole zip.
fn set_with_zips_inside(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for number in 1..=4 {
        sandbox.write(format!("{number}a"), inner()).write(format!("{number}b"), noise(number, 60_000));
    }
    sandbox.write("5a", inner()).linked(&format!("zip -q0 {flags} -s 64k s ??")).ok();
    sandbox
}

const NAMES: &str = "1a\n1b\n2a\n2b\n3a\n3b\n4a\n4b\n5a\n";

#[test]
fn a_part_that_holds_a_zip_stands_for_its_set() {
    for flags in ["", "-fd"] {
        let sandbox = set_with_zips_inside(flags);
        let before = sandbox.tree("");
        for part in ["s.z01", "s.z02", "s.z03", "s.zip"] {
            assert_eq!(sandbox.zipkit(format!("unzip -Z1 {part}")).ok().text(), NAMES);
            assert_ne!(sandbox.zipkit(format!("zip -q {part} 1a")).code, Some(0));
            // With no name to go by, it is still not the zip inside.
            assert_ne!(sandbox.pipe("unzip -p -", &sandbox.read(part)).code, Some(0), "{part}");
        }
        assert!(sandbox.tree("") == before);
        sandbox.linked("rm s.zip s.z01 s.z03; unzip -l s.z02").fails(81, "is missing");
    }
}

#[test]
fn a_volume_that_holds_a_zip_stands_for_its_set() {
    let padded = [vec![1; 200], inner(), vec![1; 200]].concat();
    let whole = archive(&[file("a", inner()), file("b", &padded), file("c", &padded)]);
    let sandbox = Sandbox::new();
    for (number, volume) in (1..).zip(whole.chunks(300)) {
        sandbox.write(format!("v.zip.{number:03}"), volume);
    }
    for number in 1..=whole.len().div_ceil(300) {
        assert_eq!(sandbox.zipkit(format!("unzip -Z1 v.zip.{number:03}")).ok().text(), "a\nb\nc\n");
    }
    // Whole zips that only have such names are themselves.
    sandbox.write("old.001", inner()).write("old.002", &whole);
    assert_eq!(sandbox.zipkit("unzip -Z1 old.001").ok().text(), "inner\n");
}

#[test]
fn a_cut_zip_after_a_marker_or_a_program_is_not_the_zip_inside() {
    let whole = archive(&[file("a", "1"), file("b", inner()), file("c", noise(1, 500))]);
    for (start, code) in
        [(&b"PK\x07\x08"[..], 81), (b"PK00", 9), (b"#!/bin/sh\nPK\x03\x04\0\0 and so on\n", 9)]
    {
        let sandbox = Sandbox::new();
        sandbox.write("cut.zip", [start, &whole[..400]].concat());
        assert_eq!(sandbox.zipkit("unzip -t cut").code, Some(code));
        sandbox.zipkit("zip -q -FF cut --out a").fails(18, "c: left out");
        assert_eq!(sandbox.zipkit("unzip -Z1 a.zip").ok().text(), "a\nb\n");
    }
}

#[test]
fn parts_that_were_joined_are_read() {
    for flags in ["", "-fd", "-fz"] {
        let sandbox = set_with_zips_inside(flags);
        sandbox.linked("cat s.z0? s.zip > joined.zip && unzip -q s -d split").ok();
        // The joined file may even take the name of the last part.
        sandbox.linked("cp joined.zip s.zip && unzip -tq s && rm s.z* && unzip -q joined -d out").ok();
        assert!(sandbox.tree("out") == sandbox.tree("split") && sandbox.tree("out").len() == 9);
        sandbox.linked("zip -q -FF joined --out a && zip -qd joined 1a && unzip -tq joined").ok();
        assert_eq!(sandbox.zipkit("unzip -Z1 a").ok().text(), NAMES);
    }
}

#[test]
fn a_cut_middle_part_is_named_and_is_no_zip_bomb() {
    let sandbox = set_with_zips_inside("");
    let ran = sandbox.write("s.z02", &sandbox.read("s.z02")[..60_000]).zipkit("unzip -q s -d out");
    assert!(ran.code == Some(3) && ran.stderr.contains("part 2 of this split archive is shorter"), "{ran:?}");
    assert!(ran.stderr.contains("3b: left out") && sandbox.tree("out").len() == 8, "{ran:?}");
}

#[test]
fn an_end_record_of_zeros_is_damage() {
    let mut bytes = archive(&[file("a", "first"), file("b", inner())]);
    let len = bytes.len();
    bytes[len - 18..].fill(0);
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", &bytes).zipkit("unzip -q a -d out").fails(3, "going by 2 local headers");
    sandbox.zipkit("zip -q -T a").fails(3, "-FF");
    sandbox.write("new", "").zipkit("zip -q a new").fails(3, "-FF");
    // A self-extractor may be empty.
    sandbox.write("empty.zip", [&b"#!/bin/sh\n"[..], &archive(&[])].concat()).zipkit("unzip -l empty").ok();
}

#[test]
fn zips_before_the_last_are_mentioned() {
    for start in ["", "#!/bin/sh\n"] {
        let sandbox = Sandbox::new();
        sandbox
            .write("a.zip", [start.into(), archive(&[file("a", "1")]), archive(&[file("b", "2")])].concat());
        assert_eq!(sandbox.zipkit("unzip -qp a").fails(0, "several zips").text(), "2");
        sandbox.write("c", "3").zipkit("zip -q a c").fails(0, "several zips");
        sandbox.zipkit("zip -q -FF a --out all").ok();
        assert_eq!(sandbox.zipkit("unzip -p all").ok().text(), "123");
    }
}

#[test]
fn any_number_of_zeros_may_follow_a_zip() {
    let bytes = [archive(&[file("a", "text")]), vec![0; 3 << 20]].concat();
    assert_eq!(Sandbox::new().write("a.zip", bytes).zipkit("unzip -p a").ok().text(), "text");
}
