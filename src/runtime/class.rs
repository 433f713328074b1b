//! Byte classes, and the kernels that are built on their bit masks.

use super::{Output, Source, Vector};

/// A set of bytes, in each of the forms that some way of testing it needs.
#[derive(Clone, Copy)]
pub(crate) struct Class {
    /// The other fields describe the complement.
    pub(super) negated: bool,
    /// The first and last byte of each range, for as many as fit.
    pub(super) ranges: [[u8; 2]; 8],
    pub(super) range_count: usize,
    /// The member with each low nibble, if all are ASCII and no two share one.
    pub(super) by_nibble: Option<[u8; 16]>,
    /// For each half of the bytes and each low nibble, a bit for each high nibble.
    pub(super) bitmap: [[u8; 16]; 2],
}

impl Class {
    /// `ranges` has the first and last byte of each range.
    pub(crate) const fn new(ranges: &[u8], negated: bool) -> Self {
        let (mut kept, mut bitmap) = ([[0; 2]; 8], [[0; 16]; 2]);
        let (mut by_nibble, mut distinct, mut index) = ([0xFF; 16], true, 0);
        while index < ranges.len() {
            kept[index / 2 % 8] = [ranges[index], ranges[index + 1]];
            let mut byte = ranges[index] as usize;
            while byte <= ranges[index + 1] as usize {
                bitmap[byte >> 7][byte & 15] |= 1 << (byte >> 4 & 7);
                distinct &= byte < 0x80 && by_nibble[byte & 15] == 0xFF;
                by_nibble[byte & 15] = byte as u8;
                byte += 1;
            }
            index += 2;
        }
        let by_nibble = if distinct { Some(by_nibble) } else { None };
        Self { negated, ranges: kept, range_count: index / 2, by_nibble, bitmap }
    }

    /// Whether `byte` is in the ranges, before any negation.
    #[inline(always)]
    pub(super) fn lists(&self, byte: u8) -> bool {
        self.bitmap[usize::from(byte >> 7)][usize::from(byte & 15)] >> (byte >> 4 & 7) & 1 == 1
    }

    #[inline(always)]
    fn mask(&self, vector: impl Vector, block: &[u8; 64]) -> u64 {
        let listed = if self.range_count == 0 { 0 } else { vector.classify(block, self) };
        if self.negated { !listed } else { listed }
    }
}

/// Classes, each with a bit for each offset at which it must stand, and the greatest offset.
pub(crate) type Search<'a> = (&'a [(Class, u16)], usize);

#[inline(always)]
pub(super) fn hits(vector: impl Vector, probes: &[(Class, u16)], block: &[u8; 64]) -> u64 {
    let mut hits = u64::MAX;
    for (class, offsets) in probes {
        let (mask, mut offsets) = (class.mask(vector, block), *offsets);
        while offsets != 0 {
            hits &= mask >> offsets.trailing_zeros();
            offsets &= offsets - 1;
        }
    }
    hits
}

/// The hits of a search in the block that it classified last, so that a short step costs a shift.
#[derive(Default)]
pub(crate) struct Window {
    start: usize,
    end: usize,
    hits: u64,
}

impl Window {
    /// The first hit from `at` on, or an earlier position near the end of the input.
    #[inline(always)]
    pub(crate) fn find(
        &mut self,
        vector: impl Vector,
        (probes, reach): Search<'_>,
        input: &[u8],
        mut at: usize,
    ) -> usize {
        if at < self.end {
            let ahead = self.hits >> (at - self.start);
            if ahead != 0 {
                return at + ahead.trailing_zeros() as usize;
            }
            at = self.end;
        }
        while let Some(block) = input.get(at..).and_then(<[u8]>::first_chunk) {
            let hits = hits(vector, probes, block) & u64::MAX >> reach;
            if hits != 0 {
                *self = Self { start: at, end: at + 64 - reach, hits };
                return at + hits.trailing_zeros() as usize;
            }
            at += 64 - reach;
        }
        let Some(block) = input.last_chunk().filter(|_| at + reach < input.len()) else {
            return at;
        };
        let (start, end) = (input.len() - 64, input.len() - reach);
        let hits = hits(vector, probes, block) & u64::MAX >> reach;
        *self = Self { start, end, hits };
        end.min(at + (hits >> (at - start)).trailing_zeros() as usize)
    }

