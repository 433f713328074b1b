//! A needle is a string of byte classes, which is checked where a filter has let it through.
//!
//! The check starts with one comparison of a word. For the needle `\dms`:
//!
//! ```text
//! class   \d   m    s
//! mask    F0   FF   FF     the bits that all bytes of the class have in common
//! value   30   6D   73
//! ```
//!
//! `5ms` passes that, but so does `:ms`. So this needle is not *exact*, and its classes are then
//! tested one by one.

use super::{Packed, Probe, Symbols};

pub(crate) struct Needle {
    /// A range of `Spelling::letters`.
    pub(super) letters: core::ops::Range<u32>,
    gate: u8,
    /// Whether the mask and the value say all.
    is_exact: bool,
    /// For the first 8 bytes as a little-endian word: the bits that are always the same, and what
    /// they are.
    mask: u64,
    value: u64,
}

/// The classes that the needles are made of.
pub(crate) struct Spelling {
    pub(super) classes: Vec<Symbols>,
    /// For each class, a bit for each low nibble that it has, and the same for high ones.
    nibbles: Vec<[u16; 2]>,
    /// For each class, its [`common_bits`].
    bits: Vec<(u8, u8, bool)>,
    letters: Vec<u32>,
}

/// The first 8 bytes, with zeros for those that are missing.
#[inline(always)]
pub(super) fn first_word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(&word) => u64::from_le_bytes(word),
        None => bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// The bits that all members have in common, their values, and whether no other byte has them.
fn common_bits(class: &Symbols) -> (u8, u8, bool) {
    let (mut all, mut any, mut count) = (u8::MAX, 0, 0);
    for byte in (0..=u8::MAX).filter(|&byte| class.has(byte.into())) {
        (all, any, count) = (all & byte, any | byte, count + 1);
    }
    (!(all ^ any), all, count == 1 << (all ^ any).count_ones())
}

fn nibbles_of(class: &Symbols) -> [u16; 2] {
    let bytes = (0..256).filter(|&byte| class.has(byte));
    bytes.fold([0; 2], |[low, high], byte| [low | 1 << (byte & 15), high | 1 << (byte >> 4)])
}

impl Spelling {
    pub(super) fn new(classes: Vec<Symbols>) -> Self {
        let nibbles = classes.iter().map(nibbles_of).collect();
        let bits = classes.iter().map(common_bits).collect();
        Self { classes, nibbles, bits, letters: Vec::new() }
    }

    /// Reads a needle, and keeps its letters.
    pub(super) fn unpack_needle(&mut self, packed: &mut Packed<'_>) -> Needle {
        let (gate, length) = (packed.number() as u8, packed.number());
        let letters = self.letters.len() as u32..self.letters.len() as u32 + length;
        let mut needle = Needle { letters, gate, is_exact: length <= 8, mask: 0, value: 0 };
        for index in 0..length {
            let letter = packed.number();
            self.letters.push(letter);
            let (mask, value, is_exact) = self.bits[letter as usize];
            needle.mask |= u64::from(mask).checked_shl(8 * index).unwrap_or(0);
            needle.value |= u64::from(value).checked_shl(8 * index).unwrap_or(0);
            needle.is_exact &= is_exact;
        }
        needle
    }

    pub(super) fn class(&self, letter: u32) -> &Symbols {
        &self.classes[self.letters[letter as usize] as usize]
    }

    /// Makes a probe let a needle into a bucket.
    pub(super) fn allow(&self, needle: &Needle, bucket: usize, probe: &mut Probe) {
        let letter = needle.letters.clone().nth(probe.offset);
        let nibbles = letter.map(|it| self.nibbles[self.letters[it as usize] as usize]);
        for (table, mut bits) in probe.nibbles.iter_mut().zip(nibbles.unwrap_or([u16::MAX; 2])) {
            while bits != 0 {
                table[bits.trailing_zeros() as usize] |= 1 << bucket;
                bits &= bits - 1;
            }
        }
    }

    /// Adds a hit if the input goes on as the needle does, for as long as both last.
    #[inline(always)]
    pub(super) fn verify(&self, needle: &Needle, input: &[u8], at: usize, hits: &mut Vec<u64>) {
        let rest = &input[at..];
        let is_hit = match rest.first_chunk() {
            Some(&word) if u64::from_le_bytes(word) & needle.mask != needle.value => false,
            Some(_) if needle.is_exact => true,
            _ => {
                needle.letters.clone().zip(rest).all(|(it, &byte)| self.class(it).has(byte.into()))
            }
        };
        if is_hit {
            hits.push(at as u64 * 64 + u64::from(needle.gate));
        }
    }
}
