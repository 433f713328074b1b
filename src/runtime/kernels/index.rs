//! A search that runs ahead of the machine.
//!
//! Taking hits from a bit mask costs a mispredicted branch for each block, as their number varies.
//! So the masks of many blocks are listed first, leaving out the empty ones. Going from the last
//! bit of one to the first bit of the next then takes no branch.
//!
//! With hits at 3, 10 and 130, and a search that looks at one byte, the *index* is:
//!
//! ```text
//! start   mask
//! 0       bits 3 and 10
//! 128     bit 2             the block at 64 has no hit, and is left out
//!         0                 ends the list
//! ```

use super::{Search, Vector, first, hits};

/// What an index is kept in: the masks, up to one that is 0, and where each block starts.
pub(crate) struct Hits {
    pub(crate) masks: [u64; Self::BLOCKS + 1],
    pub(crate) starts: [usize; Self::BLOCKS],
}

impl Hits {
    // The most blocks in one index. More make a new index rarer, and take more of the stack.
    pub(crate) const BLOCKS: usize = 64;
    pub(crate) const EMPTY: Self = Self { masks: [0; Self::BLOCKS + 1], starts: [0; Self::BLOCKS] };
}

const BATCH: usize = 16;

/// The hits of several blocks. Each offset of a probe is decoded once for all of them.
#[inline(always)]
fn hits_of_batch(vector: impl Vector, (probes, reach): Search<'_>, input: &[u8]) -> [u64; BATCH] {
    let (mut hits, last) = ([u64::MAX; BATCH], input.len() - 64);
    for &(ref class, mut offsets) in probes {
        let mut masks = [0; BATCH];
        for (index, mask) in masks.iter_mut().enumerate() {
            *mask = vector.members(first(&input[last.min(index * (64 - reach))..]), class);
        }
        while offsets != 0 {
            hits.iter_mut()
                .zip(masks)
                .for_each(|(hits, mask)| *hits &= mask >> offsets.trailing_zeros());
            offsets &= offsets - 1;
        }
    }
    hits
}

/// The hits of a search from some position up to `end`.
#[derive(Clone, Copy)]
pub(crate) struct Index<'a> {
    space: &'a Hits,
    /// The block that has the next hit, and the hits that are left in it.
    block: usize,
    left: u64,
    end: usize,
}

impl<'a> Index<'a> {
    /// Lists some hits from `start` on. The end of the input is one, as is any position so near
    /// it that the search cannot tell. If it `thins`, it may leave out a hit that follows another.
    #[inline(always)]
    pub(crate) fn new(
        space: &'a mut Hits,
        vector: impl Vector,
        (search, thins): (Search<'_>, bool),
        input: &[u8],
        start: usize,
    ) -> Self {
        Self::listing(
            space,
            vector,
            (search, thins),
            (input, start),
            #[inline(always)]
            |rest| hits(vector, search.0, first(rest)),
        )
    }

    /// `next_hits` gives the hits in the first block of what is left, for each block in turn.
    #[inline(always)]
    fn listing(
        space: &'a mut Hits,
        vector: impl Vector,
        ((probes, reach), thins): (Search<'_>, bool),
        (input, start): (&[u8], usize),
        mut next_hits: impl FnMut(&[u8]) -> u64,
    ) -> Self {
        let (mut count, mut end, decided, mut before) = (0, start, u64::MAX >> reach, 0);
        // Other states may take the machine far on, so it does not go far ahead.
        let near = &input[..input.len().min(start + (1 << 14))];
        let last = near.len().checked_sub(64);
        while count < Hits::BLOCKS && last.is_some_and(|last| end <= last) {
            let mut found = next_hits(&near[end..]) & decided;
            if thins {
                (found, before) = (found & !(found << 1 | before), found >> (63 - reach));
            }
            (space.masks[count], space.starts[count]) = (found, end);
            (count, end) = (count + usize::from(found != 0), end + 64 - reach);
        }
        if let (..Hits::BLOCKS, rest @ ..64) = (count, input.len() - end) {
            let tail = match input.last_chunk() {
                Some(&block) => hits(vector, probes, block) | !decided,
                None => u64::MAX,
            };
            (space.masks[count], space.starts[count]) = ((tail >> 1 | 1 << 63) >> (63 - rest), end);
            (count, end) = (count + 1, input.len());
        }
        Self::over(space, count, end)
    }

    /// The same as a call, for a search that is not a constant.
    #[inline(never)]
    pub(crate) fn apart(
        space: &'a mut Hits,
        vector: impl Vector,
        search: (Search<'_>, bool),
        input: &[u8],
        start: usize,
    ) -> Self {
        vector.enable(
            #[inline(always)]
            move || {
                let (mut batch, mut next) = ([0; BATCH], BATCH);
                Self::listing(
                    space,
                    vector,
                    search,
                    (input, start),
                    #[inline(always)]
                    |rest| {
                        if next >= BATCH {
                            (batch, next) = (hits_of_batch(vector, search.0, rest), 0);
                        }
                        next += 1;
                        batch[next - 1]
                    },
                )
            },
        )
    }

    /// Over the first `count` blocks.
    #[inline(always)]
    pub(crate) fn over(space: &'a mut Hits, count: usize, end: usize) -> Self {
        space.masks[count] = 0;
        Self::of(space, end)
    }

    /// Over the blocks up to a mask that is 0.
    #[inline(always)]
    pub(crate) fn of(space: &'a Hits, end: usize) -> Self {
        Self { space, block: 0, left: space.masks[0], end }
    }

    /// Which of the listed blocks has the next hit.
    #[inline(always)]
    pub(crate) fn block(&self) -> usize {
        self.block % Hits::BLOCKS
    }

    #[inline(always)]
    pub(crate) fn next_hit(&mut self) -> Option<usize> {
        if self.left == 0 {
            return None;
        }
        let (block, rest) = (self.block(), self.left & (self.left - 1));
        let hit = self.space.starts[block] + self.left.trailing_zeros() as usize;
        self.left = core::hint::select_unpredictable(rest == 0, self.space.masks[block + 1], rest);
        self.block = block + usize::from(rest == 0);
        Some(hit)
    }

    /// Moves `at` to the next hit, or returns `false` if a new index is needed.
    #[inline(always)]
    pub(crate) fn seek(&mut self, at: &mut usize) -> bool {
        while let Some(hit) = self.next_hit() {
            if hit >= *at {
                *at = hit;
                return true;
            }
        }
        *at = self.end.max(*at);
        false
    }

    /// The same, but it goes no further than `limit`.
    #[inline(always)]
    pub(crate) fn seek_up_to(&mut self, at: &mut usize, limit: usize) -> bool {
        let before = *self;
        let is_found = self.seek(at);
        if *at > limit {
            (*self, *at) = (before, limit);
            return true;
        }
        is_found
    }
}
