//! Operations on blocks of bytes, and the choice of the instructions that do them.

use super::{Class, Machine, Output, Registers, Source};
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use super::{avx2, avx512};

/// A table from bytes to bytes.
#[derive(Clone)]
pub(crate) struct Map {
    pub(crate) table: [u8; 256],
    /// By high and low nibble: what a byte is XORed with, XOR the same for the byte 16 below it
    /// if that is on the same side of 128.
    pub(super) changes: [[u8; 16]; 16],
    /// A bit for each high nibble whose changes are not all 0.
    pub(super) rows: u16,
}

impl Map {
    pub(crate) const fn new(table: &[u8; 256]) -> Self {
        let (mut changes, mut rows, mut byte) = ([[0; 16]; 16], 0, 0);
        while byte < 256 {
            let below = if byte & 0x7F < 16 { 0 } else { table[byte - 16] ^ (byte - 16) as u8 };
            changes[byte >> 4][byte & 15] = table[byte] ^ byte as u8 ^ below;
            rows |= ((changes[byte >> 4][byte & 15] != 0) as u16) << (byte >> 4);
            byte += 1;
        }
        Self { table: *table, changes, rows }
    }
}

/// For the byte at some offset, the buckets (a bit for each) that allow its low and its high nibble.
#[derive(Clone, Copy, Default)]
pub(crate) struct Probe {
    /// Below 16.
    pub(super) offset: usize,
    pub(super) nibbles: [[u8; 16]; 2],
}

impl Probe {
    /// The buckets that all the probes allow at the start of `bytes`.
    #[inline(always)]
    pub(super) fn buckets(probes: &[Self; 4], bytes: &[u8]) -> u8 {
        probes.iter().fold(u8::MAX, |buckets, Self { offset, nibbles: [low, high] }| {
            let byte = usize::from(bytes[offset % 16]);
            buckets & low[byte & 15] & high[byte >> 4]
        })
    }
}

/// The first block from `at` on in which the probes allow a position, with a bit for each of
/// those. If there is none, the first block that is too near the end, with no bits.
#[inline(always)]
pub(super) fn next_probed(
    vector: impl Vector,
    probes: &[Probe; 4],
    input: &[u8],
    mut at: usize,
) -> (usize, u64) {
    while let Some(block) = input[at..].first_chunk() {
        match vector.probe(block, probes) {
            0 => at += 64,
            allowed => return (at, allowed),
        }
    }
    (at, 0)
}

/// A set of instructions. Having a value of the type proves that the processor has them.
pub(crate) trait Vector: Copy {
    /// A bit for each byte that is in the class's ranges.
    fn classify(self, block: &[u8; 64], class: &Class) -> u64;
    /// `N` is 64 or 128.
    fn translate<const N: usize>(self, block: &mut [u8; N], map: &Map);
    /// Writes the bytes that have a bit in `kept`, and then anything.
    fn compress(self, block: &[u8; 64], kept: u64, output: &mut [u8; 72]);
    /// Cuts the first `4 * bits` bytes into 32 values of `bits` bits, and looks each up.
    fn spread(self, block: &[u8; 32], bits: usize, alphabet: &Map) -> [u8; 32];
    /// For each of 32 indices, that one of the first 16 bytes, or 0 for 128.
    fn shuffle(self, block: &[u8; 64], indices: &[u8]) -> [u8; 32];
    /// A bit for each of the first 64 positions at which the probes allow some bucket.
    fn probe(self, block: &[u8; 80], probes: &[Probe; 4]) -> u64;

    /// Runs `work` with these instructions enabled, for a function that is not inlined.
    fn enable<T>(self, work: impl FnOnce() -> T) -> T;

    /// Writes `start` plus the index of each set bit, and then anything. Up to `batch` bits take
    /// no branch that depends on them.
    #[inline(always)]
    fn list(self, mut bits: u64, start: u16, batch: usize, output: &mut [u16; 64]) {
        for pair in
            output.chunks_exact_mut(2).take(batch.max(bits.count_ones() as usize).div_ceil(2))
        {
            for slot in pair {
                *slot = start + bits.trailing_zeros() as u16;
                bits &= bits.wrapping_sub(1);
            }
        }
    }
}

