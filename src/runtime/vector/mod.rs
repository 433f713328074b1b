//! Operations on blocks of 64 bytes, and the choice of the instructions that do them.
//!
//! Kernels are written against [`Vector`]. [`Portable`] does each operation in plain Rust.
//! [`Shuffled`] does it once for all vector units, with the few instructions in [`Lanes`].

mod class;
mod lanes;
mod level;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod portable;
mod shuffled;
mod tables;
#[cfg(test)]
mod tests;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;

pub(crate) use class::Class;
use class::Test;
use lanes::{Lanes, Pair, ranges_in_lanes};
pub(crate) use level::Level;
pub(super) use portable::Portable;
use shuffled::Shuffled;
pub(super) use tables::Probe;
use tables::Stairs;
pub(crate) use tables::{Grouping, Map};

pub(crate) type Bytes64 = [u8; 64];

/// A set of instructions. Having a value of the type proves that the processor has them.
pub(crate) trait Vector: Copy {
    /// Whether [`Self::compress`] costs less than a branch around it.
    const COMPRESSES_AT_ONCE: bool = false;

    /// The first 64 bytes. If there are fewer, anything follows them.
    fn block(self, input: &[u8]) -> Bytes64;
    /// A bit for each byte that is in the class's ranges.
    fn classify(self, block: Bytes64, class: &Class) -> u64;
    fn translate(self, block: Bytes64, map: &Map) -> Bytes64;
    /// The bytes of `chosen` that have a bit in `mask`, and the others from `block`.
    fn blend(self, block: Bytes64, mask: u64, chosen: Bytes64) -> Bytes64;
    /// Each pair of digits as a byte. A digit is worth itself plus the offset for its high nibble.
    /// Other bytes give anything, and leave the pairs beside them alone.
    fn join_digits(self, high: Bytes64, low: Bytes64, offsets: [u8; 16]) -> Bytes64;
    /// Writes the bytes that have a bit in `kept`, and then anything.
    fn compress(self, block: Bytes64, kept: &[u8; 8], output: &mut [u8; 72]);
    /// Cuts the first `8 * bits` bytes into values, and gives the symbol for each. If there are
    /// fewer bytes, anything follows their symbols.
    fn spread(self, input: &[u8], grouping: &Grouping) -> Bytes64;
    /// Writes the `8 * bits` bytes that the low bits of the values make, and then anything.
    fn pack_bits(self, values: Bytes64, grouping: &Grouping, output: &mut Bytes64);
    /// For each index, that one of the bytes, or 0 for 128.
    fn pick(self, bytes: [u8; 16], indices: [u8; 32]) -> [u8; 32];
    /// For each of the first 64 positions, the buckets that all the probes allow: by the whole
    /// byte, or else by its low nibble.
    fn probe(self, block: &[u8; 80], probes: &[Probe], is_whole: bool) -> Bytes64;

    /// Runs `work` with these instructions enabled, for a function that is not inlined.
    fn enable<T>(self, work: impl FnOnce() -> T) -> T;

    /// The same instructions, for classes that are not constants.
    #[inline(always)]
    fn for_data(self) -> impl Vector {
        self
    }

    /// A bit for each member of the class.
    #[inline(always)]
    fn members(self, block: Bytes64, class: &Class) -> u64 {
        let listed = if class.range_count == 0 { 0 } else { self.classify(block, class) };
        if class.negated { !listed } else { listed }
    }

    /// Two blocks at once, which can share a walk through the map.
    #[inline(always)]
    fn translate_two(self, blocks: [u8; 128], map: &Map, output: &mut [u8; 128]) {
        output[..64].copy_from_slice(&self.translate(first(&blocks), map));
        output[64..].copy_from_slice(&self.translate(first(&blocks[64..]), map));
    }

    /// A bit for each position up to which an odd number of bits are set.
    #[inline(always)]
    fn running_parity(self, bits: u64) -> u64 {
        parity_by_shifts(bits)
    }
}

/// Work that is compiled once for each set of instructions. `work` has to be `inline(always)`.
pub(crate) trait Job {
    type Output;
    const WANTS_AVX512: bool = true;

    fn work(self, vector: impl Vector) -> Self::Output;
}

/// The first `N` bytes, which must be there.
#[inline(always)]
pub(super) fn first<const N: usize>(bytes: &[u8]) -> [u8; N] {
    *bytes.first_chunk().unwrap()
}

/// A bit for each byte of the input that is in its first block.
#[inline(always)]
pub(super) fn present(input: &[u8]) -> u64 {
    if input.len() < 64 { (1 << input.len()) - 1 } else { u64::MAX }
}

#[inline(always)]
fn parity_by_shifts(mut bits: u64) -> u64 {
    bits ^= bits << 1;
    bits ^= bits << 2;
    bits ^= bits << 4;
    bits ^= bits << 8;
    bits ^= bits << 16;
    bits ^ bits << 32
}
