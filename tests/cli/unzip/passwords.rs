//! Encrypted entries: where the password comes from, and what a wrong one leaves.

use super::build::{encrypted, passes_short_check, sandbox_with};
use super::session::{on_terminal, without_terminal};
use crate::support::zip::{Member, file};
use crate::support::{Sandbox, noise};

fn locked(name: &str, password: &str) -> Member {
    encrypted(file(name, name), password)
}

fn extracted(sandbox: &Sandbox) -> String {
    sandbox.tree("out").keys().map(|name| name.to_str().unwrap()).collect()
}

#[test]
fn the_password_comes_from_a_flag_or_a_file() {
    let sandbox = sandbox_with(&[locked("a", "sesame"), file("b", "b"), locked("c", "-other")]);
    assert_eq!(sandbox.zipkit("unzip -p -Psesame a a b").ok().text(), "ab");
    assert_eq!(sandbox.zipkit("unzip -p -P -other a c").ok().text(), "c");
    sandbox.write("list", "sesame\r\n\n-other").zipkit("unzip -q --password-file list a -d out").ok();
    assert_eq!(extracted(&sandbox), "abc");
    sandbox.write("empty", "\n").zipkit("unzip --password-file empty a").fails(10, "it is empty");
    sandbox.write("long", [b'x'; 70_000]).zipkit("unzip --password-file long a").fails(10, "too long");
    sandbox.zipkit("unzip --password-file missing a").fails(10, "missing: No such file");
}

#[test]
fn a_password_file_may_be_saved_in_any_usual_way() {
    let sandbox = sandbox_with(&[locked("a", " sésame ")]);
    for end in ["", "\n", "\r\n", "\r"] {
        let text = format!("\u{feff} sésame {end}");
        let wide = |as_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(as_bytes).collect();
        for list in [text.clone().into_bytes(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)] {
            assert_eq!(
                sandbox.write("list", list).zipkit("unzip -p --password-file list a").ok().text(),
                "a"
            );
        }
    }
    sandbox_with(&[locked("a", "sesame")])
        .write("list", "sesame \r\n")
        .zipkit("unzip -t --password-file list a")
        .ok();
    sandbox.write("list", "p\0w\0").zipkit("unzip --password-file list a").fails(10, "it is not text");
}

#[test]
fn with_no_password_and_no_terminal_one_line_says_so() {
    let sandbox = sandbox_with(&[locked("a", "sesame"), file("b", "b"), locked("c", "sesame")]);
    for flags in ["-d out", "-t", "-p"] {
        without_terminal(&sandbox, &format!("unzip {flags} a"))
            .fails(5, "unable to get password for 2 encrypted files");
    }
    assert_eq!(extracted(&sandbox), "b");
    without_terminal(&sandbox, "unzip -t a b").ok();
    without_terminal(&sandbox, "funzip a.zip").fails(1, "no password");
}

#[test]
fn a_wrong_password_gets_info_zips_codes_and_is_not_shown() {
    let sandbox = sandbox_with(&[locked("a", "sesame"), file("b", "b")]);
    for (words, code) in [("-d out a a", 82), ("-p a a", 82), ("-t a a", 82), ("-d out a", 1), ("-t a", 1)] {
        let ran = sandbox.zipkit(format!("unzip -P hunter2 {words}")).fails(code, "a: incorrect password");
        assert!(!(ran.text() + &ran.stderr).contains("hunter2"));
    }
    assert_eq!(extracted(&sandbox), "b");
    let summary =
        "No errors detected in a.zip for the 1 file tested.\n1 file skipped because of incorrect password.\n";
    assert_eq!(sandbox.zipkit("unzip -tq -P hunter2 a").text(), summary);
}

#[test]
fn a_wrong_password_that_passes_the_short_check_leaves_no_file() {
    for content in [noise(1, 100), noise(2, 1_100_000)] {
        let (member, other) = (encrypted(file("a", content), "sesame"), locked("b", "sesame"));
        let slips = |guess: &String| passes_short_check(&member, guess) && !passes_short_check(&other, guess);
        let guess = (0..10_000).map(|number| format!("guess{number}")).find(slips).unwrap();
        let sandbox = sandbox_with(&[member, other]);
        sandbox.zipkit(format!("unzip -P {guess} a a -d out")).fails(2, "incorrect password, or damaged");
        assert!(sandbox.zipkit(format!("unzip -p -P {guess} a a")).stdout.is_empty());
        // The other entry shows that it is the password that is wrong.
        assert_eq!(sandbox.zipkit(format!("unzip -P {guess} a -d out")).code, Some(82));
        assert_eq!(extracted(&sandbox), "");
    }
}

#[test]
fn the_prompt_hides_what_is_typed_and_comes_again_only_for_an_entry_that_nothing_fits() {
    let sandbox = sandbox_with(&[locked("a", "sesame"), locked("b", "swordfish"), locked("c", "sesame")]);
    let dialogue =
        [("[a.zip] a password: ", "hunter2"), ("reenter: ", "sesame"), ("b password: ", "swordfish")];
    let (code, shown) = on_terminal(&sandbox, "unzip -q a -d out", &dialogue);
    assert_eq!((code, &*extracted(&sandbox)), (Some(0), "abc"), "{shown}");
    assert!(
        !shown.contains("c password") && dialogue.iter().all(|(_, typed)| !shown.contains(typed)),
        "{shown}"
    );
}

#[test]
fn three_wrong_answers_skip_an_entry_and_an_empty_one_skips_the_rest() {
    let sandbox = sandbox_with(&[locked("a", "1"), locked("b", "2"), locked("c", "3"), locked("d", "4")]);
    let dialogue = [
        ("a password: ", "x"),
        ("reenter: ", "y"),
        ("reenter: ", "z"),
        ("b password: ", "2"),
        ("c password: ", ""),
    ];
    let (code, shown) = on_terminal(&sandbox, "unzip -q a -d out", &dialogue);
    assert_eq!((code, &*extracted(&sandbox)), (Some(1), "b"), "{shown}");
    assert!(!shown.contains("d password"), "{shown}");
}
