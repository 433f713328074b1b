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
use super::{Bytes64, Class, Map, Output, TINY, Vector, first, present, whole_chars};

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
        let markers = vector.members(block, &self.marker) & open;
        let followers = vector.members(block, &self.followers) & present;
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

/// What one block leaves to the next.
#[derive(Default)]
struct Sifting {
    /// Not 0 while the second set of rules holds; all ones, unless it has stopped.
    switched: u64,
    /// The first bytes of the block that an escape or a character has taken.
    taken: u64,
    /// A bit for each stop.
    stops: u64,
}

impl Sieve {
    /// Blocks are taken this many at a time, which spares the checks of bounds.
    /// Measured: with 4 `json_minify` loses 10%, and 64 gains nothing.
    const BATCH: usize = 16;
    const WINDOW: usize = 64 * Self::BATCH + 1;

    /// A block decides only what starts early enough to end in it. So steps have a fixed length,
    /// and do not wait for the block before.
    #[inline(always)]
    fn reach(&self) -> usize {
        match &self.escape {
            _ if self.chars[0] | self.chars[1] => CHAR_REACH,
            Some(escape) => escape.reach(),
            None => 0,
        }
    }

    /// Goes on at most to the first stop. Returns whether the rules have switched.
    #[inline(always)]
    pub(crate) fn sift(
        &self,
        vector: impl Vector,
        side: usize,
        input: &[u8],
        at: &mut usize,
        output: &mut Output<'_>,
    ) -> bool {
        if input.len() <= TINY {
            return false;
        }
        let (mut sifting, step) = (Sifting::default(), 64 - self.reach());
        while let rest @ [_, after @ ..] = &input[*at..] {
            let block = vector.block(rest);
            let (kept, inside) = self.decide(vector, side, (block, present(rest)), &mut sifting);
            if inside | kept & kept.wrapping_add(1) == 0 {
                *output.room() = self.translated(vector, block);
            } else {
                let bytes = self.rewritten(vector, [block, vector.block(after)], inside);
                vector.compress(bytes, &kept.to_le_bytes(), output.room());
            }
            output.advance(kept.count_ones() as usize);
            *at += step.min(sifting.stops.trailing_zeros() as usize);
            // One copy of the code for long stretches is enough, and the first state has it.
            if side == 0 && sifting.stops == 0 {
                self.sift_batches(vector, (input, at), &mut sifting, output);
            }
            if sifting.stops != 0 || side != 0 && sifting.switched != 0 && sifting.taken == 0 {
                break;
            }
        }
        sifting.switched != 0
    }

    /// Goes on to the first stop, or to within a batch of the end.
    #[inline(always)]
    fn sift_batches(
        &self,
        vector: impl Vector,
        (input, at): (&[u8], &mut usize),
        sifting: &mut Sifting,
        output: &mut Output<'_>,
    ) {
        let takes_all = self.stops[0].is_nothing() & self.dropped[0].is_nothing();
        if let (Some(map), true) = (&self.map, takes_all & self.toggle.is_nothing()) {
            for &blocks in input[*at..].as_chunks().0 {
                vector.translate_two(blocks, map, output.room());
                output.advance(128);
                *at += 128;
            }
            return;
        }
        let (mut batch, step) = ([([0; 8], 0); Self::BATCH], 64 - self.reach());
        while let (0, Some(all)) = (sifting.stops, input[*at..].first_chunk::<{ Self::WINDOW }>()) {
            let (mut count, mut gaps) = (Self::BATCH, 0);
            for index in 0..Self::BATCH {
                let block = first(&all[index * step..]);
                let (kept, inside) = self.decide(vector, 0, (block, u64::MAX), sifting);
                (batch[index], gaps) =
                    ((kept.to_le_bytes(), inside), gaps | kept & kept.wrapping_add(1));
                // The masks take a long chain of steps. The block before is written meanwhile.
                if let Some(index) = index.checked_sub(1) {
                    self.write(vector, &all[index * step..], (&batch[index], gaps), output);
                }
                if sifting.stops != 0 {
                    count = index + 1;
                    break;
                }
            }
            self.write(vector, &all[(count - 1) * step..], (&batch[count - 1], gaps), output);
            *at += (count - 1) * step + step.min(sifting.stops.trailing_zeros() as usize);
        }
    }

