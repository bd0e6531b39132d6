//! Files that are already there: answers from a pipe, `-u`, `-f` and `-B`.

use std::fs::File;
use std::time::{Duration, SystemTime};

use super::build::sandbox_with;
use crate::support::Sandbox;
use crate::support::zip::{Member, file, folder};

/// The time of every entry, in UTC.
const ENTRY_TIME: u64 = 1_580_702_706;
const NAMES: [&str; 3] = ["1", "2", "3"];

/// Each entry holds `N`, and its file `o`.
fn occupied() -> Sandbox {
    let sandbox = sandbox_with(&NAMES.map(|name| file(name, "N")));
    NAMES.iter().for_each(|name| _ = sandbox.write(name, "o"));
    sandbox
}

fn contents(sandbox: &Sandbox, names: &[&str]) -> String {
    names.iter().map(|name| std::fs::read_to_string(sandbox.path(name)).unwrap_or("-".into())).collect()
}

fn set_time(sandbox: &Sandbox, name: &str, seconds: u64) {
    File::open(sandbox.path(name))
        .unwrap()
        .set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds))
        .unwrap();
}

#[test]
fn only_a_line_that_is_exactly_an_answer_is_taken_from_a_pipe() {
    let cases = [
        ("y\nn\ny\nrest\n", "NoN", "0 rest\n"),
        ("n\r\nA\ny\n", "oNN", "0 y\n"),
        ("y\nN\ny\n", "Noo", "0 y\n"),
        ("A", "NNN", "0 "),
        ("y\nyes\ny\n", "Noo", "1 yes\ny\n"),
        ("Y\n", "ooo", "1 Y\n"),
    ];
    for (answers, after, left) in cases {
        // A pipe can be looked into only on Linux.
        for source in
            ["cat answers | ", "exec < answers; "].into_iter().skip(usize::from(!cfg!(target_os = "linux")))
        {
            let sandbox = occupied();
            let ran = sandbox
                .write("answers", answers)
                .shell(&format!("{source}{{ zipkit unzip -q a; printf '%s ' $?; cat; }}"));
            assert_eq!((&*contents(&sandbox, &NAMES), &*ran.text()), (after, left), "{source}{answers:?}");
        }
    }
}

#[test]
fn a_pipe_that_stays_open_and_empty_is_no_answer() {
    let (sandbox, (reader, _writer)) = (occupied(), std::io::pipe().unwrap());
    let ran = sandbox.command(crate::support::ZIPKIT).args(["unzip", "a"]).stdin(reader).output().unwrap();
    assert_eq!((ran.status.code(), &*contents(&sandbox, &NAMES)), (Some(1), "ooo"));
}

#[test]
fn update_and_freshen_take_only_newer_entries() {
    for (flags, code, after) in
        [("-uo", 0, "NooNN"), ("-fo", 0, "Noo--"), ("-u", 1, "oooNN"), ("-un", 0, "oooNN")]
    {
        let (sandbox, names) = (occupied(), ["1", "2", "3", "4", "d/5"]);
        let members: Vec<Member> =
            [folder("d")].into_iter().chain(names.map(|name| file(name, "N"))).collect();
        sandbox.write("a.zip", crate::support::zip::archive(&members));
        // An MS-DOS time is rounded up, so a file that is one second older is the same.
        for (name, seconds) in [("1", ENTRY_TIME - 2), ("2", ENTRY_TIME - 1), ("3", ENTRY_TIME + 9)] {
            set_time(&sandbox, name, seconds);
        }
        assert_eq!(sandbox.zipkit(format!("unzip {flags} a")).code, Some(code), "{flags}");
        assert_eq!(
            (&*contents(&sandbox, &names), sandbox.path("d").exists()),
            (after, flags != "-fo"),
            "{flags}"
        );
    }
}

#[test]
fn a_backup_is_numbered_unless_all_files_are_replaced() {
    let sandbox = occupied();
    for (content, flags, after) in [("a", "-B", "Na--"), ("b", "-B", "Nab-"), ("c", "-Bo", "Ncb-")] {
        sandbox.write("1", content).zipkit(format!("unzip {flags} a 1")).ok();
        assert_eq!(contents(&sandbox, &["1", "1~", "1~1", "1~2"]), after);
    }
}

#[test]
fn a_damaged_entry_moves_no_file_to_a_backup() {
    let sandbox = sandbox_with(&[Member { crc32: 1, ..file("1", vec![0; 1_100_000]) }]);
    sandbox.write("1", "o").zipkit("unzip -B a").fails(2, "bad CRC");
    assert_eq!(contents(&sandbox, &["1", "1~"]), "o-");
}

#[test]
fn files_that_are_kept_need_no_free_space() {
    let sandbox = sandbox_with(&[Member { size: 1 << 60, ..file("huge", "x").deflated() }, file("new", "N")]);
    sandbox.write("huge", "o").zipkit("unzip -o a").fails(50, "free");
    for (flags, code) in [("-n", 0), ("-uo", 0), ("", 1)] {
        assert_eq!(sandbox.zipkit(format!("unzip {flags} a")).code, Some(code), "{flags}");
        assert_eq!(contents(&sandbox, &["huge", "new"]), "oN");
        std::fs::remove_file(sandbox.path("new")).unwrap();
    }
}

#[test]
fn each_entry_of_one_name_gets_the_next_backup() {
    let members: Vec<_> = (0..3000).map(|number| file("x", number.to_string())).collect();
    let sandbox = sandbox_with(&members);
    sandbox.zipkit("unzip -qB a").ok();
    assert_eq!(contents(&sandbox, &["x~", "x~1", "x~2998", "x"]), "0129982999");
}

#[test]
fn many_files_that_exist_get_a_few_lines_and_a_count() {
    let sandbox = sandbox_with(&Vec::from_iter((0..40).map(|number| file(number.to_string(), ""))));
    sandbox.zipkit("unzip -q a").ok();
    let ran = sandbox.zipkit("unzip -q a");
    assert_eq!((ran.code, ran.stderr.lines().count()), (Some(1), 6));
    assert!(ran.stderr.contains("in all, 40 files already exist"), "{}", ran.stderr);
}
