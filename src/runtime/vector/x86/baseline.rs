//! One copy of a machine for all processors without AVX2. The few that also lack SSSE3 call the
//! portable operations, which keeps those out of rustc's way.

use super::ssse3::Xmm;
use super::{Bytes64, Class, Grouping, Map, Pair, Portable, Probe, Shuffled, Vector};

#[derive(Clone, Copy)]
pub(crate) struct Baseline(pub(super) Option<Shuffled<Pair<Pair<Xmm>>>>);

#[cold]
#[inline(never)]
fn portably<T>(work: impl FnOnce() -> T) -> T {
    work()
}

impl Vector for Baseline {
    #[inline(always)]
    fn block(self, input: &[u8]) -> Bytes64 {
        match self.0 {
            Some(ssse3) => ssse3.block(input),
            None => portably(move || Portable.block(input)),
        }
    }

    #[inline(always)]
    fn classify(self, block: Bytes64, class: &Class) -> u64 {
        match self.0 {
            Some(ssse3) => ssse3.classify(block, class),
            None => portably(move || Portable.classify(block, class)),
        }
    }

    #[inline(always)]
    fn translate(self, block: Bytes64, map: &Map) -> Bytes64 {
        match self.0 {
            Some(ssse3) => ssse3.translate(block, map),
            None => portably(move || Portable.translate(block, map)),
        }
    }

    #[inline(always)]
    fn blend(self, block: Bytes64, mask: u64, chosen: Bytes64) -> Bytes64 {
        match self.0 {
            Some(ssse3) => ssse3.blend(block, mask, chosen),
            None => portably(move || Portable.blend(block, mask, chosen)),
        }
    }

    #[inline(always)]
    fn join_digits(self, high: Bytes64, low: Bytes64, offsets: [u8; 16]) -> Bytes64 {
        match self.0 {
            Some(ssse3) => ssse3.join_digits(high, low, offsets),
            None => portably(move || Portable.join_digits(high, low, offsets)),
        }
    }

    #[inline(always)]
    fn compress(self, block: Bytes64, kept: &[u8; 8], output: &mut [u8; 72]) {
        match self.0 {
            Some(ssse3) => ssse3.compress(block, kept, output),
            None => portably(move || Portable.compress(block, kept, output)),
        }
    }

    #[inline(always)]
    fn spread(self, input: &[u8], grouping: &Grouping) -> Bytes64 {
        match self.0 {
            Some(ssse3) => ssse3.spread(input, grouping),
            None => portably(move || Portable.spread(input, grouping)),
        }
    }

    #[inline(always)]
    fn pack_bits(self, values: Bytes64, grouping: &Grouping, output: &mut Bytes64) {
        match self.0 {
            Some(ssse3) => ssse3.pack_bits(values, grouping, output),
            None => portably(move || Portable.pack_bits(values, grouping, output)),
        }
    }

    #[inline(always)]
    fn pick(self, bytes: [u8; 16], indices: [u8; 32]) -> [u8; 32] {
        match self.0 {
            Some(ssse3) => ssse3.pick(bytes, indices),
            None => portably(move || Portable.pick(bytes, indices)),
        }
    }

    #[inline(always)]
    fn probe(self, block: &[u8; 80], probes: &[Probe], is_whole: bool) -> Bytes64 {
        match self.0 {
            Some(ssse3) => ssse3.probe(block, probes, is_whole),
            None => portably(move || Portable.probe(block, probes, is_whole)),
        }
    }

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }
}
