//! Finds many needles by hashing some bytes at every first, second, third or fourth position, or
//! only where vectors have found bytes that could be a needle's, if those are few.
//!
//! With a *width* of 4 and a *stride* of 3, each needle has three *entries*, so that a *look* at
//! every third position meets one of them:
//!
//! ```text
//! entries of walnut   waln at offset 0, alnu at 1, lnut at 2
//! input               a walnut
//! looks               a wa           at 0
//!                        alnu        at 3: passes the filter, so the needle is checked at 3 - 1
//! ```
//!
//! The *filter* is a table of bits in which each entry's hash has set two.

use super::{Allowed, Hits, Index, Level, Needle, Probe, Spelling, filled, first, first_word};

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
    /// For the top 16 bits of a hash, whether any entry has them. That is quicker to look up, and
    /// empty if there are too many entries for it to tell much.
    coarse: Vec<u8>,
    /// For each word of the filter, where its entries start.
    starts: Vec<u32>,
    /// Four times the index of a needle, plus the offset.
    entries: Vec<u32>,
    /// One for each byte that is hashed.
    probes: Vec<Probe>,
    /// How many more bytes to search without them, as they have allowed too much.
    resting: usize,
}

impl Hashed {
    /// Room for 64 looks at any stride below 8, which spares the checks of bounds.
    const WINDOW: usize = 512;
    /// The probes cost as much as a look at every fourth byte, and what they allow costs two looks.
    /// Measured: with 1 `dictionary_5000` loses 53%, and with 16 `secrets_200` loses 15%.
    const PROBING_COST: usize = 4;
    // For how many bytes the probes are left out, once they have cost more than they saved.
    const REST: usize = 1 << 20;

    pub(super) fn new(width: u32, stride: usize, needles: Vec<Needle>) -> Self {
        let count = needles.len() * stride;
        // 64 bits or more for each entry, as far as a filter of 8 to 256 KiB allows.
        let bits = (count.next_power_of_two().trailing_zeros() + 6).clamp(16, 21);
        Self {
            needles,
            width,
            factor: 0x9E37_79B9_7F4A_7C15 << (64 - 8 * width),
            stride,
            filter: filled(1 << (bits - 5), 0),
            shift: 64 - bits,
            coarse: filled(if count <= 1 << 11 { 1 << 16 } else { 0 }, 0),
            starts: filled((1 << (bits - 5)) + 1, 0),
            entries: filled(count, 0),
            probes: (0..width as usize)
                .map(|offset| Probe { offset, ..Probe::default() })
                .collect(),
            resting: 0,
        }
    }

    /// A needle that starts in this many last bytes may be missed.
    pub(super) fn blind(&self) -> usize {
        self.width as usize + self.stride - 2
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
        for needle in &self.needles {
            let bucket = spelling.class(needle.letters.start).least() % 8;
            self.probes.iter_mut().for_each(|probe| spelling.allow(needle, bucket, probe));
        }
        let mut lists = Vec::with_capacity(self.entries.len());
        for index in 0..self.entries.len() {
            let start =
                self.needles[index / self.stride].letters.start + (index % self.stride) as u32;
            let letters = (start..start + self.width).map(|it| spelling.class(it).least());
            let word = letters.rfold(0, |word, byte| word << 8 | byte as u64);
            let ((list, bits), top) = (self.place(word), self.hash(word) >> 48);
            self.coarse.get_mut(top as usize).into_iter().for_each(|has| *has = 1);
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

    /// A bit for each of 64 looks that may be at an entry.
    #[inline(never)]
    fn passing(&self, window: &[u8; Self::WINDOW]) -> u64 {
        match (self.coarse.first_chunk::<{ 1 << 16 }>(), self.filter.len().checked_sub(1)) {
            (Some(coarse), _) => self.test(window, |hash| coarse[(hash >> 48) as usize].into()),
            (_, Some(last)) => self.test(window, |hash| {
                let slot = hash >> self.shift;
                (self.filter[(slot as usize >> 5) & last] >> (slot % 32) & 1).into()
            }),
            _ => 0,
        }
    }

    #[inline(always)]
    fn test(&self, window: &[u8; Self::WINDOW], bit: impl Fn(u64) -> u64) -> u64 {
        let (stride, mut bits) = (self.stride % 8, 0);
        for round in (0..8).rev() {
            let bytes = &window[8 * round * stride..][..64];
            for look in (0..8).rev() {
                bits =
                    2 * bits + bit(self.hash(u64::from_le_bytes(first(&bytes[look * stride..]))));
            }
        }
        bits
    }

    pub(super) fn search(
        &mut self,
        spelling: &Spelling,
        (input, mut from): (&[u8], usize),
        (level, allowed): (Level, &mut Allowed),
        hits: &mut Vec<u64>,
    ) {
        while self.resting == 0 && level.has_vectors() && input.len() - from >= Self::WINDOW {
            let (count, length) = allowed.list(level, (&self.probes, true), &input[from..]);
            self.check_listed(spelling, (input, from), allowed.index(), hits);
            if length / Self::PROBING_COST + 2 * count > length / self.stride {
                self.resting = Self::REST;
            }
            from += length;
        }
        self.resting = self.resting.saturating_sub(input.len() - from);
        self.look_all_over(spelling, (input, from), &mut allowed.space, hits);
    }

    /// Few pass the filter, so it is applied to a batch with no branch.
    #[inline(never)]
    fn check_listed(
        &self,
        spelling: &Spelling,
        (input, from): (&[u8], usize),
        mut index: Index<'_>,
        hits: &mut Vec<u64>,
    ) {
        let (mut passed, mut count) = ([(0, 0); 64], 64);
        while count == passed.len() {
            count = 0;
            while let Some(at) = (count < passed.len()).then(|| index.next_hit()).flatten() {
                let (list, bits) = self.place(u64::from_le_bytes(first(&input[from + at..])));
                passed[count] = (from + at, list);
                count += usize::from(self.filter[list] & bits == bits);
            }
            passed[..count].iter().for_each(|&it| self.verify(spelling, (input, from), it, hits));
        }
    }

    #[inline(never)]
    fn look_all_over(
        &self,
        spelling: &Spelling,
        (input, from): (&[u8], usize),
        space: &mut Hits,
        hits: &mut Vec<u64>,
    ) {
        let mut looks = 0;
        let window = |looks: usize| input[from + looks * self.stride..].first_chunk();
        while window(looks).is_some() {
            let mut count = 0;
            while let (..Hits::BLOCKS, Some(window)) = (count, window(looks)) {
                (space.masks[count], space.starts[count]) = (self.passing(window), looks);
                (count, looks) = (count + usize::from(space.masks[count] != 0), looks + 64);
            }
            let mut index = Index::over(space, count, looks);
            while let Some(look) = index.next_hit() {
                self.check(spelling, (input, from), from + look * self.stride, hits);
            }
        }
        let mut start = from + looks * self.stride;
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
        if self.filter[list] & bits == bits {
            self.verify(spelling, (input, from), (at, list), hits);
        }
    }

    /// Tries the entries for one word of the filter.
    #[inline(always)]
    fn verify(
        &self,
        spelling: &Spelling,
        (input, from): (&[u8], usize),
        (at, list): (usize, usize),
        hits: &mut Vec<u64>,
    ) {
        for &entry in &self.entries[self.starts[list] as usize..self.starts[list + 1] as usize] {
            let (needle, offset) = (&self.needles[entry as usize / 4], entry as usize % 4);
            if at >= from + offset {
                spelling.verify(needle, input, at - offset, hits);
            }
        }
    }
}
