//! The archives that were rebuilt from public bug reports, each with its right result.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use serde_json::Value;

use crate::expected::{self, assert_none, found_files, listed_files, strings};
use crate::support::{Ran, Sandbox, ZIPKIT, data};

type Verdict = Result<(), String>;

#[test]
fn every_reported_archive_gives_its_right_result() {
    let cases = expected::load(&data("reported"));
    let problem = |(name, case): (&String, &Value)| {
        check(&data("reported").join(name), case).err().map(|cause| format!("{name}: {cause}"))
    };
    assert_none(cases.as_object().unwrap().iter().filter_map(problem));
}

fn check(archive: &Path, case: &Value) -> Verdict {
    let arguments = strings(&case["args"]);
    if case["salvage"] == true {
        let sandbox = Sandbox::new();
        salvage(archive, &sandbox)?;
        return extract(&sandbox.path("fixed.zip"), &arguments, case);
    }
    extract(archive, &arguments, case)?;
    if case["detected"] == true {
        extract(archive, &[], case).map_err(|cause| format!("without {}: {cause}", arguments.join(" ")))?;
    }
    Ok(())
}

/// Leaves `fixed.zip` in the sandbox.
fn salvage(archive: &Path, sandbox: &Sandbox) -> Verdict {
    let original = fs::read(archive).unwrap();
    sandbox.write("cut.zip", &original);
    let ran = sandbox.zipkit("zip -FF cut.zip --out fixed.zip");
    if !matches!(ran.code, Some(0 | 18)) {
        return Err(format!("zip -FF: exit {:?}, {:?}", ran.code, ran.stderr));
    }
    assert!(sandbox.read("cut.zip") == original, "zip -FF changed its input");
    sandbox.shell("unzip -tq fixed.zip").ok();
    Ok(())
}

fn extract(archive: &Path, arguments: &[&str], case: &Value) -> Verdict {
    let sandbox = Sandbox::new();
    let ran = Ran::of(sandbox.command(ZIPKIT).args(["unzip", "-q"]).args(arguments).arg(archive), b"");
    let is_allowed = case["exit"].as_array().unwrap().contains(&ran.code.into());
    if !is_allowed || (ran.code != Some(0) && ran.stderr.is_empty()) {
        return Err(format!("exit {:?}, {:?}", ran.code, ran.stderr));
    }
    for (path, least) in listed_files(&case["modes"]) {
        let least = u32::from_str_radix(&least, 8).unwrap();
        // A final slash makes the call fail unless the path is a folder.
        let mode = sandbox.path(&path).metadata().map_or(0, |found| found.permissions().mode());
        if mode & least != least {
            return Err(format!("{path:?} has mode {mode:o}, and needs {least:o}"));
        }
    }
    let (mut found, wanted) = (found_files(&sandbox), listed_files(&case["files"]));
    for (pattern, digest) in listed_files(&case["patterns"]) {
        let (start, end) = pattern.to_str().unwrap().split_once('*').unwrap();
        let fits = |name: &str| {
            let middle = name.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
            middle.is_some_and(|middle| !middle.contains('/'))
        };
        let fitting = found.iter().find(|&(path, found)| path.to_str().is_some_and(fits) && *found == digest);
        let path =
            fitting.ok_or_else(|| format!("no file is {pattern:?} among {:?}", found.keys()))?.0.clone();
        found.remove(&path);
    }
    if found == wanted { Ok(()) } else { Err(format!("{found:?} instead of {wanted:?}")) }
}

fn sandbox_with(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(name, fs::read(data("reported").join(name)).unwrap());
    sandbox
}

#[test]
fn a_name_too_short_to_detect_is_exact_with_its_code_page() {
    let sandbox = sandbox_with("name-gbk-5c.zip");
    sandbox.zipkit("unzip -q -O GBK name-gbk-5c.zip").ok();
    assert!(sandbox.path("誠信.txt").is_file());
}

#[test]
fn unzip_of_a_cut_download_names_the_command_that_salvages_it() {
    let ran = sandbox_with("cut-download.zip").zipkit("unzip -q cut-download.zip");
    assert!(ran.code != Some(0) && ran.stderr.contains("cut short") && ran.stderr.contains("-FF"), "{ran:?}");
}

#[test]
fn only_a_test_warns_of_bgzf_without_its_end_marker() {
    let sandbox = sandbox_with("bgzf-no-end-marker.gz");
    sandbox.zipkit("gunzip -t bgzf-no-end-marker.gz").fails(2, "cut short");
    let content = sandbox.zipkit("gunzip -c bgzf-no-end-marker.gz").ok().stdout;
    assert_eq!(content.len(), 4363);
    assert!(content == sandbox.shell("gzip -dc bgzf-no-end-marker.gz").ok().stdout);
    sandbox.write("whole", content).shell("bgzip whole").ok();
    assert_eq!(sandbox.zipkit("gunzip -t whole.gz").ok().stderr, "");
}

/// The archives that pass 4 GiB without Zip64, and a line for each entry: archive, name, true size and CRC.
fn mac_archives() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    let entries = Ran::of(sandbox.command("python3").arg(data("reported/make-mac-large")).arg("."), b"");
    (sandbox, entries.ok().text())
}

const MAC_ARCHIVES: [&str; 2] = ["mac-wrapped-size.zip", "mac-wrapped-offsets.zip"];

#[test]
fn the_macs_archives_past_4_gib_list_every_entry() {
    let (sandbox, entries) = mac_archives();
    assert_eq!(entries.lines().count(), 6);
    for entry in entries.lines() {
        let [archive, name, _, crc] = entry.split_whitespace().collect::<Vec<_>>()[..] else {
            panic!("{entry}")
        };
        let ran = sandbox.zipkit(format!("unzip -v {archive}"));
        let is_listed = ran.text().lines().any(|line| line.ends_with(&format!("{crc}  {name}")));
        assert!(matches!(ran.code, Some(0 | 1)) && is_listed, "{entry}: {}{}", ran.text(), ran.stderr);
    }
}

#[test]
fn the_macs_archives_past_4_gib_are_sound() {
    let (sandbox, entries) = mac_archives();
    for archive in MAC_ARCHIVES {
        let ran = sandbox.zipkit(format!("unzip -t {archive}"));
        let sound = ran.text().lines().filter(|line| line.ends_with("OK")).count();
        assert!(matches!(ran.code, Some(0 | 1)), "{archive}: {}{}", ran.text(), ran.stderr);
        assert_eq!(sound, entries.matches(archive).count(), "{}", ran.text());
    }
}

#[test]
fn the_size_limit_holds_for_an_entry_whose_stated_size_wrapped() {
    // The entry's headers say 5 MiB.
    let (sandbox, _) = mac_archives();
    let ran = sandbox.zipkit("unzip -q --max-size 20M mac-wrapped-size.zip -d out");
    assert!(ran.code == Some(50) && !sandbox.path("out/disk.img").exists(), "{ran:?}");
}
