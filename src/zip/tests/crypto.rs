//! Encrypted entries.

use fastrand::Rng;

use crate::testing::methods::{Variant, encrypted, first_entry, variants};
use crate::testing::zip::{Draft, build};
use crate::testing::{assert_same, error, flips, medley, prose};
use crate::zip::crypto::{Cipher, Keyring, Password, PasswordError};
use crate::zip::records::DESCRIPTOR_SIGNATURE;
use crate::zip::{Archive, Charset, ContentReader, EntryError, Method};

const CIPHERS: [Cipher; 2] = [Cipher::ZipCrypto, Cipher::Aes256];

fn keyring(passwords: &[&str]) -> Keyring {
    let keyring = Keyring::default();
    passwords.iter().for_each(|&password| keyring.add(Password::new(password), None));
    keyring
}

fn read_all(drafts: &[Draft], keyring: &Keyring) -> Vec<Result<Vec<u8>, EntryError>> {
    let bytes = build(drafts);
    let archive = Archive::open(&bytes[..], None).unwrap();
    let mut reader = ContentReader::new(&archive).with_keyring(keyring);
    let read = |entry| {
        let mut content = Vec::new();
        reader.read(entry, &mut content, &mut ()).map(|_| content).map_err(error)
    };
    archive.entries.iter().map(read).collect()
}

fn read(draft: &Draft, passwords: &[&str]) -> Result<Vec<u8>, EntryError> {
    read_all(std::slice::from_ref(draft), &keyring(passwords)).remove(0)
}

fn check(draft: &Draft, passwords: &[&str]) -> Result<(), EntryError> {
    let bytes = build(std::slice::from_ref(draft));
    let archive = Archive::open(&bytes[..], None).unwrap();
    ContentReader::new(&archive)
        .with_keyring(&keyring(passwords))
        .check_password(&archive.entries[0])
        .map_err(error)
}

