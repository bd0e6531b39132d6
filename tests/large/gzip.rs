//! Gzip past 4 GiB, where the trailer's length wraps.

use std::io::{Read, Write};
use std::process::{Child, Stdio};

use crate::support::{Sandbox, ZIPKIT, noise, prose};

fn peak_kib(child: &Child) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    line.trim_end_matches("kB").trim().parse().unwrap()
}

#[test]
fn a_pipe_of_5_gib_round_trips_in_64_mib() {
    let sandbox = Sandbox::new();
    let start = |arguments: &[&str], input: Stdio| {
        sandbox.command(ZIPKIT).args(arguments).stdin(input).stdout(Stdio::piped()).spawn().unwrap()
    };
    // Each thread has buffers of its own, and the limit is stated for two.
    let mut gzip = start(&["gzip", "--threads=2"], Stdio::piped());
    let mut gunzip = start(&["gunzip"], gzip.stdout.take().unwrap().into());
    let (mut input, mut output) = (gzip.stdin.take().unwrap(), gunzip.stdout.take().unwrap());
    let mebibyte = [prose(1, 128 << 10), noise(2, 128 << 10), vec![0; (768 << 10) - 4]].concat();
    let numbered = |number: u32| [&number.to_le_bytes()[..], &mebibyte].concat();
    let peaks = std::thread::scope(|scope| {
        let writer = scope.spawn(|| {
            (0..5 << 10).for_each(|number| input.write_all(&numbered(number)).unwrap());
            // Both are still running, since the pipe is open.
            let peaks = [&gzip, &gunzip].map(peak_kib);
            drop(input);
            peaks
        });
        let mut read = vec![0; 1 << 20];
        for number in 0..5 << 10 {
            output.read_exact(&mut read).unwrap();
            assert!(read == numbered(number), "mebibyte {number}");
        }
        assert_eq!({ output }.read(&mut read).unwrap(), 0);
        writer.join().unwrap()
    });
    assert!(gzip.wait().unwrap().success() && gunzip.wait().unwrap().success());
    println!("peak KiB of gzip and gunzip: {peaks:?}");
    assert!(peaks.iter().all(|&peak| peak <= 64 << 10));
}

#[test]
fn a_file_past_4_gib_is_listed_in_full_and_gnu_gzip_accepts_it() {
    let script = "truncate -s 4294967300 a && zipkit gzip -1 a && gzip -t a.gz && zipkit gzip -lq a.gz";
    assert_eq!(Sandbox::new().shell(script).ok().text().split_whitespace().nth(1), Some("4294967300"));
}
