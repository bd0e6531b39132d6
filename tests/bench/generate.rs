//! Made-up inputs, the same on every run.

use std::path::Path;
use std::{fs, io};

use fastrand::Rng;

use crate::data::Piece;

pub const GZIP_HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];
pub const EMPTY_TRAILER: [u8; 8] = [0; 8];

/// Calls `extend` until there are `size` bytes.
fn fill(size: usize, mut extend: impl FnMut(&mut Rng, &mut Vec<u8>)) -> Vec<u8> {
    let (mut rng, mut bytes) = (Rng::with_seed(1951), Vec::with_capacity(size));
    while bytes.len() < size {
        extend(&mut rng, &mut bytes);
    }
    bytes.truncate(size);
    bytes
}

pub fn random(size: usize) -> Vec<u8> {
    fill(size, |rng, bytes| bytes.extend(rng.u64(..).to_le_bytes()))
}

pub fn long_runs(size: usize) -> Vec<u8> {
    fill(size, |rng, bytes| bytes.resize(bytes.len() + rng.usize(200..50_000), rng.u8(b'a'..=b'c')))
}

pub fn two_letters(size: usize) -> Vec<u8> {
    fill(size, |rng, bytes| bytes.push(rng.u8(b'a'..=b'b')))
}

/// Stretches that each repeat a word of two to eight letters.
pub fn short_periods(size: usize) -> Vec<u8> {
    fill(size, |rng, bytes| {
        let word: Vec<u8> = (0..rng.usize(2..=8)).map(|_| rng.u8(b'a'..=b'd')).collect();
        bytes.extend(word.repeat(rng.usize(20..2000)));
    })
}

/// A web service's log, one object to a line: fixed keys, skewed values, a clock and random identifiers.
pub fn json_log(size: usize) -> Vec<u8> {
    const METHODS: [&str; 4] = ["GET", "POST", "PUT", "DELETE"];
    const RESOURCES: [&str; 7] = ["items", "users", "search", "orders", "sessions", "invoices", "reports"];
    const OUTCOMES: [(u16, &str); 5] = [
        (200, "ok"),
        (304, "not modified"),
        (404, "no such record"),
        (401, "token expired"),
        (503, "timed out"),
    ];
    const AGENTS: [&str; 4] = [
        "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 Chrome/126.0 Safari/537.36",
        "Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) AppleWebKit/605.1.15 Mobile/15E148",
        "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0",
        "curl/8.5.0",
    ];
    let mut clock = 1_700_000_000_000;
    fill(size, |rng, bytes| {
        clock += rng.u64(..40);
        let trace = format!("{:016x}", rng.u64(..));
        let mut skewed = |count: usize| (rng.f64().powi(3) * count as f64) as usize;
        let (user, (status, message)) = (skewed(5000), OUTCOMES[skewed(OUTCOMES.len())]);
        let line = serde_json::json!({
            "time": clock,
            "trace": trace,
            "client": {
                "user": user,
                "address": format!("10.{}.{}.{}", user % 7, user % 251, user % 199),
                "agent": AGENTS[user % AGENTS.len()],
            },
            "method": METHODS[skewed(METHODS.len())],
            "path": format!("/api/v2/{}/{}", RESOURCES[skewed(RESOURCES.len())], skewed(100_000)),
            "status": status,
            "message": message,
            "bytes": skewed(200_000),
            "milliseconds": skewed(3000),
        });
        bytes.extend(format!("{line}\n").bytes());
    })
}

const ENTRIES_PER_FOLDER: usize = 1000;

/// The path of one of the files that [`entries`] makes.
pub fn entry_name(number: usize) -> String {
    format!("{:04}/{number:07}.txt", number / ENTRIES_PER_FOLDER)
}

/// Each folder's files are hard links to one, since a million real files would take 4 GB of memory.
pub fn entries(count: usize, to: &Path) -> io::Result<()> {
    let file = |number: usize| to.join(entry_name(number));
    for first in (0..count).step_by(ENTRIES_PER_FOLDER) {
        fs::create_dir_all(file(first).parent().unwrap_or(to))?;
        fs::write(file(first), format!("One of the files from number {first} on.\n").repeat(2))?;
        for number in first + 1..count.min(first + ENTRIES_PER_FOLDER) {
            fs::hard_link(file(first), file(number))?;
        }
    }
    Ok(())
}

pub fn empty_gzip(piece: Piece, count: usize) -> Vec<u8> {
    const FINAL_BLOCK: [u8; 2] = [0b011, 0];
    let member = |blocks: &[u8]| [&GZIP_HEADER, blocks, &FINAL_BLOCK, &EMPTY_TRAILER].concat();
    let fields: &[(u64, usize)] = match piece {
        Piece::Member => return member(&[]).repeat(count),
        Piece::StoredBlock => &[(0b000, 8), (0, 16), (0xffff, 16)],
        Piece::FixedBlock => &[(0b010, 3), (0, 7)],
        Piece::DynamicBlock => &[
            (0b100, 3),
            (14 << 10, 14), // 257 literal and length codes, 1 distance code, 18 code-length codes
            (1 << 6 | 1 << 51, 54), // one bit each for the third, "zeros", and the last, "length 1"
            (1 | (138 - 11) << 1, 8), // no literal has a code
            (1 | (118 - 11) << 1, 8),
            (0, 2), // one bit each for the end of the block and the distance
            (0, 1), // the end of the block
        ],
    };
    let bits = fields.iter().flat_map(|&(value, width)| (0..width).map(move |bit| (value >> bit & 1) as u8));
    // Eight blocks end on a byte boundary.
    let bits = bits.collect::<Vec<u8>>().repeat(8);
    let bytes: Vec<u8> =
        bits.chunks(8).map(|bits| bits.iter().rfold(0, |byte, bit| byte << 1 | bit)).collect();
    member(&bytes.repeat(count.div_ceil(8)))
}
