//! Turns places in the lazy engine's input into offsets of a stream from which bytes are taken.
//!
//! If a parser's caller takes 5 bytes after the engine has had 3, there is a *gap* of 5 at place 3.
//! A span that ends at place 3 ends at offset 3, and one that starts there starts at offset 8.
//! Place 4 is offset 9 for both.

use super::{Note, mark};

/// Commands are done in the order of their places, so only the gaps after the last one are kept.
#[derive(Clone, Default)]
pub(crate) struct Clock {
    /// The bytes taken before those gaps.
    taken: u64,
    /// The place of each, and its length.
    gaps: Vec<(u64, u64)>,
}

impl Clock {
    /// No later command is before `settled`.
    pub(super) fn add_gap(&mut self, settled: u64, place: u64, length: u64) {
        self.pass_gaps(settled);
        match self.gaps.last_mut() {
            Some(last) if last.0 == place => last.1 += length,
            _ => self.gaps.push((place, length)),
        }
    }

    fn pass_gaps(&mut self, place: u64) {
        let count = self.gaps.partition_point(|gap| gap.0 < place);
        self.taken += self.gaps.drain(..count).map(|gap| gap.1).sum::<u64>();
    }

    /// The note for a mark that is a stamp. A span starts after a gap, and ends before one.
    pub(super) fn stamp(&mut self, mark: u32, place: u64) -> Option<Note> {
        self.pass_gaps(place);
        let here = self.gaps.first().filter(|gap| gap.0 == place).map_or(0, |gap| gap.1);
        match mark {
            mark::START => Some(Note::Start(place + self.taken + here)),
            mark::END => Some(Note::End(place + self.taken)),
            _ => None,
        }
    }
}
