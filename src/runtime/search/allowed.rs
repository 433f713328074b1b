//! Lists the positions that some probes allow, a batch at a time and with no branch on the input.

use super::{Bytes64, Class, Hits, Index, Job, Level, Probe, Vector};

pub(crate) struct Allowed {
    pub(super) space: Hits,
    /// For each position of each listed block, a bit for each bucket that may have a needle there.
    buckets: [Bytes64; Hits::BLOCKS],
}

struct Probing<'a> {
    probes: &'a [Probe],
    is_whole: bool,
    input: &'a [u8],
    allowed: &'a mut Allowed,
}

impl Job for Probing<'_> {
    type Output = (usize, usize);

    #[inline(always)]
    fn work(self, vector: impl Vector) -> (usize, usize) {
        const SOME_BUCKET: Class = Class::new(b"\x01\xFF", false);
        let Self { probes, is_whole, input, allowed: Allowed { space, buckets } } = self;
        let (mut blocks, mut count, mut at) = (0, 0, 0);
        while let (..Hits::BLOCKS, Some(block)) = (blocks, input[at..].first_chunk()) {
            let allowed = match is_whole {
                true => vector.probe(block, probes, true),
                false => vector.probe(block, probes, false),
            };
            let mask = SOME_BUCKET.mask(vector, allowed);
            (space.masks[blocks], space.starts[blocks], buckets[blocks]) = (mask, at, allowed);
            (blocks, at) = (blocks + usize::from(mask != 0), at + 64);
        }
        space.masks[blocks] = 0;
        space.masks[..blocks].iter().for_each(|mask| count += mask.count_ones() as usize);
        (count, at)
    }
}

impl Allowed {
    pub(super) const NOTHING: Self = Self { space: Hits::EMPTY, buckets: [[0; 64]; Hits::BLOCKS] };

    /// Probes the first blocks of `input`, by whole bytes or else by low nibbles. Gives the number
    /// of positions that are allowed, and the length of the blocks.
    pub(super) fn list(
        &mut self,
        level: Level,
        (probes, is_whole): (&[Probe], bool),
        input: &[u8],
    ) -> (usize, usize) {
        level.run(Probing { probes, is_whole, input, allowed: self })
    }

    #[inline(always)]
    pub(super) fn index(&self) -> Index<'_> {
        Index::of(&self.space, 0)
    }

    #[inline(always)]
    pub(super) fn buckets(&self, block: usize, position: usize) -> u8 {
        self.buckets[block][position % 64]
    }
}
