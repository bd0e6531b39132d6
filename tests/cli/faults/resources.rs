//! Too few threads, descriptors or bytes of memory.

use std::path::Path;

use libc::{EAGAIN, ENODEV};

use super::scene::*;
use crate::support::{Sandbox, noise};

fn result(ended: Ended) -> (Tree, Vec<u8>) {
    let Ended { after, stdout, .. } = ended.succeeded();
    (after, stdout)
}

#[test]
fn with_no_threads_no_maps_or_few_descriptors_the_result_is_the_same() {
    for case in converters().filter(|case| case.line.contains("--threads")) {
        let scene = || Scene::new(case, &LARGE);
        let expected = result(scene().run(""));
        let starved = [
            scene().inject(&format!("thread 1 errno {EAGAIN}")).expect(case.line),
            scene().inject(&format!("map 1 once {ENODEV}")).expect(case.line),
            scene().run("ulimit -n 12"),
        ];
        assert!(starved.into_iter().all(|ended| result(ended) == expected), "{case:?}");
    }
}

#[test]
fn a_file_that_cannot_be_mapped_needs_no_temporary_copy() {
    for case in all().filter(|case| case.input == "data.zip") {
        let expected = result(Scene::new(case, &LARGE).run(""));
        let (setup, fault) = ("export TMPDIR=/nonexistent", format!("map 1 errno {ENODEV}"));
        let ended = Scene::new(case, &LARGE).inject_after(setup, &fault, std::process::Stdio::null());
        assert!(result(ended.expect(case.line)) == expected, "{case:?}");
    }
}

#[test]
fn a_wide_and_deep_tree_needs_eight_descriptors() {
    let sandbox = Sandbox::new();
    for depth in 0..30 {
        for file in 0..4 {
            sandbox.write(format!("in/{}{file}", "d/".repeat(depth)), noise(file, 1000 * depth));
        }
    }
    let script = "exec 3>&- 4>&- 5>&- 6>&- 7>&-; ulimit -n 8 \
        && zipkit zip -1qrT --threads 64 a.zip in && zipkit zip -1qrT a.zip in \
        && zipkit unzip -q --threads 64 a.zip -d out && zipkit unzip -oq --threads 64 a.zip -d out \
        && zipkit gzip -1r out && zipkit gunzip -r out";
    sandbox.shell(script).ok();
    assert!(sandbox.tree("in") == sandbox.tree("out/in"));
}

/// Raises the cap until the command succeeds, so that allocations fail at many different points.
#[test]
fn running_out_of_memory_is_one_line_and_leaves_nothing_partial() {
    const STEP_KIB: usize = 512;
    let capped = |kib: usize, scene: Scene| scene.run(&format!("ulimit -v {kib}"));
    let starts =
        |&kib: &usize| capped(kib, Scene::new(Case { line: "--version", ..GZIP }, &SMALL)).code == Some(0);
    let least = (STEP_KIB..).step_by(STEP_KIB).find(starts).unwrap();
    let mut refusals = 0;
    for case in [GZIP, GUNZIP, ZIP_MOVE, UNZIP, ENCODE] {
        let finished = Scene::new(case, &LARGE).run("").succeeded().after;
        // Memory can also run out once the output is whole and has its name.
        let is_whole = |ended: &Ended| {
            let is_finished = ended.after.get(Path::new(case.output)) == finished.get(Path::new(case.output));
            let has_no_other = ended.after.keys().all(|path| ended.before.contains_key(path));
            ended.before == ended.after || is_finished && has_no_other
        };
        let runs = (least..).step_by(STEP_KIB).map(|kib| capped(kib, Scene::new(case, &LARGE)));
        for ended in runs.take_while(|ended| ended.code != Some(0)) {
            ended.failed(&["memory", "ulimit -v"]).check(is_whole, "the old files or the finished ones");
            refusals += 1;
        }
    }
    assert!(refusals > 0);
}
