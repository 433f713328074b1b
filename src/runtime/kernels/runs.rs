//! Rewrites a short run of a class with a shuffle that its length chooses.

use super::{Class, Output, Source, Vector, first};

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
        let length = (!self.class.mask(vector, *block) as u16).trailing_zeros() as usize % 16;
        if self.lengths[length] == 255 || !self.ends.has(block[length]) {
            return false;
        }
        output.copy::<64>(source, source.input, *unwritten, *at);
        let (indices, letters) = self.shuffles[64 * length..][..64].split_at(32);
        let mut word = vector.pick(first(block), first(indices));
        for index in 0..32 {
            word[index] |= letters[index];
        }
        *output.room() = word;
        output.advance(usize::from(self.lengths[length]));
        *at += length;
        *unwritten = *at;
        true
    }
}
