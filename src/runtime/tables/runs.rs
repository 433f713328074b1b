//! The hash table of the kernel for short runs.

pub(crate) mod run_table {
    // Each word takes 64 bytes, and each shape needs a slot to itself among the 1024.
    pub(crate) const MOST_WORDS: usize = 128;

    #[inline(always)]
    pub(crate) const fn slot(shape: u16, factor: u32) -> usize {
        ((shape as u32).wrapping_mul(factor) >> 22) as usize
    }
}
