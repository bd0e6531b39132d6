//! When their input pauses, the commands write all that they can decode.

use std::io::{Read, Write};
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::support::zip::{archive, file};
use crate::support::{Sandbox, ZIPKIT, prose};

/// Sends each part, and with the pipe still open, waits until the output has reached the length that goes with it.
fn assert_live(line: &str, parts: &[(&[u8], usize)], content: &[u8]) {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(ZIPKIT);
    let mut child =
        command.args(line.split(' ')).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        while let Ok(count @ 1..) = output.read(&mut buffer) {
            let _ = sender.send(buffer[..count].to_vec());
        }
    });
    let mut found = Vec::new();
    for (index, &(part, due)) in parts.iter().enumerate() {
        input.write_all(part).unwrap();
        while found.len() < due {
            let next = receiver.recv_timeout(Duration::from_secs(30));
            found.extend(
                next.unwrap_or_else(|_| panic!("{line}: part {index} gave {} of {due}", found.len())),
            );
        }
    }
    drop(input);
    assert!(child.wait().unwrap().success() && found == content, "{line}");
}

#[test]
fn flushed_gzip_comes_through_wherever_the_input_pauses() {
    // The long stretch starts the parallel decoder.
    let content = prose(1, 6 << 20);
    let (mut encoder, mut pauses, mut start) =
        (GzEncoder::new(Vec::new(), Compression::new(2)), Vec::new(), 0);
    for end in [5, 300, 5 << 20, (5 << 20) + 7, (5 << 20) + 90_000, content.len()] {
        encoder.write_all(&content[start..end]).and_then(|()| encoder.flush()).unwrap();
        pauses.push((encoder.get_ref().len() - 2, end));
        start = end;
    }
    let packed = encoder.finish().unwrap();
    // Then within a trailer, after a member, within the next header, and within the zeros after the last.
    let (len, more) = (packed.len(), zipkit::compress(b"more", zipkit::Format::Gzip, zipkit::Options::new()));
    let (file, total) = ([&packed[..], &more, &more, &more, &more, &[0; 9]].concat(), content.len());
    let ends = [more.len() - 3, 2 * more.len(), 3 * more.len() + 5, file.len() - len];
    pauses.extend(ends.into_iter().zip(1..).map(|(end, members)| (len + end, total + 4 * members)));
    let starts = [0].into_iter().chain(pauses.iter().map(|&(end, _)| end));
    let parts: Vec<_> = starts.zip(&pauses).map(|(start, &(end, due))| (&file[start..end], due)).collect();
    for line in ["zcat --threads 1", "gunzip --threads 3", "funzip"] {
        assert_live(line, &parts, &[&content[..], &b"more".repeat(4)].concat());
    }
}

#[test]
fn each_whole_bgzf_block_comes_through() {
    const BLOCK: usize = 0xff00;
    let content = prose(2, 100 * BLOCK);
    let packed = Sandbox::new().pipe("gzip -1 --bgzf", &content).ok().stdout;
    let next =
        |&at: &usize| Some(at + 1 + usize::from(u16::from_le_bytes(*packed.get(at + 16..)?.first_chunk()?)));
    let starts: Vec<usize> = std::iter::successors(Some(0), next).collect();
    let [a, b, c] = [starts[1], starts[80] + 20, starts[81]];
    let parts = [
        (&packed[..a], BLOCK),
        (&packed[a..b], 80 * BLOCK),
        (&packed[b..c], 81 * BLOCK),
        (&packed[c..], content.len()),
    ];
    assert_live("zcat --threads 3", &parts, &content);
}

#[test]
fn a_zips_first_entry_comes_through() {
    let content = prose(3, 20_000);
    for member in [file("f", &content), file("f", &content).deflated()] {
        let zip = archive(&[member]);
        let at = zip.windows(20).position(|bytes| bytes == &content[..20]).unwrap() + 100;
        for line in ["funzip", "zcat"] {
            assert_live(line, &[(&zip[..at], 100), (&zip[at..], content.len())], &content);
        }
    }
}
