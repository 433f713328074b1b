//! A puller as its users see it: with an offset, a limit on what it holds, and errors that last.
//!
//! The path from one event to the next is inlined into the caller's loop, and passes only numbers.
//! An error is kept here and fetched afterwards: as part of each result it would put the event in
//! memory, which took a third of the time.
//!
//! With a limit it is *careful*: the puller sees only a *window* of the feed, too short to pass the
//! limit. With a limit of 4, `(k:r"[a-z]+" "=" => @Key(k))*` on `abcdefg=` first gets `abcd`, as
//! each byte adds at most one. With no room left it gets `e` alone, holds 5, and *halts* at offset
//! 5, which is the same place however the input is cut.

use super::{ErrorKind, Feed, Found, Halt, Puller, Text};

#[derive(Clone)]
pub(crate) struct Parsing<'a, P> {
    puller: P,
    /// How much input has been read or taken.
    pub(crate) offset: u64,
    last: u64,
    /// Where the span of the last event ends, if the last call gave one.
    event_end: u64,
    max_held: usize,
    /// What the program may hold, in words.
    holding: &'a str,
    pub(super) halt: Option<Halt<'a>>,
    /// Whether it has a limit, or has halted.
    is_careful: bool,
}

/// What comes of the slow path.
enum Progressed {
    To(Found),
    Onward,
    Nowhere,
}

impl Progressed {
    /// Made anew, so that it need not be in memory.
    #[inline(always)]
    fn found(self) -> Option<Found> {
        match self {
            Self::To(Found { event, start, end, holds }) => {
                Some(Found { event, start, end, holds })
            }
            _ => None,
        }
    }
}