fn from_hex(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

/// 7-Zip wrote these: `known answer` and a newline, stored, with the password `pw`.
#[test]
fn known_answers() {
    let content = b"known answer\n";
    let plain = Draft::new(
        "a",
        Method::STORED,
        content,
        &from_hex("b3c5000a3460048411910da4a3ce6354899f68cb07786c0fe9"),
    );
    assert_eq!(read(&plain.with(|header| header.flags = 1), &["pw"]), Ok(content.into()));
    let by_strength = [
        "66f689aeb9b89fc17067fe560de306f05faf0c1a0855122d365a116c2208a80395",
        "6f998e70ec6bbd488ea284991ca9bd417dba4b480b4d2c46a702b2750b268719e61b0aee8f",
        "45d70906560765ce4f4b67782feae0fa3b7d300d1157bc944f5c63f3e9b3e486fa31d07b671c9c732f",
    ];
    for (strength, data) in (1..).zip(by_strength) {
        let with = |version, crc32| {
            let draft = Draft::new("a", Method::AES, content, &from_hex(data));
            let draft = draft.with_extra(0x9901, &[version, 0, b'A', b'E', strength, 0, 0]);
            read(&draft.with(|header| (header.flags, header.crc32) = (1, crc32)), &["pw"])
        };
        assert_eq!(with(2, 0), Ok(content.into()));
        assert_eq!(with(1, crc32fast::hash(content)), Ok(content.into()));
        assert!(matches!(with(1, 0), Err(EntryError::Crc { .. })));
    }
}

#[test]
fn each_cipher_over_each_method_with_and_without_a_descriptor() {
    let random = &mut Rng::with_seed(70);
    let (short, long) = (prose(random, 500), medley(random, 300_000));
    let cases = variants().map(|variant| (variant, &short[..]));
    for (variant, content) in
        cases.chain([(Variant(0, 0), &long[..]), (Variant(8, 0), &long), (Variant(0, 0), b"")])
    {
        let plain = variant.draft(content).with(|header| header.time = 0x1234);
        for cipher in CIPHERS {
            let streamed = encrypted(plain.clone().with(|header| header.flags |= 8), cipher, "pw");
            for draft in [encrypted(plain.clone(), cipher, "pw"), streamed.streamed(&DESCRIPTOR_SIGNATURE, 4)]
            {
                assert_same(&read(&draft, &["pw"]).unwrap(), content, (variant, cipher));
            }
        }
    }
}

#[test]
fn a_check_byte_that_passes_in_a_stream_passes_in_a_file() {
    // The check byte is 0, as the local header's CRC is, and neither the time nor the true CRC has it.
    let plain = Draft::deflated("a", b"text").with(|header| (header.flags, header.time) = (8, 0));
    let draft = encrypted(plain, Cipher::ZipCrypto, "pw").with(|header| header.time = 0x1234);
    let draft = draft.streamed(&DESCRIPTOR_SIGNATURE, 4);
    assert_ne!(draft.header.crc32 >> 24, 0);
    let (streamed, _) = first_entry(&build(std::slice::from_ref(&draft)), 7, "pw").unwrap();
    assert_eq!((&streamed[..], read(&draft, &["pw"])), (&b"text"[..], Ok(b"text".into())));
}

#[test]
fn no_password_and_a_wrong_one_are_told_apart() {
    for cipher in CIPHERS {
        let draft = encrypted(Draft::deflated("a", b"text"), cipher, "right");
        assert_eq!(read(&draft, &[]), Err(PasswordError::Missing.into()));
        assert_eq!(check(&draft, &[]), Err(PasswordError::Missing.into()));
        assert_eq!(check(&draft, &["wrong", "right"]), Ok(()));
        // The salt is random, so now and then one of these passes the short check.
        assert!(
            ["a", "b", "c", "d"]
                .iter()
                .any(|wrong| read(&draft, &[wrong]) == Err(PasswordError::Wrong.into()))
        );
    }
    assert_eq!(check(&Draft::stored("a", b"plain"), &[]), Ok(()));
}

#[test]
fn a_password_that_passes_the_short_check_does_not_hide_the_right_one() {
    for variant in [Variant(0, 0), Variant(8, 0), Variant(14, 0)] {
        let draft = encrypted(variant.draft(b"some content"), Cipher::ZipCrypto, "right");
        let lucky =
            (0..).map(|number: u32| number.to_string()).find(|it| check(&draft, &[it]).is_ok()).unwrap();
        assert_eq!(read(&draft, &[&lucky]), Err(PasswordError::WrongOrDamaged.into()));
        assert_eq!(read(&draft, &[&lucky, "other", "right"]), Ok(b"some content".into()));
    }
}

#[test]
fn an_archive_may_mix_passwords_and_plain_entries() {
    let with = |cipher, password| encrypted(Draft::stored("a", b"text"), cipher, password);
    let drafts = [
        with(Cipher::Aes256, "two"),
        Draft::stored("b", b"text"),
        with(Cipher::ZipCrypto, "one"),
        with(Cipher::Aes256, "three"),
    ];
    assert!(
        read_all(&drafts, &keyring(&["one", "two", "three"])).iter().all(|it| it.as_deref() == Ok(b"text"))
    );
}

#[test]
fn a_password_is_tried_in_code_pages() {
    let cases: [(&str, &[u8], Option<Charset>); 4] = [
        ("Grüße", b"Gr\x81\xe1e", None),
        ("Grüße", b"Gr\xfc\xdfe", None),
        ("пароль", b"\xaf\xa0\xe0\xae\xab\xec", None),
        ("hasło", b"has\x88o", "CP852".parse().ok()),
    ];
    for ((typed, written, charset), cipher) in cases.into_iter().zip(CIPHERS.into_iter().cycle()) {
        let keyring = Keyring::default();
        keyring.add(Password::new(typed), charset);
        let drafts = [written, typed.as_bytes()].map(|it| encrypted(Draft::stored("a", b"text"), cipher, it));
        assert_eq!(read_all(&drafts, &keyring), [Ok(b"text".into()), Ok(b"text".into())], "{typed}");
    }
}

#[test]
fn aes_notices_a_change_to_any_byte() {
    let sound = encrypted(Draft::stored("a", b"text"), Cipher::Aes256, "pw");
    let drafts: Vec<_> = flips(&sound.data).step_by(8).map(|data| Draft { data, ..sound.clone() }).collect();
    assert!(read_all(&drafts, &keyring(&["pw"])).iter().all(|it| matches!(it, Err(EntryError::Password(_)))));
    let short = Draft { data: sound.data[..27].into(), ..sound }.with(|header| header.compressed_size = 27);
    assert!(matches!(read(&short, &["pw"]), Err(EntryError::NoEncryptionHeader(_))));
}

#[test]
fn each_entry_gets_its_own_salt() {
    for cipher in CIPHERS {
        let [first, second] = [(); 2].map(|()| encrypted(Draft::stored("a", b"text"), cipher, "pw").data);
        assert_ne!(first[..11], second[..11]);
        assert_eq!(first.len() as u64, 4 + cipher.overhead());
    }
}

#[test]
fn a_password_does_not_print() {
    assert_eq!(format!("{:?}", Password::new("secret")), "Password(..)");
}
