//! Finding the whole entries of a damaged archive.

use fastrand::Rng;

use crate::testing::prose;
use crate::testing::zip::{Draft, build};
use crate::zip::Entry;
use crate::zip::records::{DESCRIPTOR_SIGNATURE, LocalHeader, Record};
use crate::zip::scan::{Loss, Salvage};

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
            let found: Vec<_> = found.iter().map(|entry| (entry.raw_name(), entry.header.crc32)).collect();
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
    for (damaged, named) in [(40, None), (75, Some(Loss::Damaged("b".into())))] {
        let mut bytes = headless.to_vec();
        bytes[damaged] ^= 1;
        let salvage = Salvage::scan(&bytes).unwrap();
        assert_eq!(salvage.entries.iter().map(Entry::raw_name).collect::<Vec<_>>(), [b"a", b"c"]);
        assert_eq!(salvage.losses, Vec::from_iter(named.into_iter().chain([Loss::Unknown])));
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
