//! Input of earlier chunks that a plan has to read again, as its first reading has failed.
//!
//! For a lexer that is given `x "ab` and then `c`, the string turns out never to be closed. The plan
//! goes back to the `a`, so `abc` becomes a *passage*, which it reads before any new input. Where the
//! caller has taken bytes past the parser, the offsets jump, and one passage ends.

use super::{Feed, append_to};

#[derive(Clone, Default)]
pub(crate) struct Replay {
    /// The next comes last. One stays until the event that has its text is gone.
    pub(super) passages: Vec<Passage>,
    /// The offsets at which bytes were taken while some input was held, and those after them.
    gaps: Vec<(u64, u64)>,
}

/// The owned form of a [`Feed`].
#[derive(Clone)]
pub(crate) struct Passage {
    pub(super) text: Vec<u8>,
    pub(super) at: usize,
    base: u64,
    last: u64,
}

impl Passage {
    pub(super) fn feed(&self) -> Feed<'_> {
        Feed { input: &self.text, at: self.at, base: self.base, last: self.last, is_eager: false }
    }
}

impl Replay {
    /// Takes note of a feed that is let go of.
    pub(super) fn pass(&mut self, feed: &Feed<'_>, holds_input: bool) {
        if !holds_input && self.passages.is_empty() {
            self.gaps.clear();
        } else if feed.last < feed.base
            && feed.at > 0
            && self.gaps.last() < Some(&(feed.last, feed.base))
        {
            self.gaps.push((feed.last, feed.base));
        }
    }

    /// The passages for text that ends at the offset `end`, the last first. None if there is no memory.
    pub(super) fn cut(&self, mut text: &[u8], mut end: u64) -> Option<Vec<Passage>> {
        let mut passages = Vec::new();
        while !text.is_empty() {
            let gap = self.gaps.iter().rfind(|gap| gap.1 < end);
            let gap = gap.filter(|gap| end - gap.1 <= text.len() as u64);
            let (last, base) =
                gap.copied().unwrap_or((end - text.len() as u64, end - text.len() as u64));
            let mut passage = Passage { text: Vec::new(), at: 0, base, last };
            let own;
            (text, own) = text.split_at(text.len() - (end - base) as usize);
            append_to(&mut passage.text, own).then(|| passages.push(passage))?;
            end = last;
        }
        Some(passages)
    }

    pub(super) fn unread(&self) -> usize {
        self.passages.iter().map(|passage| passage.text.len() - passage.at).sum()
    }
}
