//! `zipsplain` and `deflatesplain`.

mod deflate;
mod expect;
mod mistakes;
mod page;
mod samples;
mod student;
mod zip;

use crate::support::{Ran, Sandbox};

/// Both streams, as a snapshot shows them.
fn transcript(ran: &Ran) -> String {
    format!("{}--- exit {}\n{}", ran.text(), ran.code.unwrap(), ran.stderr)
}

/// `file` with one random bit flipped, or its end cut off, `count` times over.
fn spoiled(file: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(5);
    (0..count).map(move |round| {
        let (mut file, at) = (file.to_vec(), random.usize(..file.len()));
        if round % 3 == 0 {
            file.truncate(at)
        } else {
            file[at] ^= 1 << random.u8(..8)
        }
        file
    })
}

#[test]
fn nothing_from_a_file_can_act_on_a_terminal() {
    let (sandbox, name) = (Sandbox::new(), "a\x1b[2J\u{9b}\x7f\u{202e}");
    sandbox.write(name, "\x1b]0;title\x07\r\u{9b}\x7f").zipkit(format!("myzip a.zip {name}")).ok();
    for line in ["zipsplain", "zipsplain --json", "deflatesplain", "deflatesplain --json"] {
        let text = sandbox.zipkit(format!("{line} a.zip")).ok().text();
        assert!(text.contains("x1b[2J"), "{line}");
        assert!(text.bytes().all(|byte| byte == b'\n' || (b' '..=b'~').contains(&byte)), "{line}");
    }
}

#[test]
fn a_full_disk_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", samples::streamed());
    sandbox.shell("zipkit zipsplain a.zip > /dev/full").fails(1, "standard output: No space");
    sandbox.zipkit("deflatesplain --entry a.txt --html /dev/full a.zip").fails(1, "/dev/full: No space");
}
