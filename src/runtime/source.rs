//! The input that a machine runs on, and the tokens that spans of it become.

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

/// Every position that the machine holds is an index into `input`.
pub(crate) struct Source<'a> {
    pub(crate) input: &'a [u8],
    pub(super) maps: &'a [Map],
    pub(super) level: Level,
    #[cfg(not(untwist_no_rereading))]
    pub(super) gaps: &'a [Gap],
}

impl Source<'_> {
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
