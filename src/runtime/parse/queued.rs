//! The lazy engine as a parser. It writes each event as a row of marks and text, which waits here.
//!
//! So that it stops at the byte that settles an event, it is asked how many bytes would only be
//! copied or passed over, and gets one more than those.
//!
//! Take `(k:r"[a-z]+" "=" => @Key(k))*` on `abc=d`, with `--engine lazy` and a warm cache:
//!
//! ```text
//! quiet bytes   it gets   and writes
//! none          a         START at 0, OPEN, "a" copied from 0
//! bc            bc=       "bc", END at 4, Key
//! ```
//!
//! The queue now has one *entry*, `Key` with the span `0..4`, and one *stretch* of text, `abc`. As
//! that was copied from 0, the field can be given as a part of the chunk. The `d` has not been
//! read.

use super::{
    Engine, ErrorKind, Feed, Found, Halt, Level, Note, Pulled, Puller, Text, Token, append_to,
    make_room,
};

/// The numbers that frame events. An event with fields is `OPEN`, its fields with `BETWEEN` between
/// them, and its own number. Its span is set by the latest `START` and `END`.
pub(crate) mod mark {
    pub(crate) const OPEN: u32 = 1 << 23;
    pub(crate) const BETWEEN: u32 = OPEN + 1;
    pub(crate) const START: u32 = OPEN + 2;
    pub(crate) const END: u32 = OPEN + 3;
    /// A plan yields this to go back over the text of its one field.
    pub(crate) const AGAIN: u32 = OPEN + 6;
}

/// A field, or text outside any: where it starts in the queue's text, and in the engine's input if
/// its first byte was copied from there.
type Stretch = (usize, Option<u64>);

#[derive(Clone, Default)]
struct Waiting {
    text: Vec<u8>,
    stretches: Vec<Stretch>,
    /// Each event, or none for text outside any, with the number of its last stretch plus 1.
    entries: Vec<(Option<Found>, usize)>,
    is_in_a_field: bool,
    start: u64,
    end: u64,
    is_lost: bool,
}

impl Waiting {
    fn add(&mut self, token: Token<'_>, origin: u64) {
        self.is_lost |= !make_room(&mut self.stretches, 1) || !make_room(&mut self.entries, 1);
        match token {
            _ if self.is_lost => {}
            Token::Bytes(bytes) => {
                if !self.is_in_a_field {
                    self.stretches.push((self.text.len(), None));
                    self.entries.push((None, self.stretches.len()));
                }
                self.is_lost = !append_to(&mut self.text, bytes);
            }
            Token::Note(Note::Event(mark::OPEN | mark::BETWEEN)) => {
                self.stretches.push((self.text.len(), None));
                self.is_in_a_field = true;
            }
            Token::Note(Note::Event(event)) => {
                let found = Found { event, start: self.start, end: self.end, holds: 1 };
                self.entries.push((Some(found), self.stretches.len()));
                self.is_in_a_field = false;
            }
            Token::Note(Note::Start(offset)) => self.start = origin + offset,
            Token::Note(Note::End(offset)) => self.end = origin + offset,
            Token::Note(Note::Copied(from)) => match self.stretches.last_mut() {
                Some((start, copied)) if *start == self.text.len() => *copied = Some(from),
                _ => {}
            },
            _ => self.is_lost = true,
        }
    }

    fn stretch(&self, index: usize) -> &[u8] {
        let end = self.stretches.get(index + 1).map_or(self.text.len(), |next| next.0);
        &self.text[self.stretches[index].0..end]
    }

    /// Keeps only the unfinished event.
    fn drop_entries(&mut self) {
        let Some(&(_, done)) = self.entries.last() else { return };
        let length = self.stretches.get(done).map_or(self.text.len(), |next| next.0);
        self.text.drain(..length);
        self.stretches.drain(..done);
        self.stretches.iter_mut().for_each(|stretch| stretch.0 -= length);
        self.entries.clear();
    }
}

#[derive(Clone)]
pub(crate) struct Queued<'a, E> {
    engine: E,
    /// Whether a function may reject, so that the place is found only by going byte by byte.
    goes_singly: bool,
    waiting: Waiting,
    /// How many entries have been given, and the first stretch of the last.
    given: usize,
    first: usize,
    /// The offset at which the engine started, and after the last byte that it got.
    origin: u64,
    seen: u64,
    /// How many bytes it got, and what that count was at the start of the last feed.
    fed: u64,
    fed_before: u64,
    has_ended: bool,
    halt: Option<Halt<'a>>,
}

