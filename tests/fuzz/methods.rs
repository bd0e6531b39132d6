//! The targets for zip's other methods and its ciphers, for the formats before gzip, and for code pages.

use std::io::Read;

use fastrand::Rng;

use crate::testing::lzw::{self, Clearing, model_compress};
use crate::testing::methods::{self, Variant, encrypted, variants};
use crate::testing::zip::{Draft, build, unzip};
use crate::testing::{WHOLE, assert_same, pack, samples};
use crate::zip::Charset;
use crate::zip::crypto::Cipher;
use crate::zip::method::bzip2;
use crate::zip::records::DESCRIPTOR_SIGNATURE;

fn contents() -> impl Iterator<Item = Vec<u8>> {
    samples(5, 24, 3000)
}

/// The variants of the methods numbered `FIRST` to `LAST`. An input's options choose among them.
fn chosen<const FIRST: u16, const LAST: u16>(options: usize) -> Variant {
    let all = variants().filter(|variant| (FIRST..=LAST).contains(&variant.0));
    all.collect::<Vec<_>>().into_iter().cycle().nth(options).unwrap()
}

/// Two bytes of size, then the data.
pub fn method_seeds<const FIRST: u16, const LAST: u16>() -> Vec<Vec<u8>> {
    let seed = |(content, index): (Vec<u8>, _)| {
        [&(content.len() as u16).to_le_bytes()[..], &chosen::<FIRST, LAST>(index).compress(&content)].concat()
    };
    contents().zip(0..).map(seed).collect()
}

/// The data is decoded in an archive and from a slow pipe, which must agree. It is also taken as content.
pub fn method<const FIRST: u16, const LAST: u16>(options: usize, input: &[u8]) {
    let Some((&size, data)) = input.split_first_chunk() else { return };
    let variant = chosen::<FIRST, LAST>(options);
    let draft =
        variant.draft_of(b"", data).with(|header| header.uncompressed_size = u16::from_le_bytes(size).into());
    let bytes = build(&[draft]);
    let in_archive = unzip(&bytes).unwrap().remove(0).1;
    let in_pipe = methods::first_entry(&bytes, 1 + options, "").map(|(content, _)| content);
    assert_eq!(in_archive.ok(), in_pipe.ok());
    if options >= 0xf0 {
        assert_same(&unzip(&build(&[variant.draft(data)])).unwrap().remove(0).1.unwrap(), data, variant);
    }
}

pub fn bzip2_pieces(options: usize, content: &[u8]) {
    let (mut encoder, mut stream, mut found) = (bzip2::Encoder::new(1), Vec::new(), Vec::new());
    for piece in content.chunks(1 + content.len() / (1 + options % 5)) {
        encoder.append(&encoder.compress(piece), &mut stream);
    }
    encoder.finish(&mut stream);
    ::bzip2::read::BzDecoder::new(&stream[..]).read_to_end(&mut found).unwrap();
    assert_same(&found, content, options);
}

/// Archives of one entry, in each cipher, with and without a descriptor.
pub fn encrypted_zips() -> Vec<Vec<u8>> {
    let random = &mut Rng::with_seed(6);
    let seed = |(content, index): (Vec<u8>, usize)| {
        let mut draft = Variant([0, 8, 12, 14][index / 6], 0).draft(&content[..content.len().min(200)]);
        draft.header.flags |= 8 * (index as u16 % 2);
        if let Some(&cipher) = [Cipher::ZipCrypto, Cipher::Aes256].get(index / 2 % 3) {
            draft = encrypted(draft, cipher, "pw");
        }
        let signature = &DESCRIPTOR_SIGNATURE[..4 * random.usize(..2)];
        build(&[if index % 2 == 1 { draft.streamed(signature, 4) } else { draft }])
    };
    contents().zip(0..).map(seed).collect()
}

pub fn first_entry(options: usize, data: &[u8]) {
    let [whole, in_chunks] = [WHOLE, 1 + options].map(|chunk| methods::first_entry(data, chunk, "pw").ok());
    assert!(whole == in_chunks);
}

pub fn compressed_files() -> Vec<Vec<u8>> {
    let clearings = [Clearing::Never, Clearing::After(300), Clearing::After(9)].into_iter().cycle();
    let seed = |((content, clearing), width): ((Vec<u8>, _), _)| model_compress(&content, width, clearing);
    contents().zip(clearings).zip((9..=16).cycle()).map(seed).collect()
}

pub fn uncompress(options: usize, data: &[u8]) {
    let _ = lzw::check_decoder(data, 1 + options);
    if options >= 0xe0 {
        let clearing = if options & 8 == 0 { Clearing::Never } else { Clearing::After(1 + data.len() / 7) };
        assert_same(
            &lzw::check_decoder(&model_compress(data, 9 + options % 8, clearing), 1).unwrap(),
            data,
            options,
        );
    }
}

pub fn packed_files() -> Vec<Vec<u8>> {
    contents().map(|content| pack::model_encode(&content)).collect()
}

pub fn unpack(options: usize, data: &[u8]) {
    let _ = pack::check_decoder(data, 1 + options);
}

pub fn legacy_names() -> Vec<Vec<u8>> {
    let names = ["Größe\\été.txt", "Документы/отчёт", "表\\ソース", "เอกสาร", "한글"];
    Charset::common().flat_map(|charset| names.map(|name| charset.encode(name))).flatten().collect()
}

/// Whatever the guess, a name that had no separator in any code page gets none.
pub fn charset(_: usize, name: &[u8]) {
    let found = unzip(&build(&[Draft::stored(name, b"")])).unwrap().remove(0).0;
    let separators = |name: &[u8]| name.iter().filter(|byte| b"/\\".contains(byte)).count();
    assert!(separators(&found) <= separators(name));
}
