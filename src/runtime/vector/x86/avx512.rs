//! The lanes of AVX-512, and the block operations that the byte instructions of Ice Lake and Zen 4
//! do in one or two steps.

use core::arch::x86_64::*;
use core::mem::transmute;

use super::avx2::lane_of;
use super::{
    Avx512, Bytes64, Class, Grouping, Lanes, Map, Probe, Shuffled, Vector, first, present,
};

#[derive(Clone, Copy)]
pub(crate) struct Zmm(__m512i);

impl Lanes for Zmm {
    type Proof = Avx512;
    const WIDTH: usize = 64;

    #[inline(always)]
    fn load(_: Avx512, bytes: &[u8]) -> Self {
        Self(unsafe { transmute::<[u8; 64], __m512i>(first(bytes)) })
    }

    #[inline(always)]
    fn of_lanes(proof: Avx512, lanes: &[[u8; 16]]) -> Self {
        Self::load(proof, lanes.as_flattened())
    }

    #[inline(always)]
    fn repeat(_: Avx512, lane: [u8; 16]) -> Self {
        Self(unsafe { _mm512_broadcast_i32x4(lane_of(lane)) })
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        *bytes.first_chunk_mut().unwrap() = unsafe { transmute::<__m512i, [u8; 64]>(self.0) };
    }

    #[inline(always)]
    fn signs(self) -> u64 {
        unsafe { _mm512_movepi8_mask(self.0) }
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(unsafe { _mm512_and_si512(self.0, other.0) })
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(unsafe { _mm512_or_si512(self.0, other.0) })
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(unsafe { _mm512_xor_si512(self.0, other.0) })
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(unsafe { _mm512_add_epi8(self.0, other.0) })
    }

    #[inline(always)]
    fn subtract(self, other: Self) -> Self {
        Self(unsafe { _mm512_subs_epi8(self.0, other.0) })
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(unsafe { _mm512_max_epu8(self.0, other.0) })
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        Self(unsafe { _mm512_movm_epi8(_mm512_cmpeq_epi8_mask(self.0, other.0)) })
    }

    #[inline(always)]
    fn exceeds(self, other: Self) -> Self {
        Self(unsafe { _mm512_movm_epi8(_mm512_cmpgt_epi8_mask(self.0, other.0)) })
    }

    #[inline(always)]
    fn shuffle(self, other: Self) -> Self {
        Self(unsafe { _mm512_shuffle_epi8(self.0, other.0) })
    }

    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        Self(unsafe { _mm512_mullo_epi16(self.0, other.0) })
    }

    #[inline(always)]
    fn shift_left(self, bits: usize) -> Self {
        Self(unsafe { _mm512_sll_epi64(self.0, _mm_cvtsi32_si128(bits as i32)) })
    }

    #[inline(always)]
    fn shift_right(self, bits: usize) -> Self {
        Self(unsafe { _mm512_srl_epi64(self.0, _mm_cvtsi32_si128(bits as i32)) })
    }

    #[inline(always)]
    fn join_bytes(self, bits: usize) -> Self {
        Self(unsafe { _mm512_maddubs_epi16(_mm512_set1_epi16(0x100 | 1 << bits), self.0) })
    }

    #[inline(always)]
    fn join_words(self, bits: usize) -> Self {
        Self(unsafe { _mm512_madd_epi16(_mm512_set1_epi32(0x1_0000 | 1 << bits), self.0) })
    }

    #[inline(always)]
    fn enabled<T>(_: Avx512, work: impl FnOnce() -> T) -> T {
        #[target_feature(
            enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,lzcnt,popcnt,pclmulqdq"
        )]
        fn with_features<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        unsafe { with_features(work) }
    }
}

#[inline(always)]
fn register(bytes: &[u8]) -> __m512i {
    unsafe { transmute::<Bytes64, __m512i>(first(bytes)) }
}

#[inline(always)]
fn contents(register: __m512i) -> Bytes64 {
    unsafe { transmute::<__m512i, Bytes64>(register) }
}

impl<const FOR_DATA: bool> Avx512<FOR_DATA> {
    #[inline(always)]
    fn plainly(self) -> Shuffled<Zmm> {
        Shuffled(Avx512(self.0))
    }

    /// Looks up the low 7 bits of each index.
    #[inline(always)]
    fn look_up(self, table: &[u8], indices: __m512i) -> __m512i {
        unsafe { _mm512_permutex2var_epi8(register(table), indices, register(&table[64..])) }
    }
}

