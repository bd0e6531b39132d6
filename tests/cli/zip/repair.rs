//! `-F` and `-FF`.

use std::ops::Range;
use std::path::Path;

use fastrand::Rng;

use super::scene::{Header, headers, names, number};
use crate::support::zip::{Member, archive, file};
use crate::support::{Node, Sandbox, noise, prose};

#[test]
fn a_cut_archive_gives_its_whole_entries() {
    let whole = archive(&[file("one", "1"), file("two", "22").deflated(), file("three", [b'3'; 100])]);
    let sandbox = Sandbox::new();
    sandbox.write("cut.zip", &whole[..150]).zipkit("zip -FF cut --out a").fails(18, "three: left out");
    assert_eq!((names(&sandbox), sandbox.read("cut.zip")), ("one two".into(), whole[..150].into()));
    assert_eq!(sandbox.zipkit("unzip -p a").ok().text(), "122");
    sandbox.zipkit("zip -F cut --out b").fails(3, "-FF");
    sandbox.write("cut.zip", &whole[..whole.len() - 5]).zipkit("zip -FF cut --out a").ok();
    assert_eq!(sandbox.read("a.zip"), whole);
}

#[test]
fn a_directory_that_is_off_gives_the_sound_entries() {
    let locked = Member { flags: 1, ..file("locked", [b'?'; 20]) };
    let members = [file("good", "1"), Member { crc32: 0, ..file("bad", "2") }, locked];
    let sandbox = Sandbox::new();
    sandbox.write("off.zip", [b"junk!", &archive(&members)[..]].concat());
    sandbox.zipkit("zip -F off --out a").fails(18, "bad: left out");
    assert_eq!((names(&sandbox), headers(&sandbox.read("a.zip"))[0].offset), ("good locked".into(), 5));
}

#[test]
fn a_directory_that_does_not_fit_is_made_anew() {
    let members = [file("one", "1").mode(0o100_755), file("two", "22").deflated()];
    let whole = archive(&members);
    let mut miscounted = whole.clone();
    miscounted.last_chunk_mut::<22>().unwrap()[8..12].copy_from_slice(&[9, 0, 9, 0]);
    let sandbox = Sandbox::new();
    // A self-extractor that has lost its program has offsets that are too large.
    sandbox.write("sfx.zip", [&[0; 300], &whole[..]].concat()).zipkit("zip -A sfx").ok();
    for off in [miscounted, sandbox.read("sfx.zip")[300..].into()] {
        sandbox.write("off.zip", off).zipkit("zip -F off --out a").ok();
        assert_eq!(sandbox.read("a.zip"), whole);
    }
}

#[test]
fn a_split_archive_that_has_lost_a_part_gives_the_entries_of_the_others() {
    let cases = [
        ("rm s.z02", "s.zip", "1 2 6 7 8 9"),
        ("rm s.z01", "s.zip", "4 5 6 7 8 9"),
        ("rm s.zip", "s.zip", "1 2 3 4 5 6 7 8"),
        ("rm s.zip s.z02", "s.z03", "1 2 6 7 8"),
        ("dd if=/dev/null of=s.zip bs=1 seek=100", "s.zip", "1 2 3 4 5 6 7 8"),
    ];
    for (loss, named, expected) in cases {
        for (cipher, action) in [("", "-FF"), ("", "-F"), ("--aes -P key", "-FF")] {
            let sandbox = Sandbox::new();
            (1..=9).for_each(|number| _ = sandbox.write(number.to_string(), noise(number, 30_000)));
            sandbox.linked(&format!("zip -q0 {cipher} -s 64k s ?; {loss}")).ok();
            let ran = sandbox.zipkit(format!("zip -q {action} {named} --out a"));
            assert_eq!((ran.code, names(&sandbox)), (Some(18), expected.into()), "{loss}, {cipher} {action}");
            assert_eq!(ran.stderr.contains("this part is missing"), loss.starts_with("rm"), "{}", ran.stderr);
            sandbox.zipkit("unzip -t -P key a").ok();
        }
    }
}

/// An archive that zipkit has written, as its parts, and where each entry's records lie in them all.
struct Sample {
    flags: &'static str,
    files: Vec<(String, Vec<u8>)>,
    parts: Vec<Vec<u8>>,
    local_records: Vec<Range<usize>>,
    central_headers: Vec<Range<usize>>,
}

