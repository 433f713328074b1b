//! Passes over a run of one class of bytes.
//!
//! A parser returns after each event, which is too often to choose instructions at run time. So this
//! has only those that the target always has, and is inlined.

/// The end of the run from `at` on whose bytes have a `bit` in the table.
#[inline(always)]
pub(crate) fn skip_listed(input: &[u8], mut at: usize, table: &[u8; 256], bit: u8) -> usize {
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

/// The same, or an earlier place in the run. `ranges` has the first and last byte of each range of
/// a part of the class, or if `negated` of all other bytes. A run that `is_long` is likely to have
/// more than 16 bytes.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_mut, unused_variables))]
pub(crate) fn skip_run<const N: usize>(
    input: &[u8],
    mut at: usize,
    (table, bit): (&[u8; 256], u8),
    (ranges, negated, is_long): ([[u8; 2]; N], bool, bool),
) -> usize {
    #[cfg(not(untwist_safe))]
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    {
        let others =
            |block| u32::from(in_ranges(block, ranges) ^ if negated { 0 } else { u16::MAX });
        while let (true, Some(([first, second], _))) =
            (is_long, input.get(at..at.wrapping_add(32)).map(<[u8]>::as_chunks))
        {
            match others(first) | others(second) << 16 {
                0 => at += 32,
                others => return at + others.trailing_zeros() as usize,
            }
        }
        while let Some(([block], _)) = input.get(at..at.wrapping_add(16)).map(<[u8]>::as_chunks) {
            match others(block) {
                0 => at += 16,
                others => return at + others.trailing_zeros() as usize,
            }
        }
        seldom();
    }
    skip_listed(input, at, table, bit)
}

/// Tells the optimiser that a path is seldom taken.
#[cold]
#[inline(always)]
pub(crate) fn seldom() {}

/// A bit for each byte that is in one of the ranges.
#[cfg(not(untwist_safe))]
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[inline(always)]
#[allow(unsafe_code)]
fn in_ranges<const N: usize>(block: &[u8; 16], ranges: [[u8; 2]; N]) -> u16 {
    use core::arch::x86_64::*;
    // Safety: the target has SSE2, and any 16 bytes are a vector.
    unsafe {
        let (bytes, mut hits) =
            (core::mem::transmute::<[u8; 16], __m128i>(*block), _mm_setzero_si128());
        for [first, last] in ranges {
            let hit = if first == last {
                _mm_cmpeq_epi8(bytes, _mm_set1_epi8(first as i8))
            } else {
                // With the range moved to the least signed bytes, one comparison will do.
                let moved = _mm_add_epi8(bytes, _mm_set1_epi8(0x80_u8.wrapping_sub(first) as i8));
                _mm_cmplt_epi8(moved, _mm_set1_epi8(0x81_u8.wrapping_add(last - first) as i8))
            };
            hits = _mm_or_si128(hits, hit);
        }
        _mm_movemask_epi8(hits) as u16
    }
}
