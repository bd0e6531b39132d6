//! An example: reading a git pack. Each object is a zlib stream whose length is recorded nowhere, so the next can be
//! found only by a decoder that takes no byte too many.

use std::collections::HashMap;
use std::io::{BufReader, Read};

use sha1::{Digest, Sha1};
use zipkit::{BufDecoder, Format, Options};

/// Written by `git pack-objects --delta-base-offset`: three commits of one file.
const PACK: &[u8] = include_bytes!("git_pack/history.pack");
/// The name, the kind and the offset of each object, from `git verify-pack -v`.
const LISTING: &str = include_str!("git_pack/history.txt");
/// The type of an object that is stored as changes to an earlier one.
const OFFSET_DELTA: u8 = 6;

fn byte(reader: &mut impl Read) -> u8 {
    let mut byte = [0];
    reader.read_exact(&mut byte).unwrap();
    byte[0]
}

/// Seven bits at a time from each byte, whose top bit says that another follows.
fn groups(reader: &mut impl Read) -> Vec<usize> {
    let mut groups = Vec::new();
    loop {
        let next = byte(reader);
        groups.push(usize::from(next & 0x7f));
        if next < 0x80 {
            return groups;
        }
    }
}

/// A delta has two sizes, and then instructions to copy from the base or to insert.
fn apply(mut delta: &[u8], base: &[u8]) -> Vec<u8> {
    let (_sizes, mut content) = ([groups(&mut delta), groups(&mut delta)], Vec::new());
    while let Some(&instruction) = delta.split_off_first() {
        if instruction < 0x80 {
            content.extend(delta.split_off(..usize::from(instruction)).unwrap());
            continue;
        }
        let present = (0..7).filter(|index| instruction >> index & 1 == 1);
        let fields: u64 = present.map(|index| u64::from(byte(&mut delta)) << (8 * index)).sum();
        content.extend(&base[fields as u32 as usize..][..(fields >> 32) as usize]);
    }
    content
}

#[test]
fn every_object_has_the_name_and_the_offset_that_git_lists() {
    let mut reader = BufReader::with_capacity(100, PACK);
    let header: [u8; 12] = std::array::from_fn(|_| byte(&mut reader));
    let (mut objects, mut listing) = (HashMap::<usize, (&str, Vec<u8>)>::new(), String::new());
    for _ in 0..u32::from_be_bytes(*header.last_chunk().unwrap()) {
        let offset = PACK.len() - reader.get_ref().len() - reader.buffer().len();
        let kind = (groups(&mut reader)[0] >> 4) as u8;
        let back = (kind == OFFSET_DELTA)
            .then(|| groups(&mut reader).into_iter().reduce(|high, low| (high + 1) << 7 | low));

        let mut data = Vec::new();
        BufDecoder::new(&mut reader, Format::Zlib, Options::new()).read_to_end(&mut data).unwrap();

        let (kind, content) = match back.flatten().map(|back| &objects[&(offset - back)]) {
            Some((kind, base)) => (*kind, apply(&data, base)),
            None => (["commit", "tree", "blob", "tag"][usize::from(kind) - 1], data),
        };
        let name =
            Sha1::new().chain_update(format!("{kind} {}\0", content.len())).chain_update(&content).finalize();
        listing.extend(name.iter().map(|byte| format!("{byte:02x}")).chain([format!(" {kind} {offset}\n")]));
        objects.insert(offset, (kind, content));
    }
    assert_eq!(listing, LISTING);
    let mut checksum = Vec::new();
    reader.read_to_end(&mut checksum).unwrap();
    assert_eq!(checksum, Sha1::digest(&PACK[..PACK.len() - 20]).to_vec());
}
