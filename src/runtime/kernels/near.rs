//! The searches of a parser.
//!
//! A parser returns after each event, which is too often to choose instructions at run time. So the
//! *near* part of a run is tested in line, with the instructions that the target always has. A run
//! that goes on is left to the *far* search, which is that of a filter, on the best vector unit.

use super::{Chars, Job, Level, Search, Vector, Window};

/// From here on, wider vectors repay the call that enables them.
const NEAR: usize = 128;

/// The end of the run from `at` on whose bytes have a `bit` in the table, or an earlier place in it.
/// `ranges` has the first and last byte of each range of a part of the class, or if `negated` of all
/// other bytes. A run that `is_long` is likely to have more than 16 bytes.
#[inline(always)]
pub(crate) fn skip_near<const N: usize>(
    input: &[u8],
    mut at: usize,
    (table, bit): (&[u8; 256], u8),
    (ranges, negated, is_long): ([[u8; 2]; N], bool, bool),
    far: impl FnOnce(usize) -> usize,
) -> usize {
    if Level::in_ranges(&[0; 16], ranges).is_some() {
        let (limit, flip) = (at + NEAR, if negated { 0 } else { u16::MAX });
        let others = |block| u32::from(Level::in_ranges(block, ranges).unwrap_or(0) ^ flip);
        let step = if is_long { 32 } else { 16 };
        while let Some(([first, second @ ..], _)) =
            input.get(at..at.wrapping_add(step)).map(<[u8]>::as_chunks)
        {
            match others(first) | second.first().map_or(0, others) << 16 {
                0 if at >= limit => return far(at),
                0 => at += step,
                others => return at + others.trailing_zeros() as usize,
            }
        }
        seldom();
        if let (true, Some(block)) = (is_long, input.get(at..).and_then(<[u8]>::first_chunk)) {
            match others(block) {
                0 => at += 16,
                others => return at + others.trailing_zeros() as usize,
            }
        }
    }
    let is_listed = |byte: &u8| table[usize::from(*byte)] & bit != 0;
    while let Some(block) = input.get(at..).and_then(<[u8]>::first_chunk::<8>) {
        match block.iter().position(|byte| !is_listed(byte)) {
            Some(index) => return at + index,
            None => at += 8,
        }
    }
    while input.get(at).is_some_and(is_listed) {
        at += 1;
    }
    at
}

/// Tells the optimiser that a path is seldom taken.
#[cold]
#[inline(always)]
pub(crate) fn seldom() {}

struct Far<'a, K>(&'a K, &'a [u8], usize);

impl Job for Far<'_, Search<'_>> {
    type Output = usize;

    #[inline(always)]
    fn work(self, vector: impl Vector) -> usize {
        Window::default().find(vector.for_data(), *self.0, self.1, self.2)
    }
}

impl Job for Far<'_, Chars> {
    type Output = usize;

    #[inline(always)]
    fn work(self, vector: impl Vector) -> usize {
        self.0.skip(vector.for_data(), self.1, self.2)
    }
}

#[inline(never)]
pub(crate) fn find_far(search: &Search<'_>, input: &[u8], at: usize) -> usize {
    Level::best().run(Far(search, input, at))
}

impl Chars {
    #[inline(never)]
    pub(crate) fn skip_far(&self, input: &[u8], at: usize) -> usize {
        Level::best().run(Far(self, input, at))
    }
}
