//! The block operations, for any vector unit that can look up a nibble in a table of 16 bytes.

use super::{Bytes64, Class, Grouping, Lanes, Map, Pair, Probe, Stairs, Test, Vector, first};

/// `L` is 64 bytes wide.
#[derive(Clone, Copy)]
pub(crate) struct Shuffled<L: Lanes>(pub(super) L::Proof);

const ASCENDING: Bytes64 = {
    let (mut indices, mut index) = ([0; 64], 0);
    while index < 64 {
        indices[index] = index as u8;
        index += 1;
    }
    indices
};

/// For each half of a lane and each set of 8 bits, the indices of the bytes that have one. The last
/// entry lets a whole lane be loaded from any other.
static SET_BITS: [[u8; 8]; 513] = {
    let (mut table, mut bits) = ([[0; 8]; 513], 1);
    while bits < 256 {
        let low = u64::from_le_bytes(table[bits & (bits - 1)]) << 8 | bits.trailing_zeros() as u64;
        table[bits] = low.to_le_bytes();
        table[256 + bits] = (low | 0x0808_0808_0808_0808).to_le_bytes();
        bits += 1;
    }
    table
};

/// For each index, the bit that is its remainder by 8.
const BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];

/// Fewer than 16 bytes and then zeros, from loads that overlap.
#[inline(always)]
fn short_lane(input: &[u8]) -> [u8; 16] {
    let length = input.len();
    let (low, high) = match (input.first_chunk(), input.last_chunk(), input) {
        (Some(&low), Some(&last), _) => {
            (u64::from_le_bytes(low), u64::from_le_bytes(last) >> 8 >> (8 * (15 - length) % 64))
        }
        (.., &[_, _, _, _, ..]) => {
            let word = |at: usize| u64::from(u32::from_le_bytes(first(&input[at..]))) << (8 * at);
            (word(0) | word(length - 4), 0)
        }
        (.., &[_, ..]) => {
            let byte = |at: usize| u64::from(input[at]) << (8 * at);
            (byte(0) | byte(length / 2) | byte(length - 1), 0)
        }
        _ => (0, 0),
    };
    (u128::from(high) << 64 | u128::from(low)).to_le_bytes()
}

#[inline(always)]
fn stored(lanes: impl Lanes) -> Bytes64 {
    let mut block = [0; 64];
    lanes.store(&mut block);
    block
}

impl<L: Lanes> Shuffled<L> {
    #[inline(always)]
    fn all(self, byte: u8) -> L {
        L::repeat(self.0, [byte; 16])
    }

    #[inline(always)]
    fn all_words(self, word: u64) -> L {
        L::repeat(self.0, (u128::from(word) << 64 | u128::from(word)).to_le_bytes())
    }

    #[inline(always)]
    fn look_up(self, table: [u8; 16], indices: L) -> L {
        L::repeat(self.0, table).shuffle(indices)
    }

    #[inline(always)]
    fn high_nibbles(self, bytes: L) -> L {
        bytes.shift_right(4).and(self.all(15))
    }

