//! Sets of bytes, as vectors test them.

/// A set of bytes, in each of the forms that some way of testing it needs.
#[derive(Clone, Copy)]
pub(crate) struct Class {
    /// The other fields describe the complement.
    pub(super) negated: bool,
    /// A bit for each byte.
    pub(super) bits: [u8; 32],
    /// The first and last byte of each range, for as many as fit.
    pub(super) ranges: [[u8; 2]; 8],
    pub(super) range_count: usize,
    /// For each half of the bytes and each low nibble, a bit for each high nibble.
    pub(super) bitmap: [[u8; 16]; 2],
    pub(super) test: Test,
}

/// The cheapest test that will do.
#[derive(Clone, Copy)]
pub(super) enum Test {
    NotAscii,
    /// The member with each low nibble, as all are ASCII and no two share one.
    ByNibble([u8; 16]),
    /// What to add to move the only range to the highest signed bytes, and the byte below it there.
    Range(u8, u8),
    AsciiBitmap,
    Bitmap,
}

impl Class {
    pub(crate) const NOT_ASCII: Self = Self::new(b"\x80\xFF", false);

    /// `ranges` has the first and last byte of each range.
    pub(crate) const fn new(ranges: &[u8], negated: bool) -> Self {
        let (mut kept, mut bitmap, mut by_nibble) = ([[0; 2]; 8], [[0; 16]; 2], [0xFF; 16]);
        let (mut is_ascii, mut distinct, mut index) = (true, true, 0);
        let mut bits = [0; 32];
        while index < ranges.len() {
            kept[index / 2 % 8] = [ranges[index], ranges[index + 1]];
            let mut byte = ranges[index] as usize;
            while byte <= ranges[index + 1] as usize {
                bitmap[byte >> 7][byte & 15] |= 1 << (byte >> 4 & 7);
                bits[byte >> 3] |= 1 << (byte & 7);
                is_ascii &= byte < 0x80;
                distinct &= by_nibble[byte & 15] == 0xFF;
                by_nibble[byte & 15] = byte as u8;
                byte += 1;
            }
            index += 2;
        }
        let test = match *ranges {
            [0x80, 0xFF] => Test::NotAscii,
            _ if is_ascii && distinct => Test::ByNibble(by_nibble),
            [first, last] if last - first < 0xFF => {
                Test::Range(0x7F_u8.wrapping_sub(last), 0x7E_u8.wrapping_sub(last - first))
            }
            _ if is_ascii => Test::AsciiBitmap,
            _ => Test::Bitmap,
        };
        Self { bits, negated, ranges: kept, range_count: index / 2, bitmap, test }
    }

    /// The bytes that pass a test. If the last is one, the others are likely to be easier to list.
    #[cfg(not(untwist_no_heap))]
    pub(crate) fn of(has: impl Fn(usize) -> bool) -> Self {
        let (negated, mut ranges) = (has(255), Vec::new());
        for byte in (0..=u8::MAX).filter(|&byte| has(byte.into()) != negated) {
            match ranges.last_mut() {
                Some(last) if *last == byte - 1 => *last = byte,
                _ => ranges.extend([byte; 2]),
            }
        }
        Self::new(&ranges, negated)
    }

    /// Whether `byte` is in the ranges, before any negation.
    #[inline(always)]
    pub(super) const fn lists(&self, byte: u8) -> bool {
        self.bits[byte as usize >> 3] >> (byte & 7) & 1 == 1
    }

    #[inline(always)]
    pub(crate) const fn is_nothing(&self) -> bool {
        self.range_count == 0 && !self.negated
    }

    #[inline(always)]
    pub(crate) const fn has(&self, byte: u8) -> bool {
        self.lists(byte) != self.negated
    }

    /// Where the input from `start` to `end` ends without the members at its end.
    #[inline(always)]
    pub(crate) fn trim_end(&self, input: &[u8], start: usize, mut end: usize) -> usize {
        while end > start && self.has(input[end - 1]) {
            end -= 1;
        }
        end
    }
}
