//! The block operations in AVX2.
//!
//! Safety: each `unsafe` block only runs instructions that [`Avx2::detect`] has found, as its
//! `Avx2` value proves, or converts between a vector and a byte array of the same size, for which
//! every bit pattern is valid. Memory is reached only through references.

use core::arch::x86_64::*;
use core::mem::transmute;

use super::vector::{next_probed, transcribe};
use super::{Class, Machine, Map, Output, Probe, Registers, Source, Vector};

#[derive(Clone, Copy)]
pub(super) struct Avx2(());

/// For each set of 8 bits, the indices of those that are set, a byte for each.
static SET_BITS: [u64; 256] = {
    let (mut table, mut bits) = ([0; 256], 1);
    while bits < 256 {
        table[bits] = table[bits & (bits - 1)] << 8 | bits.trailing_zeros() as u64;
        bits += 1;
    }
    table
};

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn run<M: Machine>(
    avx2: Avx2,
    machine: &M,
    registers: &mut Registers<M>,
    source: &Source<'_>,
    output: &mut Output<'_>,
) {
    machine.run(avx2, registers, source, output);
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn transcribe_fast(avx2: Avx2, input: &[u8], output: &mut [u8], map: Option<&Map>, reversed: bool) {
    transcribe(avx2, input, output, map, reversed);
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn next_probed_fast(avx2: Avx2, probes: &[Probe; 4], input: &[u8], at: usize) -> (usize, u64) {
    next_probed(avx2, probes, input, at)
}

/// The first `N` bytes, which must be there.
#[inline(always)]
pub(super) fn first<const N: usize>(bytes: &[u8]) -> [u8; N] {
    let mut array = [0; N];
    array.copy_from_slice(&bytes[..N]);
    array
}

#[inline(always)]
fn load(bytes: &[u8]) -> __m256i {
    unsafe { transmute::<[u8; 32], __m256i>(first(bytes)) }
}

#[inline(always)]
fn store(vector: __m256i) -> [u8; 32] {
    unsafe { transmute::<__m256i, [u8; 32]>(vector) }
}

impl Avx2 {
    #[cfg(not(untwist_no_std))]
    pub(super) fn detect() -> Option<Self> {
        use std::is_x86_feature_detected as has;
        (has!("avx2") && has!("bmi1") && has!("bmi2") && has!("popcnt")).then_some(Self(()))
    }

    #[cfg(untwist_no_std)]
    pub(super) fn detect() -> Option<Self> {
        let vectors = cfg!(all(target_feature = "avx2", target_feature = "popcnt"));
        let bits = cfg!(all(target_feature = "bmi1", target_feature = "bmi2"));
        (vectors && bits).then_some(Self(()))
    }

    pub(super) fn run<M: Machine>(
        self,
        machine: &M,
        registers: &mut Registers<M>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) {
        unsafe { run(self, machine, registers, source, output) }
    }

    pub(super) fn transcribe(
        self,
        input: &[u8],
        output: &mut [u8],
        map: Option<&Map>,
        reversed: bool,
    ) {
        unsafe { transcribe_fast(self, input, output, map, reversed) }
    }

    pub(super) fn find_probed(self, probes: &[Probe; 4], input: &[u8], at: usize) -> (usize, u64) {
        unsafe { next_probed_fast(self, probes, input, at) }
    }

    #[inline(always)]
    fn probe_half(self, block: &[u8], probes: &[Probe; 4]) -> u64 {
        let (mut buckets, nibble) = (load(&[0xFF; 32]), load(&[15; 32]));
        unsafe {
            for &Probe { offset, nibbles: [low, high] } in probes {
                let bytes = load(&block[offset % 16..]);
                let low = self.look_up(low, _mm256_and_si256(bytes, nibble));
                let high =
                    self.look_up(high, _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), nibble));
                buckets = _mm256_and_si256(buckets, _mm256_and_si256(low, high));
            }
            u64::from(!_mm256_movemask_epi8(_mm256_cmpeq_epi8(buckets, load(&[0; 32]))) as u32)
        }
    }

    #[inline(always)]
    fn lanes(self, low: [u8; 16], high: [u8; 16]) -> __m256i {
        unsafe {
            _mm256_set_m128i(
                transmute::<[u8; 16], __m128i>(high),
                transmute::<[u8; 16], __m128i>(low),
            )
        }
    }

    /// Looks up each low nibble, or gives 0 for an index with its high bit set.
    #[inline(always)]
    fn look_up(self, table: [u8; 16], indices: __m256i) -> __m256i {
        unsafe { _mm256_shuffle_epi8(self.lanes(table, table), indices) }
    }

    #[inline(always)]
    fn classify_half(self, bytes: __m256i, class: &Class) -> u64 {
        unsafe {
            let hits = if let Some(members) = class.by_nibble {
                _mm256_cmpeq_epi8(self.look_up(members, bytes), bytes)
            } else if let (1, [first, last]) = (class.range_count, class.ranges[0]) {
                let distance = _mm256_sub_epi8(bytes, load(&[first; 32]));
                _mm256_cmpeq_epi8(_mm256_min_epu8(distance, load(&[last - first; 32])), distance)
            } else {
                let upper =
                    self.look_up(class.bitmap[1], _mm256_xor_si256(bytes, load(&[0x80; 32])));
                let column = _mm256_or_si256(self.look_up(class.bitmap[0], bytes), upper);
                let row = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), load(&[7; 32]));
                let bit = self.look_up(0x8040_2010_0804_0201_u128.to_le_bytes(), row);
                _mm256_cmpeq_epi8(_mm256_and_si256(column, bit), bit)
            };
            u64::from(_mm256_movemask_epi8(hits) as u32)
        }
    }

    /// Adds up the changes of each byte's own row and those below it. The others look up 0, as
    /// the index is negative for them.
    #[inline(always)]
    fn mapped<const N: usize>(self, mut bytes: [__m256i; N], map: &Map) -> [__m256i; N] {
        let mut images = bytes;
        for (half, mut rows) in map.rows.to_le_bytes().into_iter().enumerate() {
            while rows != 0 {
                let row = rows.trailing_zeros() as u8;
                rows &= rows - 1;
                let changes = map.changes[8 * half + usize::from(row)];
                for (image, bytes) in images.iter_mut().zip(&bytes) {
                    let indices = unsafe { _mm256_subs_epi8(*bytes, load(&[row << 4; 32])) };
                    *image = unsafe { _mm256_xor_si256(*image, self.look_up(changes, indices)) };
                }
            }
            for bytes in &mut bytes {
                *bytes = unsafe { _mm256_xor_si256(*bytes, load(&[0x80; 32])) };
            }
        }
        images
    }

    /// Every other value of `bits` bits, from number `start` on, each in a 16-bit lane.
    #[inline(always)]
    fn alternate_values(self, bytes: __m256i, bits: usize, start: usize) -> __m256i {
        let (mut pairs, mut factors) = (0_u128, 0_u128);
        for lane in 0..8 {
            let offset = (2 * lane + start) * bits;
            pairs |= ((offset / 8 * 0x101 + 1) as u128) << (16 * lane);
            factors |= 1 << (offset % 8 + 16 * lane);
        }
        let (pairs, factors) = (pairs.to_le_bytes(), factors.to_le_bytes());
        unsafe {
            let words = _mm256_shuffle_epi8(bytes, self.lanes(pairs, pairs));
            let aligned = _mm256_mullo_epi16(words, self.lanes(factors, factors));
            _mm256_srl_epi16(aligned, _mm_cvtsi32_si128(16 - bits as i32))
        }
    }
}