    /// Writes the bytes of half a lane that have a bit in `kept`, and gives what follows them.
    #[inline(always)]
    fn compress_half<'o>(
        self,
        (block, kept): (&Bytes64, &[u8; 8]),
        half: usize,
        output: &'o mut [u8],
    ) -> &'o mut [u8] {
        let entry = 256 * (half % 2) + usize::from(kept[half]);
        let indices = L::repeat(self.0, first(&SET_BITS.as_flattened()[8 * entry..]));
        let packed = stored(self.look_up(first(&block[half / 2 * 16..]), indices));
        output[..16].copy_from_slice(&packed[..16]);
        &mut output[kept[half].count_ones() as usize..]
    }

    /// Lanes that start at each multiple of `step`. One that would pass the end of the input is
    /// loaded from the last 16 bytes, and moved down.
    #[inline(always)]
    fn lanes_at(self, input: &[u8], step: usize) -> L {
        let lane = |at: usize| first::<16>(&input[at..]);
        if input.len() >= 3 * step + 16 {
            return L::of_lanes(self.0, &[lane(0), lane(step), lane(2 * step), lane(3 * step)]);
        }
        let moved = |by: usize| first::<16>(&ASCENDING[by..]);
        let Some(last) = input.len().checked_sub(16) else {
            let indices = [moved(0), moved(step), moved(2 * step), moved(3 * step)];
            return self.look_up(short_lane(input), L::of_lanes(self.0, &indices));
        };
        let (second, third) = (step.min(last), (2 * step).min(last));
        let lanes = L::of_lanes(self.0, &[lane(0), lane(second), lane(third), lane(last)]);
        let indices =
            [moved(0), moved(step - second), moved(2 * step - third), moved(3 * step - last)];
        lanes.shuffle(L::of_lanes(self.0, &indices))
    }

    /// Adds up the changes of each byte's own row and those below it. The others look up 0, as
    /// the index is negative for them.
    #[inline(always)]
    fn mapped(self, bytes: L, map: &Map) -> L {
        let (mut images, flipped) = (bytes, bytes.xor(self.all(0x80)));
        for row in &map.rows[..map.counts[0]] {
            let indices = bytes.subtract(L::repeat(self.0, row.start));
            images = images.xor(self.look_up(row.changes, indices));
        }
        for row in &map.rows[map.counts[0]..map.counts[1]] {
            let indices = flipped.subtract(L::repeat(self.0, row.start));
            images = images.xor(self.look_up(row.changes, indices));
        }
        images
    }

    #[inline(always)]
    fn digit_values(self, digits: &Bytes64, offsets: [u8; 16]) -> L {
        let digits = L::load(self.0, digits);
        digits.add(self.look_up(offsets, self.high_nibbles(digits)))
    }

    /// The even or the odd values of each lane, each at the top of a 16-bit word.
    #[inline(always)]
    fn alternate_values(self, bytes: L, grouping: &Grouping, parity: usize) -> L {
        let words = bytes.shuffle(L::repeat(self.0, grouping.pairs[parity]));
        words.multiply(L::repeat(self.0, grouping.factors[parity]))
    }

    /// The low bits of the values, joined in fours if `bits` is even, and else in eights.
    #[inline(always)]
    pub(super) fn joined(self, values: Bytes64, bits: usize) -> L {
        let values = L::load(self.0, &values).and(self.all(!(0xFF << bits)));
        let fours = values.join_bytes(bits).join_words(2 * bits);
        match bits % 2 {
            0 => fours,
            _ => fours.shift_left(32).shift_right(32 - 4 * bits).or(fours.shift_right(32)),
        }
    }
}

impl<L: Lanes> Vector for Shuffled<L> {
    #[inline(always)]
    fn block(self, input: &[u8]) -> Bytes64 {
        stored(if input.len() >= 64 { L::load(self.0, input) } else { self.lanes_at(input, 16) })
    }

    #[inline(always)]
    fn classify(self, block: Bytes64, class: &Class) -> u64 {
        let bytes = L::load(self.0, &block);
        let hits = match class.test {
            Test::NotAscii => bytes,
            Test::ByNibble(members) => self.look_up(members, bytes).equals(bytes),
            Test::Range(shift, below) => bytes.add(self.all(shift)).exceeds(self.all(below)),
            Test::AsciiBitmap | Test::Bitmap => {
                let mut column = self.look_up(class.bitmap[0], bytes);
                if let Test::Bitmap = class.test {
                    column = column.or(self.look_up(class.bitmap[1], bytes.xor(self.all(0x80))));
                }
                let bit = self.look_up(BITS, self.high_nibbles(bytes));
                column.and(bit).equals(bit)
            }
        };
        hits.signs()
    }

    #[inline(always)]
    fn translate(self, block: Bytes64, map: &Map) -> Bytes64 {
        stored(self.mapped(L::load(self.0, &block), map))
    }

    #[inline(always)]
    fn translate_two(self, blocks: [u8; 128], map: &Map, output: &mut [u8; 128]) {
        Shuffled::<Pair<L>>(self.0).mapped(Pair::load(self.0, &blocks), map).store(output);
    }

