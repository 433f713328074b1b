//! Copies some bytes and drops others, by rules that switch at each quote.
//!
//! Each step is arithmetic on masks, with a bit for each byte. For a minifier of JSON:
//!
//! ```text
//! input    { "a \" b" : 1 }
//! escapes  .....1..........
//! toggles  ..1......1......   the quotes that are not in an escape
//! other    ...1111111......   where the second set of rules holds
//! kept     1.11111111.1.1.1
//! ```

use super::chars::CHAR_REACH;
use super::{Bytes64, Class, Map, Output, Vector, present, whole_chars};

/// Each pair is for the two sides of a toggle.
pub(crate) struct Sieve {
    pub(crate) toggle: Class,
    pub(crate) dropped: [Class; 2],
    /// They include the marker of an escape and all bytes of characters, for when those are broken.
    pub(crate) stops: [Class; 2],
    /// Whether valid UTF-8 is copied, if it starts with one of the `leads`.
    pub(crate) chars: [bool; 2],
    pub(crate) leads: Class,
    /// For the bytes that are kept.
    pub(crate) map: Option<Map>,
    pub(crate) escape: Option<Escape>,
}

/// A marker and the one or two bytes after it.
pub(crate) struct Escape {
    pub(crate) side: usize,
    pub(crate) marker: Class,
    pub(crate) followers: Class,
    pub(crate) becomes: Escaped,
}

#[allow(clippy::large_enum_variant, reason = "a constant has no heap")]
pub(crate) enum Escaped {
    /// Both bytes.
    Itself,
    /// The second byte, through a table.
    Follower(Map),
    /// The byte that two digits spell. Each is worth itself plus the offset for its high nibble.
    Number([u8; 16]),
}

impl Escape {
    #[inline(always)]
    fn reach(&self) -> usize {
        if let Escaped::Number(_) = self.becomes { 2 } else { 1 }
    }

    /// A bit for each whole escape that starts at a bit of `open`, and for each of their other bytes.
    #[inline(always)]
    fn find(&self, vector: impl Vector, block: Bytes64, open: u64, present: u64) -> (u64, u64) {
        const EVEN: u64 = 0x5555_5555_5555_5555;
        let markers = self.marker.mask(vector, block) & open;
        let followers = self.followers.mask(vector, block) & present;
        if let Escaped::Number(_) = self.becomes {
            let starts = markers & followers >> 1 & followers >> 2;
            return (starts, starts << 1 | starts << 2);
        }
        // In a run of markers, every second one starts an escape. A carry wipes out each run that
        // starts at an even position.
        let odd_runs = markers & markers.wrapping_add(markers & !(markers << 1) & EVEN);
        let starts = markers & (odd_runs ^ EVEN) & followers >> 1;
        (starts, starts << 1)
    }
}

impl Sieve {
    /// Goes on to the first stop or the end of the input. Returns whether the rules have switched.
    #[inline(always)]
    pub(crate) fn sift<V: Vector>(
        &self,
        vector: V,
        side: usize,
        input: &[u8],
        at: &mut usize,
        output: &mut Output<'_>,
    ) -> bool {
        // A block decides only what starts early enough to end in it. Steps of a fixed length do
        // not wait for the block before.
        let has_chars = self.chars[0] | self.chars[1];
        let reach =
            if has_chars { CHAR_REACH } else { self.escape.as_ref().map_or(0, Escape::reach) };
        let (mut switched, mut taken) = (0_u64, 0);
        while let rest @ [_, after @ ..] = &input[*at..] {
            let (block, present) = (vector.block(rest), present(rest));
            let open = u64::MAX >> reach & !taken;
            let (escapes, inside) = match &self.escape {
                Some(escape) => escape.find(vector, block, open, present),
                None => (0, 0),
            };
            let chars = if has_chars {
                whole_chars(vector, block, &self.leads, (open, present))
            } else {
                0
            };

            let toggles = self.toggle.mask(vector, block) & open & !inside;
            let parity = running_parity(toggles);
            let other = parity ^ toggles ^ switched;
            let sides = if side == 0 { [!other, other] } else { [other, !other] };
            let escapes = escapes & self.escape.as_ref().map_or(0, |it| sides[it.side % 2]);
            let on_side = |index: usize| if self.chars[index] { sides[index] } else { 0 };
            let chars = chars & (on_side(0) | on_side(1));

            let plain = open & !inside & !escapes & !chars;
            let stops = plain & (Self::by_side(&self.stops, vector, block, sides) | !present);
            let mut kept = plain & !Self::by_side(&self.dropped, vector, block, sides) | chars;
            let mut bytes = block;
            if let Some(map) = &self.map {
                bytes = vector.translate(block, map);
            }
            match self.escape.as_ref().map(|escape| &escape.becomes) {
                None => {}
                Some(Escaped::Itself) => kept |= escapes | inside,
                Some(Escaped::Follower(map)) => {
                    kept |= inside;
                    bytes = vector.blend(bytes, inside, vector.translate(block, map));
                }
                Some(&Escaped::Number(offsets)) => {
                    kept |= escapes << 1;
                    let numbers = vector.join_digits(block, vector.block(after), offsets);
                    bytes = vector.blend(bytes, inside, numbers);
                }
            }
            kept &= !stops & stops.wrapping_sub(1);
            match V::COMPRESSES_AT_ONCE || kept & kept.wrapping_add(1) != 0 {
                true => vector.compress(bytes, kept, output.room()),
                false => *output.room() = bytes,
            }
            output.advance(kept.count_ones() as usize);

            if stops != 0 {
                *at += stops.trailing_zeros() as usize;
                return other >> stops.trailing_zeros() & 1 == 1;
            }
            *at += 64 - reach;
            taken = (inside | chars) >> 1 >> (63 - reach);
            switched ^= (parity as i64 >> 63) as u64;
        }
        switched != 0
    }

    #[inline(always)]
    fn by_side(classes: &[Class; 2], vector: impl Vector, block: Bytes64, sides: [u64; 2]) -> u64 {
        classes[0].mask(vector, block) & sides[0] | classes[1].mask(vector, block) & sides[1]
    }
}

/// A bit for each position up to which an odd number of bits are set.
#[inline(always)]
fn running_parity(mut bits: u64) -> u64 {
    bits ^= bits << 1;
    bits ^= bits << 2;
    bits ^= bits << 4;
    bits ^= bits << 8;
    bits ^= bits << 16;
    bits ^ bits << 32
}
