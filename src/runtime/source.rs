//! The input that a machine runs on, and the tokens that spans of it become.

use super::tables::StandIns;
use super::{Level, Map};

/// How a span is written: through which of the machine's tables, and in which direction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Style(pub(crate) Option<usize>, pub(crate) bool);

impl Style {
    pub(crate) const COPY: Self = Self(None, false);
}

/// A piece of output.
#[derive(Clone, Copy)]
pub(crate) enum Token<'a> {
    Bytes(&'a [u8]),
    Note(Note),
    /// An event of a program whose events have fields.
    #[cfg(not(untwist_no_fields))]
    Fields(&'a dyn Fields),
}

/// An event whose fields have the right forms.
pub(crate) trait Fields {
    fn number(&self) -> u32;
    fn count(&self) -> usize;
    fn text_of(&self, index: usize) -> &[u8];
}

/// Output that is not bytes in memory.
#[derive(Clone, Copy)]
pub(crate) enum Note {
    Event(u32),
    /// Memory has run out, and what follows is not the program's output.
    Lost,
    /// For a parser: the offset at which the span of the next events starts, or ends.
    #[cfg(not(untwist_no_stamps))]
    Start(u64),
    #[cfg(not(untwist_no_stamps))]
    End(u64),
    /// For a parser: the next bytes are copied from this place in the input.
    #[cfg(not(untwist_no_stamps))]
    Copied(u64),
    /// A range of the input file.
    #[cfg(not(untwist_no_rereading))]
    Input(u64, u64, Style),
    /// A range of the bytes that a buffer has after a run from a checkpoint to the next.
    #[cfg(not(untwist_no_rereading))]
    Replay {
        checkpoint: u32,
        buffer: u32,
        from: usize,
        to: usize,
    },
}

pub(crate) type Target<'a> = &'a mut dyn FnMut(Token<'_>);

/// Input that is left out of the carry before index `at`.
#[derive(Clone, Copy)]
pub(crate) struct Gap {
    pub(super) at: usize,
    pub(super) from: u64,
    pub(super) to: u64,
}

/// The last `N` bytes of `input`, with `before` in front of it.
#[cfg(not(untwist_no_stand_ins))]
#[inline(always)]
pub(super) fn last_bytes<const N: usize>(before: [u8; 3], input: &[u8]) -> [u8; N] {
    let byte = |index: usize| *before.iter().chain(input).nth_back(N - 1 - index).unwrap_or(&0);
    input.last_chunk().copied().unwrap_or_else(|| core::array::from_fn(byte))
}

/// Every position that the machine holds is an index into `input`.
pub(crate) struct Source<'a> {
    pub(crate) input: &'a [u8],
    pub(super) maps: &'a [Map],
    pub(super) level: Level,
    #[cfg(not(untwist_no_rereading))]
    pub(super) gaps: &'a [Gap],
    /// For a parser: the offset of `input` in the stream, and that after the last byte before it
    /// that was not taken past the machine.
    #[cfg(not(untwist_no_parsers))]
    pub(super) offsets: [u64; 2],
    /// The three bytes before `input`, if a character may be under way.
    #[cfg(not(untwist_no_stand_ins))]
    pub(super) before: [u8; 3],
}

impl<'a> Source<'a> {
    #[inline(always)]
    pub(super) fn new(input: &'a [u8], maps: &'a [Map], level: Level) -> Self {
        Self {
            input,
            maps,
            level,
            #[cfg(not(untwist_no_rereading))]
            gaps: &[],
            #[cfg(not(untwist_no_parsers))]
            offsets: [0; 2],
            #[cfg(not(untwist_no_stand_ins))]
            before: [0; 3],
        }
    }

    /// The stand-in of the byte at `at`.
    #[cfg(not(untwist_no_stand_ins))]
    #[inline(always)]
    pub(crate) fn stand_in(&self, table: &[u8], at: usize) -> u8 {
        match self.input[at] {
            0x80..=0xBF => StandIns(table).of(last_bytes(self.before, &self.input[..=at])),
            byte => byte,
        }
    }

    /// Where a span starts that starts with the byte at `at`.
    #[cfg(not(untwist_no_parsers))]
    #[inline(always)]
    pub(crate) fn start_at(&self, at: usize) -> u64 {
        self.offsets[0] + at as u64
    }

    /// Where a span ends that ends with the byte before `at`.
    #[cfg(not(untwist_no_parsers))]
    #[inline(always)]
    pub(crate) fn end_at(&self, at: usize) -> u64 {
        if at == 0 { self.offsets[1] } else { self.start_at(at) }
    }

    /// Hands on the parts of a span in the order of its style, but with their bytes as they are.
    pub(super) fn parts(&self, from: usize, to: usize, style: Style, target: Target<'_>) {
        #[cfg(not(untwist_no_rereading))]
        if let Some(gap) = self.gaps.iter().find(|gap| from < gap.at && gap.at < to) {
            let (mut first, mut second) = ((from, gap.at), (gap.at, to));
            if style.1 {
                core::mem::swap(&mut first, &mut second);
            }
            self.parts(first.0, first.1, style, target);
            target(Token::Note(Note::Input(gap.from, gap.to, style)));
            return self.parts(second.0, second.1, style, target);
        }
        target(Token::Bytes(&self.input[from..to]));
    }
}
