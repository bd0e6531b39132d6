//! Keeping a zip's stored entries aligned, so that Android, PyTorch and others can still map them in place.
//!
//! Few writers say what alignment they meant, so it is judged from where the data lies. A stored entry that has
//! moved off its alignment gets padding at the end of its local extra fields, as zipalign gives it. The padding is
//! never more than what was saved before it, since the old position was aligned.

use std::io;

use crate::zip::records::{LocalHeader, Record};
use crate::zip::{Local, extra};

/// The sizes of memory pages, to which Android aligns its libraries.
const PAGES: [u64; 3] = [64 << 10, 16 << 10, 4 << 10];
/// The least alignment that a writer would mean.
const WORD: u64 = 4;

/// What the stored entries of one archive show.
#[derive(Default)]
pub struct Alignments {
    /// The offsets of all stored data, or-ed together. Its lowest set bit is the alignment that they share.
    offsets: u64,
    has_padding: bool,
}

impl Alignments {
    /// Notes a stored entry, whose data starts at `offset`.
    pub fn add(&mut self, local: &Local, offset: u64) {
        self.offsets |= offset;
        self.has_padding |= unpadded_len(&local.extra) < local.extra.len() || stated(&local.extra).is_some();
    }

    /// The alignment to keep for stored data that starts at `offset`. It is 1 if there is none.
    pub fn of(&self, local: &Local, offset: u64) -> u64 {
        let shared = 1 << (self.offsets | PAGES[0]).trailing_zeros();
        let implied =
            [(self.offsets != 0).then_some(shared), self.has_padding.then_some(WORD), stated(&local.extra)];
        let candidates = implied.into_iter().flatten().chain(PAGES);
        candidates
            .filter(|&alignment| alignment >= WORD && offset.is_multiple_of(alignment))
            .max()
            .unwrap_or(1)
    }
}

/// The alignment that Android's padding field starts with.
fn stated(extra: &[u8]) -> Option<u64> {
    let alignment = u16::from_le_bytes(*extra::find(extra, extra::PADDING)?.first_chunk()?);
    alignment.is_power_of_two().then_some(alignment.into())
}

/// The length of the extra fields, without any zeros that follow the last.
fn unpadded_len(extra: &[u8]) -> usize {
    let fields = extra::fields(extra).take_while(|&(id, _)| id != 0);
    let len = fields.map(|(_, data)| 4 + data.len()).sum();
    if extra[len..].iter().all(|&byte| byte == 0) { len } else { extra.len() }
}

/// The local header, padded so that its data is aligned when it is written at `offset`. `None` if it is aligned as
/// it is.
pub fn padded(local: &Local, offset: u64, alignment: u64) -> io::Result<Option<Vec<u8>>> {
    if (offset + local.len() as u64).is_multiple_of(alignment) {
        return Ok(None);
    }
    let mut extra = local.extra[..unpadded_len(&local.extra)].to_vec();
    // Android's field is resized, and keeps the two bytes that state the alignment.
    let padding_len =
        extra::fields(&extra).last().filter(|&(id, _)| id == extra::PADDING).map(|(_, data)| data.len());
    let field_start = padding_len.filter(|&len| len >= 2).map(|len| extra.len() - len);
    extra.truncate(field_start.map_or(extra.len(), |start| start + 2));
    let extra_offset = offset + (LocalHeader::SIZE + local.name.len()) as u64;
    let extra_length = u16::try_from(
        (extra_offset + extra.len() as u64).next_multiple_of(alignment) - extra_offset,
    )
    .map_err(|_| {
        io::Error::other(
            "a stored entry has no room for the padding that keeps it aligned, so it is left as it is",
        )
    })?;
    extra.resize(extra_length.into(), 0);
    if let Some(start) = field_start {
        extra[start - 2..start].copy_from_slice(&(extra_length - start as u16).to_le_bytes());
    }
    let mut bytes = Vec::new();
    LocalHeader { extra_length, ..local.header }.write(&mut bytes);
    Ok(Some([bytes, local.name.clone(), extra].concat()))
}
