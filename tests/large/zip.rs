//! Entries and offsets past 4 GiB. The inputs are sparse files.

use std::fs::File;
use std::os::unix::fs::FileExt;

use crate::support::Sandbox;

/// `big` is zeros, with marks that show a byte out of place.
fn sandbox(size: u64) -> Sandbox {
    let sandbox = Sandbox::new();
    let big = File::create(sandbox.write("small", "after the large one").path("big")).unwrap();
    for offset in [0, 1 << 31, (1 << 32) - 12, size - 8] {
        big.write_all_at(&offset.to_be_bytes(), offset).unwrap();
    }
    sandbox
}

#[test]
fn a_5_gib_entry_round_trips() {
    let sandbox = sandbox(5 << 30);
    sandbox
        .shell("zipkit zip -1 a.zip big small && zipkit unzip a.zip -d out && cmp big out/big && rm out/big")
        .ok();
    sandbox.shell("unzip -tq a.zip").ok();
}

#[test]
fn a_5_gib_entry_is_written_to_a_pipe_and_read_from_standard_input() {
    let sandbox = sandbox(5 << 30);
    for create in [
        "zipkit zip -1 - big | cat > a.zip",
        "zipkit zip -1 a.zip - < big",
        "zipkit zip -1 < big | cat > a.zip",
    ] {
        sandbox.shell(&format!("rm -f a.zip; {create} && zipkit unzip -t a.zip")).ok();
        assert!(sandbox.shell("unzip -l a.zip").ok().text().contains("5368709120"), "{create}");
    }
}

#[test]
fn offsets_past_4_gib_are_written_read_and_moved_back() {
    let sandbox = sandbox((4 << 30) + 4096);
    sandbox.zipkit("zip -0 a.zip big small").ok();
    for read in ["zipkit unzip -p a.zip small", "unzip -p a.zip small"] {
        assert_eq!(sandbox.shell(read).ok().stdout, sandbox.read("small"));
    }
    sandbox.shell("zipkit unzip -p a.zip big | cmp - big").ok();
    sandbox.shell("zipkit zip -d a.zip big && unzip -tq a.zip && zipkit zip -0 b.zip small").ok();
    assert_eq!(sandbox.read("a.zip").len(), sandbox.read("b.zip").len(), "Zip64 goes once it is not needed");
}

#[test]
fn streaming_readers_take_a_piped_entry_past_4_gib() {
    let size = 4100 << 20;
    let sandbox = sandbox(size);
    sandbox.write("ReadStream.java", include_str!("../interop/zip/ReadStream.java"));
    let total = (size + sandbox.read("small").len() as u64).to_string();
    for level in [0, 6] {
        for create in ["zipkit zip -qLEVEL - big small", "cat big | zipkit zip -qLEVEL - - small"] {
            let create = create.replace("LEVEL", &level.to_string());
            sandbox.shell(&format!("{create} | cat > a.zip && 7zz t a.zip")).ok();
            for read in ["java ReadStream.java < a.zip", "cat a.zip | bsdtar -xOf - | wc -c"] {
                let ran = sandbox.shell(read).ok();
                assert_eq!((ran.text().trim(), &*ran.stderr), (&*total, ""), "{create}; {read}");
            }
        }
    }
}
