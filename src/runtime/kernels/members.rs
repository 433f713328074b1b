//! Searches for one class in a part of the input, in either direction.

use super::{Class, Vector};

/// The first member from `at` on, or else `end`. The input may go on beyond that.
#[inline(always)]
pub(crate) fn next_member(
    vector: impl Vector,
    class: &Class,
    input: &[u8],
    mut at: usize,
    end: usize,
) -> usize {
    while at < end {
        let block =
            input[at..].first_chunk().copied().unwrap_or_else(|| vector.block(&input[at..]));
        match vector.members(block, class) {
            0 => at += 64,
            members => return end.min(at + members.trailing_zeros() as usize),
        }
    }
    end
}

/// The last member from `start` on and before `end`.
#[inline(always)]
pub(crate) fn last_member(
    vector: impl Vector,
    class: &Class,
    input: &[u8],
    (start, mut end): (usize, usize),
) -> Option<usize> {
    while let (true, Some(&block)) = (start < end, input[..end].last_chunk()) {
        match vector.members(block, class) {
            0 => end -= 64,
            members => {
                return Some(end - 1 - members.leading_zeros() as usize).filter(|&it| it >= start);
            }
        }
    }
    (start..end).rfind(|&at| class.has(input[at]))
}
