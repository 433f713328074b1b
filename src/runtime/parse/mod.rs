//! Parsers: engines that stop at each event, and hand it over whole.
//!
//! A [`Puller`] does the work. It is a scanner, the lazy engine behind a queue, or either of those
//! behind the earlier stages of a pipe. [`Parsing`] adds the offset, the limit and lasting errors.

mod fields;
mod piped;
mod pushing;
mod queued;
mod scanner;
#[allow(dead_code, reason = "only generated code skips runs")]
mod skip;
mod steps;

use super::{
    Decoder, Engine, ErrorKind, Level, Note, Pushed, Rejection, Target, Token, append_to, make_room,
};
pub(crate) use fields::{FieldCheck, Form, Value};
pub(crate) use piped::{Piped, Staged};
pub(crate) use pushing::{Fields, Pushing};
pub(crate) use queued::{Queued, mark};
use scanner::Scan;
pub(crate) use scanner::{Piece, ScanMachine, Scanning};
pub(crate) use steps::{ScanOp, ScanState, ScanTables};

/// Some input, and how far it has been read.
#[derive(Clone, Copy)]
pub(crate) struct Feed<'i> {
    pub(crate) input: &'i [u8],
    pub(crate) at: usize,
    /// The offset of `input` in the stream.
    pub(crate) base: u64,
    /// The offset after the last byte before `input` that was not taken past the machine.
    pub(crate) last: u64,
    /// Whether it is no harm to read past an event.
    pub(crate) is_eager: bool,
}

impl Feed<'_> {
    /// Where a span starts that starts with the next byte.
    #[inline(always)]
    pub(crate) fn start_here(&self) -> u64 {
        self.base + self.at as u64
    }

    /// Where a span ends that ends with the byte before.
    #[inline(always)]
    pub(crate) fn end_here(&self) -> u64 {
        if self.at == 0 { self.last } else { self.start_here() }
    }
}

/// An event. Its fields stay in the puller until the next pull.
#[derive(Clone, Copy)]
pub(crate) struct Found {
    pub(crate) event: u32,
    pub(crate) start: u64,
    pub(crate) end: u64,
    /// False if the puller is known to refer to no input besides these fields.
    pub(crate) holds: bool,
}

impl Found {
    /// An empty span has its start after bytes that were taken there, and its end before them.
    #[inline(always)]
    pub(crate) fn span(&self) -> core::ops::Range<u64> {
        self.start.min(self.end)..self.end
    }
}

/// Why and where a parser has stopped.
#[derive(Clone, Copy)]
pub(crate) struct Halt<'a> {
    pub(crate) kind: ErrorKind,
    pub(crate) offset: u64,
    pub(crate) found: Option<u8>,
    pub(crate) detail: &'a str,
}

impl<'a> Halt<'a> {
    fn new(kind: ErrorKind, offset: u64, detail: &'a str) -> Self {
        Self { kind, offset, found: None, detail }
    }

    fn rejecting(Rejection { found, expected, .. }: Rejection<'a>, offset: u64) -> Self {
        Self { kind: ErrorKind::Rejected, offset, found, detail: expected }
    }
}

/// None if the input is used up.
pub(crate) type Pulled<'a> = Result<Option<Found>, Halt<'a>>;