    #[inline(always)]
    fn blend(self, block: Bytes64, mask: u64, chosen: Bytes64) -> Bytes64 {
        let eighths = L::load(self.0, &ASCENDING).shift_right(3).and(self.all(7));
        let (block, bits) = (L::load(self.0, &block), L::repeat(self.0, BITS));
        let is_chosen = self.all_words(mask).shuffle(eighths).and(bits).equals(bits);
        stored(block.xor(block.xor(L::load(self.0, &chosen)).and(is_chosen)))
    }

    #[inline(always)]
    fn join_digits(self, high: Bytes64, low: Bytes64, offsets: [u8; 16]) -> Bytes64 {
        let high = self.digit_values(&high, offsets).and(self.all(15)).shift_left(4);
        stored(high.or(self.digit_values(&low, offsets)))
    }

    #[inline(always)]
    fn compress(self, block: Bytes64, kept: &[u8; 8], output: &mut [u8; 72]) {
        let given = (&block, kept);
        let rest = self.compress_half(given, 1, self.compress_half(given, 0, output));
        let rest = self.compress_half(given, 3, self.compress_half(given, 2, rest));
        let rest = self.compress_half(given, 5, self.compress_half(given, 4, rest));
        self.compress_half(given, 7, self.compress_half(given, 6, rest));
    }

    #[inline(always)]
    fn spread(self, input: &[u8], grouping: &Grouping) -> Bytes64 {
        let (bytes, bits) = (self.lanes_at(input, 2 * grouping.bits), grouping.bits);
        let ones = 0x0001_0001_0001_0001 * ((1 << bits) - 1);
        let even = self.alternate_values(bytes, grouping, 0);
        // Unless it has 7 bits, an odd value is in the same word as the even one before it.
        let odd = match bits {
            7 => self.alternate_values(bytes, grouping, 1).shift_right(1),
            5.. => even.shift_left(2 * bits - 8),
            _ => even.shift_right(8 - 2 * bits),
        };
        let even = even.shift_right(16 - bits).and(self.all_words(ones));
        let values = even.or(odd.and(self.all_words(ones << 8)));
        let Some(Stairs { step, offsets }) = grouping.stairs else {
            return stored(self.mapped(values, &grouping.map));
        };
        let stair = values.greater(self.all(Stairs::FLOOR)).add(self.all(step).exceeds(values));
        stored(values.add(self.look_up(offsets, stair)))
    }

    #[inline(always)]
    fn pack_bits(self, values: Bytes64, grouping: &Grouping, output: &mut Bytes64) {
        let places = L::repeat(self.0, first(&grouping.places));
        let packed = stored(self.joined(values, grouping.bits).shuffle(places));
        let step = 2 * grouping.bits;
        output[..16].copy_from_slice(&packed[..16]);
        output[step..][..16].copy_from_slice(&packed[16..32]);
        output[2 * step..][..16].copy_from_slice(&packed[32..48]);
        output[3 * step..][..16].copy_from_slice(&packed[48..]);
    }

    #[inline(always)]
    fn pick(self, bytes: [u8; 16], indices: [u8; 32]) -> [u8; 32] {
        let indices = L::load(self.0, [indices; 2].as_flattened());
        first(&stored(self.look_up(bytes, indices)))
    }

    #[inline(always)]
    fn probe(self, block: &[u8; 80], probes: &[Probe], is_whole: bool) -> Bytes64 {
        let mut buckets = self.all(u8::MAX);
        for &Probe { offset, nibbles: [low, high] } in probes {
            let bytes = L::load(self.0, &block[offset % 16..]);
            buckets = buckets.and(self.look_up(low, bytes.and(self.all(15))));
            if is_whole {
                buckets = buckets.and(self.look_up(high, self.high_nibbles(bytes)));
            }
        }
        stored(buckets)
    }

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        L::enabled(self.0, work)
    }

    #[inline(always)]
    fn running_parity(self, bits: u64) -> u64 {
        L::running_parity(self.0, bits)
    }
}
