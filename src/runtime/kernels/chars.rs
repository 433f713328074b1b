//! Passes over valid UTF-8.
//!
//! Each step is arithmetic on masks, with a bit for each byte. For `aé€` and then a stray byte, in
//! a state that stops at whatever is not ASCII:
//!
//! ```text
//! input    61 C3 A9 E2 82 AC FF
//! tails    .  .  1  .  1  1  .     from 80 to BF
//! leads    .  1  .  1  .  .  .     each needs as many tails as its value says
//! chars    .  1  1  1  1  1  .     all bytes of the whole characters
//! stops    .  .  .  .  .  .  1     not ASCII, and in no character
//! ```

use super::{Bytes64, Class, Vector, present, search_apart};

/// The longest character has this many bytes after its first.
pub(super) const CHAR_REACH: usize = 3;

/// A bit for each byte of each valid character that starts with one of the `leads`, at a bit of
/// `starts`, and has only bytes that are `present`.
#[inline(always)]
pub(super) fn whole_chars(
    vector: impl Vector,
    block: Bytes64,
    leads: &Class,
    (starts, present): (u64, u64),
) -> u64 {
    let high = in_range::<0x80, 0xFF>(vector, block);
    if high == 0 {
        return 0;
    }
    let tails = in_range::<0x80, 0xBF>(vector, block) & present;
    let two = vector.members(block, leads) & starts & tails >> 1;
    let long = in_range::<0xE0, 0xF4>(vector, block);
    // The second byte rules out overlong forms, surrogates, and what lies past U+10FFFF.
    let upper = in_range::<0xA0, 0xBF>(vector, block) >> 1;
    let wrong = in_range::<0xE0, 0xE0>(vector, block) & !upper
        | in_range::<0xED, 0xED>(vector, block) & upper;
    let longest = in_range::<0xF0, 0xF4>(vector, block);
    let three = two & long & tails >> 2 & !wrong;
    let mut four = three & longest & tails >> 3;
    if four != 0 {
        let upper = in_range::<0x90, 0xBF>(vector, block) >> 1;
        four &= !(in_range::<0xF0, 0xF0>(vector, block) & !upper);
        four &= !(in_range::<0xF4, 0xF4>(vector, block) & upper);
    }
    let three = three & !longest | four;
    let two = two & !long | three;
    two | two << 1 | three << 2 | four << 3
}

#[inline(always)]
fn in_range<const FIRST: u8, const LAST: u8>(vector: impl Vector, block: Bytes64) -> u64 {
    vector.classify(block, &const { Class::new(&[FIRST, LAST], false) })
}

/// A search that passes over valid characters.
#[derive(Clone, Copy)]
pub(crate) struct Chars {
    /// The first bytes of the characters that it passes, from `C2` to `F4`.
    pub(crate) leads: Class,
    pub(crate) stops: Class,
}

impl Chars {
    /// The first stop from `at` on that is not in a whole character, or the end of the input.
    #[inline(always)]
    pub(crate) fn skip(&self, vector: impl Vector, input: &[u8], mut at: usize) -> usize {
        // Steps of a fixed length do not wait for the block before.
        let (decided, mut taken) = (u64::MAX >> CHAR_REACH, 0);
        loop {
            let rest = &input[at..];
            let (block, present, starts) = (vector.block(rest), present(rest), decided & !taken);
            let chars = whole_chars(vector, block, &self.leads, (starts, present));
            let stops = (vector.members(block, &self.stops) | !present) & starts & !chars;
            if stops != 0 {
                return at + stops.trailing_zeros() as usize;
            }
            at += 64 - CHAR_REACH;
            taken = chars >> (64 - CHAR_REACH);
        }
    }

    /// The same as a call, with one copy of the code for all classes.
    #[inline(always)]
    pub(crate) fn skip_apart(&self, vector: impl Vector, input: &[u8], at: usize) -> usize {
        search_apart(
            vector,
            at,
            #[inline(always)]
            move |at| self.skip(vector, input, at),
        )
    }
}
