//! The whole entries of an archive that is cut short or damaged.

use super::extent::Measurement;
use super::layout::{Member, Scanner, Shape};
use crate::io::{Error, IoError, ReadAt};
use crate::zip::records::{CentralHeader, End, Record, flag};
use crate::zip::{CrcAndSize, Entry, extra};

/// What a scan has found.
#[derive(Default)]
pub struct Salvage {
    /// In file order, ready for `Writer::copy`.
    pub entries: Vec<Entry>,
    pub lost: Vec<LostEntry>,
    /// The archive's, if its end record is whole.
    pub comment: Vec<u8>,
}

pub struct LostEntry {
    pub name: Vec<u8>,
    /// Whether the file ends inside it. Otherwise it is damaged.
    pub is_cut: bool,
}

impl Salvage {
    /// An entry is whole if its content has the CRC and the size that one of its records gives. One that cannot
    /// be decoded, as when it is encrypted, is whole if its data has the size that it should.
    pub fn scan(input: &dyn ReadAt) -> Result<Salvage, IoError> {
        let (mut scanner, mut salvage) = (Scanner::new(input)?, Salvage::default());
        let mut unmatched = 0;
        while let Some(piece) = scanner.next()? {
            match piece.shape {
                Shape::Local(member) => {
                    let entry = match scanner.data_reader.measure(&member.local.header, &member.data, &mut ())
                    {
                        Ok(measurement) => whole_entry(&member, piece.offset, measurement),
                        Err(Error::Data(_)) => None,
                        Err(Error::Io(error)) => return Err(error),
                    };
                    let is_cut = member.data.end() == input.size();
                    match entry {
                        Some(entry) => salvage.entries.push(entry),
                        None => salvage.lost.push(LostEntry { name: member.name, is_cut }),
                    }
                }
                Shape::Central(listed) => unmatched = salvage.adopt(listed, unmatched),
                Shape::End(_) => salvage.comment = piece.bytes[End::SIZE..].into(),
                _ => {}
            }
        }
        Ok(salvage)
    }

    /// Gives an entry the mode and the comment of a central header, from a directory that may itself be cut.
    /// Both come in one order as a rule, so only the entry at `next` is tried. Returns the next to try.
    fn adopt(&mut self, mut listed: Entry, next: usize) -> usize {
        let identity =
            |entry: &Entry| (entry.header.crc32, entry.size, entry.compressed_size, entry.method());
        let is_same = |entry: &&mut Entry| {
            entry.raw_name() == listed.raw_name() && identity(entry) == identity(&listed)
        };
        let Some(entry) = self.entries.get_mut(next).filter(is_same) else { return next };
        listed.room = entry.room.clone();
        *entry = listed;
        next + 1
    }
}

fn whole_entry(member: &Member, offset: u64, measurement: Measurement) -> Option<Entry> {
    let Member { local, listed, data, .. } = member;
    let is_streamed = local.header.flags & flag::HAS_DESCRIPTOR != 0;
    let is_borne_out = |&(claim, compressed_size): &(CrcAndSize, u64)| {
        let has_no_crc = local.header.has_placeholder_crc();
        let is_right =
            |real: CrcAndSize| real.size == claim.size && (real.crc32 == claim.crc32 || has_no_crc);
        measurement.compressed_size.is_some()
            && compressed_size == data.size()
            && measurement.content.is_none_or(is_right)
    };
    let claim = |crc32, size, compressed_size| (CrcAndSize { crc32, size }, compressed_size);
    let own = match data.descriptor {
        Some(descriptor) => Some(claim(descriptor.crc32, descriptor.size, descriptor.compressed_size)),
        None => (!is_streamed).then(|| claim(local.header.crc32, local.size, local.compressed_size)),
    };
    let mut entry = match listed {
        Some(entry) if is_borne_out(&claim(entry.header.crc32, entry.size, entry.compressed_size)) => {
            entry.clone()
        }
        _ => from_local(member, own.filter(is_borne_out)?.0)?,
    };
    entry.room = offset..data.end();
    Some(entry)
}