    /// The same as a call, with one copy of the code for all searches.
    #[inline(never)]
    pub(crate) fn find_apart(
        &mut self,
        vector: impl Vector,
        search: &Search<'_>,
        input: &[u8],
        at: usize,
    ) -> usize {
        vector.enable(
            #[inline(always)]
            move || self.find(vector, *search, input, at),
        )
    }
}

/// Skips to the last reset before the next anchor.
#[derive(Clone, Copy)]
pub(crate) struct Anchor {
    pub(crate) anchors: Class,
    pub(crate) resets: Class,
}

impl Anchor {
    /// Does nothing before `searched`, which it moves on, so that no input is searched twice.
    #[inline(always)]
    pub(crate) fn skip(
        &self,
        vector: impl Vector,
        input: &[u8],
        at: usize,
        searched: &mut usize,
    ) -> usize {
        if at < *searched {
            return at;
        }
        let anchor = Window::default().find(vector, (&[(self.anchors, 1)], 0), input, at);
        *searched = anchor + 1;
        let Some(block) = input[..anchor].last_chunk() else { return at };
        match self.resets.mask(vector, block) {
            0 => at,
            resets => at.max(anchor - resets.leading_zeros() as usize),
        }
    }
}

/// Copies some bytes and drops others, by rules that switch at each byte of `toggle`.
#[derive(Clone, Copy)]
pub(crate) struct Sieve {
    pub(crate) toggle: Class,
    pub(crate) dropped: [Class; 2],
    pub(crate) stops: [Class; 2],
}

impl Sieve {
    /// Goes on to the first stop or the last whole block. Returns whether the rules have switched.
    #[inline(always)]
    pub(crate) fn sift(
        &self,
        vector: impl Vector,
        side: usize,
        input: &[u8],
        at: &mut usize,
        output: &mut Output<'_>,
    ) -> bool {
        let mut switched = 0_u64;
        while let Some(block) = input[*at..].first_chunk::<64>() {
            let toggles = self.toggle.mask(vector, block);
            let parity =
                [1, 2, 4, 8, 16, 32].iter().fold(toggles, |bits, shift| bits ^ bits << shift);
            let other = parity ^ toggles ^ switched;
            let dropped = self.dropped[side].mask(vector, block) & !other
                | self.dropped[1 - side].mask(vector, block) & other;
            let stops = self.stops[side].mask(vector, block) & !other
                | self.stops[1 - side].mask(vector, block) & other;
            if stops & 1 == 0 {
                let kept = !dropped & !stops & stops.wrapping_sub(1);
                vector.compress(block, kept, output.room());
                output.advance(kept.count_ones() as usize);
            }
            if stops != 0 {
                *at += stops.trailing_zeros() as usize;
                return other >> stops.trailing_zeros() & 1 == 1;
            }
            *at += 64;
            switched ^= (parity as i64 >> 63) as u64;
        }
        switched != 0
    }
}

/// Rewrites a short run of a class with a shuffle that its length chooses.
pub(crate) struct Runs {
    pub(crate) class: Class,
    /// The bytes that may follow the run.
    pub(crate) ends: Class,
    /// For each length up to 15, that of the output, or 255.
    pub(crate) lengths: [u8; 16],
    /// For each length, 32 indices into the run and then 32 letters for the indices that are 128.
    pub(crate) shuffles: [u8; 1024],
}

impl Runs {
    /// If a run starts at `at`, writes the input before it and then its word, and moves past it.
    #[inline(always)]
    pub(crate) fn rewrite(
        &self,
        vector: impl Vector,
        source: &Source<'_>,
        (unwritten, at): (&mut usize, &mut usize),
        output: &mut Output<'_>,
    ) -> bool {
        let Some(block) = source.input[*at..].first_chunk() else { return false };
        let length = (!self.class.mask(vector, block) as u16).trailing_zeros() as usize % 16;
        if self.lengths[length] == 255 || self.ends.lists(block[length]) == self.ends.negated {
            return false;
        }
        output.copy::<64>(source, source.input, *unwritten, *at);
        let (indices, letters) = self.shuffles[64 * length..][..64].split_at(32);
        let word = vector.shuffle(block, indices);
        *output.room::<32>() = core::array::from_fn(|index| word[index] | letters[index]);
        output.advance(usize::from(self.lengths[length]));
        *at += length;
        *unwritten = *at;
        true
    }
}
