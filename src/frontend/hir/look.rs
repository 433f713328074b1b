//! Regex assertions, as conditions on the next symbol given the kind of the one before.

use std::ops::RangeInclusive;

use regex_syntax::hir::{Look, LookSet};
use regex_syntax::is_word_byte;

use crate::base::ByteSet;

/// A set of next symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Next {
    pub(crate) bytes: ByteSet,
    pub(crate) end: bool,
}

/// What precedes a position, as far as the program's assertions can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Before {
    Start,
    LineFeed,
    CarriageReturn,
    WordByte,
    Other,
}

impl Next {
    pub(crate) const ANY: Self = Self { bytes: ByteSet::ALL, end: true };
    pub(crate) const END: Self = Self { bytes: ByteSet::EMPTY, end: true };
    pub(crate) const NONE: Self = Self { bytes: ByteSet::EMPTY, end: false };

    pub(crate) fn byte_in(bytes: ByteSet) -> Self {
        Self { bytes, end: false }
    }

    pub(crate) fn and(self, other: Self) -> Self {
        Self { bytes: self.bytes & other.bytes, end: self.end && other.end }
    }

    pub(crate) fn or(self, other: Self) -> Self {
        Self { bytes: self.bytes | other.bytes, end: self.end || other.end }
    }

    /// As it follows "expected" in a message.
    pub(crate) fn in_words(self) -> String {
        let range = |bytes: RangeInclusive<u8>| ByteSet::from_iter(bytes);
        let (bytes, continuation) = (self.bytes, range(0x80..=0xBF));
        let next = match bytes.only() {
            Some(byte) => format!("'{}'", byte.escape_ascii()),
            None if bytes == ByteSet::ALL => "another byte".to_owned(),
            None if bytes.len() >= 16 && bytes.is_subset(continuation) => {
                format!("the rest of a UTF-8 character ({bytes})")
            }
            None if bytes - range(0..=0x7F) == range(0xC2..=0xF4) => {
                format!("{} or a UTF-8 character beyond ASCII", bytes & range(0..=0x7F))
            }
            None => bytes.to_string(),
        };
        match (bytes.is_empty(), self.end) {
            (true, true) => "the end of the input".to_owned(),
            (true, false) => "nothing, as the program accepts no input".to_owned(),
            (false, true) => format!("{next} or the end of the input"),
            (false, false) => next,
        }
    }

    pub(crate) fn complement(self) -> Self {
        Self { bytes: !self.bytes, end: !self.end }
    }

    /// The next symbols with which `look` holds.
    pub(crate) fn satisfying(look: u32, before: Before) -> Self {
        let when = |holds: bool, next: Self| if holds { next } else { Self::NONE };
        let end_or = |bytes: &[u8]| Self { bytes: bytes.iter().copied().collect(), end: true };
        let line_start = matches!(before, Before::Start | Before::LineFeed);
        let (after_return, in_word) =
            (before == Before::CarriageReturn, before == Before::WordByte);
        let word = Self::byte_in(word_bytes());
        let boundary = if in_word { word.complement() } else { word };
        match Look::from_repr(look).expect("nodes hold real assertions") {
            Look::Start => when(before == Before::Start, Self::ANY),
            Look::End => Self::END,
            Look::StartCRLF if after_return => Self::byte_in(ByteSet::single(b'\n')).complement(),
            Look::StartLF | Look::StartCRLF => when(line_start, Self::ANY),
            Look::EndLF => end_or(b"\n"),
            Look::EndCRLF => end_or(if after_return { b"\r" } else { b"\r\n" }),
            Look::WordAscii => boundary,
            Look::WordAsciiNegate => boundary.complement(),
            Look::WordStartAscii => when(!in_word, boundary),
            Look::WordEndAscii => when(in_word, boundary),
            Look::WordStartHalfAscii => when(!in_word, Self::ANY),
            Look::WordEndHalfAscii => word.complement(),
            _ => unreachable!("resolution writes Unicode word boundaries out"),
        }
    }
}

impl Before {
    pub(crate) const ALL: [Self; 5] =
        [Self::Start, Self::LineFeed, Self::CarriageReturn, Self::WordByte, Self::Other];

    /// What comes before the position after `byte`, or before the first position.
    pub(crate) fn of(byte: Option<u8>, looks: LookSet) -> Self {
        let lines = looks.contains(Look::StartLF) || looks.contains(Look::StartCRLF);
        match byte {
            None if lines || looks.contains(Look::Start) => Self::Start,
            Some(b'\n') if lines => Self::LineFeed,
            Some(b'\r') if looks.contains_anchor_crlf() => Self::CarriageReturn,
            Some(byte) if looks.contains_word() && is_word_byte(byte) => Self::WordByte,
            _ => Self::Other,
        }
    }
}

/// The sets of bytes that these assertions tell from the others.
pub(crate) fn distinguished(looks: LookSet) -> impl Iterator<Item = ByteSet> {
    let sets = [
        (looks.contains_anchor_line(), ByteSet::single(b'\n')),
        (looks.contains_anchor_crlf(), ByteSet::single(b'\r')),
        (looks.contains_word(), word_bytes()),
    ];
    sets.into_iter().filter_map(|(used, set)| used.then_some(set))
}

fn word_bytes() -> ByteSet {
    (0..=127).filter(|&byte| is_word_byte(byte)).collect()
}
