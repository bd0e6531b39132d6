//! `zipinfo`, and the savings in listings.

use super::build::{Central, archive_of, encrypted, sandbox_with};
use crate::snapshot;
use crate::support::Sandbox;
use crate::support::zip::{Member, commented_archive, file, folder, link, windows_file};

#[test]
fn listings() {
    let members = [
        folder("d"),
        Member { comment: b"about a".into(), ..file("d/a.c", "int a;\n").deflated().mode(0o104_644) },
        link("l", "d"),
        encrypted(windows_file("RUN.BAT", "exit"), "sesame"),
    ];
    let sandbox = Sandbox::new();
    sandbox
        .write("a.zip", commented_archive(&members, b"the comment"))
        .write("none.zip", commented_archive(&[], b""));
    let central = Central { is_text: true, field: Some((0x5455, b"\x03\x01\0\0\x60")), host: None };
    sandbox.write("timed.zip", archive_of(file("t", "text"), &central));
    let lines = [
        "zipinfo a",
        "zipinfo -mz a",
        "unzip -Z -l -T a",
        "zipinfo -l -1 -htz a",
        "zipinfo -2t a",
        "zipinfo -h a",
        "zipinfo -t a",
        "zipinfo --h-t a",
        "zipinfo -Ct a *.C run*",
        "zipinfo a -x d/*",
        "zipinfo -1 a absent",
        "unzip -Z1 -q a l",
        "zipinfo none",
        "zipinfo -1 none",
        "zipinfo -v a d/a.c RUN.BAT",
        "zipinfo -T timed",
        "zipinfo -v timed",
    ];
    snapshot!("zipinfo_listings", sandbox.transcript(&lines));
}

#[test]
fn each_command_reads_its_own_variable() {
    let sandbox = sandbox_with(&[file("f", "")]);
    for script in [
        "ZIPINFO=-1 zipkit zipinfo a",
        "UNZIP=-t ZIPINFOOPT=-1 zipkit unzip -Z a",
        "ZIPINFO=-l zipkit unzip -Z1 a",
    ] {
        assert_eq!(sandbox.shell(script).ok().text(), "f\n", "{script}");
    }
}

#[test]
fn savings_are_rounded_twice_as_in_info_zip() {
    for (size, compressed, saved) in
        [(10_000, 5_054, " 50%"), (10_000, 5_056, " 49%"), (1000, 1002, " -0%"), (1000, 1, "100%")]
    {
        let sandbox = sandbox_with(&[Member { size, method: 8, ..file("f", vec![0; compressed]) }]);
        assert_eq!(&sandbox.zipkit("unzip -vqq a").ok().text()[26..30], saved);
    }
}
