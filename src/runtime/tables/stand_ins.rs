//! The *stand-ins* that a plan reads in place of the later bytes of a character.
//!
//! `resolve/stand_ins.rs` says what they are for. Their table is three levels of nodes, each of which
//! takes six bits of a code point. A node is its stand-in and 64 entries, and names another by two
//! digits of base 64. Everything is written from `0` on, so that the table is short as source.

pub(crate) struct StandIns<'a>(pub(crate) &'a [u8]);

impl StandIns<'_> {
    pub(crate) const ZERO: u8 = b'0';
    /// The table starts with a node's name for each 4,096 code points.
    pub(crate) const PAGES: usize = 0x110;

    /// The least and the greatest byte that may follow the first of a character.
    pub(crate) fn second_bytes(first: u8) -> (u8, u8) {
        match first {
            0xE0 => (0xA0, 0xBF),
            0xED => (0x80, 0x9F),
            0xF0 => (0x90, 0xBF),
            0xF4 => (0x80, 0x8F),
            _ => (0x80, 0xBF),
        }
    }

    /// That for the last of these bytes, which is itself unless it goes on with a valid character.
    #[inline]
    pub(crate) fn of(&self, bytes: [u8; 4]) -> u8 {
        let (byte, bits) = (bytes[3], |at: usize| usize::from(bytes[at] & 63));
        let start = 2 - bytes[1..3].iter().rev().take_while(|&&it| it & 0xC0 == 0x80).count();
        let (first, (least, most)) = (bytes[start], Self::second_bytes(bytes[start]));
        let (length, read) = (first.leading_ones() as usize, 4 - start);
        if !(0xC2..=0xF4).contains(&first)
            || read > length
            || !(least..=most).contains(&bytes[start + 1])
        {
            return byte;
        }
        let known = (start + 1..4)
            .fold(usize::from(first & 0x7F >> length), |code, at| code << 6 | bits(at));
        let code = known << (6 * (length - read));
        let digit = |at: usize| usize::from(self.0[at] - Self::ZERO);
        // Nodes start at multiples of 65 after the first names.
        let node = |at: usize| 2 * Self::PAGES + 65 * (digit(at) << 6 | digit(at + 1));
        let page = node(2 * (code >> 12));
        let block = || node(page + 1 + 2 * (code >> 6 & 63));
        let number = match length - read {
            0 => digit(block() + 1 + (code & 63)),
            1 => digit(block()),
            _ => digit(page),
        };
        (if read == 2 { least } else { 0x80 }) + 2 * number as u8
    }
}
