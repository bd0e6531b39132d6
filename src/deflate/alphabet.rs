//! DEFLATE's alphabets and limits, derived from the rules of RFC 1951.

/// The greatest distance, and the range of match lengths (RFC 1951 §3.2.5).
pub const WINDOW: usize = 32_768;
pub const MIN_MATCH: usize = 3;
pub const MAX_MATCH: usize = 258;
/// The most bytes in a stored block (RFC 1951 §3.2.4).
pub const MAX_STORED: usize = 65_535;

/// The literal/length alphabet is the 256 bytes, this symbol, then the lengths (RFC 1951 §3.2.5).
pub const END_OF_BLOCK: usize = 256;
pub const FIRST_LENGTH: usize = 257;
/// Symbols that may occur in data. The fixed code has two more of each, which are reserved (RFC 1951 §3.2.6).
pub const LITLEN_SYMBOLS: usize = 286;
pub const DISTANCE_SYMBOLS: usize = 30;
pub const MAX_CODE_BITS: usize = 15;

/// The precode is the RFC's "code length code": the one that a dynamic header is written in (RFC 1951 §3.2.7).
pub const PRECODE_SYMBOLS: usize = 19;
pub const MAX_PRECODE_BITS: usize = 7;
pub const PRECODE_ORDER: [usize; PRECODE_SYMBOLS] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
pub const REPEAT_PREVIOUS: usize = 16;
pub const SHORT_ZERO_RUN: usize = 17;
pub const LONG_ZERO_RUN: usize = 18;

/// BTYPE (RFC 1951 §3.2.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockKind {
    Stored = 0,
    Fixed = 1,
    Dynamic = 2,
}

/// The values that one symbol stands for: `base` plus the number in the `extra_bits` that follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub base: u32,
    pub extra_bits: u32,
}

impl Slot {
    pub const fn last(self) -> u32 {
        self.base + (1 << self.extra_bits) - 1
    }
}

/// Consecutive slots from `base`. After the first two groups, each group has one more extra bit.
const fn slots<const N: usize>(mut base: u32, group: usize) -> [Slot; N] {
    let mut slots = [Slot { base: 0, extra_bits: 0 }; N];
    let mut index = 0;
    while index < N {
        slots[index] = Slot { base, extra_bits: (index / group).saturating_sub(1) as u32 };
        base = slots[index].last() + 1;
        index += 1;
    }
    slots
}

/// The table of lengths in RFC 1951 §3.2.5, indexed by symbol less `FIRST_LENGTH`.
pub const LENGTH_SLOTS: [Slot; 29] = {
    let mut slots = slots(MIN_MATCH as u32, 4);
    slots[28] = Slot { base: MAX_MATCH as u32, extra_bits: 0 };
    slots
};

/// The table of distances in RFC 1951 §3.2.5. The last two slots exist in Deflate64 only.
pub const DISTANCE_SLOTS: [Slot; 32] = slots(1, 2);

/// How many code lengths a precode symbol stands for (RFC 1951 §3.2.7).
pub const fn run_slot(symbol: usize) -> Slot {
    match symbol {
        REPEAT_PREVIOUS => Slot { base: 3, extra_bits: 2 },
        SHORT_ZERO_RUN => Slot { base: 3, extra_bits: 3 },
        LONG_ZERO_RUN => Slot { base: 11, extra_bits: 7 },
        _ => Slot { base: 1, extra_bits: 0 },
    }
}

/// The index into `LENGTH_SLOTS` for a match length.
#[inline(always)]
pub const fn length_slot(length: usize) -> usize {
    static SLOT_OF: [u8; 256] = {
        let mut table = [0; 256];
        let (mut slot, mut index) = (0, 0);
        while index < 256 {
            if LENGTH_SLOTS[slot + 1].base as usize == index + MIN_MATCH {
                slot += 1;
            }
            table[index] = slot as u8;
            index += 1;
        }
        table
    };
    SLOT_OF[(length - MIN_MATCH) & 255] as usize & 31
}

/// The index into `DISTANCE_SLOTS` for a distance: the position of its top bit, and the bit below.
#[inline(always)]
pub fn distance_slot(distance: usize) -> usize {
    // A float's exponent and first bit of mantissa are just such a logarithm, and converting vectorises.
    let bits = ((2 * distance as i32 - 1) as f32).to_bits();
    ((bits >> 22).max(256) % 32) as usize
}

/// The codeword lengths of the fixed codes (RFC 1951 §3.2.6).
pub const FIXED_LITLEN_LENGTHS: [u8; 288] = {
    let mut lengths = [8; 288];
    let mut symbol = 144;
    while symbol < 280 {
        lengths[symbol] = if symbol < END_OF_BLOCK { 9 } else { 7 };
        symbol += 1;
    }
    lengths
};

pub const FIXED_DISTANCE_LENGTHS: [u8; 32] = [5; 32];

/// Which dialect a stream is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Deflate,
    /// PKWARE's variant: a 64 KiB window, and sixteen extra bits after length symbol 285.
    Deflate64,
}

impl Dialect {
    /// The greatest distance.
    pub fn window(self) -> usize {
        DISTANCE_SLOTS[self.distance_symbols() - 1].last() as usize
    }

    pub fn distance_symbols(self) -> usize {
        match self {
            Dialect::Deflate => DISTANCE_SYMBOLS,
            Dialect::Deflate64 => DISTANCE_SLOTS.len(),
        }
    }

    /// `None` for a symbol that is not a length.
    #[inline]
    pub fn length(self, symbol: usize) -> Option<Slot> {
        if self == Dialect::Deflate64 && symbol == LITLEN_SYMBOLS - 1 {
            return Some(Slot { base: MIN_MATCH as u32, extra_bits: 16 });
        }
        LENGTH_SLOTS.get(symbol.wrapping_sub(FIRST_LENGTH)).copied()
    }

    /// `None` for a reserved symbol.
    #[inline]
    pub fn distance(self, symbol: usize) -> Option<Slot> {
        DISTANCE_SLOTS[..self.distance_symbols()].get(symbol).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slots_are_the_rfcs() {
        assert_eq!(LENGTH_SLOTS[265 - FIRST_LENGTH], Slot { base: 11, extra_bits: 1 });
        assert_eq!(LENGTH_SLOTS[284 - FIRST_LENGTH], Slot { base: 227, extra_bits: 5 });
        assert_eq!(DISTANCE_SLOTS[4], Slot { base: 5, extra_bits: 1 });
        assert_eq!(DISTANCE_SLOTS[29], Slot { base: 24_577, extra_bits: 13 });
        assert_eq!((length_slot(257), length_slot(258)), (27, 28));
    }

    #[test]
    fn every_value_lies_in_its_slot() {
        let holds = |slot: Slot, value: usize| (slot.base..=slot.last()).contains(&(value as u32));
        assert!((MIN_MATCH..=MAX_MATCH).all(|length| holds(LENGTH_SLOTS[length_slot(length)], length)));
        assert!((1..=WINDOW).all(|distance| holds(DISTANCE_SLOTS[distance_slot(distance)], distance)));
    }
}