impl Sample {
    fn new(seed: u64, flags: &'static str) -> Sample {
        let (sandbox, random) = (Sandbox::new(), &mut Rng::with_seed(seed));
        let scale = if flags.contains("-s") { 60_000 } else { 900 };
        let content = |index: u64| match (index + seed) % 5 {
            0 => Vec::new(),
            1 => noise(random.u64(..), random.usize(1..2 * scale)),
            2 => {
                let inner = |name| file(name, noise(random.u64(..), random.usize(1..scale / 2)));
                archive(&["inner-a", "inner-b", "inner-c"].map(inner))
            }
            _ => prose(random.u64(..), random.usize(1..scale)),
        };
        let files: Vec<_> = (0..8).map(|index| format!("file-{index}")).zip((0..8).map(content)).collect();
        files.iter().for_each(|(name, content)| _ = sandbox.write(name, content));
        sandbox.linked(&format!("zip -q {flags} a file-?")).ok();
        let numbered =
            (1..).map(|number| format!("a.z{number:02}")).take_while(|name| sandbox.path(name).exists());
        let parts: Vec<_> = numbered.chain(["a.zip".into()]).map(|name| sandbox.read(name)).collect();

        let all = parts.concat();
        let listed: Vec<_> =
            headers(&all).into_iter().filter(|header| header.name.starts_with(b"file-")).collect();
        let is_header =
            |at: &usize| all[*at..].starts_with(b"PK\x01\x02") && all[at + 46..].starts_with(b"file-");
        let central_headers: Vec<_> = (0..all.len() - 46)
            .filter(is_header)
            .zip(&listed)
            .map(|(at, header)| at..at + 46 + header.name.len() + header.extra.len())
            .collect();
        let start = |header: &Header| {
            let offset = match header.offset {
                // The offset closes the Zip64 field, which comes first.
                0xffff_ffff => number(&header.extra, number(&header.extra, 2, 2) as usize - 4, 8) as usize,
                offset => offset,
            };
            parts[..header.disk].iter().map(Vec::len).sum::<usize>() + offset
        };
        let starts: Vec<_> = listed.iter().map(start).chain([central_headers[0].start]).collect();
        let local_records = starts.windows(2).map(|pair| pair[0]..pair[1]).collect();
        Sample { flags, files, parts, local_records, central_headers }
    }

    /// Writes the parts with some damage. Returns its kind, and the bytes that it has touched.
    fn damage(&self, sandbox: &Sandbox, random: &mut Rng) -> (&'static str, Range<usize>) {
        let total: usize = self.parts.iter().map(Vec::len).sum();
        // Most bytes are data, and most that can go wrong is near a header.
        let at = match random.u32(..3) {
            0 => random.usize(..total),
            1 => (self.local_records[random.usize(..8)].start + random.usize(..80)).saturating_sub(24),
            _ => random.usize(self.central_headers[0].start..total),
        };
        let (kind, mut touched) = match random.u32(..4) {
            0 => ("flip", at..at + 1),
            1 => ("zero", at / 512 * 512..at / 512 * 512 + 512),
            2 => ("remove", at..at + [1, random.usize(1..40), random.usize(1..3000)][random.usize(..3)]),
            _ => ("cut", at..total),
        };
        touched.end = touched.end.min(total);
        let mut part_start = 0;
        for (index, part) in self.parts.iter().enumerate() {
            let [start, end] =
                [touched.start, touched.end].map(|at| at.saturating_sub(part_start).min(part.len()));
            let mut bytes = part.clone();
            match kind {
                "flip" => bytes[start..end].iter_mut().for_each(|byte| *byte ^= random.u8(1..)),
                "zero" => bytes[start..end].fill(0),
                _ => drop(bytes.drain(start..end)),
            }
            let name =
                if index + 1 == self.parts.len() { "a.zip".into() } else { format!("a.z{:02}", index + 1) };
            if !bytes.is_empty() || index == 0 {
                sandbox.write(name, bytes);
            }
            part_start += part.len();
        }
        (kind, touched)
    }

