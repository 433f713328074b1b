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
        // The tables of so few probes stay in registers, if their number is known.
        match (self.probes, self.is_whole) {
            (&[one], true) => self.with(vector, &[one], true),
            (&[one, two], true) => self.with(vector, &[one, two], true),
            (&[one, two, three, four], false) => self.with(vector, &[one, two, three, four], false),
            // To probe whole bytes is right even where nibbles would have done.
            (probes, _) => self.with(vector, probes, true),
        }
    }
}

impl Probing<'_> {
    #[inline(always)]
    fn with(self, vector: impl Vector, probes: &[Probe], is_whole: bool) -> (usize, usize) {
        const SOME_BUCKET: Class = Class::new(b"\x01\xFF", false);
        let Self { input, allowed: Allowed { space, buckets }, .. } = self;
        let (mut rest, mut blocks) = (input, 0);
        while let (..Hits::BLOCKS, Some(block)) = (blocks, rest.first_chunk()) {
            let allowed = vector.probe(block, probes, is_whole);
            let mask = vector.members(allowed, &SOME_BUCKET);
            (space.masks[blocks], space.starts[blocks]) = (mask, input.len() - rest.len());
            buckets[blocks] = allowed;
            (blocks, rest) = (blocks + usize::from(mask != 0), &rest[64..]);
        }
        space.masks[blocks] = 0;
        (blocks, input.len() - rest.len())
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
        let (blocks, length) = level.run(Probing { probes, is_whole, input, allowed: self });
        (self.space.masks[..blocks].iter().map(|mask| mask.count_ones() as usize).sum(), length)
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