/// A program that is under way, and stops at each event. Other output goes to `text`.
pub(crate) trait Puller<'a> {
    /// Reads up to the next event, or up to a byte that it rejects.
    fn pull(&mut self, feed: &mut Feed<'_>, text: &mut impl FnMut(&[u8])) -> Pulled<'a>;

    /// The next event, given that the input ends where the feed is.
    fn pull_last(&mut self, feed: &mut Feed<'_>, text: &mut impl FnMut(&[u8])) -> Pulled<'a>;

    /// Keeps what it needs of the input that it has read. Returns whether there was memory.
    fn keep(&mut self, feed: &Feed<'_>) -> bool;

    /// The text of a field of the last event.
    fn field<'s>(&'s self, input: &'s [u8], event: u32, index: usize) -> &'s [u8];

    /// The same for a field that is proved to be a part of `input`, which is the whole stream.
    fn part<'i>(&self, input: &'i [u8], event: u32, index: usize) -> &'i [u8];

    /// How much it holds. That depends on the input up to `at`, and not on how that was cut.
    fn held_at(&self, at: usize) -> usize;

    /// How many more bytes surely add no more than `room` to that.
    fn reach(&mut self, feed: &Feed<'_>, room: usize) -> usize;

    /// Becomes like `fresh`, at this offset.
    fn start_again(&mut self, fresh: Self, offset: u64);
}

#[derive(Clone)]
pub(crate) struct Parsing<'a, P> {
    pub(crate) puller: P,
    /// How much input has been read or taken.
    pub(crate) offset: u64,
    last: u64,
    pub(crate) max_held: usize,
    /// What the program may hold, in words.
    holding: &'a str,
    halt: Option<Halt<'a>>,
}

impl<'a, P: Puller<'a>> Parsing<'a, P> {
    #[inline]
    pub(crate) fn new(puller: P, holding: &'a str) -> Self {
        Self { puller, offset: 0, last: 0, max_held: usize::MAX, holding, halt: None }
    }

    #[inline(always)]
    pub(crate) fn feed_of<'i>(&self, input: &'i [u8]) -> Feed<'i> {
        Feed { input, at: 0, base: self.offset, last: self.last, is_eager: false }
    }

    /// The next event of a chunk that will be gone afterwards.
    #[inline(always)]
    pub(crate) fn next_in(
        &mut self,
        feed: &mut Feed<'_>,
        text: &mut impl FnMut(&[u8]),
    ) -> Pulled<'a> {
        let pulled = self.read_on(feed, text);
        self.leave(feed, pulled)
    }

    /// The next event, for a feed that is kept for the next call.
    #[inline(always)]
    pub(crate) fn read_on(
        &mut self,
        feed: &mut Feed<'_>,
        text: &mut impl FnMut(&[u8]),
    ) -> Pulled<'a> {
        if let Some(halt) = self.halt {
            let is_harmless = halt.kind == ErrorKind::Finished && feed.input.is_empty();
            return if is_harmless { Ok(None) } else { Err(halt) };
        }
        loop {
            // The limit is checked as if after each byte, by reading only as far as is safe.
            let mut window = *feed;
            if self.max_held != usize::MAX {
                let room = self.max_held.checked_sub(self.puller.held_at(feed.at));
                let reach = room.map_or(0, |room| self.puller.reach(feed, room).max(1));
                window.input = &feed.input[..feed.at + reach.min(feed.input.len() - feed.at)];
            }
            let pulled = self.puller.pull(&mut window, text);
            feed.at = window.at;
            match pulled {
                Ok(Some(found)) => return Ok(Some(found)),
                Err(halt) => return Err(self.halt_with(halt)),
                Ok(None) if self.max_held == usize::MAX => return Ok(None),
                Ok(None) if self.puller.held_at(feed.at) > self.max_held => {
                    return Err(self.halt_with(Halt::new(
                        ErrorKind::TooMuchHeld,
                        feed.start_here(),
                        "",
                    )));
                }
                Ok(None) if feed.at == feed.input.len() => return Ok(None),
                Ok(None) => {}
            }
        }
    }

    /// Lets go of the feed after a pull.
    #[inline(always)]
    fn leave(&mut self, feed: &Feed<'_>, pulled: Pulled<'a>) -> Pulled<'a> {
        (self.offset, self.last) = (feed.start_here(), feed.end_here());
        if pulled?.is_none_or(|found| found.holds) && !self.puller.keep(feed) {
            return Err(self.halt_with(Halt::new(ErrorKind::OutOfMemory, self.offset, "")));
        }
        pulled
    }

    /// The next event after the end of the input.
    pub(crate) fn next_last(
        &mut self,
        mut feed: Feed<'_>,
        text: &mut impl FnMut(&[u8]),
    ) -> Pulled<'a> {
        if let Some(halt) = self.halt {
            return if halt.kind == ErrorKind::Finished { Ok(None) } else { Err(halt) };
        }
        let pulled = self.puller.pull_last(&mut feed, text).map_err(|halt| self.halt_with(halt));
        if let Ok(None) = pulled {
            self.halt = Some(Halt::new(ErrorKind::Finished, feed.start_here(), ""));
        }
        pulled
    }

    /// The next event of a whole input, of which `at` bytes have been read. There is none after an error.
    #[inline(always)]
    pub(crate) fn next_of_whole(&mut self, input: &[u8], at: &mut usize) -> Pulled<'a> {
        if self.halt.is_some() {
            return Ok(None);
        }
        let mut feed = Feed { input, at: *at, base: 0, last: 0, is_eager: true };
        let pulled = self.puller.pull(&mut feed, &mut |_| {});
        *at = feed.at;
        match pulled {
            Ok(None) => self.next_last(feed, &mut |_| {}),
            _ => pulled.map_err(|halt| self.halt_with(halt)),
        }
    }

    /// Makes something of an event. `make` fails with what is wrong with a field.
    #[inline(always)]
    pub(crate) fn typed<'p, T>(
        &'p mut self,
        found: Found,
        make: impl FnOnce(&'p P) -> Result<T, &'a str>,
    ) -> Result<(T, core::ops::Range<u64>), Halt<'a>> {
        match make(&self.puller) {
            Ok(event) => Ok((event, found.span())),
            Err(fault) => {
                Err(*self.halt.insert(Halt::new(ErrorKind::BadField, found.span().start, fault)))
            }
        }
    }

    #[cold]
    fn halt_with(&mut self, mut halt: Halt<'a>) -> Halt<'a> {
        if halt.kind != ErrorKind::Rejected {
            halt.detail = self.holding;
        }
        *self.halt.insert(halt)
    }

    pub(crate) fn held_now(&self) -> usize {
        if self.halt.is_some() { 0 } else { self.puller.held_at(0) }
    }

    #[inline]
    pub(crate) fn take_past<'i>(&mut self, input: &mut &'i [u8], most: u64) -> &'i [u8] {
        let (taken, rest) = input.split_at(most.min(input.len() as u64) as usize);
        (*input, self.offset) = (rest, self.offset + taken.len() as u64);
        taken
    }

    #[inline]
    pub(crate) fn restart_as(&mut self, fresh: P) {
        self.puller.start_again(fresh, self.offset);
        (self.last, self.halt) = (self.offset, None);
    }
}
