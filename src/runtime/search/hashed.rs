//! Finds many needles by hashing some bytes at every first, second, third or fourth position.

use super::{Needle, Spelling, filled, first, first_word};

/// Needles in whose first bytes each class is one byte, once bit 5 is set to ignore case.
pub(crate) struct Hashed {
    needles: Vec<Needle>,
    /// How many bytes are hashed, and a factor that shifts the others out.
    width: u32,
    factor: u64,
    /// A needle is entered at each offset below this.
    stride: usize,
    /// The top bits of a hash choose a word. It has a bit for the next five, and one for the five
    /// after those.
    filter: Vec<u32>,
    /// What leaves the number of the word and the first five bits.
    shift: u32,
    /// For each word of the filter, where its entries start.
    starts: Vec<u32>,
    /// Four times the index of a needle, plus the offset.
    entries: Vec<u32>,
}

impl Hashed {
    /// How many positions are looked at in a batch.
    const LOOKS: usize = 256;
    /// Room for a batch at any stride below 8, which spares the checks of bounds.
    const WINDOW: usize = 8 * Self::LOOKS + 8;

    pub(super) fn new(width: u32, stride: usize, needles: Vec<Needle>) -> Self {
        let count = needles.len() * stride;
        let bits = (count.next_power_of_two().trailing_zeros() + 6).clamp(16, 21);
        Self {
            needles,
            width,
            factor: 0x9E37_79B9_7F4A_7C15 << (64 - 8 * width),
            stride,
            filter: filled(1 << (bits - 5), 0),
            shift: 64 - bits,
            starts: filled((1 << (bits - 5)) + 1, 0),
            entries: filled(count, 0),
        }
    }

    #[inline(always)]
    fn hash(&self, word: u64) -> u64 {
        (word | 0x2020_2020_2020_2020).wrapping_mul(self.factor)
    }

    /// The word of the filter, and the two bits in it.
    #[inline(always)]
    fn place(&self, word: u64) -> (usize, u32) {
        let top = (self.hash(word) >> (self.shift - 5)) as u32;
        (top as usize >> 10, 1 << ((top >> 5) % 32) | 1 << (top % 32))
    }

    pub(super) fn learn(&mut self, spelling: &Spelling) {
        let mut lists = Vec::with_capacity(self.entries.len());
        for index in 0..self.entries.len() {
            let start =
                self.needles[index / self.stride].letters.start + (index % self.stride) as u32;
            let letters = (start..start + self.width).map(|it| spelling.class(it).least());
            let (list, bits) = self.place(letters.rfold(0, |word, byte| word << 8 | byte as u64));
            self.filter[list] |= bits;
            self.starts[list] += 1;
            lists.push(list);
        }
        for list in 1..self.starts.len() {
            self.starts[list] += self.starts[list - 1];
        }
        for (index, list) in lists.into_iter().enumerate() {
            self.starts[list] -= 1;
            self.entries[self.starts[list] as usize] =
                (index / self.stride * 4 + index % self.stride) as u32;
        }
    }

    /// Lists the looks that find their first bit set. No branch depends on them.
    #[inline(never)]
    fn pass(&self, window: &[u8; Self::WINDOW], passed: &mut [u8; Self::LOOKS]) -> usize {
        let (stride, mut count) = (self.stride % 8, 0);
        let Some(last) = self.filter.len().checked_sub(1) else { return 0 };
        for look in 0..Self::LOOKS {
            let slot = self.hash(u64::from_le_bytes(first(&window[look * stride..]))) >> self.shift;
            passed[count % Self::LOOKS] = look as u8;
            count += (self.filter[(slot as usize >> 5) & last] >> (slot % 32) & 1) as usize;
        }
        count
    }

    #[inline(never)]
    pub(super) fn search(
        &self,
        spelling: &Spelling,
        (input, from): (&[u8], usize),
        hits: &mut Vec<u64>,
    ) {
        let (passed, mut start) = (&mut [0; Self::LOOKS], from);
        while let Some(window) = input[start..].first_chunk() {
            let count = self.pass(window, passed);
            for &look in &passed[..count] {
                self.check(spelling, (input, from), start + usize::from(look) * self.stride, hits);
            }
            start += Self::LOOKS * self.stride;
        }
        while start < input.len() {
            self.check(spelling, (input, from), start, hits);
            start += self.stride;
        }
    }

    #[inline(always)]
    fn check(
        &self,
        spelling: &Spelling,
        (input, from): (&[u8], usize),
        at: usize,
        hits: &mut Vec<u64>,
    ) {
        let (list, bits) = self.place(first_word(&input[at..]));
        if self.filter[list] & bits != bits {
            return;
        }
        for &entry in &self.entries[self.starts[list] as usize..self.starts[list + 1] as usize] {
            let (needle, offset) = (&self.needles[entry as usize / 4], entry as usize % 4);
            if at >= from + offset {
                spelling.verify(needle, input, at - offset, hits);
            }
        }
    }
}
