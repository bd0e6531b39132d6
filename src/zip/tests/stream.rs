//! A zip that comes through a pipe: its first entry, and all of it.

use fastrand::Rng;

use crate::testing::api::check_zip_stream;
use crate::testing::methods::{Variant, encrypted, first_entry, variants};
use crate::testing::zip::{Draft, build, examples};
use crate::testing::{WHOLE, cuts, flips, medley, prose};
use crate::zip::EntryError;
use crate::zip::crypto::{Cipher, PasswordError};
use crate::zip::method::CodecError;
use crate::zip::records::DESCRIPTOR_SIGNATURE;

/// The draft plain and with each cipher, and each of those without a descriptor and with each kind.
fn forms(plain: &Draft) -> impl Iterator<Item = Draft> {
    let descriptors = [(&DESCRIPTOR_SIGNATURE[..], 4), (&DESCRIPTOR_SIGNATURE, 8), (b"", 4), (b"", 8)];
    [None, Some(Cipher::ZipCrypto), Some(Cipher::Aes256)].into_iter().flat_map(move |cipher| {
        let seal =
            |draft: Draft| cipher.into_iter().fold(draft, |draft, cipher| encrypted(draft, cipher, "pw"));
        let flagged = seal(plain.clone().with(|header| header.flags |= 8));
        let streamed = descriptors.map(|(signature, width)| flagged.clone().streamed(signature, width));
        [seal(plain.clone())].into_iter().chain(streamed)
    })
}

#[test]
fn every_method_cipher_and_descriptor() {
    let content = prose(&mut Rng::with_seed(80), 301);
    for variant in variants().chain([Variant(0, 0), Variant(8, 0)]) {
        // Half of the PPMd streams have an end marker.
        let content = &content[..300 + usize::from(variant.0 != 98)];
        for (index, draft) in forms(&variant.draft(content)).enumerate() {
            let needs_size =
                matches!(variant, Variant(1..=6, _) | Variant(14, 0)) && !draft.descriptor.is_empty();
            let drafts = [draft, Draft::stored("second", b"")];
            let found = first_entry(&build(&drafts[..1 + index % 2]), [1, WHOLE, 50][index % 3], "pw");
            let expected = Ok((content.to_vec(), index % 2 == 1));
            assert!(found == expected || needs_size && found.is_err(), "{variant:?} {index}: {found:?}");
        }
    }
}

#[test]
fn a_stored_zip_inside_does_not_end_the_data() {
    let long = medley(&mut Rng::with_seed(81), 150_000);
    let inner = build(&[Draft::stored("inner", &long).streamed(&DESCRIPTOR_SIGNATURE, 4)]);
    for content in [inner, vec![], vec![0; 40]] {
        for draft in forms(&Draft::stored("a", &content)) {
            assert!(first_entry(&build(&[draft]), 1000, "pw") == Ok((content.clone(), false)));
        }
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let shrunk = build(&[Variant(1, 0).draft(b"text").streamed(&DESCRIPTOR_SIGNATURE, 4)]);
    assert!(matches!(first_entry(&shrunk, 1, ""), Err(EntryError::Codec(_, CodecError::SizeUnknown))));
    let sealed = build(&[encrypted(Draft::stored("a", b"text"), Cipher::Aes256, "pw")]);
    assert!(
        matches!(first_entry(&sealed, 1, "no"), Err(EntryError::Password(error)) if error != PasswordError::Missing)
    );
    assert_eq!(first_entry(b"not a zip", 1, ""), Err(EntryError::NoLocalHeader(0)));
    let wrong_crc = build(&[Draft::deflated("a", b"text").with(|header| header.crc32 = 1).streamed(b"", 4)]);
    assert!(matches!(first_entry(&wrong_crc, 1, ""), Err(EntryError::Crc { recorded: 1, .. })));
}

#[test]
fn a_cut_entry_is_an_error() {
    for plain in [Draft::stored("a", b"some text"), Draft::deflated("a", b"some text")] {
        for draft in forms(&plain).take(7) {
            let end = 31 + draft.data.len() + draft.descriptor.len().min(11);
            assert!(cuts(&build(&[draft])[..end]).all(|cut| first_entry(cut, 1, "pw").is_err()));
        }
    }
}

#[test]
fn a_split_marker_is_passed_over() {
    let bytes = [&b"PK00"[..], &build(&[Draft::stored("a", b"text")])].concat();
    assert_eq!(first_entry(&bytes, 1, ""), Ok((b"text".into(), false)));
}

#[test]
fn a_descriptor_may_be_announced_and_left_out() {
    let bytes = build(&[Draft::deflated("a", b"text").with(|header| header.flags |= 8)]);
    assert_eq!(first_entry(&bytes, 1, ""), Ok((b"text".into(), false)));
}

#[test]
fn both_readers_of_the_library_pull_every_method_cipher_and_descriptor() {
    let random = &mut Rng::with_seed(82);
    let (short, long) = (prose(random, 300), medley(random, 200_000));
    for variant in variants().chain([Variant(0, 0), Variant(8, 0)]) {
        let plain = variant.draft(&short);
        let drafts = forms(&plain).map(|draft| (draft, &short));
        for (draft, content) in drafts.chain([(variant.draft(&long), &long)]) {
            let needs_size =
                matches!(variant, Variant(1..=6, _) | Variant(14, 0)) && !draft.descriptor.is_empty();
            let bytes = build(&[draft, Draft::stored("second", b"2")]);
            match check_zip_stream(&bytes, 2 * random.u64(..1000)) {
                Ok(found) => assert!(found == [&content[..], b"2"], "{variant:?}"),
                Err(error) => assert!(needs_size, "{variant:?}: {error}"),
            }
            // With an odd seed, entries are passed over too.
            assert!(
                check_zip_stream(&bytes, 2 * random.u64(..1000) + 1).is_ok() || needs_size,
                "{variant:?}"
            );
        }
    }
}

#[test]
fn no_cut_or_flipped_bit_makes_the_two_readers_differ() {
    for bytes in &examples()[..2] {
        assert!(cuts(bytes).zip(0..).all(|(cut, seed)| check_zip_stream(cut, seed).is_err()));
        flips(bytes).zip(0..).step_by(3).for_each(|(flipped, seed)| _ = check_zip_stream(&flipped, seed));
    }
}
