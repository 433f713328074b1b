//! Finds many needles at once.
//!
//! A filter lists the positions at which one may start, a batch at a time, and those are checked.
//! [`Bucketed`] is the filter for a few needles, and [`Hashed`] that for many.

use super::{Allowed, Bucketed, Hashed, Level, Packed, Spelling, Symbols};

pub(crate) struct Needles {
    spelling: Spelling,
    /// Every byte that a needle has.
    bytes: Symbols,
    bucketed: Vec<Bucketed>,
    hashed: Vec<Hashed>,
    allowed: Box<Allowed>,
}

impl Needles {
    pub(super) fn new(packed: &mut Packed<'_>) -> Self {
        let (mut spelling, mut bytes) =
            (Spelling::new(packed.list(Packed::symbols)), Symbols([0; 5]));
        for class in &spelling.classes {
            (0..5).for_each(|word| bytes.0[word] |= class.0[word]);
        }
        let mut needle = |packed: &mut Packed<'_>| spelling.unpack_needle(packed);
        let mut bucketed = packed.list(|packed| {
            let offsets = [0; 4].map(|_| packed.number() as usize);
            Bucketed::new(offsets, packed.list(|packed| packed.list(&mut needle)))
        });
        let mut hashed =
            packed.list(|it| Hashed::new(it.number(), it.number() as usize, it.list(&mut needle)));
        bucketed.iter_mut().for_each(|it| it.learn(&spelling));
        hashed.iter_mut().for_each(|it| it.learn(&spelling));
        Self { spelling, bytes, bucketed, hashed, allowed: Box::new(Allowed::NOTHING) }
    }

    /// Adds each needle that starts from `from` on. It may miss one that the end cuts short.
    pub(super) fn find_all(
        &mut self,
        input: &[u8],
        from: usize,
        level: Level,
        hits: &mut Vec<u64>,
    ) {
        for bucketed in &mut self.bucketed {
            bucketed.search(&self.spelling, (input, from), (level, &mut self.allowed), hits);
        }
        for hashed in &mut self.hashed {
            hashed.search(&self.spelling, (input, from), (level, &mut self.allowed), hits);
        }
    }

    /// The first position at which a needle may start that [`Self::find_all`] misses.
    pub(super) fn earliest_cut_off(&self, input: &[u8]) -> usize {
        let last =
            input.iter().rev().take(self.hashed.iter().map(Hashed::blind).max().unwrap_or(0));
        input.len() - last.take_while(|&&byte| self.bytes.has(byte.into())).count()
    }
}
