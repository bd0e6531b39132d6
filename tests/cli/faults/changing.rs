//! Another program changes a file while the command is at work.

use std::path::Path;

use super::scene::*;

/// Changes a few bytes, and puts the file's time back. The pause lets the system's coarse clock tick.
fn rewrite(name: &str) -> String {
    format!(
        "touch -r {name} .time && printf 'xyz' | dd of={name} bs=1 seek=20000 conv=notrunc 2>/dev/null \
        && sleep 0.02 && touch -r .time {name} && rm .time"
    )
}

fn only_the_input_changed(ended: &Ended) -> bool {
    ended.before.keys().eq(ended.after.keys()) && ended.kept(ended.case.output)
}

#[test]
fn a_mapped_input_is_truncated() {
    for case @ Case { input, .. } in all() {
        let name = if case.line.contains('<') { "standard input" } else { input };
        let cut_to = |size: &str| format!("run dd if=/dev/null of={input} bs=1 seek={size} 2>/dev/null");
        // To nothing, as a rotated log is; by half; and by too little to take a page away.
        for size in ["0", "600000", &format!("$(($(wc -c <{input}) - 1))")] {
            let last_map = case.line.matches(input).count();
            let ended = Scene::new(case, &LARGE).inject(&format!("map {last_map} {}", cut_to(size))).unwrap();
            // An entry that the cut has spared passes its CRC, and may be extracted.
            let is_spared = input == "data.zip" && size.starts_with('$');
            let is_clean = |ended: &Ended| is_spared || only_the_input_changed(ended);
            ended.failed(&[name, "truncated"]).check(is_clean, "no other change");
        }
    }
}

#[test]
fn an_archive_is_truncated_between_its_entries() {
    let scene = Scene::new(Case { line: "unzip -q --threads 1 data.zip -d out", ..UNZIP }, &LARGE);
    let many = "for n in $(seq 100); do echo $n >$n; done; zipkit zip -qm many.zip [0-9]* \
        && zipkit unzip -oq data.zip && zipkit zip -q many.zip data && mv many.zip data.zip";
    scene.sandbox.shell(many).ok();
    let ended = scene.inject("write 1 run : >data.zip").unwrap().failed(&["data.zip", "truncated"]);
    ended.check(|ended| ended.after.keys().filter(|path| path.starts_with("out")).count() == 2, "one file");
}

#[test]
fn an_input_that_is_rewritten_or_grows_is_kept_and_its_archive_is_sound() {
    let changes = [rewrite("data"), "echo more >>data".into(), "cp data new && mv new data".into()];
    for (case, test) in [(GZIP, "gzip -t data.gz"), (ZIP_MOVE, "unzip -t old.zip")] {
        for (inputs, moment) in [(&LARGE, "map 1"), (&LARGE, "write 2"), (&SMALL, "close 1")] {
            for change in &changes {
                let scene = Scene::new(case, inputs);
                let ended = scene.inject(&format!("{moment} run {change}")).unwrap();
                let is_there = |ended: &Ended| ended.after.contains_key(Path::new("data"));
                ended.failed(&["data: changed while it was read"]).check(is_there, "the original");
                scene.sandbox.zipkit(test).ok();
            }
        }
    }
}

#[test]
fn a_compressed_input_that_is_rewritten_fails_its_check() {
    for case in [GUNZIP, UNZIP] {
        let ended = Scene::new(case, &LARGE).inject(&format!("map 1 run {}", rewrite(case.input))).unwrap();
        ended.failed(&[case.input, "damaged"]).check(only_the_input_changed, "no other change");
    }
}

#[test]
fn removing_one_hard_link_is_no_change_to_the_next() {
    let scene = Scene::new(Case { line: "zip -qm old.zip data twin", ..ZIP_MOVE }, &SMALL);
    scene.run("ln data twin").succeeded().check(|ended| ended.after.len() == 1, "only the archive");
}

/// Were the slower run to replace the archive, the file that the quicker one has moved would be gone.
#[test]
fn two_runs_move_files_into_one_archive() {
    for scene in [Scene::new(ZIP_MOVE, &SMALL), Scene::new(ZIP_MOVE, &SMALL).afresh()] {
        let ended =
            scene.inject("close 1 run echo rival >rival && \"$ZIPKIT\" zip -qm old.zip rival").unwrap();
        ended.failed(&["old.zip", "another program"]).check(|ended| ended.kept("data"), "the original");
        assert_eq!(scene.sandbox.zipkit("unzip -p old.zip rival").ok().text(), "rival\n");
    }
}

/// The first file is read, and then another takes the place of the second, or of its folder.
#[test]
fn a_link_or_a_fifo_that_takes_the_place_of_a_file_is_not_read() {
    let script = "seq 20000 >a; mkdir d private; echo plain >d/f; echo secret >private/f";
    for (flags, swap) in [
        ("-y", "rm d/f && ln -s ../private/f d/f"),
        ("-y", "mv d e && ln -s private d"),
        ("", "rm d/f && mkfifo d/f"),
    ] {
        let scene = Scene::after(script, format!("zip -qrm --threads 1 {flags} z a d").leak());
        scene.inject(&format!("read 1 run {swap}")).unwrap().failed(&["d/f", "took its place"]);
        assert_eq!(scene.sandbox.zipkit("unzip -Z1 z").ok().text(), "a\nd/\n");
    }
    // An editor saves a file by putting another in its place.
    let scene = Scene::after(script, "zip -qry --threads 1 z a d");
    scene.inject("read 1 run echo saved >new && mv new d/f").unwrap().succeeded();
    assert_eq!(scene.sandbox.zipkit("unzip -p z d/f").ok().text(), "saved\n");
}
