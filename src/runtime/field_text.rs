//! The register for the text of a field.
//!
//! A parser runs on each chunk as it is. A field is a range of that chunk, and is copied only if the chunk
//! ends first or the text turns out not to be one range.
//!
//! The field of `(k:r"[a-z]+" "=" => @Key(k))*` goes through this, on the chunks
//! `ab=c` and `d=`:
//!
//! ```text
//!                           copied   range
//! at the first "="          ""       0..2     the field is "ab", in the chunk
//! when the chunk ends       "c"      0..0     the range 3..4 is spilled
//! at the second "="         "c"      0..1
//! when it is handed over    "cd"     1..1     made whole, so that the field is one slice
//! ```

use super::{Output, append_to, seldom};

#[cfg(not(untwist_no_heap))]
pub(super) type Spill = Vec<u8>;
#[cfg(untwist_no_heap)]
pub(super) type Spill = Fixed<u8, { MOST_HELD + MOST_GROWTH }>;

/// What has been copied, and then a range of the input. While a state has it *open*, the range ends
/// at the cursor whatever `to` says. A method sets `is_lost` if there is no memory.
#[derive(Clone, Default)]
pub(crate) struct FieldText {
    pub(super) copied: Spill,
    pub(super) from: usize,
    pub(crate) to: usize,
}

impl FieldText {
    #[inline(always)]
    pub(crate) fn open_at(&mut self, at: usize) {
        self.copied.clear();
        self.from = at;
    }

    #[inline(always)]
    pub(crate) fn reopen_at(&mut self, input: &[u8], at: usize, is_lost: &mut bool) {
        self.spill(input, &[], at, is_lost);
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, input: &[u8], bytes: &[u8], is_lost: &mut bool) {
        self.spill(input, bytes, self.to, is_lost);
    }

    /// Copies the range, then adds `bytes`, and goes on with an empty range at `at`.
    #[inline(never)]
    fn spill(&mut self, input: &[u8], bytes: &[u8], at: usize, is_lost: &mut bool) {
        let has_room = append_to(&mut self.copied, &input[self.from..self.to]);
        if !(has_room && (bytes.is_empty() || append_to(&mut self.copied, bytes))) {
            // Whoever reads the field looks for a loss only if something has been copied.
            self.copied.clear();
            append_to(&mut self.copied, &[0]);
            *is_lost = true;
        }
        (self.from, self.to) = (at, at);
    }

    /// Adds one field to the end of another.
    #[inline(always)]
    pub(crate) fn join_up(
        fields: &mut [Self],
        [into, from]: [usize; 2],
        input: &[u8],
        is_lost: &mut bool,
    ) {
        if !fields[from].copied.is_empty() || fields[into].to != fields[from].from {
            Self::join_apart(fields, [into, from], input, is_lost);
        }
        fields[into].to = fields[from].to;
    }

    #[inline(never)]
    fn join_apart(fields: &mut [Self], pair: [usize; 2], input: &[u8], is_lost: &mut bool) {
        let Ok([into, from]) = fields.get_disjoint_mut(pair) else { unreachable!() };
        into.spill(input, &from.copied, from.from, is_lost);
    }

    /// Puts all of the text in one place. Returns whether it is still there.
    #[inline(always)]
    pub(crate) fn make_whole(&mut self, input: &[u8], is_lost: &mut bool) -> bool {
        self.copied.is_empty() || {
            seldom();
            self.add(input, &[], is_lost);
            !*is_lost
        }
    }

    #[inline(always)]
    pub(crate) fn write_to(&self, input: &[u8], is_lost: bool, out: &mut Output<'_>) {
        if !is_lost {
            out.put(&self.copied);
            out.put(&input[self.from..self.to]);
        }
    }
}