    fn check_a_repair(&self, seed: u64) {
        let sandbox = Sandbox::new();
        let (kind, touched) = self.damage(&sandbox, &mut Rng::with_seed(seed));
        let is_intact = |bytes: &Range<usize>| bytes.end <= touched.start || touched.end <= bytes.start;
        let ran = sandbox.zipkit("zip -q -FF a.zip --out fixed.zip");
        let case = format!(
            "seed {seed}, zip {}, {kind} {touched:?} in {:?}: {ran:?}",
            self.flags, self.local_records
        );
        assert!(matches!(ran.code, Some(0 | 3 | 18)), "{case}");
        // Such a cut leaves the very bytes of a smaller archive that lacks only its directory, and gets a warning.
        let is_cut_between_entries = touched.end == self.parts.iter().map(Vec::len).sum::<usize>()
            && self.local_records.iter().any(|record| record.end == touched.start)
            && ran.stderr.contains("if it was cut there");
        let read = sandbox.zipkit("unzip -q -P key fixed.zip -d out");
        let saved = if sandbox.path("out").exists() { sandbox.tree("out") } else { <_>::default() };
        let is_encrypted = self.flags.contains("-P");
        // A mode has no checksum, so a damaged one may make a link or a folder of a file.
        let is_read =
            read.code == Some(0) || read.code == Some(1) && read.stderr.contains("marked as a link");
        assert!(is_encrypted || ran.code != Some(0) || is_read, "{case} {read:?}");
        for (index, (name, content)) in self.files.iter().enumerate() {
            let is_saved = saved.get(Path::new(name)) == Some(&Node::File(content.clone()));
            let (local, central) = (&self.local_records[index], &self.central_headers[index]);
            let has_other_kind = !is_intact(central) && saved.contains_key(Path::new(name));
            // Without the password, damage to encrypted data cannot be seen. The entry is copied as it is.
            let is_copied = is_encrypted && !is_intact(local) && read.stderr.contains(name);
            if is_saved || has_other_kind && !matches!(saved[Path::new(name)], Node::File(_)) || is_copied {
                continue;
            }
            assert!(!is_intact(local), "{name} was whole: {case} {read:?}");
            assert!(
                ran.code != Some(0) || is_cut_between_entries,
                "{name} was lost in silence: {case} {read:?}"
            );
            assert!(!is_intact(central) || ran.stderr.contains(name), "{name} was not named: {case}");
        }
        // Entries of the zip that is stored inside are not the archive's.
        if self.central_headers.iter().all(is_intact) || kind == "cut" {
            assert!(!saved.keys().any(|name| name.to_string_lossy().starts_with("inner")), "a stray: {case}");
        }
    }
}

/// Damage of kinds that few seeds give: a central header that claims strong encryption, a stored zip that has lost
/// its first header, and a mode that makes a link.
const RARE_SEEDS: [u64; 3] = [5 << 32 | 1053, 7 << 32 | 1008, 8 << 32 | 1105];

/// `ZIPKIT_REPAIRS` sets the number of repairs of each kind of archive.
#[test]
fn a_repair_saves_every_whole_entry_and_succeeds_only_if_none_is_lost() {
    let count = std::env::var("ZIPKIT_REPAIRS").map_or(20, |count| count.parse().unwrap());
    let layouts = [
        "",
        "-0",
        "-fd",
        "-0 -fd",
        "-fz -fd",
        "-P key",
        "--aes -P key",
        "-Z bzip2 -fd",
        "-0 -s 64k",
        "-fd -s 64k",
        "-P key -s 64k",
    ];
    let mut failed_seeds = Vec::new();
    for (index, flags) in (0..).zip(layouts) {
        let sample = Sample::new(index, flags);
        let fails = |&seed: &u64| std::panic::catch_unwind(|| sample.check_a_repair(seed)).is_err();
        let seeds = (0..count).map(|round| index << 32 | round);
        failed_seeds
            .extend(seeds.chain(RARE_SEEDS.into_iter().filter(|seed| seed >> 32 == index)).filter(fails));
    }
    assert!(failed_seeds.is_empty(), "{failed_seeds:?}");
}

#[test]
fn a_header_that_the_data_contradicts_is_replaced() {
    let whole = archive(&[file("one", "some text").deflated(), file("two", "22")]);
    let central = whole.len() - 22 - 2 * 49;
    // The method, the CRC and the size, in the local header and in the central one.
    for at in [8, 9, 14, 22, central + 10, central + 16, central + 24] {
        let (sandbox, mut bytes) = (Sandbox::new(), whole.clone());
        bytes[at] ^= 8;
        sandbox.write("bad.zip", bytes).zipkit("zip -q -FF bad --out a").ok();
        assert_eq!(sandbox.read("a.zip"), whole, "at {at}");
    }
}