impl<'a, E: Engine<'a>> Queued<'a, E> {
    /// The most that goes through the queue at once.
    const BLOCK: usize = 1 << 14;

    pub(crate) fn new(engine: E, goes_singly: bool) -> Self {
        let (waiting, given, first, origin, seen, fed, fed_before, has_ended, halt) =
            Default::default();
        Self {
            engine,
            goes_singly,
            waiting,
            given,
            first,
            origin,
            seen,
            fed,
            fed_before,
            has_ended,
            halt,
        }
    }

    /// The next event that waits, after any text before it.
    fn next_waiting(&mut self, text: Text<'_>) -> Pulled<'a> {
        while let Some(&(found, _)) = self.waiting.entries.get(self.given) {
            self.first = self.given.checked_sub(1).map_or(0, |last| self.waiting.entries[last].1);
            self.given += 1;
            match found {
                Some(_) => return Ok(found),
                None => text(self.waiting.stretch(self.first)),
            }
        }
        self.waiting.drop_entries();
        self.given = 0;
        self.halt.map_or(Ok(None), Err)
    }

    /// Gives the engine some bytes of the feed, or the end of the input.
    fn give(&mut self, feed: &mut Feed<'_>, length: Option<usize>) {
        let (part, origin) = (length.map(|length| &feed.input[feed.at..][..length]), self.origin);
        self.engine.pass_over(feed.start_here() - self.seen);
        let outcome =
            self.engine.push(part, Level::best(), &mut |token| self.waiting.add(token, origin));
        let accepted =
            outcome.map_or_else(|rejection| rejection.accepted, |()| length.unwrap_or(0));
        (feed.at, self.fed) = (feed.at + accepted, self.fed + accepted as u64);
        self.seen = feed.start_here();
        self.halt = outcome.err().map(|rejection| Halt::rejecting(rejection, self.seen));
        if self.waiting.is_lost {
            self.halt = Some(Halt::new(ErrorKind::OutOfMemory, self.seen, ""));
            self.waiting.entries.clear();
        }
    }
}

impl<'a, E: Engine<'a>> Puller<'a> for Queued<'a, E> {
    fn pull(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        self.fed_before = self.fed.wrapping_sub(feed.at as u64);
        loop {
            let found = self.next_waiting(text)?;
            if found.is_some() || feed.at == feed.input.len() {
                return Ok(found);
            }
            let most = (feed.input.len() - feed.at).min(Self::BLOCK);
            let length =
                if feed.is_eager && !self.goes_singly { most } else { self.reach(feed, most) + 1 };
            self.give(feed, Some(length));
        }
    }

    fn pull_last(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        let found = self.pull(feed, text)?;
        if found.is_some() || core::mem::replace(&mut self.has_ended, true) {
            return Ok(found);
        }
        self.give(feed, None);
        self.next_waiting(text)
    }

    fn keep(&mut self, _feed: &Feed<'_>) -> bool {
        true
    }

    fn field<'s>(&'s self, input: &'s [u8], event: u32, index: usize) -> &'s [u8] {
        let (copy, part) =
            (self.waiting.stretch(self.first + index), self.part(input, event, index));
        if part == copy { part } else { copy }
    }

    fn part<'i>(&self, input: &'i [u8], _event: u32, index: usize) -> &'i [u8] {
        let from = self.waiting.stretches[self.first + index].1;
        let length = self.waiting.stretch(self.first + index).len();
        let from = from.and_then(|from| usize::try_from(from.checked_sub(self.fed_before)?).ok());
        from.and_then(|from| input.get(from..)?.get(..length)).unwrap_or_default()
    }

    fn held_at(&self, _at: usize) -> usize {
        let Waiting { text, stretches, entries, .. } = &self.waiting;
        let unfinished = stretches.get(entries.last().map_or(0, |last| last.1));
        self.engine.held() + unfinished.map_or(0, |first| text.len() - first.0)
    }

    fn reach(&mut self, feed: &Feed<'_>, room: usize) -> usize {
        // The note of where the bytes come from may be held as well.
        let (rest, room) = (&feed.input[feed.at..], room.saturating_sub(1));
        if self.goes_singly { 0 } else { self.engine.quiet(&rest[..rest.len().min(room)]) }
    }

    fn start_again(&mut self, fresh: Self, offset: u64) {
        *self = Self { origin: offset, seen: offset, ..fresh };
    }
}
