//! The lanes of NEON, which the target always has.
//!
//! Safety: each `unsafe` block only runs those instructions, or converts between a vector and a byte
//! array of the same size. Memory is reached only through references.

use core::arch::aarch64::*;
use core::mem::transmute;

use super::{Job, Lanes, Pair, Shuffled, first, ranges_in_lanes};

#[derive(Clone, Copy, Default)]
pub(crate) struct Native;

impl Native {
    #[inline(always)]
    pub(super) fn best() -> Self {
        Self
    }

    pub(super) fn has_vectors(self) -> bool {
        true
    }

    #[inline(always)]
    pub(super) fn mask_of_ranges<const N: usize>(block: &[u8; 16], ranges: [[u8; 2]; N]) -> u16 {
        ranges_in_lanes::<Quad, N>(Self, block, ranges)
    }

    #[inline(always)]
    pub(super) fn work_on<J: Job>(self, job: J) -> J::Output {
        job.work(Shuffled::<Pair<Pair<Quad>>>(self))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Quad(uint8x16_t);

impl Quad {
    /// The sign of each byte, at that byte's place among eight.
    #[inline(always)]
    fn weighted(self) -> uint8x16_t {
        let weights =
            Self::repeat(Native, 0x8040_2010_0804_0201_8040_2010_0804_0201_u128.to_le_bytes());
        unsafe { vandq_u8(vcltzq_s8(self.signed()), weights.0) }
    }

    #[inline(always)]
    fn signed(self) -> int8x16_t {
        unsafe { vreinterpretq_s8_u8(self.0) }
    }

    #[inline(always)]
    fn words(self) -> uint16x8_t {
        unsafe { vreinterpretq_u16_u8(self.0) }
    }

    /// To the right if `bits` is negative.
    #[inline(always)]
    fn shifted(self, bits: i64) -> Self {
        Self(unsafe {
            vreinterpretq_u8_u64(vshlq_u64(vreinterpretq_u64_u8(self.0), vdupq_n_s64(bits)))
        })
    }
}

impl Lanes for Quad {
    type Proof = Native;
    const WIDTH: usize = 16;

    #[inline(always)]
    fn load(_: Native, bytes: &[u8]) -> Self {
        Self(unsafe { transmute::<[u8; 16], uint8x16_t>(first(bytes)) })
    }

    #[inline(always)]
    fn of_lanes(proof: Native, lanes: &[[u8; 16]]) -> Self {
        Self::load(proof, &lanes[0])
    }

    #[inline(always)]
    fn repeat(proof: Native, lane: [u8; 16]) -> Self {
        Self::load(proof, &lane)
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        *bytes.first_chunk_mut().unwrap() = unsafe { transmute::<uint8x16_t, [u8; 16]>(self.0) };
    }

    #[inline(always)]
    fn signs(self) -> u64 {
        self.signs_with(self) & 0xFFFF
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(unsafe { vandq_u8(self.0, other.0) })
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(unsafe { vorrq_u8(self.0, other.0) })
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(unsafe { veorq_u8(self.0, other.0) })
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(unsafe { vaddq_u8(self.0, other.0) })
    }

    #[inline(always)]
    fn subtract(self, other: Self) -> Self {
        Self(unsafe { vreinterpretq_u8_s8(vqsubq_s8(self.signed(), other.signed())) })
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(unsafe { vmaxq_u8(self.0, other.0) })
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        Self(unsafe { vceqq_u8(self.0, other.0) })
    }

    #[inline(always)]
    fn exceeds(self, other: Self) -> Self {
        Self(unsafe { vcgtq_s8(self.signed(), other.signed()) })
    }

    #[inline(always)]
    fn shuffle(self, other: Self) -> Self {
        Self(unsafe { vqtbl1q_u8(self.0, vandq_u8(other.0, vdupq_n_u8(0x8F))) })
    }

    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        Self(unsafe { vreinterpretq_u8_u16(vmulq_u16(self.words(), other.words())) })
    }

    #[inline(always)]
    fn shift_left(self, bits: usize) -> Self {
        self.shifted(bits as i64)
    }

    #[inline(always)]
    fn shift_right(self, bits: usize) -> Self {
        self.shifted(-(bits as i64))
    }

    #[inline(always)]
    fn join_bytes(self, bits: usize) -> Self {
        Self(unsafe {
            let low = vandq_u16(self.words(), vdupq_n_u16(0xFF));
            vreinterpretq_u8_u16(vmlaq_n_u16(vshrq_n_u16::<8>(self.words()), low, 1 << bits))
        })
    }

    #[inline(always)]
    fn join_words(self, bits: usize) -> Self {
        Self(unsafe {
            let words = vreinterpretq_u32_u8(self.0);
            let low = vandq_u32(words, vdupq_n_u32(0xFFFF));
            vreinterpretq_u8_u32(vmlaq_n_u32(vshrq_n_u32::<16>(words), low, 1 << bits))
        })
    }

    /// NEON has no instruction for it, so three rounds add up neighbours.
    #[inline(always)]
    fn signs_with(self, next: Self) -> u64 {
        unsafe {
            let pairs = vpaddq_u8(self.weighted(), next.weighted());
            let fours = vpaddq_u8(pairs, pairs);
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(fours, fours))).into()
        }
    }
}
