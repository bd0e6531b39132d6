//! Entries with more to them than `support::zip` gives: other hosts, extra fields, and ZipCrypto.

use crate::support::zip::{Member, archive};
use crate::support::{Node, Sandbox};

pub fn sandbox_with(members: &[Member]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", archive(members));
    sandbox
}

/// Each file below `folder`, as `path=content`.
pub fn files(sandbox: &Sandbox, folder: &str) -> String {
    let describe = |(path, node): (std::path::PathBuf, Node)| match node {
        Node::File(content) => Some(format!("{}={}", path.display(), String::from_utf8_lossy(&content))),
        _ => None,
    };
    sandbox.tree(folder).into_iter().filter_map(describe).collect::<Vec<_>>().join(" ")
}

/// What only the central header of an entry says.
#[derive(Default)]
pub struct Central<'a> {
    pub host: Option<u8>,
    pub is_text: bool,
    /// An id and its data.
    pub field: Option<(u16, &'a [u8])>,
}

/// An archive of one entry that has no extra field or comment of its own.
pub fn archive_of(member: Member, central: &Central) -> Vec<u8> {
    let mut bytes = archive(&[member]);
    let mut end = bytes.split_off(bytes.len() - 22);
    let header = u32::from_le_bytes(end[16..20].try_into().unwrap()) as usize;
    bytes[header + 5] = central.host.unwrap_or(bytes[header + 5]);
    bytes[header + 36] = central.is_text.into();
    if let Some((id, data)) = central.field {
        bytes[header + 30] = data.len() as u8 + 4;
        bytes.extend([&id.to_le_bytes(), &[data.len() as u8, 0], data].concat());
    }
    end[12..16].copy_from_slice(&((bytes.len() - header) as u32).to_le_bytes());
    [bytes, end].concat()
}

/// The state of PKWARE's traditional cipher (APPNOTE 6.1.5).
struct Keys([u32; 3]);

impl Keys {
    fn new(password: &str) -> Keys {
        let mut keys = Keys([0x1234_5678, 0x2345_6789, 0x3456_7890]);
        password.bytes().for_each(|byte| keys.update(byte));
        keys
    }

    fn update(&mut self, plain: u8) {
        let crc = |crc: u32, byte: u8| {
            (0..8).fold(crc ^ u32::from(byte), |crc, _| (crc >> 1) ^ ((crc & 1) * 0xedb8_8320))
        };
        let [first, second, third] = &mut self.0;
        *first = crc(*first, plain);
        *second = second.wrapping_add(*first & 0xff).wrapping_mul(134_775_813).wrapping_add(1);
        *third = crc(*third, (*second >> 24) as u8);
    }

    fn mask(&self) -> u8 {
        let seed = self.0[2] & 0xffff | 2;
        ((seed * (seed ^ 1)) >> 8) as u8
    }
}

pub fn encrypted(member: Member, password: &str) -> Member {
    let mut keys = Keys::new(password);
    let plain = [&[member.name[0]; 11][..], &[(member.crc32 >> 24) as u8], &member.data].concat();
    let encrypt = |byte: u8| {
        let secret = byte ^ keys.mask();
        keys.update(byte);
        secret
    };
    Member { data: plain.into_iter().map(encrypt).collect(), flags: 1, ..member }
}

/// Whether the encrypted entry's check byte lets this password by.
pub fn passes_short_check(member: &Member, password: &str) -> bool {
    let (mut keys, mut plain) = (Keys::new(password), 0);
    for byte in &member.data[..12] {
        plain = byte ^ keys.mask();
        keys.update(plain);
    }
    plain == (member.crc32 >> 24) as u8
}
