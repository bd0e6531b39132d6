//! A read-only memory map that survives its file being truncated.
//!
//! Touching a mapped page past the end of its file raises SIGBUS. The handler here swaps the whole map
//! for zeros and marks it, so the reader carries on to its next check and reports an error.
#![allow(unsafe_code)]

use std::fs::File;
use std::ops::Range;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use memmap2::{Mmap, MmapOptions, UncheckedAdvice};

/// Pages are given back a zone at a time. One fault maps at most one zone: a huge page.
const ZONE: usize = 2 << 20;

/// A live map, as the signal handler sees it. `start` is zero in a free slot.
struct Slot {
    start: AtomicUsize,
    len: AtomicUsize,
    /// How many maps the slot has had. Each counts itself after it has set `start`, and before it sets `len`.
    generation: AtomicUsize,
    faulted: AtomicBool,
}

impl Slot {
    const fn free() -> Slot {
        let (start, len, generation) = (AtomicUsize::new(0), AtomicUsize::new(0), AtomicUsize::new(0));
        Slot { start, len, generation, faulted: AtomicBool::new(false) }
    }

    /// Returns whether the slot was free.
    fn take(&self, start: usize, len: usize) -> bool {
        if self.start.compare_exchange(0, start, SeqCst, SeqCst).is_err() {
            return false;
        }
        self.generation.fetch_add(1, SeqCst);
        self.faulted.store(false, SeqCst);
        self.len.store(len, SeqCst);
        true
    }

    fn release(&self) {
        self.len.store(0, SeqCst);
        self.start.store(0, SeqCst);
    }

    /// The addresses of one map, and never the start of one with the length of the next. A slot that is changing
    /// hands gives `None`: its map cannot be the one that faulted, which stays borrowed.
    fn range(&self) -> Option<Range<usize>> {
        let generation = self.generation.load(SeqCst);
        let (start, len) = (self.start.load(SeqCst), self.len.load(SeqCst));
        (start != 0 && len != 0 && self.generation.load(SeqCst) == generation).then(|| start..start + len)
    }
}

/// A command maps an archive and one other file at a time. With no slot free, a file is read instead.
static SLOTS: [Slot; 16] = [const { Slot::free() }; 16];

pub struct Mapping {
    map: Mmap,
    slot: &'static Slot,
}

impl Mapping {
    /// Maps the first `len` bytes of `file`, if the system can, and if the signals are ours to handle.
    pub fn new(file: &File, len: u64) -> Option<Mapping> {
        if !cfg!(test) && !super::process::owns_signals() {
            return None;
        }
        static HANDLER: Once = Once::new();
        HANDLER.call_once(install_handler);
        // SAFETY: another process may write to the file, which Rust's rules for `&[u8]` do not foresee.
        // No memory access of ours rests on reading the same byte twice: encoders and the readers of headers
        // work on a private copy, decoders bound every access by the value they loaded, and truncation is
        // handled below.
        let map = unsafe { MmapOptions::new().len(usize::try_from(len).ok()?).map(file) }.ok()?;
        let slot = SLOTS.iter().find(|slot| slot.take(map.as_ptr() as usize, map.len()))?;
        Some(Mapping { map, slot })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    /// Whether a page could not be read, so that the map now shows zeros.
    pub fn faulted(&self) -> bool {
        self.slot.faulted.load(SeqCst)
    }

    /// Gives back the pages that a reader leaves as it moves from one offset to another.
    pub fn moved(&self, from: usize, to: usize) {
        let (old, new) = (from / ZONE, to / ZONE);
        if new == old + 1 {
            self.release(old..new);
        } else if new != old {
            // The reader may have looked into the zone after its own.
            self.release(old..old + 2);
        }
    }

    fn release(&self, zones: Range<usize>) {
        let start = (zones.start * ZONE).min(self.map.len());
        let end = (zones.end * ZONE).min(self.map.len());
        // SAFETY: the range is inside the map. The map is shared and read-only, so dropped pages come
        // back from the file with the same content.
        let _ = unsafe { self.map.unchecked_advise_range(UncheckedAdvice::DontNeed, start, end - start) };
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        self.slot.release();
    }
}

fn install_handler() {
    // SAFETY: all zeros is a valid `sigaction`, and the handler has the signature that SA_SIGINFO asks for.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO;
        libc::sigaction(libc::SIGBUS, &action, std::ptr::null_mut());
    }
}

extern "C" fn on_bus_error(signal: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t` to an SA_SIGINFO handler.
    let address = unsafe { (*info).si_addr() } as usize;
    for slot in &SLOTS {
        if let Some(range) = slot.range().filter(|range| range.contains(&address)) {
            let (start, len) = (range.start, range.len());
            slot.faulted.store(true, SeqCst);
            let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED;
            // SAFETY: the range is exactly a map of ours, which the faulting thread is borrowing, so it
            // stays alive. `mmap` is a bare system call that takes no lock of the C library.
            if unsafe { libc::mmap(start as *mut _, len, libc::PROT_READ, flags, -1, 0) } != libc::MAP_FAILED
            {
                return;
            }
        }
    }
    super::process::on_signal(signal);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_that_changes_hands_never_shows_a_mix_of_two_maps() {
        let (slot, maps) = (Slot::free(), [0x1000..0x2000, 0x8000..0xf000]);
        std::thread::scope(|scope| {
            let owner = scope.spawn(|| {
                for map in maps.iter().cycle().take(1_000_000) {
                    assert!(slot.take(map.start, map.len()) && slot.range().as_ref() == Some(map));
                    slot.release();
                }
            });
            while !owner.is_finished() {
                assert!(slot.range().is_none_or(|range| maps.contains(&range)));
            }
        });
    }
}
