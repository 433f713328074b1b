//! The block operations in AVX-512, with the byte instructions of Ice Lake and Zen 4.
//!
//! Safety: as for AVX2. Each `unsafe` block only runs instructions that [`Avx512::detect`] has
//! found, or converts between a vector and an array of integers of the same size.

use core::arch::x86_64::*;
use core::mem::transmute;

use super::avx2::{Avx2, first};
use super::vector::transcribe;
use super::{Class, Machine, Map, Output, Probe, Registers, Source, Vector};

#[derive(Clone, Copy)]
pub(super) struct Avx512(Avx2);

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt")]
fn enabled<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[inline(always)]
fn load(bytes: &[u8]) -> __m512i {
    unsafe { transmute::<[u8; 64], __m512i>(first(bytes)) }
}

#[inline(always)]
fn store(vector: __m512i) -> [u8; 64] {
    unsafe { transmute::<__m512i, [u8; 64]>(vector) }
}

impl Avx512 {
    /// A debug build would gain nothing for the time that it takes to compile.
    pub(super) const WANTED: bool = cfg!(any(test, not(debug_assertions)));

    pub(super) fn detect() -> Option<Self> {
        use std::is_x86_feature_detected as has;
        let bytes = has!("avx512bw") && has!("avx512vbmi") && has!("avx512vbmi2");
        Avx2::detect().filter(|_| bytes && has!("avx512vl")).map(Self)
    }

    pub(super) fn run<M: Machine>(
        self,
        machine: &M,
        registers: &mut Registers<M>,
        source: &Source<'_>,
        output: &mut Output<'_>,
    ) {
        unsafe {
            enabled(
                #[inline(always)]
                || machine.run(self, registers, source, output),
            )
        }
    }

    pub(super) fn transcribe(
        self,
        input: &[u8],
        output: &mut [u8],
        map: Option<&Map>,
        reversed: bool,
    ) {
        unsafe {
            enabled(
                #[inline(always)]
                || transcribe(self, input, output, map, reversed),
            )
        }
    }

    /// Looks up each low nibble, or gives 0 for an index with its high bit set.
    #[inline(always)]
    fn look_up(self, table: [u8; 16], indices: __m512i) -> __m512i {
        unsafe { _mm512_shuffle_epi8(transmute::<[[u8; 16]; 4], __m512i>([table; 4]), indices) }
    }
}

impl Vector for Avx512 {
    #[inline(always)]
    fn classify(self, block: &[u8; 64], class: &Class) -> u64 {
        let bytes = load(block);
        unsafe {
            if let Some(members) = class.by_nibble {
                return _mm512_cmpeq_epi8_mask(self.look_up(members, bytes), bytes);
            }
            let upper = self.look_up(class.bitmap[1], _mm512_xor_si512(bytes, load(&[0x80; 64])));
            let column = _mm512_or_si512(self.look_up(class.bitmap[0], bytes), upper);
            let row = _mm512_and_si512(_mm512_srli_epi16::<4>(bytes), load(&[7; 64]));
            let bit = self.look_up(0x8040_2010_0804_0201_u128.to_le_bytes(), row);
            _mm512_test_epi8_mask(column, bit)
        }
    }

    #[inline(always)]
    fn translate<const N: usize>(self, block: &mut [u8; N], Map { table, .. }: &Map) {
        for part in block.chunks_exact_mut(64) {
            let bytes = load(part);
            part.copy_from_slice(&store(unsafe {
                let low = _mm512_permutex2var_epi8(load(table), bytes, load(&table[64..]));
                let high =
                    _mm512_permutex2var_epi8(load(&table[128..]), bytes, load(&table[192..]));
                _mm512_mask_blend_epi8(_mm512_movepi8_mask(bytes), low, high)
            }));
        }
    }

    /// The form of the instruction that stores is many times slower on Zen 4.
    #[inline(always)]
    fn compress(self, block: &[u8; 64], kept: u64, output: &mut [u8; 72]) {
        output[..64]
            .copy_from_slice(&store(unsafe { _mm512_maskz_compress_epi8(kept, load(block)) }));
    }

    #[inline(always)]
    fn spread(self, block: &[u8; 32], bits: usize, alphabet: &Map) -> [u8; 32] {
        if bits > 6 {
            return self.0.spread(block, bits, alphabet);
        }
        let (mut order, mut shifts) = ([0; 32], [0; 32]);
        for index in 0..32 {
            order[index] = (index / 8 * bits + 7 - index % 8) as u8;
            shifts[index] = (64 - (index % 8 + 1) * bits) as u8;
        }
        let half = |bytes: [u8; 32]| unsafe { transmute::<[u8; 32], __m256i>(bytes) };
        let (low, high) = (half(first(&alphabet.table)), half(first(&alphabet.table[32..])));
        unsafe {
            let words = _mm256_permutexvar_epi8(half(order), half(*block));
            let values = _mm256_multishift_epi64_epi8(half(shifts), words);
            let values = _mm256_and_si256(values, half([(1 << bits) - 1; 32]));
            transmute::<__m256i, [u8; 32]>(_mm256_permutex2var_epi8(low, values, high))
        }
    }

    #[inline(always)]
    fn shuffle(self, block: &[u8; 64], indices: &[u8]) -> [u8; 32] {
        self.0.shuffle(block, indices)
    }

    #[inline(always)]
    fn probe(self, block: &[u8; 80], probes: &[Probe; 4]) -> u64 {
        self.0.probe(block, probes)
    }

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        unsafe { enabled(work) }
    }

    #[inline(always)]
    fn list(self, bits: u64, start: u16, _: usize, output: &mut [u16; 64]) {
        let mut indices = [0; 64];
        indices.iter_mut().zip(0..).for_each(|(slot, index)| *slot = index);
        let set = store(unsafe { _mm512_maskz_compress_epi8(bits, load(&indices)) });
        for index in 0..16 {
            output[index] = start + u16::from(set[index]);
        }
        if bits.count_ones() > 16 {
            for index in 16..64 {
                output[index] = start + u16::from(set[index]);
            }
        }
    }
}
