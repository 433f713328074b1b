//! The block operations in plain Rust, written so that the compiler can use whatever vectors the
//! target always has.

use super::{Bytes64, Class, Grouping, Map, Probe, Vector, first};

#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Vector for Portable {
    #[inline(always)]
    fn block(self, input: &[u8]) -> Bytes64 {
        if let Some(block) = input.first_chunk() {
            return *block;
        }
        let mut block = [0; 64];
        block[..input.len()].copy_from_slice(input);
        block
    }

    #[inline(always)]
    fn classify(self, block: Bytes64, class: &Class) -> u64 {
        let mut hits = [0_u8; 64];
        if let Some(ranges) = class.ranges.get(..class.range_count) {
            for &[first, last] in ranges {
                for (hit, byte) in hits.iter_mut().zip(&block) {
                    *hit |= u8::from(byte.wrapping_sub(first) <= last - first);
                }
            }
        } else {
            hits = block.map(|byte| u8::from(class.lists(byte)));
        }
        hits.chunks_exact(8).rev().fold(0, |mask, eight| {
            mask << 8 | u64::from_le_bytes(first(eight)).wrapping_mul(0x0102_0408_1020_4080) >> 56
        })
    }

    #[inline]
    fn translate(self, block: Bytes64, map: &Map) -> Bytes64 {
        block.map(|byte| map.table[usize::from(byte)])
    }

    #[inline]
    fn blend(self, mut block: Bytes64, mut mask: u64, chosen: Bytes64) -> Bytes64 {
        while mask != 0 {
            let index = mask.trailing_zeros() as usize % 64;
            block[index] = chosen[index];
            mask &= mask - 1;
        }
        block
    }

    #[inline]
    fn join_digits(self, high: Bytes64, low: Bytes64, offsets: [u8; 16]) -> Bytes64 {
        let value = |digit: u8| digit.wrapping_add(offsets[usize::from(digit >> 4)]);
        core::array::from_fn(|index| value(high[index]) << 4 | value(low[index]))
    }

    #[inline]
    fn compress(self, block: Bytes64, kept: &[u8; 8], output: &mut [u8; 72]) {
        let mut length = 0;
        for (index, &byte) in block.iter().enumerate() {
            output[length & 63] = byte;
            length += usize::from(kept[index / 8] >> (index % 8) & 1);
        }
    }

    #[inline(always)]
    fn spread(self, input: &[u8], &Grouping { bits, ref map, .. }: &Grouping) -> Bytes64 {
        let (block, mut symbols) = (self.block(input), [0; 64]);
        for (group, eight) in symbols.chunks_exact_mut(8).enumerate() {
            let word = u64::from_be_bytes(first(&block[group * bits..]));
            for (index, symbol) in eight.iter_mut().enumerate() {
                *symbol = map.table[(word << (index * bits) >> (64 - bits)) as usize & 0xFF];
            }
        }
        symbols
    }

    #[inline(always)]
    fn pack_bits(self, values: Bytes64, &Grouping { bits, .. }: &Grouping, output: &mut Bytes64) {
        for (group, eight) in values.chunks_exact(8).enumerate() {
            let join = |word: u64, &value: &u8| word << bits | u64::from(value & !(0xFF << bits));
            let word = eight.iter().fold(0, join) << (64 - 8 * bits);
            output[group * bits..][..8].copy_from_slice(&word.to_be_bytes());
        }
    }

    #[inline]
    fn pick(self, bytes: [u8; 16], indices: [u8; 32]) -> [u8; 32] {
        indices.map(|index| *bytes.get(usize::from(index)).unwrap_or(&0))
    }

    #[inline]
    fn probe(self, block: &[u8; 80], probes: &[Probe], is_whole: bool) -> Bytes64 {
        let mut buckets = [u8::MAX; 64];
        for Probe { offset, nibbles: [low, high] } in probes {
            for (allowed, &byte) in buckets.iter_mut().zip(&block[offset % 16..]) {
                *allowed &= low[usize::from(byte & 15)]
                    & if is_whole { high[usize::from(byte >> 4)] } else { u8::MAX };
            }
        }
        buckets
    }

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }
}
