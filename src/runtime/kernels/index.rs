//! A search that runs ahead of the machine.
//!
//! Taking hits from a bit mask costs a mispredicted branch for each block, as their number varies.
//! Listing those of many blocks first, a fixed number at a time, costs almost none.

use super::{Search, Vector, hits};

/// What an index is kept in.
pub(crate) struct Hits {
    offsets: [u16; 256],
    /// How many hits are listed for each block in any case: well above the recent average.
    batch: usize,
}

impl Hits {
    pub(crate) const EMPTY: Self = Self { offsets: [0; 256], batch: 4 };
}

/// The hits of a search from some position up to `end`.
pub(crate) struct Index<'a> {
    ahead: core::slice::Iter<'a, u16>,
    start: usize,
    end: usize,
}

impl<'a> Index<'a> {
    /// Lists some hits from `start` on. The end of the input is one, as is any position so near
    /// it that the search cannot tell.
    #[inline(always)]
    pub(crate) fn new(
        space: &'a mut Hits,
        vector: impl Vector,
        (probes, reach): Search<'_>,
        input: &[u8],
        start: usize,
    ) -> Self {
        let (mut count, mut end, decided) = (0, start, u64::MAX >> reach);
        let Hits { offsets, batch } = space;
        let mut last = false;
        while !last && count < 192 && end - start < 8192 {
            let (offset, rest) = ((end - start) as u16, input.len() - end);
            let found = if let Some(&block) = input[end..].first_chunk() {
                end += 64 - reach;
                hits(vector, probes, block) & decided
            } else {
                (end, last) = (input.len(), true);
                let tail = match input.last_chunk() {
                    Some(&block) => hits(vector, probes, block) | !decided,
                    None => u64::MAX,
                };
                (tail >> 1 | 1 << 63) >> (63 - rest)
            };
            vector.list(found, offset, *batch, offsets[count..].first_chunk_mut().unwrap());
            count += found.count_ones() as usize;
        }
        *batch = (1 + 112 * count / (end - start).max(64)).min(16);
        Self { ahead: offsets[..count].iter(), start, end }
    }

    /// Moves `at` to the next hit, or returns `false` if a new index is needed.
    #[inline(always)]
    pub(crate) fn seek(&mut self, at: &mut usize) -> bool {
        for &offset in &mut self.ahead {
            if self.start + usize::from(offset) >= *at {
                *at = self.start + usize::from(offset);
                return true;
            }
        }
        *at = self.end.max(*at);
        false
    }

    /// The same, but it goes no further than `limit`.
    #[inline(always)]
    pub(crate) fn seek_up_to(&mut self, at: &mut usize, limit: usize) -> bool {
        let ahead = self.ahead.clone();
        let is_found = self.seek(at);
        if *at > limit {
            (self.ahead, *at) = (ahead, limit);
            return true;
        }
        is_found
    }
}
