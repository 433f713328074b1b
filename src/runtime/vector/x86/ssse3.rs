//! The lanes of SSSE3.
//!
//! The two instructions that SSE2 lacks are assembly, which needs no `target_feature`. So the same
//! copy of a machine can serve processors with and without them.

use core::arch::asm;
use core::arch::x86_64::*;
use core::mem::transmute;

use super::{Lanes, Ssse3, first};

#[derive(Clone, Copy)]
pub(crate) struct Xmm(__m128i);

impl Lanes for Xmm {
    type Proof = Ssse3;
    const WIDTH: usize = 16;

    #[inline(always)]
    fn load(_: Ssse3, bytes: &[u8]) -> Self {
        Self(unsafe { transmute::<[u8; 16], __m128i>(first(bytes)) })
    }

    #[inline(always)]
    fn of_lanes(proof: Ssse3, lanes: &[[u8; 16]]) -> Self {
        Self::load(proof, &lanes[0])
    }

    #[inline(always)]
    fn repeat(proof: Ssse3, lane: [u8; 16]) -> Self {
        Self::load(proof, &lane)
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        *bytes.first_chunk_mut().unwrap() = unsafe { transmute::<__m128i, [u8; 16]>(self.0) };
    }

    #[inline(always)]
    fn signs(self) -> u64 {
        u64::from(unsafe { _mm_movemask_epi8(self.0) } as u16)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(unsafe { _mm_and_si128(self.0, other.0) })
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(unsafe { _mm_or_si128(self.0, other.0) })
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(unsafe { _mm_xor_si128(self.0, other.0) })
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(unsafe { _mm_add_epi8(self.0, other.0) })
    }

    #[inline(always)]
    fn subtract(self, other: Self) -> Self {
        Self(unsafe { _mm_subs_epi8(self.0, other.0) })
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(unsafe { _mm_max_epu8(self.0, other.0) })
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        Self(unsafe { _mm_cmpeq_epi8(self.0, other.0) })
    }

    #[inline(always)]
    fn exceeds(self, other: Self) -> Self {
        Self(unsafe { _mm_cmpgt_epi8(self.0, other.0) })
    }

    #[inline(always)]
    fn shuffle(self, other: Self) -> Self {
        let mut result = self.0;
        unsafe {
            asm!("pshufb {}, {}", inout(xmm_reg) result, in(xmm_reg) other.0, options(pure, nomem, nostack, preserves_flags))
        };
        Self(result)
    }

    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        Self(unsafe { _mm_mullo_epi16(self.0, other.0) })
    }

    #[inline(always)]
    fn shift_left(self, bits: usize) -> Self {
        Self(unsafe { _mm_sll_epi64(self.0, _mm_cvtsi32_si128(bits as i32)) })
    }

    #[inline(always)]
    fn shift_right(self, bits: usize) -> Self {
        Self(unsafe { _mm_srl_epi64(self.0, _mm_cvtsi32_si128(bits as i32)) })
    }

    #[inline(always)]
    fn join_bytes(self, bits: usize) -> Self {
        let mut result = unsafe { _mm_set1_epi16(0x100 | 1 << bits) };
        unsafe {
            asm!("pmaddubsw {}, {}", inout(xmm_reg) result, in(xmm_reg) self.0, options(pure, nomem, nostack, preserves_flags))
        };
        Self(result)
    }

    #[inline(always)]
    fn join_words(self, bits: usize) -> Self {
        Self(unsafe { _mm_madd_epi16(_mm_set1_epi32(0x1_0000 | 1 << bits), self.0) })
    }
}