/// A local header has no attributes, so the entry gets those of a plain file or folder from MS-DOS.
fn from_local(Member { local, data, .. }: &Member, content: CrcAndSize) -> Option<Entry> {
    let mut extra = Vec::new();
    for (id, field) in
        extra::fields(&local.extra).filter(|&(id, _)| ![extra::ZIP64, extra::PADDING].contains(&id))
    {
        extra::write(id, field, &mut extra);
    }
    let header =
        CentralHeader { crc32: content.crc32, extra_length: extra.len() as u16, ..local.header.central() };
    let mut bytes = Vec::new();
    header.write(&mut bytes);
    let mut entry = Entry::parse(&[&bytes[..], &local.name, &extra].concat(), 0)?;
    (entry.size, entry.compressed_size) = (content.size, data.size());
    Some(entry)
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::prose;
    use crate::testing::zip::{Draft, build};
    use crate::zip::records::{DESCRIPTOR_SIGNATURE, LocalHeader};

    /// Entries in every layout, some of which hold a zip of their own.
    fn drafts(random: &mut Rng, depth: u32) -> Vec<Draft> {
        let draft = |index| {
            let content = match random.u32(..3 + depth) {
                0 => Vec::new(),
                1 | 2 => {
                    let len = random.usize(1..300);
                    prose(random, len)
                }
                _ => build(&drafts(random, 0)),
            };
            let name = format!("{depth}-{index}");
            let draft =
                if random.bool() { Draft::stored(name, &content) } else { Draft::deflated(name, &content) };
            match random.u32(..5) {
                0 => draft.streamed(&DESCRIPTOR_SIGNATURE, 4),
                1 => draft.streamed(&DESCRIPTOR_SIGNATURE, 8),
                _ => draft,
            }
        };
        (0..4).map(draft).collect()
    }

    #[test]
    fn a_cut_anywhere_leaves_exactly_the_entries_that_were_whole() {
        let random = &mut Rng::with_seed(13);
        for round in 0..25 {
            let drafts = drafts(random, 2);
            let bytes = build(&drafts);
            for cut in 0..=bytes.len() {
                let found = Salvage::scan(&&bytes[..cut]).unwrap().entries;
                let found: Vec<_> =
                    found.iter().map(|entry| (entry.raw_name(), entry.header.crc32)).collect();
                let (mut end, mut whole, mut all_but_zeros) = (0, Vec::new(), Vec::new());
                for Draft { header, name, data, descriptor, .. } in &drafts {
                    end += LocalHeader::SIZE + name.len() + data.len() + descriptor.len();
                    whole.extend((end <= cut).then_some((&name[..], header.crc32)));
                    // An empty entry's wide descriptor is a whole narrow one once it has lost its last eight bytes.
                    let spare = if header.uncompressed_size == 0 && descriptor.len() == 24 { 8 } else { 0 };
                    let spare =
                        if data.is_empty() && descriptor.len() > 0 { descriptor.len() - 16 } else { spare };
                    all_but_zeros.extend((end - spare <= cut).then_some((&name[..], header.crc32)));
                }
                assert!(
                    found == whole || found == all_but_zeros,
                    "round {round}, cut {cut}: {found:?}, not {whole:?}"
                );
            }
        }
    }

    #[test]
    fn damage_to_one_entry_spares_the_others() {
        let drafts = ["a", "b", "c"].map(|name| Draft::stored(name, b"some text"));
        let headless = &build(&drafts)[..3 * 40];
        for (damaged, lost) in [(40, 0), (75, 1)] {
            let mut bytes = headless.to_vec();
            bytes[damaged] ^= 1;
            let salvage = Salvage::scan(&bytes).unwrap();
            assert_eq!(salvage.entries.iter().map(Entry::raw_name).collect::<Vec<_>>(), [b"a", b"c"]);
            assert_eq!(salvage.lost.len(), lost);
        }
    }

    #[test]
    fn what_is_left_of_the_directory_gives_its_attributes() {
        let drafts =
            ["a", "b"].map(|name| Draft::stored(name, b"text").with(|header| header.external_attributes = 7));
        let bytes = build(&drafts);
        let entries = Salvage::scan(&&bytes[..bytes.len() - 30]).unwrap().entries;
        assert_eq!(entries.iter().map(|entry| entry.header.external_attributes).collect::<Vec<_>>(), [7, 0]);
    }
}