impl<const FOR_DATA: bool> Vector for Avx512<FOR_DATA> {
    const COMPRESSES_AT_ONCE: bool = true;

    /// Safety: a masked load touches only the bytes that have a bit, and those are in `input`.
    #[inline(always)]
    fn block(self, input: &[u8]) -> Bytes64 {
        contents(match input.len() {
            64.. => register(input),
            _ => unsafe { _mm512_maskz_loadu_epi8(present(input), input.as_ptr().cast()) },
        })
    }

    #[inline(always)]
    fn classify(self, block: Bytes64, class: &Class) -> u64 {
        self.plainly().classify(block, class)
    }

    #[inline(always)]
    fn for_data(self) -> impl Vector {
        Avx512::<true>(self.0)
    }

    /// A lookup in the class's bitmap takes less time than choosing a cheaper test at run time.
    #[inline(always)]
    fn members(self, block: Bytes64, class: &Class) -> u64 {
        if !FOR_DATA {
            return self.plainly().members(block, class);
        }
        // Safety: these are AVX-512 instructions, on a vector made of an array of the same size.
        unsafe {
            let bitmap = _mm512_broadcast_i64x4(transmute::<[u8; 32], __m256i>(class.bits));
            let row = _mm512_permutexvar_epi8(_mm512_srli_epi16::<3>(register(&block)), bitmap);
            let bits = _mm512_set1_epi64(0x8040_2010_0804_0201_u64 as i64);
            let listed =
                _mm512_test_epi8_mask(row, _mm512_permutexvar_epi8(register(&block), bits));
            listed ^ u64::from(class.negated).wrapping_neg()
        }
    }

    #[inline(always)]
    fn translate(self, block: Bytes64, Map { table, counts, .. }: &Map) -> Bytes64 {
        let bytes = register(&block);
        let high = if counts[0] == counts[1] { bytes } else { self.look_up(&table[128..], bytes) };
        let low = self.look_up(table, bytes);
        contents(unsafe { _mm512_mask_blend_epi8(_mm512_movepi8_mask(bytes), low, high) })
    }

    #[inline(always)]
    fn blend(self, block: Bytes64, mask: u64, chosen: Bytes64) -> Bytes64 {
        contents(unsafe { _mm512_mask_blend_epi8(mask, register(&block), register(&chosen)) })
    }

    #[inline(always)]
    fn join_digits(self, high: Bytes64, low: Bytes64, offsets: [u8; 16]) -> Bytes64 {
        self.plainly().join_digits(high, low, offsets)
    }

    /// The form of the instruction that stores is many times slower on Zen 4.
    #[inline(always)]
    fn compress(self, block: Bytes64, kept: &[u8; 8], output: &mut [u8; 72]) {
        let kept = u64::from_le_bytes(*kept);
        Zmm(unsafe { _mm512_maskz_compress_epi8(kept, register(&block)) }).store(output);
    }

    #[inline(always)]
    fn spread(self, input: &[u8], Grouping { bits, map, words, shifts, .. }: &Grouping) -> Bytes64 {
        unsafe {
            let words = _mm512_permutexvar_epi8(register(words), register(&self.block(input)));
            let values = _mm512_multishift_epi64_epi8(register(shifts), words);
            let values = _mm512_and_si512(values, _mm512_set1_epi8(!(-1 << bits)));
            contents(match bits {
                7 => self.look_up(&map.table, values),
                _ => _mm512_permutexvar_epi8(values, register(&map.table)),
            })
        }
    }

    #[inline(always)]
    fn pack_bits(self, values: Bytes64, grouping: &Grouping, output: &mut Bytes64) {
        let Zmm(joined) = self.plainly().joined(values, grouping.bits);
        *output = contents(unsafe { _mm512_permutexvar_epi8(register(&grouping.places), joined) });
    }

    #[inline(always)]
    fn pick(self, bytes: [u8; 16], indices: [u8; 32]) -> [u8; 32] {
        self.0.vector().pick(bytes, indices)
    }

    #[inline(always)]
    fn probe(self, block: &[u8; 80], probes: &[Probe], is_whole: bool) -> Bytes64 {
        self.plainly().probe(block, probes, is_whole)
    }

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        Zmm::enabled(Avx512(self.0), work)
    }

    #[inline(always)]
    fn running_parity(self, bits: u64) -> u64 {
        self.0.vector().running_parity(bits)
    }
}
