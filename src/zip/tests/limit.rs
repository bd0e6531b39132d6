//! Content that passes its declared size.

use std::io::{self, Write};

use crate::zip::EntryError;
use crate::zip::limit::{Allowance, Limit};
use crate::zip::records::WRAP;

/// Offers `size` bytes to an entry that declares five.
fn offer(size: u64, allowance: Option<&Allowance>) -> Result<(), EntryError> {
    let (mut out, chunk) = (Limit::new(5, allowance.cloned()).on(io::sink()), vec![0; 1 << 20]);
    let mut lengths = (0..size).step_by(chunk.len()).map(|at| (size - at).min(chunk.len() as u64));
    lengths
        .try_for_each(|length| out.write_all(&chunk[..length as usize]))
        .map_err(|it| it.downcast().unwrap())
}

#[test]
fn a_size_that_cannot_have_wrapped_is_the_limit() {
    assert_eq!([offer(5, None), offer(6, None)], [Ok(()), Err(EntryError::TooLong(5))]);
}

#[test]
fn entries_whose_sizes_wrapped_share_an_allowance() {
    let allowance = Allowance::new(3 * WRAP + 100);
    assert_eq!(offer(5, Some(&allowance)), Ok(()));
    assert_eq!(offer(2 * WRAP + 5, Some(&allowance)), Ok(()));
    assert_eq!(offer(WRAP + 5, Some(&allowance)), Ok(()));
    assert_eq!(offer(6, Some(&allowance)), Err(EntryError::OverAllowance(5)));
}
