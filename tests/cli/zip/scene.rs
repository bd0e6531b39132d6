//! What the tests of `zip` share: a small tree, and a reader of headers that is not zipkit's.

use std::os::unix::process::CommandExt;

use crate::support::{Ran, Sandbox, ZIPKIT};

pub const HAS_DESCRIPTOR: u64 = 1 << 3;

pub fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("d/x.c", "x").write("d/x.o", "o").write("d/s/y.c", "y").write("f", "f");
    sandbox
}

/// The entries of `a.zip`.
pub fn names(sandbox: &Sandbox) -> String {
    sandbox.zipkit("unzip -Z1 a.zip").ok().text().trim_end().replace('\n', " ")
}

pub fn has(bytes: &[u8], wanted: &[u8]) -> bool {
    bytes.windows(wanted.len()).any(|window| window == wanted)
}

/// Runs a script as a user whom permissions bind, with the binary as `./zipkit`.
pub fn unprivileged(sandbox: &Sandbox, script: &str) -> Ran {
    if !sandbox.path("zipkit").exists() {
        sandbox.shell(&format!("cp '{ZIPKIT}' zipkit; chmod a+rwx . zipkit")).ok();
    }
    let mut command = sandbox.command("sh");
    if rustix::process::geteuid().is_root() {
        command.uid(65534).gid(65534);
    }
    Ran::of(command.args(["-c", script]), b"")
}

pub fn number(bytes: &[u8], at: usize, width: usize) -> u64 {
    bytes[at..at + width].iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// A central header (APPNOTE 4.3.12).
#[derive(Debug)]
pub struct Header {
    pub host: u8,
    pub flags: u64,
    pub method: u64,
    pub crc32: u64,
    pub disk: usize,
    pub is_text: bool,
    pub permissions: u64,
    pub offset: usize,
    pub name: Vec<u8>,
    pub extra: Vec<u8>,
    pub comment: Vec<u8>,
}

/// The central headers that lie whole in `bytes`. No test's content has their signature.
pub fn headers(bytes: &[u8]) -> Vec<Header> {
    let parse = |rest: &[u8]| {
        let [name, extra, comment] = [28, 30, 32].map(|at| number(rest, at, 2) as usize);
        let variable = rest.get(46..46 + name + extra + comment)?;
        Some(Header {
            host: rest[5],
            flags: number(rest, 8, 2),
            method: number(rest, 10, 2),
            crc32: number(rest, 16, 4),
            disk: number(rest, 34, 2) as usize,
            is_text: rest[36] & 1 == 1,
            permissions: number(rest, 40, 2) & 0o7777,
            offset: number(rest, 42, 4) as usize,
            name: variable[..name].into(),
            extra: variable[name..name + extra].into(),
            comment: variable[name + extra..].into(),
        })
    };
    let starts = bytes.windows(46).enumerate().filter(|(_, window)| window.starts_with(b"PK\x01\x02"));
    starts.filter_map(|(at, _)| parse(&bytes[at..])).collect()
}

/// Each entry of `a.zip` as `NAME:MODE`, once its local header has been seen to have the same name.
pub fn modes(sandbox: &Sandbox) -> String {
    let bytes = sandbox.read("a.zip");
    let describe = |header: &Header| {
        let local = &bytes[header.offset..];
        assert_eq!(local[30..][..number(local, 26, 2) as usize], header.name);
        format!("{}:{:o}", String::from_utf8_lossy(&header.name), header.permissions)
    };
    headers(&bytes).iter().map(describe).collect::<Vec<_>>().join(" ")
}

/// The extra fields of the local header that starts `bytes`.
pub fn local_extra(bytes: &[u8]) -> &[u8] {
    assert!(bytes.starts_with(b"PK\x03\x04"));
    &bytes[30 + number(bytes, 26, 2) as usize..][..number(bytes, 28, 2) as usize]
}

pub fn field_ids(mut extra: &[u8]) -> Vec<u64> {
    let mut ids = Vec::new();
    while !extra.is_empty() {
        ids.push(number(extra, 0, 2));
        extra = &extra[4 + number(extra, 2, 2) as usize..];
    }
    ids
}
