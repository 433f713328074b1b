//! The input that a machine runs on, and the tokens that spans of it become.

#[cfg(not(untwist_no_rereading))]
use super::Gap;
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
}

/// Output that is not bytes in memory.
#[derive(Clone, Copy)]
pub(crate) enum Note {
    Event(u32),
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

/// Every position that the machine holds is an index into `input`.
pub(crate) struct Source<'a> {
    pub(crate) input: &'a [u8],
    pub(super) maps: &'a [Map],
    pub(super) level: Level,
    #[cfg(not(untwist_no_rereading))]
    pub(super) gaps: &'a [Gap],
}

impl Source<'_> {
    /// Writes any span. The short ones that matter most have faster ways.
    #[inline(never)]
    pub(super) fn write(&self, from: usize, to: usize, style: Style, target: Target<'_>) {
        #[cfg(not(untwist_no_rereading))]
        if let Some(gap) = self.gaps.iter().find(|gap| from < gap.at && gap.at < to) {
            let [first, second] = if style.1 {
                [(gap.at, to), (from, gap.at)]
            } else {
                [(from, gap.at), (gap.at, to)]
            };
            self.write(first.0, first.1, style, target);
            target(Token::Note(Note::Input(gap.from, gap.to, style)));
            return self.write(second.0, second.1, style, target);
        }
        let (mut rest, Style(map, reversed)) = (&self.input[from..to], style);
        if style == Style::COPY {
            return target(Token::Bytes(rest));
        }
        let mut space = [0; 1024];
        while !rest.is_empty() {
            let length = rest.len().min(space.len());
            let (front, back) = rest.split_at(if reversed { rest.len() - length } else { length });
            let part;
            (part, rest) = if reversed { (back, front) } else { (front, back) };
            let map = map.map(|map| &self.maps[map]);
            self.level.transcribe(part, &mut space[..length], map, reversed);
            target(Token::Bytes(&space[..length]));
        }
    }
}
