//! Cuts bits into groups of another width, as hex and base64 do.
//!
//! For base64 a *symbol* has 6 bits, so a *period* is 3 bytes and 4 symbols:
//!
//! ```text
//! bytes     M        a        n
//! bits      01001101 01100001 01101110
//! regrouped 010011 010110 000101 101110
//! symbols   T      W      F      u         through the map
//! ```
//!
//! Only whole periods are taken, up to 64 symbols at a time. The arms do the rest, and any padding.

use super::{Bytes64, Class, Grouping, Output, TINY, Vector, present};

impl Grouping {
    /// The fewest symbols that are whole bytes, and how many bytes they are.
    #[inline(always)]
    pub(crate) fn period(&self) -> (usize, usize) {
        let zeros = self.bits.trailing_zeros();
        (8 >> zeros, self.bits >> zeros)
    }

    /// Turns bytes into symbols, up to the last whole period.
    #[inline(always)]
    pub(crate) fn encode(
        &self,
        vector: impl Vector,
        input: &[u8],
        at: &mut usize,
        output: &mut Output<'_>,
    ) {
        let (mut rest, step, (symbols, bytes)) = (&input[*at..], 8 * self.bits, self.period());
        if input.len() <= TINY {
            for period in rest.chunks_exact(bytes) {
                let word = period.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
                for (slot, later) in output.room::<8>().iter_mut().zip((0..symbols).rev()) {
                    *slot =
                        self.map.table[(word >> (later * self.bits)) as usize % (1 << self.bits)];
                }
                output.advance(symbols);
                *at += bytes;
            }
            return;
        }
        while let Some(blocks) = rest.first_chunk::<128>() {
            let (low, high) = output.room::<128>().split_at_mut(64);
            low.copy_from_slice(&vector.spread(blocks, self));
            high.copy_from_slice(&vector.spread(&blocks[step.min(64)..], self));
            output.advance(128);
            rest = &rest[2 * step..];
        }
        while rest.len() >= bytes {
            let periods = rest.len().min(step) / bytes;
            *output.room() = vector.spread(rest, self);
            output.advance(periods * symbols);
            rest = &rest[periods * bytes..];
        }
        *at = input.len() - rest.len();
    }

    /// Writes the bytes for a block, and gives a bit for each symbol in it.
    #[inline(always)]
    pub(crate) fn decode_block(
        &self,
        vector: impl Vector,
        block: Bytes64,
        bytes: &mut Bytes64,
    ) -> u64 {
        let values = vector.translate(block, &self.map);
        vector.pack_bits(values, self, bytes);
        vector.members(values, &Class::NOT_ASCII) & !vector.members(block, &Class::NOT_ASCII)
    }

    /// Turns symbols into bytes, up to the last whole period. The map sets the top bit of each
    /// symbol, all of which are ASCII, and leaves other bytes alone.
    #[inline(always)]
    pub(crate) fn decode(
        &self,
        vector: impl Vector,
        input: &[u8],
        at: &mut usize,
        output: &mut Output<'_>,
    ) {
        let (mut rest, (symbols, bytes)) = (&input[*at..], self.period());
        if input.len() <= TINY {
            return;
        }
        while rest.len() >= symbols {
            let known =
                self.decode_block(vector, vector.block(rest), output.room()) & present(rest);
            if known != u64::MAX {
                let periods = known.trailing_ones() as usize / symbols;
                output.advance(periods * bytes);
                rest = &rest[periods * symbols..];
                break;
            }
            output.advance(8 * self.bits);
            rest = &rest[64..];
        }
        *at = input.len() - rest.len();
    }
}
