//! Large tables as text, which is short in a source file and quick to compile.
//!
//! The list `[5, 70]` is the text `_b)_`: its length 2 is `_`, and 5 is `b`. 70 is `6 + 2 * 32`, so
//! it is a `)` for 6 with more to come, and a `_` for 2.

/// Numbers in groups of 5 bits, lowest first. A last group is written from `]` on, and any other
/// from `#` on, so that no character needs an escape.
pub(crate) struct Packed<'a>(pub(crate) core::str::Bytes<'a>);

impl Packed<'_> {
    pub(crate) const MORE: u8 = b'#';
    pub(crate) const LAST: u8 = b']';

    pub(crate) fn number(&mut self) -> u32 {
        let (mut number, mut shift) = (0, 0);
        for letter in &mut self.0 {
            if letter >= Self::LAST {
                return number | u32::from(letter - Self::LAST) << shift;
            }
            number |= u32::from(letter - Self::MORE) << shift;
            shift += 5;
        }
        number
    }

    /// The high half of a number, and then its low half.
    pub(crate) fn long(&mut self) -> u64 {
        u64::from(self.number()) << 32 | u64::from(self.number())
    }

    /// A length, and that many items.
    pub(crate) fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let length = self.number() as usize;
        let mut items = Vec::with_capacity(length);
        while items.len() < length {
            items.push(item(self));
        }
        items
    }

    /// A list of ranges, each as its first and last symbol.
    pub(crate) fn symbols(&mut self) -> Symbols {
        let mut symbols = Symbols([0; 5]);
        for _ in 0..self.number() {
            for symbol in self.number()..self.number() + 1 {
                symbols.0[symbol as usize / 64] |= 1 << (symbol % 64);
            }
        }
        symbols
    }
}

/// A set of bytes, which may also have the end of the input.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Symbols(pub(crate) [u64; 5]);

impl Symbols {
    pub(crate) const END: usize = 256;

    #[inline(always)]
    pub(crate) fn has(&self, symbol: usize) -> bool {
        self.0[symbol / 64] >> (symbol % 64) & 1 == 1
    }

    /// The first member, if it has any.
    pub(crate) fn least(&self) -> usize {
        let word = self.0.iter().position(|&word| word != 0).unwrap_or(0);
        64 * word + self.0[word].trailing_zeros() as usize
    }
}