    /// Writes the first block. If `gaps` is 0, it keeps no byte after one that it drops.
    #[inline(always)]
    fn write<V: Vector>(
        &self,
        vector: V,
        input: &[u8],
        ((kept, inside), gaps): (&([u8; 8], u64), u64),
        output: &mut Output<'_>,
    ) {
        let drops = !(self.dropped[0].is_nothing() & self.dropped[1].is_nothing());
        let bytes = self.rewritten(vector, [first(input), first(&input[1..])], *inside);
        match V::COMPRESSES_AT_ONCE || drops || gaps != 0 {
            true => vector.compress(bytes, kept, output.room()),
            false => *output.room() = bytes,
        }
        output.advance(u64::from_le_bytes(*kept).count_ones() as usize);
    }

    /// A bit for each byte that is kept before the first stop, and for each that follows the
    /// marker of an escape.
    #[inline(always)]
    fn decide(
        &self,
        vector: impl Vector,
        side: usize,
        (block, present): (Bytes64, u64),
        sifting: &mut Sifting,
    ) -> (u64, u64) {
        let reach = self.reach();
        let open = u64::MAX >> reach & !sifting.taken;
        let (escapes, inside) = match &self.escape {
            Some(escape) => escape.find(vector, block, open, present),
            None => (0, 0),
        };
        let chars = match self.chars[0] | self.chars[1] {
            true => whole_chars(vector, block, &self.leads, (open, present)),
            false => 0,
        };

        let toggles = vector.members(block, &self.toggle) & open & !inside;
        let parity = if self.toggle.is_nothing() { 0 } else { vector.running_parity(toggles) };
        let other = parity ^ toggles ^ sifting.switched;
        let sides = if side == 0 { [!other, other] } else { [other, !other] };
        let escapes = escapes & self.escape.as_ref().map_or(0, |it| sides[it.side % 2]);
        let on_side = |index: usize| if self.chars[index] { sides[index] } else { 0 };
        let chars = chars & (on_side(0) | on_side(1));

        let plain = open & !inside & !escapes & !chars;
        let stops = plain & (Self::by_side(&self.stops, vector, block, sides) | !present);
        let mut kept = plain & !Self::by_side(&self.dropped, vector, block, sides) | chars;
        kept |= match self.escape.as_ref().map(|escape| &escape.becomes) {
            None => 0,
            Some(Escaped::Itself) => escapes | inside,
            Some(Escaped::Follower(_)) => inside,
            Some(Escaped::Number(_)) => escapes << 1,
        };
        if stops == 0 {
            sifting.taken = (inside | chars) >> 1 >> (63 - reach);
            sifting.switched ^= (parity as i64 >> 63) as u64;
        } else {
            kept &= !stops & (stops - 1);
            (sifting.switched, sifting.stops) = (other >> stops.trailing_zeros() & 1, stops);
        }
        (kept, inside)
    }

    #[inline(always)]
    fn translated(&self, vector: impl Vector, block: Bytes64) -> Bytes64 {
        match &self.map {
            Some(map) => vector.translate(block, map),
            None => block,
        }
    }

    /// What each byte of a block becomes if it is kept. `after` starts one byte later.
    #[inline(always)]
    fn rewritten(&self, vector: impl Vector, [block, after]: [Bytes64; 2], inside: u64) -> Bytes64 {
        let bytes = self.translated(vector, block);
        match self.escape.as_ref().map(|escape| &escape.becomes) {
            None | Some(Escaped::Itself) => bytes,
            Some(Escaped::Follower(map)) => {
                vector.blend(bytes, inside, vector.translate(block, map))
            }
            Some(&Escaped::Number(offsets)) => {
                vector.blend(bytes, inside, vector.join_digits(block, after, offsets))
            }
        }
    }

    #[inline(always)]
    fn by_side(classes: &[Class; 2], vector: impl Vector, block: Bytes64, sides: [u64; 2]) -> u64 {
        vector.members(block, &classes[0]) & sides[0]
            | vector.members(block, &classes[1]) & sides[1]
    }
}
