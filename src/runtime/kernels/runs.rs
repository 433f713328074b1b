//! Rewrites a short run of a class with a shuffle that its shape chooses.
//!
//! The *shape* has a bit for each marked byte of the run, and one for where it ends. With the dots
//! marked, that of `10.0.0.1` is `0b1_0101_0100`.
//!
//! Each known shape has a *word*: for each byte of the output, an index into the run or else a
//! letter. Where digits are grouped in thousands, nothing is marked, and `1234` has the shape
//! `0b1_0000`:
//!
//! ```text
//! indices   0  -  1  2  3
//! letters   -  ,  -  -  -
//! output    1  ,  2  3  4
//! ```
//!
//! A run whose shape is not known is left to the arms.

use super::{Class, Output, Source, Vector, first};
use crate::runtime::tables::run_table;

pub(crate) struct Runs {
    class: Class,
    marked: Class,
    /// The bytes that may follow the run.
    ends: Class,
    factor: u32,
    /// For each hash: a shape, the number of its word, and the length of that. With no marked
    /// bytes, the length of a run is its hash and the number of its word.
    slots: [(u16, u8, u8); 1024],
    /// For each word, 32 indices into the run and then 32 letters for the indices that are 128.
    words: [[u8; 64]; run_table::MOST_WORDS],
}

impl Runs {
    /// `list` has each shape, the length of its word, and an index and a letter for each byte.
    pub(crate) const fn new(
        [class, marked, ends]: [Class; 3],
        factor: u32,
        mut list: &[u8],
    ) -> Self {
        let (mut slots, mut words, mut count) =
            ([(0, 0, 0); 1024], [[0; 64]; run_table::MOST_WORDS], 0);
        while let &[low, high, length, ref rest @ ..] = list {
            let (shape, mut place) = (u16::from_le_bytes([low, high]), 0);
            let (slot, word) = match marked.is_nothing() {
                true => (shape.ilog2() as usize, shape.ilog2() as usize),
                false => (run_table::slot(shape, factor), count),
            };
            slots[slot] = (shape, word as u8, length);
            while place < length as usize {
                (words[word][place], words[word][32 + place]) =
                    (rest[2 * place], rest[2 * place + 1]);
                place += 1;
            }
            (count, list) = (count + 1, rest.split_at(2 * place).1);
        }
        Self { class, marked, ends, factor, slots, words }
    }

    /// If a run starts at `at`, writes the input before it and then its word, and moves past it.
    /// That input is likely to have at most `N` bytes.
    #[inline(always)]
    pub(crate) fn rewrite<const N: usize>(
        &self,
        vector: impl Vector,
        (source, input): (&Source<'_>, &[u8]),
        (unwritten, at): (&mut usize, &mut usize),
        output: &mut Output<'_>,
    ) -> bool {
        let Some(&block) = input[*at..].first_chunk() else { return false };
        let run = vector.members(block, &self.class) as u32 & 0x7FFF;
        let end = (run + 1) & !run;
        let shape = (vector.members(block, &self.marked) as u32 & (end - 1) | end) as u16;
        let taken = end.trailing_zeros() as usize % 16;
        let (known, word, length) = match self.marked.is_nothing() {
            true => (self.slots[taken].0, taken as u8, self.slots[taken].2),
            false => self.slots[run_table::slot(shape, self.factor)],
        };
        if known != shape || vector.members(block, &self.ends) as u32 & end == 0 {
            return false;
        }
        output.copy::<N>(source, input, *unwritten, *at);
        let (indices, letters) = self.words[usize::from(word) % run_table::MOST_WORDS].split_at(32);
        let mut word = vector.pick(first(&input[*at..]), first(indices));
        for index in 0..32 {
            word[index] |= letters[index];
        }
        *output.room() = word;
        output.advance(length.into());
        *at += taken;
        *unwritten = *at;
        true
    }
}