/// Plain Rust, written so that the compiler can use whatever vectors the target always has.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Vector for Portable {
    #[inline(always)]
    fn classify(self, block: &[u8; 64], class: &Class) -> u64 {
        let mut hits = [0_u8; 64];
        if let Some(ranges) = class.ranges.get(..class.range_count) {
            for &[first, last] in ranges {
                for (hit, byte) in hits.iter_mut().zip(block) {
                    *hit |= u8::from(byte.wrapping_sub(first) <= last - first);
                }
            }
        } else {
            hits = block.map(|byte| u8::from(class.lists(byte)));
        }
        hits.chunks_exact(8).rev().fold(0, |mask, eight| {
            let eight = u64::from_le_bytes(core::array::from_fn(|index| eight[index]));
            mask << 8 | eight.wrapping_mul(0x0102_0408_1020_4080) >> 56
        })
    }

    #[inline(always)]
    fn translate<const N: usize>(self, block: &mut [u8; N], map: &Map) {
        block.iter_mut().for_each(|byte| *byte = map.table[usize::from(*byte)]);
    }

    #[inline(always)]
    fn compress(self, block: &[u8; 64], kept: u64, output: &mut [u8; 72]) {
        let mut length = 0;
        for (index, &byte) in block.iter().enumerate() {
            output[length & 63] = byte;
            length += (kept >> index & 1) as usize;
        }
    }

    #[inline(always)]
    fn spread(self, block: &[u8; 32], bits: usize, alphabet: &Map) -> [u8; 32] {
        let mut symbols = [0; 32];
        for (group, eight) in symbols.chunks_exact_mut(8).enumerate() {
            let word =
                u64::from_be_bytes(core::array::from_fn(|index| block[group * bits + index]));
            for (index, symbol) in eight.iter_mut().enumerate() {
                *symbol = alphabet.table[(word << (index * bits) >> (64 - bits)) as usize & 0xFF];
            }
        }
        symbols
    }

    #[inline(always)]
    fn shuffle(self, block: &[u8; 64], indices: &[u8]) -> [u8; 32] {
        core::array::from_fn(|index| *block.get(usize::from(indices[index])).unwrap_or(&0))
    }

    #[inline(always)]
    fn probe(self, block: &[u8; 80], probes: &[Probe; 4]) -> u64 {
        let allowed = |at: usize| u64::from(Probe::buckets(probes, &block[at..at + 16]) != 0);
        (0..64).fold(0, |mask, at| mask | allowed(at) << at)
    }

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }
}

/// The instructions to use. The default is [`Portable`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Level {
    #[cfg(not(untwist_safe))]
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    avx2: Option<avx2::Avx2>,
    #[cfg(not(untwist_no_avx512))]
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    avx512: Option<avx512::Avx512>,
}

impl Level {
    pub(crate) fn best() -> Self {
        Self {
            #[cfg(not(untwist_safe))]
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            avx2: avx2::Avx2::detect(),
            #[cfg(not(untwist_no_avx512))]
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            avx512: avx512::Avx512::detect(),
        }
    }

    pub(super) fn run<M: Machine>(
        self,
        machine: &M,
        registers: &mut Registers<M>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) {
        #[cfg(not(untwist_no_avx512))]
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        match self.avx512 {
            Some(avx512) if avx512::Avx512::WANTED => {
                return avx512.run(machine, registers, source, output);
            }
            _ => {}
        }
        #[cfg(not(untwist_safe))]
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if let Some(avx2) = self.avx2 {
            return avx2.run(machine, registers, source, output);
        }
        machine.run(Portable, registers, source, output);
    }

    /// Fills `output` with `input`, which is as long: reversed, through a table, or both.
    pub(super) fn transcribe(
        self,
        input: &[u8],
        output: &mut [u8],
        map: Option<&Map>,
        reversed: bool,
    ) {
        #[cfg(not(untwist_no_avx512))]
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        match self.avx512 {
            Some(avx512) if avx512::Avx512::WANTED => {
                return avx512.transcribe(input, output, map, reversed);
            }
            _ => {}
        }
        #[cfg(not(untwist_safe))]
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if let Some(avx2) = self.avx2 {
            return avx2.transcribe(input, output, map, reversed);
        }
        transcribe(Portable, input, output, map, reversed);
    }

    pub(super) fn find_probed(self, probes: &[Probe; 4], input: &[u8], at: usize) -> (usize, u64) {
        #[cfg(not(untwist_safe))]
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if let Some(avx2) = self.avx2 {
            return avx2.find_probed(probes, input, at);
        }
        next_probed(Portable, probes, input, at)
    }
}

#[inline(always)]
pub(super) fn transcribe(
    vector: impl Vector,
    input: &[u8],
    output: &mut [u8],
    map: Option<&Map>,
    reversed: bool,
) {
    if reversed {
        output.iter_mut().zip(input.iter().rev()).for_each(|(slot, &byte)| *slot = byte);
    }
    let Some(map) = map else { return };
    let whole = input.len() - input.len() % 128;
    for (part, input) in output.chunks_exact_mut(128).zip(input.chunks_exact(128)) {
        let mut block: [u8; 128] = if reversed { &*part } else { input }.try_into().unwrap();
        vector.translate(&mut block, map);
        part.copy_from_slice(&block);
    }
    for (slot, &byte) in output[whole..].iter_mut().zip(&input[whole..]) {
        *slot = map.table[usize::from(if reversed { *slot } else { byte })];
    }
}
