//! Blocks in parallel must give what one thread gives, whatever the blocks say of themselves.

use fastrand::Rng;

use crate::deflate::decode::Decoder;
use crate::gzip::{FormatError, Reader, Summary};
use crate::io::{Cursor, Source};
use crate::parallel::ThreadBudget;
use crate::testing::gzip::{bgzf_block, member};
use crate::testing::*;

/// The content, the verdict, and where the source is left after a sound file.
fn on_any_threads(blocks: &[Vec<u8>]) -> (Vec<u8>, Result<(Summary, u64), FormatError>) {
    let file = blocks.concat();
    let [one, several] = [1, 3].map(|count| {
        let (mut source, mut content) = (Cursor::new(&file), Vec::new());
        let (reader, budget) = (Reader::open(&mut source).unwrap(), ThreadBudget::writing(threads(count)));
        let verdict = reader.decode(&mut source, &mut content, &mut Decoder::new(), &budget);
        (content, verdict.map(|summary| (summary, source.position())).map_err(error))
    });
    assert_eq!(several.1, one.1);
    assert_same(&several.0, &one.0, "on three threads");
    one
}

#[test]
fn threads_change_nothing_about_sound_or_damaged_blocks() {
    let random = &mut Rng::with_seed(1);
    let content = [medley(random, 1 << 20), noise(random, 3 << 20)].concat();
    let sound: Vec<_> = content.chunks(60_000).chain([&[][..]]).map(bgzf_block).collect();
    let (found, verdict) = on_any_threads(&sound);
    assert!(found == content && !verdict.unwrap().0.lacks_end_marker);
    assert!(on_any_threads(&sound[..sound.len() - 1]).1.unwrap().0.lacks_end_marker);

    let with = |change: &dyn Fn(&mut Vec<u8>)| {
        let mut blocks = sound.clone();
        change(&mut blocks[12]);
        on_any_threads(&blocks)
    };
    let len = sound[12].len();
    for at in [30, len - 8, len - 4, len - 1] {
        assert!(with(&|block| block[at] ^= 1).1.is_err(), "{at}");
    }
    // gzip does not look at the stated size, so a wrong one is no error.
    for at in [16, 17] {
        assert!(with(&|block| block[at] ^= 1).0 == content);
    }
    assert!(with(&|block| *block = member(0, b"", &content[720_000..780_000])).0 == content);
    for junk in [[0; 8], *b"junk\0\0\0\0"] {
        let (found, verdict) = with(&|block| {
            block.extend(junk);
            block[16..18].copy_from_slice(&(len as u16 + 8 - 1).to_le_bytes());
        });
        assert!(found == content[..780_000] && verdict.is_ok());
    }
    // A block that gives far more than it says.
    let bomb = bgzf_block(&vec![0; 3 << 20]);
    assert!(with(&|block| *block = [&bomb[..bomb.len() - 4], &[9, 0, 0, 0]].concat()).1.is_err());
}
