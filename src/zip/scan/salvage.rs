//! The whole entries of an archive that is cut short or damaged.

use std::collections::{HashMap, VecDeque};

use super::data::{DataReader, Measurement};
use super::layout::{LocalEntry, RegionKind, Scanner};
use crate::io::{Error, IoError, ReadAt};
use crate::zip::records::{CentralHeader, End, LocalHeader, Record, flag};
use crate::zip::{CrcAndSize, Entry, EntryError, extra};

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
        Salvage::walk(input, |reader, local_entry| {
            reader.measure(&local_entry.local.header, &local_entry.data, &mut ())
        })
    }

    /// Takes each entry whose data has the size that it should, and leaves the content to be checked as it is read.
    pub fn scan_unchecked(input: &dyn ReadAt) -> Result<Salvage, IoError> {
        Salvage::walk(input, |_, LocalEntry { data, .. }| {
            Ok(Measurement { compressed_size: (!data.is_cut).then(|| data.size()), content: None })
        })
    }

    fn walk(
        input: &dyn ReadAt,
        measure: impl Fn(&mut DataReader, &LocalEntry) -> Result<Measurement, Error<EntryError>>,
    ) -> Result<Salvage, IoError> {
        let (mut scanner, mut salvage) = (Scanner::new(input)?, Salvage::default());
        // The entries that have no central header yet, as indexes. A cut directory is found only by the walk.
        let mut unlisted: HashMap<Identity, VecDeque<usize>> = HashMap::new();
        while let Some(region) = scanner.next()? {
            match region.kind {
                RegionKind::Local(local_entry) => {
                    let entry = match measure(&mut scanner.data_reader, &local_entry) {
                        Ok(measurement) => whole_entry(&local_entry, region.offset, measurement),
                        Err(Error::Data(_)) => None,
                        Err(Error::Io(error)) => return Err(error),
                    };
                    let Some(entry) = entry else {
                        let is_cut = local_entry.data.end() == input.size();
                        salvage.lost.push(LostEntry { name: local_entry.name, is_cut });
                        continue;
                    };
                    if local_entry.listed.is_none() {
                        unlisted.entry(identity(&entry)).or_default().push_back(salvage.entries.len());
                    }
                    salvage.entries.push(entry);
                }
                // It has the entry's mode and comment.
                RegionKind::Central(mut listed) => {
                    if let Some(index) = unlisted.get_mut(&identity(&listed)).and_then(VecDeque::pop_front) {
                        listed.extent = salvage.entries[index].extent.clone();
                        salvage.entries[index] = listed;
                    }
                }
                RegionKind::End(_) => salvage.comment = region.bytes[End::SIZE..].into(),
                _ => {}
            }
        }
        Ok(salvage)
    }
}

/// What the two headers of one entry share: the name, the CRC, both sizes, and the coding.
type Identity = (Vec<u8>, u32, u64, u64, (u16, bool));

fn identity(entry: &Entry) -> Identity {
    let coding = coding(&entry.header.local());
    (entry.raw_name().into(), entry.header.crc32, entry.size, entry.compressed_size, coding)
}

/// The method, and whether the data is encrypted.
fn coding(header: &LocalHeader) -> (u16, bool) {
    (header.method, header.flags & flag::ENCRYPTED != 0)
}

fn whole_entry(local_entry: &LocalEntry, offset: u64, measurement: Measurement) -> Option<Entry> {
    let LocalEntry { local, listed, data, .. } = local_entry;
    let is_streamed = local.header.flags & flag::HAS_DESCRIPTOR != 0;
    let matches_data = |&(claim, compressed_size): &(CrcAndSize, u64)| {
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
    // The data was measured as the local header is_descriptor_of it.
    let listed = listed.as_ref().filter(|entry| coding(&entry.header.local()) == coding(&local.header));
    let mut entry = match listed {
        Some(entry) if matches_data(&claim(entry.header.crc32, entry.size, entry.compressed_size)) => {
            entry.clone()
        }
        _ => from_local(local_entry, own.filter(matches_data)?.0)?,
    };
    entry.extent = offset..data.end();
    Some(entry)
}

/// A local header has no attributes, so the entry gets those of a plain file or folder from MS-DOS.
fn from_local(LocalEntry { local, data, .. }: &LocalEntry, content: CrcAndSize) -> Option<Entry> {
    let extra = extra::without(&local.extra, &[extra::ZIP64, extra::PADDING]);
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
    use crate::zip::records::DESCRIPTOR_SIGNATURE;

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
                        if data.is_empty() && !descriptor.is_empty() { descriptor.len() - 16 } else { spare };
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
    fn a_central_header_with_the_wrong_method_is_not_believed() {
        let mut bytes = build(&[Draft::stored("a", b"text")]);
        bytes[35 + 10] = 8;
        assert_eq!(Salvage::scan(&bytes).unwrap().entries[0].header.method, 0);
    }

    #[test]
    fn one_damaged_central_header_costs_only_its_own_attributes() {
        let drafts =
            ["a", "b"].map(|name| Draft::stored(name, b"text").with(|header| header.external_attributes = 7));
        let mut bytes = build(&drafts);
        bytes[2 * 35] = 0;
        let entries = Salvage::scan(&bytes).unwrap().entries;
        assert_eq!(entries.iter().map(|entry| entry.header.external_attributes).collect::<Vec<_>>(), [0, 7]);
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
