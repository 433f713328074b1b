//! Searches for the next byte that matters.
//!
//! A search has a *probe* for each class, with the offsets at which it must stand. For `\d\d/\d\d`,
//! digits stand at 0, 1, 3 and 4, and the slash at 2. The masks are shifted by those, and joined:
//!
//! ```text
//! input    7 up 12/25.
//! digits   1....11.11.
//! slash    .......1...
//! hits     .....1.....
//! ```
//!
//! Its *reach* is 4, so a block of 64 bytes decides 60 positions.
//!
//! `[a-z]+@` may start at any letter, so it searches for its rare byte, the `@`. It then goes back
//! to the last *reset*, a byte that no match has. In `… to: bob@`, the machine goes on from the
//! first `b`.

use super::{Bytes64, Class, Vector};

/// Classes, each with a bit for each offset at which it must stand, and how many bytes after a position
/// must be at hand to judge it.
pub(crate) type Search<'a> = (&'a [(Class, u16)], usize);

#[inline(always)]
pub(super) fn hits(vector: impl Vector, probes: &[(Class, u16)], block: Bytes64) -> u64 {
    let mut hits = u64::MAX;
    for (class, offsets) in probes {
        let (mask, mut offsets) = (vector.members(block, class), *offsets);
        let twice = mask & mask >> 1;
        while offsets != 0 {
            let offset = offsets.trailing_zeros();
            hits &= if offsets >> offset & 2 == 0 { mask } else { twice } >> offset;
            offsets &= !(3 << offset);
        }
    }
    hits
}

/// A hit of a search with no reach in the next 32 bytes, which take less to test than a block.
#[inline(always)]
pub(crate) fn hit_soon(
    vector: impl Vector,
    (probes, _): Search<'_>,
    input: &[u8],
    at: usize,
) -> Option<usize> {
    let hits = hits(vector, probes, *input.get(at..)?.first_chunk()?) as u32;
    (hits != 0).then(|| at + hits.trailing_zeros() as usize)
}

/// The hits of a search in the block that it classified last, so that a short step costs a shift.
#[derive(Default)]
pub(crate) struct Window {
    start: usize,
    end: usize,
    hits: u64,
}

impl Window {
    /// The first hit from `at` on, or an earlier position near the end of the input.
    #[inline(always)]
    pub(crate) fn find(
        &mut self,
        vector: impl Vector,
        search: Search<'_>,
        input: &[u8],
        at: usize,
    ) -> usize {
        self.find_near(vector, search, input, (at, usize::MAX))
    }

    /// The same, but once it is past `limit` it may stop where there is no hit.
    #[inline(always)]
    pub(crate) fn find_near(
        &mut self,
        vector: impl Vector,
        (probes, reach): Search<'_>,
        input: &[u8],
        (mut at, limit): (usize, usize),
    ) -> usize {
        if at < self.end {
            let ahead = self.hits >> (at - self.start);
            if ahead != 0 {
                return at + ahead.trailing_zeros() as usize;
            }
            at = self.end;
        }
        while let (true, Some(&block)) =
            (at <= limit, input.get(at..).and_then(<[u8]>::first_chunk))
        {
            let hits = hits(vector, probes, block) & u64::MAX >> reach;
            if hits != 0 {
                *self = Self { start: at, end: at + 64 - reach, hits };
                return at + hits.trailing_zeros() as usize;
            }
            at += 64 - reach;
        }
        if at > limit || at + reach >= input.len() {
            return at;
        }
        let (start, end) = (at, input.len() - reach);
        let hits = last_hits(vector, probes, &input[at..]) & !(u64::MAX << ((end - at) % 64));
        *self = Self { start, end, hits };
        end.min(at + hits.trailing_zeros() as usize)
    }

    /// The same as a call, with one copy of the code for all searches.
    #[inline(always)]
    pub(crate) fn find_apart(
        &mut self,
        vector: impl Vector,
        search: &Search<'_>,
        input: &[u8],
        (at, limit): (usize, usize),
    ) -> usize {
        search_apart(
            vector,
            at,
            #[inline(always)]
            move |at| self.find_near(vector, *search, input, (at, limit)),
        )
    }
}

/// Keeps the code of a search from `at` out of a machine.
#[inline(never)]
pub(crate) fn search_apart(
    vector: impl Vector,
    at: usize,
    search: impl FnOnce(usize) -> usize,
) -> usize {
    vector.enable(
        #[inline(always)]
        move || search(at),
    )
}

/// The hits in less than a block, and then anything. All searches share this one copy.
#[cold]
#[inline(never)]
fn last_hits(vector: impl Vector, probes: &[(Class, u16)], rest: &[u8]) -> u64 {
    vector.enable(
        #[inline(always)]
        move || hits(vector, probes, vector.block(rest)),
    )
}

/// Skips to the last reset before the next of the bytes that are sought.
#[derive(Clone, Copy)]
pub(crate) struct RareBytes {
    pub(crate) sought: [(Class, u16); 1],
    pub(crate) resets: Class,
}

impl RareBytes {
    /// Does nothing before `searched`, which it moves on, so that no input is searched twice.
    #[inline(always)]
    pub(crate) fn skip(
        &self,
        vector: impl Vector,
        input: &[u8],
        at: usize,
        searched: &mut usize,
    ) -> usize {
        if at < *searched {
            return at;
        }
        let hit = Window::default().find(vector, (&self.sought, 0), input, at);
        *searched = hit + 1;
        let Some(&block) = input[..hit].last_chunk() else { return at };
        match vector.members(block, &self.resets) {
            0 => at,
            resets => at.max(hit - resets.leading_zeros() as usize),
        }
    }
}