impl<'a, P: Puller<'a>> Parsing<'a, P> {
    #[inline]
    pub(crate) fn new(puller: P, holding: &'a str) -> Self {
        Self {
            puller,
            offset: 0,
            last: 0,
            event_end: u64::MAX,
            max_held: usize::MAX,
            holding,
            halt: None,
            is_careful: false,
        }
    }

    #[inline]
    pub(crate) fn limit_to(&mut self, bytes: usize) {
        (self.max_held, self.is_careful) = (bytes, bytes != usize::MAX || self.halt.is_some());
    }

    #[inline(always)]
    pub(crate) fn feed_of<'i>(&self, input: &'i [u8]) -> Feed<'i> {
        Feed { input, at: 0, base: self.offset, last: self.last, is_eager: false }
    }

    /// The next event of a chunk that will be gone afterwards. If there is none, [`Self::failure`]
    /// tells whether that is an error.
    #[inline(always)]
    pub(crate) fn next_in(
        &mut self,
        feed: &mut Feed<'_>,
        text: &mut impl FnMut(&[u8]),
    ) -> Option<Found> {
        let found = self.read_on(feed, text);
        (self.offset, self.last) = (feed.start_here(), feed.end_here());
        self.event_end = found.map_or(u64::MAX, |found| found.end);
        match found {
            Some(Found { holds: 0, .. }) => found,
            Some(found) => self.keep_from(*feed).then_some(found),
            None => {
                self.keep_from(*feed);
                None
            }
        }
    }

    /// The same for a whole input, of which `at` bytes have been read.
    #[inline(always)]
    pub(crate) fn next_of_whole(&mut self, input: &[u8], at: &mut usize) -> Option<Found> {
        let mut feed = Feed { input, at: *at, base: 0, last: 0, is_eager: true };
        let found = self.read_on(&mut feed, &mut |_| {});
        *at = feed.at;
        match found {
            Some(found) => Some(found),
            None => {
                let progressed;
                // It may go back from the end.
                (*at, progressed) = self.read_last(feed, &mut |_| {});
                progressed.found()
            }
        }
    }

    /// The next event, for a feed that is kept for the next call.
    #[inline(always)]
    pub(super) fn read_on(
        &mut self,
        feed: &mut Feed<'_>,
        text: &mut impl FnMut(&[u8]),
    ) -> Option<Found> {
        loop {
            let mut window = *feed;
            if self.is_careful {
                window.input = &feed.input[..self.safe_end(feed)?];
            }
            let found = self.puller.pull_quickly(&mut window, text);
            feed.at = window.at;
            if found.is_some() {
                return found;
            }
            let progressed;
            (feed.at, progressed) = self.read_slowly(window, feed.input.len(), text);
            match progressed {
                Progressed::To(Found { event, start, end, holds }) => {
                    return Some(Found { event, start, end, holds });
                }
                Progressed::Onward => {}
                Progressed::Nowhere => return None,
            }
        }
    }

    /// How far the feed can be read before the limit has to be checked. That makes the check as if
    /// it came after each byte. None after a halt.
    #[inline(always)]
    fn safe_end(&mut self, feed: &Feed<'_>) -> Option<usize> {
        if self.halt.is_some() {
            return None;
        }
        let room = self.max_held.checked_sub(self.puller.held_at(feed.at));
        let reach = room.map_or(0, |room| self.puller.reach(feed, room).max(1));
        Some(feed.at + reach.min(feed.input.len() - feed.at))
    }

    /// The feed goes by value, so that the caller can keep its own in registers.
    #[inline(never)]
    fn read_slowly(
        &mut self,
        mut window: Feed<'_>,
        length: usize,
        text: Text<'_>,
    ) -> (usize, Progressed) {
        let progressed = match self.puller.pull(&mut window, text) {
            Ok(Some(found)) => Progressed::To(found),
            Err(halt) => self.halt_with(halt),
            Ok(None) if window.at < window.input.len() => Progressed::Onward,
            Ok(None) if self.is_careful && self.puller.held_at(window.at) > self.max_held => {
                self.halt_with(Halt::new(ErrorKind::TooMuchHeld, window.start_here(), ""))
            }
            Ok(None) if window.at < length => Progressed::Onward,
            Ok(None) => Progressed::Nowhere,
        };
        (window.at, progressed)
    }

    /// Lets go of the feed. Returns whether all is well.
    #[inline(never)]
    pub(super) fn keep_from(&mut self, feed: Feed<'_>) -> bool {
        (self.offset, self.last) = (feed.start_here(), feed.end_here());
        if self.halt.is_none() && !self.puller.keep(&feed) {
            self.halt_with(Halt::new(ErrorKind::OutOfMemory, self.offset, ""));
        }
        self.halt.is_none()
    }

    /// The next event after the end of the input.
    #[inline(always)]
    pub(crate) fn next_last(&mut self, feed: Feed<'_>, text: Text<'_>) -> Option<Found> {
        self.read_last(feed, text).1.found()
    }

    #[inline(never)]
    fn read_last(&mut self, mut feed: Feed<'_>, text: Text<'_>) -> (usize, Progressed) {
        if self.halt.is_some() {
            return (feed.at, Progressed::Nowhere);
        }
        let progressed = match self.puller.pull_last(&mut feed, text) {
            Ok(Some(found)) => Progressed::To(found),
            Ok(None) => self.halt_with(Halt::new(ErrorKind::Finished, feed.start_here(), "")),
            Err(halt) => self.halt_with(halt),
        };
        (feed.at, progressed)
    }

    /// Why there was no event, unless the input was just used up. `has_input` is whether the call
    /// brought any, which after the end is an error.
    #[inline(always)]
    pub(crate) fn failure(&self, has_input: bool) -> Option<Halt<'a>> {
        self.halt.filter(|halt| has_input || halt.kind != ErrorKind::Finished)
    }

    /// Makes something of an event. `make` fails with what is wrong with a field.
    #[inline(always)]
    pub(crate) fn typed<'p, T>(
        &'p mut self,
        found: Found,
        make: impl FnOnce(&'p P) -> Result<T, &'a str>,
    ) -> Result<T, Halt<'a>> {
        make(&self.puller).map_err(|fault| {
            self.is_careful = true;
            *self.halt.insert(Halt::new(ErrorKind::BadField, found.span().start, fault))
        })
    }

    #[cold]
    fn halt_with(&mut self, mut halt: Halt<'a>) -> Progressed {
        if halt.kind != ErrorKind::Rejected {
            halt.detail = self.holding;
        }
        (self.halt, self.is_careful) = (Some(halt), true);
        Progressed::Nowhere
    }

    pub(crate) fn held_now(&self) -> usize {
        if self.halt.is_some() { 0 } else { self.puller.held_at(0) }
    }

    #[inline]
    pub(crate) fn take_past<'i>(&mut self, input: &mut &'i [u8], most: u64) -> &'i [u8] {
        let (taken, rest) = input.split_at(most.min(input.len() as u64) as usize);
        if most > 0
            && self.event_end != u64::MAX
            && self.halt.is_none()
            && self.puller.has_read_past(self.event_end, self.last)
        {
            self.halt_with(Halt::new(ErrorKind::NotPrompt, self.offset, ""));
        }
        (*input, self.offset) = (rest, self.offset + taken.len() as u64);
        taken
    }

    #[inline]
    pub(crate) fn restart_as(&mut self, fresh: P) {
        self.puller.start_again(fresh, self.offset);
        (self.last, self.event_end, self.halt) = (self.offset, u64::MAX, None);
        self.limit_to(self.max_held);
    }

    pub(super) fn has_a_limit(&self) -> bool {
        self.max_held != usize::MAX
    }
}