impl Vector for Avx2 {
    #[inline(always)]
    fn classify(self, block: &[u8; 64], class: &Class) -> u64 {
        self.classify_half(load(block), class) | self.classify_half(load(&block[32..]), class) << 32
    }

    #[inline(always)]
    fn translate<const N: usize>(self, block: &mut [u8; N], map: &Map) {
        let (a, b, c, d) = (&block[..], &block[32..], &block[N - 64..], &block[N - 32..]);
        let images = self.mapped([load(a), load(b), load(c), load(d)], map);
        for (part, image) in images.into_iter().enumerate().take(N / 32) {
            block[32 * part..][..32].copy_from_slice(&store(image));
        }
    }

    #[inline(always)]
    fn compress(self, block: &[u8; 64], kept: u64, output: &mut [u8; 72]) {
        for part in 0..4 {
            let [low, high] = ((kept >> (16 * part)) as u16).to_le_bytes().map(usize::from);
            let packed = unsafe {
                let indices = _mm_set_epi64x(SET_BITS[high] as i64, SET_BITS[low] as i64);
                let indices = _mm_add_epi8(indices, _mm_set_epi64x(0x0808_0808_0808_0808, 0));
                let bytes = transmute::<[u8; 16], __m128i>(first(&block[16 * part..]));
                transmute::<__m128i, [[u8; 8]; 2]>(_mm_shuffle_epi8(bytes, indices))
            };
            for (half, eight) in packed.into_iter().enumerate() {
                let start = (kept & !(u64::MAX << (16 * part + 8 * half))).count_ones() as usize;
                output[start..start + 8].copy_from_slice(&eight);
            }
        }
    }

    #[inline(always)]
    fn spread(self, block: &[u8; 32], bits: usize, alphabet: &Map) -> [u8; 32] {
        let bytes = self.lanes(first(block), first(&block[2 * bits..]));
        let (even, odd) =
            (self.alternate_values(bytes, bits, 0), self.alternate_values(bytes, bits, 1));
        let values = unsafe { _mm256_or_si256(even, _mm256_slli_epi16::<8>(odd)) };
        store(self.mapped([values], alphabet)[0])
    }

    #[inline(always)]
    fn shuffle(self, block: &[u8; 64], indices: &[u8]) -> [u8; 32] {
        store(self.look_up(first(block), load(indices)))
    }

    #[inline(always)]
    fn probe(self, block: &[u8; 80], probes: &[Probe; 4]) -> u64 {
        self.probe_half(block, probes) | self.probe_half(&block[32..], probes) << 32
    }

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        unsafe { enabled(work) }
    }
}
