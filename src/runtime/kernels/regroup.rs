//! Cuts bits into groups of another width, as hex and base64 do.

use super::{Class, Grouping, Output, TINY, Vector, present};

impl Grouping {
    /// The fewest symbols that are whole bytes, and how many bytes they are.
    #[inline(always)]
    fn period(&self) -> (usize, usize) {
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
            for period in rest.chunks_exact(symbols) {
                // The top bits are added in with the values, and taken out all at once.
                let (mut word, mut tops, mut known, mut all) = (0_u64, 0_u64, 0x80, [0; 8]);
                for &symbol in period {
                    let value = self.map.table[usize::from(symbol)];
                    (word, tops) =
                        ((word << self.bits) + u64::from(value), (tops << self.bits) + 0x80);
                    known &= value;
                }
                all[..symbols].copy_from_slice(period);
                if known == 0 || u64::from_le_bytes(all) & u64::from_le_bytes([0x80; 8]) != 0 {
                    break;
                }
                *output.room() = ((word - tops) << (64 - 8 * bytes)).to_be_bytes();
                output.advance(bytes);
                *at += symbols;
            }
            return;
        }
        while rest.len() >= symbols {
            let block = vector.block(rest);
            let values = vector.translate(block, &self.map);
            let known = Class::NOT_ASCII.mask(vector, values)
                & !Class::NOT_ASCII.mask(vector, block)
                & present(rest);
            vector.pack(values, self, output.room());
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
