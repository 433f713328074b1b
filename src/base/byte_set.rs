//! Sets of bytes.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitOrAssign, Not, RangeInclusive, Sub};

use super::Order;

/// A set of bytes. It prints as a regex class.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ByteSet([u64; 4]);

impl ByteSet {
    pub(crate) const EMPTY: Self = Self([0; 4]);
    pub(crate) const ALL: Self = Self([u64::MAX; 4]);

    pub(crate) fn single(byte: u8) -> Self {
        let mut set = Self::EMPTY;
        set.insert(byte);
        set
    }

    pub(crate) fn insert(&mut self, byte: u8) {
        self.0[usize::from(byte >> 6)] |= 1 << (byte & 63);
    }

    pub(crate) fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte >> 6)] >> (byte & 63) & 1 == 1
    }

    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::EMPTY
    }

    pub(crate) fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub(crate) fn is_subset(&self, other: Self) -> bool {
        (*self - other).is_empty()
    }

    pub(crate) fn intersects(&self, other: Self) -> bool {
        !(*self & other).is_empty()
    }

    pub(crate) fn first(&self) -> Option<u8> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some((64 * word as u32 + self.0[word].trailing_zeros()) as u8)
    }

    /// The member of a set that has exactly one.
    pub(crate) fn only(&self) -> Option<u8> {
        self.first().filter(|_| self.len() == 1)
    }

    /// The member that reads best in an example.
    pub(crate) fn sample(&self) -> Option<u8> {
        [b'a'..=b'z', b'0'..=b'9', b'A'..=b'Z', b'!'..=b'~', b' '..=b' ', b'\n'..=b'\n']
            .into_iter()
            .flatten()
            .find(|&byte| self.contains(byte))
            .or_else(|| self.first())
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = u8> + use<> {
        let (mut words, mut word) = (self.0, 0);
        std::iter::from_fn(move || {
            while *words.get(word)? == 0 {
                word += 1;
            }
            let bit = words[word].trailing_zeros();
            words[word] &= words[word] - 1;
            Some((word as u32 * 64 + bit) as u8)
        })
    }

    /// Whether it has some of the bytes that go on with a character of UTF-8, and not all.
    pub(crate) fn splits_characters(&self) -> bool {
        !matches!(self.0[2], 0 | u64::MAX)
    }

    /// For each high nibble, a bit for each low one.
    pub(crate) fn rows(&self) -> [u16; 16] {
        std::array::from_fn(|row| (self.0[row / 4] >> (row % 4 * 16)) as u16)
    }

    pub(crate) fn of_rows(rows: [u16; 16]) -> Self {
        let word = |rows: &[u16]| rows.iter().rfold(0, |word, &row| word << 16 | u64::from(row));
        Self(std::array::from_fn(|index| word(&rows[4 * index..][..4])))
    }

    /// The maximal ranges of members, in order.
    pub(crate) fn ranges(&self) -> Vec<RangeInclusive<u8>> {
        let mut ranges: Vec<RangeInclusive<u8>> = Vec::new();
        for byte in self.iter() {
            match ranges.last_mut() {
                Some(last) if *last.end() + 1 == byte => *last = *last.start()..=byte,
                _ => ranges.push(byte..=byte),
            }
        }
        ranges
    }

    /// Whether no byte is in two of the sets.
    pub(crate) fn are_disjoint(sets: impl IntoIterator<Item = Self>) -> bool {
        let join = |all: Self, set| (!all.intersects(set)).then_some(all | set);
        sets.into_iter().try_fold(Self::EMPTY, join).is_some()
    }

    /// The coarsest classes, in order of their least byte, of which each of `sets` is a union.
    /// Bytes in none of the sets are in no class.
    pub(crate) fn partition(sets: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut classes: Vec<Self> = Vec::new();
        for mut rest in sets {
            for index in 0..classes.len() {
                let shared = classes[index] & rest;
                if shared.is_empty() {
                    continue;
                }
                if shared != classes[index] {
                    classes[index] = classes[index] - shared;
                    classes.push(shared);
                }
                rest = rest - shared;
                if rest.is_empty() {
                    break;
                }
            }
            if !rest.is_empty() {
                classes.push(rest);
            }
        }
        classes.order_by_key(Self::first);
        classes
    }

    fn zip(self, other: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        Self(std::array::from_fn(|word| combine(self.0[word], other.0[word])))
    }
}

impl FromIterator<u8> for ByteSet {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> Self {
        let mut set = Self::EMPTY;
        bytes.into_iter().for_each(|byte| set.insert(byte));
        set
    }
}

/// The union.
impl std::iter::Sum for ByteSet {
    fn sum<I: Iterator<Item = Self>>(sets: I) -> Self {
        sets.fold(Self::EMPTY, Self::bitor)
    }
}

impl BitAnd for ByteSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        self.zip(other, |left, right| left & right)
    }
}

impl BitOr for ByteSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.zip(other, |left, right| left | right)
    }
}

impl BitOrAssign for ByteSet {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl Sub for ByteSet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, |left, right| left & !right)
    }
}

impl Not for ByteSet {
    type Output = Self;

    fn not(self) -> Self {
        Self::ALL - self
    }
}

impl fmt::Display for ByteSet {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |byte: u8| match byte {
            b'\n' => r"\n".to_owned(),
            b'\r' => r"\r".to_owned(),
            b'\t' => r"\t".to_owned(),
            b'\\' | b'[' | b']' | b'^' | b'-' | b'&' | b'~' => format!(r"\{}", char::from(byte)),
            b' '..=b'~' => char::from(byte).to_string(),
            _ => format!(r"\x{byte:02X}"),
        };
        let negated = self.is_empty() || (self.len() > 128 && *self != Self::ALL);
        formatter.write_str(if negated { "[^" } else { "[" })?;
        for range in if negated { !*self } else { *self }.ranges() {
            let (first, last) = range.into_inner();
            match last - first {
                0 => write!(formatter, "{}", show(first))?,
                1 => write!(formatter, "{}{}", show(first), show(last))?,
                _ => write!(formatter, "{}-{}", show(first), show(last))?,
            }
        }
        formatter.write_str("]")
    }
}

impl fmt::Debug for ByteSet {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn partition_splits_overlaps_and_leaves_out_unused_bytes() {
        let classes = ByteSet::partition([(b'a'..=b'm').collect(), (b'k'..=b'z').collect()]);
        assert_eq!(format!("{classes:?}"), "[[a-j], [k-m], [n-z]]");
    }

    #[test]
    fn large_sets_print_negated() {
        assert_eq!((!ByteSet::from_iter(*b",\n")).to_string(), r"[^\n,]");
        assert_eq!(ByteSet::ALL.to_string(), r"[\x00-\xFF]");
    }
}