#[test]
fn an_entry_whose_local_header_is_lost_is_named() {
    let mut bytes = archive(&[file("one", "1"), file("two", "22"), file("three", "333")]);
    bytes[34] = b'X';
    let sandbox = Sandbox::new();
    sandbox.write("bad.zip", bytes).zipkit("zip -q -FF bad --out a").fails(18, "two: left out");
    assert_eq!(names(&sandbox), "one three");
}

#[test]
fn entries_after_a_hole_in_one_with_a_descriptor_are_found() {
    for flags in ["-fd", "-fd -0", "-P key"] {
        let sandbox = Sandbox::new();
        (1..=4).for_each(|number| _ = sandbox.write(number.to_string(), prose(number, 4000)));
        sandbox.linked(&format!("zip -q {flags} whole ?")).ok();
        let mut bytes = sandbox.read("whole.zip");
        bytes.remove(1000);
        let ran = sandbox.write("bad.zip", &bytes).zipkit("unzip -q -P key bad -d out");
        assert!(ran.code == Some(3) && ran.stderr.contains("1: left out"), "{ran:?}");
        assert!(sandbox.tree("out").keys().eq(["2", "3", "4"]), "{flags}");
        // The same with no directory to go by.
        bytes.truncate(bytes.len() - 400);
        assert_eq!(sandbox.write("bad.zip", &bytes).zipkit("zip -q -FF bad --out a").code, Some(18));
        assert_eq!(names(&sandbox), "2 3", "{flags}");
    }
}

#[test]
fn an_empty_entry_whose_header_has_lost_bytes_does_not_hide_the_next() {
    let mut bytes = archive(&[file("an empty one", ""), file("two", "22")]);
    bytes.drain(38..42);
    let sandbox = Sandbox::new();
    sandbox.write("bad.zip", bytes).zipkit("zip -q -FF bad --out a");
    assert_eq!(sandbox.zipkit("unzip -p a two").ok().text(), "22");
}

#[test]
fn an_encrypted_entry_whose_header_has_lost_bytes_does_not_hide_the_next() {
    for flags in ["-P key", "--aes -P key"] {
        let sandbox = Sandbox::new();
        sandbox.write("first", "").write("second", "22").linked(&format!("zip -q {flags} whole *")).ok();
        let whole = sandbox.read("whole.zip");
        let second = headers(&whole)[1].offset;
        for count in 13..second - 36 {
            sandbox.write("bad.zip", [&whole[..36], &whole[36 + count..]].concat());
            assert_eq!(sandbox.zipkit("zip -q -FF bad --out a").code, Some(18), "{flags}, {count}");
            assert_eq!(sandbox.zipkit("unzip -p -P key a second").ok().text(), "22", "{flags}, {count}");
        }
    }
}

#[test]
fn an_archive_that_lacks_only_its_directory_is_repaired_with_a_warning() {
    let (sandbox, whole) = (Sandbox::new(), archive(&[file("one", "1"), file("two", "22")]));
    sandbox.write("bad.zip", &whole[..69]).zipkit("zip -q -FF bad --out a").fails(0, "if it was cut there");
    assert_eq!(names(&sandbox), "one two");
    sandbox.write("bad.zip", &whole[..36]).zipkit("zip -q -FF bad --out a").fails(18, "more entries");
}

#[test]
fn a_wrong_count_of_parts_costs_no_entry() {
    let sandbox = Sandbox::new();
    let mut last = sandbox.write("f", noise(1, 100_000)).linked("zip -q -s 64k s f && cat s.zip").ok().stdout;
    last.last_chunk_mut::<22>().unwrap()[4] = 77;
    sandbox.write("s.zip", last).zipkit("zip -q -FF s --out a").ok();
    assert_eq!(sandbox.zipkit("unzip -p a").ok().stdout, sandbox.read("f"));
}

#[test]
fn a_whole_zip_after_a_cut_one_is_saved() {
    let whole = archive(&[file("one", noise(1, 900)), file("two", "22")]);
    let sandbox = Sandbox::new();
    sandbox.write("bad.zip", [&whole[..500], &whole].concat());
    sandbox.zipkit("zip -q -FF bad --out a");
    assert_eq!(sandbox.read("a.zip"), whole);
}
