//! What `zipsplain` makes of each method and cipher.

use super::explain;
use crate::explain::{Format, Palette};
use crate::testing::methods::{Variant, encrypted, variants};
use crate::testing::zip::{Draft, build};
use crate::zip::Method;
use crate::zip::crypto::Cipher;

/// The text, and whether it found the archive sound.
fn explained(draft: Draft) -> (String, bool) {
    let mut text = Vec::new();
    let is_sound = explain(&build(&[draft]), Format::Text(Palette::Plain), &mut text).is_ok();
    (String::from_utf8(text).unwrap(), is_sound)
}

#[test]
fn the_content_of_every_method_is_checked() {
    for variant in variants() {
        let draft = variant.draft(b"hello hello hello");
        let (text, is_sound) = explained(draft.clone());
        assert!(
            is_sound && text.contains(&format!("{}: 17 bytes of content", Method(variant.0).name())),
            "{text}"
        );
        assert!(!explained(draft.clone().with(|header| header.crc32 ^= 1)).1);
        assert!(!explained(variant.draft_of(b"hello hello hello", &draft.data[..draft.data.len() / 2])).1);
    }
}

#[test]
fn what_is_not_checked_is_named() {
    let sealed = |cipher| encrypted(Variant(12, 0).draft(b"text"), cipher, "pw");
    for (draft, words) in [
        (sealed(Cipher::ZipCrypto), "bzip2, encrypted with ZipCrypto, so not checked"),
        (sealed(Cipher::Aes256), "bzip2, encrypted with AES-256, so not checked"),
        (sealed(Cipher::Aes256), "AE-2: the CRC is left out"),
        (Variant(97, 0).draft_of(b"text", b"data"), "wavpack, which zipkit does not read"),
        (Variant(98, 0).draft_of(b"text", b"\x05\x20data"), "ppmd, with options beyond zipkit's limits"),
        (Variant(6, 6).draft(b"text"), "implode, with a window of 8 KiB and 3 codes"),
    ] {
        let (text, is_sound) = explained(draft);
        assert!(is_sound && text.contains(words), "{words:?} in {text}");
    }
}
