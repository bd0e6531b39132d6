//! WinZip's key derivation: PBKDF2 with HMAC-SHA-1 and 1,000 iterations (RFC 8018 §5.2).
//!
//! Every entry has its own salt, so on a tree of small files this takes most of the time. The output is up to
//! four digests, each the sum of its own chain of HMACs. Within a chain each hash waits for the one before.
//! The `pbkdf2` crate runs the chains one after another. Here they take turns at the `sha1` crate's block
//! function, so the CPU overlaps them, which is more than twice as fast. A test compares the two.

use hmac::{Hmac, KeyInit, Mac};
use sha1::block_api::compress;
use sha1::{Digest, Sha1};
use zeroize::Zeroizing;

const ITERATIONS: usize = 1000;
const DIGEST_SIZE: usize = 20;
const BLOCK_SIZE: usize = 64;
/// Enough for two keys of 256 bits and the two bytes of the check.
const MAX_CHAINS: usize = 4;
/// FIPS 180-4 §5.3.1.
const INITIAL_STATE: State = [0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476, 0xc3d2_e1f0];

type State = [u32; 5];

/// Fills `out`, which has at most 80 bytes.
pub fn derive(password: &[u8], salt: &[u8], out: &mut [u8]) {
    let count = out.len().div_ceil(DIGEST_SIZE);
    let mut blocks = Zeroizing::new([[0; BLOCK_SIZE]; MAX_CHAINS]);
    let mut sums = Zeroizing::new([[0; DIGEST_SIZE]; MAX_CHAINS]);
    let mut states = Zeroizing::new([State::default(); MAX_CHAINS]);
    let (blocks, sums, states) = (&mut blocks[..count], &mut sums[..count], &mut states[..count]);

    let hmac = Hmac::<Sha1>::new_from_slice(password).expect("HMAC takes a key of any size");
    for ((block, sum), number) in blocks.iter_mut().zip(&mut *sums).zip(1_u32..) {
        let first = hmac.clone().chain_update(salt).chain_update(number.to_be_bytes()).finalize();
        sum.copy_from_slice(first.as_bytes());
        // Every later message is a digest after a block of key, so its padding never changes (FIPS 180-4 §5.1.1).
        block[..DIGEST_SIZE].copy_from_slice(sum);
        block[DIGEST_SIZE] = 0x80;
        block[BLOCK_SIZE - 8..].copy_from_slice(&(8 * (BLOCK_SIZE + DIGEST_SIZE) as u64).to_be_bytes());
    }

    let inner_and_outer = Zeroizing::new([0x36, 0x5c].map(|pad| keyed_state(password, pad)));
    for _ in 1..ITERATIONS {
        for keyed in *inner_and_outer {
            states.fill(keyed);
            for (state, block) in states.iter_mut().zip(&*blocks) {
                compress(state, std::slice::from_ref(block));
            }
            for (state, block) in states.iter().zip(&mut *blocks) {
                block[..DIGEST_SIZE].copy_from_slice(state.map(u32::to_be_bytes).as_flattened());
            }
        }
        for (sum, block) in sums.iter_mut().zip(&*blocks) {
            sum.iter_mut().zip(block).for_each(|(sum, byte)| *sum ^= byte);
        }
    }
    out.copy_from_slice(&sums.as_flattened()[..out.len()]);
}

/// SHA-1's state after the block of padded key that starts each of HMAC's two hashes (RFC 2104 §2).
fn keyed_state(key: &[u8], pad: u8) -> State {
    let mut block = Zeroizing::new([0; BLOCK_SIZE]);
    match block.get_mut(..key.len()) {
        Some(start) => start.copy_from_slice(key),
        None => block[..DIGEST_SIZE].copy_from_slice(&Sha1::digest(key)),
    }
    block.iter_mut().for_each(|byte| *byte ^= pad);
    let mut state = INITIAL_STATE;
    compress(&mut state, std::slice::from_ref(&block));
    state
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn agrees_with_the_pbkdf2_crate() {
        let random = &mut fastrand::Rng::with_seed(50);
        for (password_size, out_size) in [(0, 34), (8, 50), (63, 66), (64, 66), (65, 66), (200, 80)] {
            let (password, salt) = (noise(random, password_size), noise(random, 16));
            let (mut found, mut expected) = (vec![0; out_size], vec![0; out_size]);
            derive(&password, &salt, &mut found);
            pbkdf2::pbkdf2::<Hmac<Sha1>>(&password, &salt, 1000, &mut expected).unwrap();
            assert_eq!(found, expected, "{password_size}");
        }
    }
}
