//! The constants that block operations look things up in.

/// A table from bytes to bytes.
#[derive(Clone)]
pub(crate) struct Map {
    pub(crate) table: [u8; 256],
    /// The rows of 16 bytes that have changes, those of ASCII first.
    pub(super) rows: [Row; 16],
    /// How many rows are of ASCII, and how many there are in all.
    pub(super) counts: [usize; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Row {
    /// The low 7 bits of its first byte, in every place.
    pub(super) start: [u8; 16],
    /// What each byte is XORed with, XOR the same for the byte 16 below it if that is on the same
    /// side of 128.
    pub(super) changes: [u8; 16],
}

impl Map {
    pub(crate) const fn new(table: &[u8; 256]) -> Self {
        let mut rows = [Row { start: [0; 16], changes: [0; 16] }; 16];
        let (mut counts, mut has_changes, mut byte) = ([0; 2], false, 0);
        while byte < 256 {
            let below = if byte & 0x7F < 16 { 0 } else { table[byte - 16] ^ (byte - 16) as u8 };
            let row = &mut rows[counts[1]];
            row.start[byte & 15] = byte as u8 & 0x70;
            row.changes[byte & 15] = table[byte] ^ byte as u8 ^ below;
            has_changes |= row.changes[byte & 15] != 0;
            if byte & 15 == 15 && has_changes {
                counts = [counts[0] + (byte < 128) as usize, counts[1] + 1];
                has_changes = false;
            }
            byte += 1;
        }
        Self { table: *table, rows, counts }
    }
}

/// How eight values of `bits` bits stand for `bits` bytes, most significant first.
#[derive(Clone)]
pub(crate) struct Grouping {
    pub(crate) bits: usize,
    /// From values to symbols, or from symbols to values.
    pub(crate) map: Map,
    /// For the even and for the odd values of a lane: the two bytes that hold each, and the factor
    /// that moves it to their top.
    pub(super) pairs: [[u8; 16]; 2],
    pub(super) factors: [[u8; 16]; 2],
    /// For each value of a block, the byte that its group has there as a little-endian word, and
    /// where in that word it starts.
    pub(super) words: [u8; 64],
    pub(super) shifts: [u8; 64],
    /// For each byte, where it stands once the values are joined: in fours if `bits` is even, and
    /// else in eights.
    pub(super) places: [u8; 64],
    pub(super) stairs: Option<Stairs>,
}

/// A quicker form of a map from 64 values that adds one number to those below `step`, and another
/// to those from there up to 49. The alphabets of base64 are like that.
#[derive(Clone, Copy)]
pub(crate) struct Stairs {
    pub(super) step: u8,
    /// What is added, by the low nibble of 48, of 49, and of each later value.
    pub(super) offsets: [u8; 16],
}

impl Stairs {
    pub(super) const FLOOR: u8 = 49;

    const fn new(table: &[u8; 256]) -> Option<Self> {
        let (mut step, mut offsets, mut value) = (0, [table[0]; 16], 0);
        while value < 64 {
            let offset = table[value as usize].wrapping_sub(value);
            if value == step && value < Self::FLOOR && offset == offsets[0] {
                step += 1;
            } else if value >= Self::FLOOR {
                offsets[value as usize % 16] = offset;
            } else if offset != table[Self::FLOOR as usize].wrapping_sub(Self::FLOOR) {
                return None;
            }
            value += 1;
        }
        Some(Self { step, offsets })
    }
}

impl Grouping {
    pub(crate) const fn new(bits: usize, table: &[u8; 256]) -> Self {
        let (mut pairs, mut factors) = ([[0; 16]; 2], [[0; 16]; 2]);
        let (mut words, mut shifts, mut places, mut index) = ([0; 64], [0; 64], [0; 64], 0);
        let (word, bytes) = if bits % 2 == 1 { (8, bits) } else { (4, bits / 2) };
        while index < 64 {
            if index < 16 {
                let (offset, place) = (index * bits, index / 2 * 2);
                pairs[index % 2][place] = (offset / 8 + 1) as u8;
                pairs[index % 2][place + 1] = (offset / 8) as u8;
                factors[index % 2][place] = 1 << (offset % 8);
            }
            words[index] = (index / 8 * bits + 7 - index % 8) as u8;
            shifts[index] = (64 - (index % 8 + 1) * bits) as u8;
            places[index] = ((index / bytes * word + bytes - 1 - index % bytes) % 64) as u8;
            index += 1;
        }
        let stairs = if bits == 6 { Stairs::new(table) } else { None };
        Self { bits, map: Map::new(table), pairs, factors, words, shifts, places, stairs }
    }
}

/// For the byte at some offset, the buckets (a bit for each) that allow its low and its high nibble.
#[derive(Clone, Copy, Default)]
pub(crate) struct Probe {
    /// Below 16.
    pub(crate) offset: usize,
    pub(crate) nibbles: [[u8; 16]; 2],
}
