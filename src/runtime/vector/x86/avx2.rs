//! The lanes of AVX2.

use core::arch::x86_64::*;
use core::mem::transmute;

use super::{Avx2, Lanes, first};

#[derive(Clone, Copy)]
pub(crate) struct Ymm(__m256i);

impl Lanes for Ymm {
    type Proof = Avx2;
    const WIDTH: usize = 32;

    #[inline(always)]
    fn load(_: Avx2, bytes: &[u8]) -> Self {
        Self(unsafe { transmute::<[u8; 32], __m256i>(first(bytes)) })
    }

    #[inline(always)]
    fn of_lanes(_: Avx2, lanes: &[[u8; 16]]) -> Self {
        Self(unsafe { _mm256_set_m128i(lane_of(lanes[1]), lane_of(lanes[0])) })
    }

    #[inline(always)]
    fn repeat(_: Avx2, lane: [u8; 16]) -> Self {
        Self(unsafe { _mm256_broadcastsi128_si256(lane_of(lane)) })
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        *bytes.first_chunk_mut().unwrap() = unsafe { transmute::<__m256i, [u8; 32]>(self.0) };
    }

    #[inline(always)]
    fn signs(self) -> u64 {
        u64::from(unsafe { _mm256_movemask_epi8(self.0) } as u32)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(unsafe { _mm256_and_si256(self.0, other.0) })
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(unsafe { _mm256_or_si256(self.0, other.0) })
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(unsafe { _mm256_xor_si256(self.0, other.0) })
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(unsafe { _mm256_add_epi8(self.0, other.0) })
    }

    #[inline(always)]
    fn subtract(self, other: Self) -> Self {
        Self(unsafe { _mm256_subs_epi8(self.0, other.0) })
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(unsafe { _mm256_max_epu8(self.0, other.0) })
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        Self(unsafe { _mm256_cmpeq_epi8(self.0, other.0) })
    }

    #[inline(always)]
    fn exceeds(self, other: Self) -> Self {
        Self(unsafe { _mm256_cmpgt_epi8(self.0, other.0) })
    }

    #[inline(always)]
    fn shuffle(self, other: Self) -> Self {
        Self(unsafe { _mm256_shuffle_epi8(self.0, other.0) })
    }

    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        Self(unsafe { _mm256_mullo_epi16(self.0, other.0) })
    }

    #[inline(always)]
    fn shift_left(self, bits: usize) -> Self {
        Self(unsafe { _mm256_sll_epi64(self.0, _mm_cvtsi32_si128(bits as i32)) })
    }

    #[inline(always)]
    fn shift_right(self, bits: usize) -> Self {
        Self(unsafe { _mm256_srl_epi64(self.0, _mm_cvtsi32_si128(bits as i32)) })
    }

    #[inline(always)]
    fn join_bytes(self, bits: usize) -> Self {
        Self(unsafe { _mm256_maddubs_epi16(_mm256_set1_epi16(0x100 | 1 << bits), self.0) })
    }

    #[inline(always)]
    fn join_words(self, bits: usize) -> Self {
        Self(unsafe { _mm256_madd_epi16(_mm256_set1_epi32(0x1_0000 | 1 << bits), self.0) })
    }

    /// Code without `std` may be built for x86-64-v3, which does not promise the instruction.
    #[cfg(not(untwist_no_std))]
    #[inline(always)]
    fn running_parity(_: Avx2, bits: u64) -> u64 {
        unsafe {
            let product =
                _mm_clmulepi64_si128::<0>(_mm_cvtsi64_si128(bits as i64), _mm_set1_epi8(-1));
            _mm_cvtsi128_si64(product) as u64
        }
    }

    #[inline(always)]
    fn enabled<T>(_: Avx2, work: impl FnOnce() -> T) -> T {
        unsafe { with_avx2(work) }
    }
}

#[cfg(not(untwist_no_std))]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,pclmulqdq")]
fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[cfg(untwist_no_std)]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[inline(always)]
pub(super) fn lane_of(bytes: [u8; 16]) -> __m128i {
    unsafe { transmute::<[u8; 16], __m128i>(bytes) }
}
