//! What `zip` lists, shows and logs.

use super::scene::sandbox;
use crate::snapshot;
use crate::support::noise;

#[test]
fn listings_write_nothing() {
    let sandbox = sandbox();
    sandbox.write("é🙂", "").zipkit("zip -rD a d é🙂").ok();
    let before = sandbox.tree("");
    let lines = [
        "zip -sf a",
        "zip -qsf a",
        "zip -sf a -x *.c",
        "zip -sf -r new d f",
        "zip -sf -u a d/x.c f",
        "zip -sf -f a",
        "zip -sf -d a *.c",
        "zip -sf -U a *.o",
        "zip -sU -UN=e a",
        "zip -sf absent",
    ];
    snapshot!("zip_listings", sandbox.transcript(&lines));
    assert_eq!(sandbox.tree(""), before);
}

#[test]
fn unicode_path_fields_are_listed_and_checked() {
    let sandbox = sandbox();
    let whole = sandbox.zipkit("zip - f").ok().stdout;
    // The central header's owner field, of 11 bytes, becomes a Unicode path.
    let at = whole.windows(4).rposition(|window| window == b"ux\x0b\0").unwrap();
    let write = |plain_name: &[u8]| {
        let field = [&b"up\x0b\0\x01"[..], &crc32fast::hash(plain_name).to_le_bytes(), "café!".as_bytes()];
        sandbox.write("a.zip", [&whole[..at], &field.concat(), &whole[at + 15..]].concat());
    };
    write(b"f");
    assert!(sandbox.zipkit("zip -su a").ok().text().contains("  café!\n     Escaped Unicode:  caf#U00e9!\n"));
    assert!(sandbox.zipkit("zip -sU a").ok().text().contains(":\n  caf#U00e9!\nTotal"));
    write(b"renamed");
    sandbox.zipkit("zip -sf a").fails(0, "out of date");
    sandbox.zipkit("zip -UN=quit a d").fails(3, "out of date");
    assert_eq!(sandbox.zipkit("zip -r -UN=ignore a d").ok().stderr, "");
}

#[test]
fn display_flags_add_to_each_line() {
    let sandbox = sandbox();
    sandbox.write("noise", noise(1, 150_000));
    let lines = [
        "zip -0 -dbdcdu a noise f",
        "zip -0 -dv -sv -s 64k b noise f",
        "zip -0 -ds 40k c noise f",
        "zip -0 -qdgds 40k e noise f",
        "zip -0 -dc -dc- -dd g f",
        "zip -dc -d a *",
    ];
    let transcript = sandbox.transcript(&lines);
    let untimed: Vec<_> = transcript.lines().filter(|line| !line.ends_with(" s")).collect();
    snapshot!("zip_display", untimed.join("\n"));
}

#[test]
fn the_log_has_warnings_and_on_request_every_line() {
    let sandbox = sandbox();
    let log = |line: &str| {
        sandbox.zipkit(line);
        String::from_utf8(sandbox.read("run.log")).unwrap()
    };
    let first = log("zip -lf run a f absent");
    assert!(first.contains("zip warning: absent") && !first.contains("adding"));
    let second = log("zip -q -lf run -la -li a d/x.c");
    assert!(second.starts_with(&first) && second.contains("  adding: d/x.c"));
    let third = log("zip -lf run.log -d a absent");
    assert!(third.contains("zip error: a.zip: nothing to delete") && !third.contains("adding"));
    assert!(log("zip -sf- -lf run a").contains("Archive contains:\n  f\n"));
    assert_eq!(sandbox.zipkit("zip -sf- a").ok().text(), "Total 2 entries (2 bytes)\n");
}

#[test]
fn flags_that_cannot_be_obeyed_are_refused_by_name() {
    let sandbox = sandbox();
    sandbox.zipkit("zip --ignore-case a f").fails(16, "--ignore-case is not supported");
    sandbox.zipkit("zip -C d a .").fails(16, "use --directory");
    sandbox.zipkit("zip a f --exclude-from list").fails(16, "use -x @FILE");
    sandbox.zipkit("zip -rD- a f").fails(16, "--no-dir-entries cannot be negated");
    sandbox.zipkit("zip -DF a --out b").fails(16, "-DF needs the files");
    sandbox.zipkit("zip -X --recompress a").fails(16, "keeps every entry as it is");
}
