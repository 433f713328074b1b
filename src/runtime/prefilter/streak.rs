//! Finds the *streaks* of one class that are long enough for a count, as in `[0-9a-f]{40}`.
//!
//! To see whether one starts here, it looks back from 40 bytes on. The last byte of another class
//! rules out every start up to there, so most of the input is never looked at. A short streak is found
//! sooner by shifting the mask of a block onto itself.

use super::{Class, Job, Vector, last_member, next_member};

pub(crate) struct Streak {
    /// The bytes that end one.
    pub(super) breaks: Class,
    pub(super) length: usize,
    pub(super) gate: usize,
}

/// Lists the ranges of the places at which a streak starts, or may if the input goes on.
pub(crate) struct Streaking<'a> {
    pub(super) streak: &'a Streak,
    pub(super) input: &'a [u8],
    pub(super) from: usize,
    pub(super) starts: &'a mut Vec<(usize, usize)>,
}

impl Job for Streaking<'_> {
    type Output = ();

    #[inline(always)]
    fn work(self, vector: impl Vector) {
        let (Self { streak, input, from: mut start, starts }, vector) = (self, vector.for_data());
        // After each shift, a bit stands for up to twice as many bytes.
        let shifts = [1, 2, 4, 8, 16].map(|known| streak.length.saturating_sub(known).min(known));
        while start < input.len() {
            while let (..=32, Some(&block)) = (streak.length, input[start..].first_chunk()) {
                let inside = !vector.members(block, &streak.breaks);
                let found = shifts.iter().fold(inside, |mask, shift| mask & mask >> shift);
                if found == 0 {
                    start += 64 - streak.length;
                    continue;
                }
                let first = found.trailing_zeros();
                let end = (first + (inside >> first).trailing_ones()) as usize;
                if end == 64 {
                    start += first as usize;
                    break;
                }
                starts.push((start + first as usize, start + end + 1 - streak.length));
                start += end;
            }
            let reach = input.len().min(start.saturating_add(streak.length));
            if let Some(last) = last_member(vector, &streak.breaks, input, (start, reach)) {
                start = last + 1;
                continue;
            }
            let end = next_member(vector, &streak.breaks, input, reach, input.len());
            starts.push((start, if end == input.len() { end } else { end + 1 - streak.length }));
            start = end + 1;
        }
    }
}
