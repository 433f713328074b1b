//! The few instructions that each vector unit has to supply.

use super::parity_by_shifts;

/// Up to 64 bytes in registers, as *lanes* of 16. Having a value proves that the processor has the
/// instructions for it.
pub(crate) trait Lanes: Copy {
    /// What proves that without a value.
    type Proof: Copy;
    const WIDTH: usize;

    /// The first bytes.
    fn load(proof: Self::Proof, bytes: &[u8]) -> Self;
    /// The first lanes.
    fn of_lanes(proof: Self::Proof, lanes: &[[u8; 16]]) -> Self;
    fn repeat(proof: Self::Proof, lane: [u8; 16]) -> Self;
    /// Fills the first bytes.
    fn store(self, bytes: &mut [u8]);
    /// The top bit of each byte.
    fn signs(self) -> u64;

    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// Of bytes, wrapping.
    fn add(self, other: Self) -> Self;
    /// Of signed bytes, saturating.
    fn subtract(self, other: Self) -> Self;
    /// Of unsigned bytes.
    fn greater(self, other: Self) -> Self;
    /// All ones where the bytes are equal.
    fn equals(self, other: Self) -> Self;
    /// All ones where the signed byte is the greater.
    fn exceeds(self, other: Self) -> Self;
    /// For each index, the byte of its own lane that its low nibble names, or 0 if it is negative.
    fn shuffle(self, other: Self) -> Self;
    /// Of 16-bit words, wrapping.
    fn multiply(self, other: Self) -> Self;
    /// Of 64-bit words.
    fn shift_left(self, bits: usize) -> Self;
    fn shift_right(self, bits: usize) -> Self;
    /// Makes each 16-bit word of its low byte, moved up by `bits`, and its high byte. Both are
    /// below `1 << bits`, and that is at most 128.
    fn join_bytes(self, bits: usize) -> Self;
    /// The same for the 16-bit halves of each 32-bit word, with at most 14 bits.
    fn join_words(self, bits: usize) -> Self;

    /// Runs `work` with the instructions enabled.
    #[inline(always)]
    fn enabled<T>(_: Self::Proof, work: impl FnOnce() -> T) -> T {
        work()
    }

    /// A bit for each position up to which an odd number of bits are set.
    #[inline(always)]
    fn running_parity(_: Self::Proof, bits: u64) -> u64 {
        parity_by_shifts(bits)
    }

    /// The signs of two registers in a row.
    #[inline(always)]
    fn signs_with(self, next: Self) -> u64 {
        self.signs() | next.signs() << (Self::WIDTH % 64)
    }
}

/// Two registers as one. Nesting these takes the place of loops, which cost rustc far more time.
#[derive(Clone, Copy)]
pub(crate) struct Pair<L>(pub(super) L, pub(super) L);

impl<L: Lanes> Lanes for Pair<L> {
    type Proof = L::Proof;
    const WIDTH: usize = 2 * L::WIDTH;

    #[inline(always)]
    fn load(proof: L::Proof, bytes: &[u8]) -> Self {
        Self(L::load(proof, bytes), L::load(proof, &bytes[L::WIDTH..]))
    }

    #[inline(always)]
    fn of_lanes(proof: L::Proof, lanes: &[[u8; 16]]) -> Self {
        Self(L::of_lanes(proof, lanes), L::of_lanes(proof, &lanes[L::WIDTH / 16..]))
    }

    #[inline(always)]
    fn repeat(proof: L::Proof, lane: [u8; 16]) -> Self {
        let half = L::repeat(proof, lane);
        Self(half, half)
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        self.0.store(bytes);
        self.1.store(&mut bytes[L::WIDTH..]);
    }

    #[inline(always)]
    fn signs(self) -> u64 {
        self.0.signs_with(self.1)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(self.0.and(other.0), self.1.and(other.1))
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(self.0.or(other.0), self.1.or(other.1))
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(self.0.xor(other.0), self.1.xor(other.1))
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0.add(other.0), self.1.add(other.1))
    }

    #[inline(always)]
    fn subtract(self, other: Self) -> Self {
        Self(self.0.subtract(other.0), self.1.subtract(other.1))
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(self.0.greater(other.0), self.1.greater(other.1))
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        Self(self.0.equals(other.0), self.1.equals(other.1))
    }

    #[inline(always)]
    fn exceeds(self, other: Self) -> Self {
        Self(self.0.exceeds(other.0), self.1.exceeds(other.1))
    }

    #[inline(always)]
    fn shuffle(self, other: Self) -> Self {
        Self(self.0.shuffle(other.0), self.1.shuffle(other.1))
    }

    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        Self(self.0.multiply(other.0), self.1.multiply(other.1))
    }

    #[inline(always)]
    fn shift_left(self, bits: usize) -> Self {
        Self(self.0.shift_left(bits), self.1.shift_left(bits))
    }

    #[inline(always)]
    fn shift_right(self, bits: usize) -> Self {
        Self(self.0.shift_right(bits), self.1.shift_right(bits))
    }

    #[inline(always)]
    fn join_bytes(self, bits: usize) -> Self {
        Self(self.0.join_bytes(bits), self.1.join_bytes(bits))
    }

    #[inline(always)]
    fn join_words(self, bits: usize) -> Self {
        Self(self.0.join_words(bits), self.1.join_words(bits))
    }

    #[inline(always)]
    fn enabled<T>(proof: L::Proof, work: impl FnOnce() -> T) -> T {
        L::enabled(proof, work)
    }

    #[inline(always)]
    fn running_parity(proof: L::Proof, bits: u64) -> u64 {
        L::running_parity(proof, bits)
    }
}

/// A bit for each byte that is in one of the ranges. It has no shuffle, so SSE2 can run it.
#[inline(always)]
pub(super) fn ranges_in_lanes<L: Lanes, const N: usize>(
    proof: L::Proof,
    block: &[u8; 16],
    ranges: [[u8; 2]; N],
) -> u16 {
    let (bytes, mut hits) = (L::load(proof, block), L::repeat(proof, [0; 16]));
    for [first, last] in ranges {
        hits = hits.or(if first == last {
            bytes.equals(L::repeat(proof, [first; 16]))
        } else {
            // With the range moved to the highest signed bytes, one comparison will do.
            let moved = bytes.add(L::repeat(proof, [0x7F_u8.wrapping_sub(last); 16]));
            moved.exceeds(L::repeat(proof, [0x7E_u8.wrapping_sub(last - first); 16]))
        });
    }
    hits.signs() as u16
}
