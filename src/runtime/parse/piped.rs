//! A parser behind the earlier stages of a pipe, which get one byte at a time.
//!
//! In `ascii::lower |> (k:r"[a-z]+" "=" => @Key(k))*`, the *front* is `ascii::lower`. On `Ab=C`, it
//! is given `A` and writes `a` into the buffer *between* the two, which the parser reads. So it
//! goes for `b` and `=`. Then the parser has `Key` with `ab`, and the `C` is still in the caller's
//! input. Only where it is no harm to read past an event, in an *eager* feed, can the front get
//! whole blocks. That is always so if the front may hold any amount, as no event is then prompt.
//!
//! A front that has come to where it only copies is *clear*, and the parser then reads the caller's
//! input *directly*.
//!
//! The parser's spans count the bytes of its own input, and those that were taken past the pipe.

use super::{
    Decoder, Engine, ErrorKind, Feed, Found, Halt, Level, Note, Pulled, Puller, Pushed, Spill,
    Text, Token, append_to, seldom,
};

/// What stands in front of a parser.
pub(crate) trait Front<'a> {
    const MAY_BE_CLEAR: bool;
    /// Whether it is clear from the first byte on, or else never.
    const IS_CLEAR_AT_ONCE: bool = false;

    /// Gives `output` what it makes of some input, or of its end. That gets none if memory ran out.
    fn convert(&mut self, part: Option<&[u8]>, output: &mut dyn FnMut(Option<&[u8]>))
    -> Pushed<'a>;

    fn held_in_front(&self) -> usize;

    /// Whether it will pass all further input on as it is, given the next byte.
    fn is_clear(&mut self, next: Option<&u8>) -> bool;
}

impl<'a> Front<'a> for Decoder {
    const MAY_BE_CLEAR: bool = true;
    const IS_CLEAR_AT_ONCE: bool = true;

    fn convert(
        &mut self,
        part: Option<&[u8]>,
        output: &mut dyn FnMut(Option<&[u8]>),
    ) -> Pushed<'a> {
        self.pass(part, &mut |text| {
            output(text.or(Some(&[])));
            Ok(())
        })
    }

    fn held_in_front(&self) -> usize {
        self.bytes_held()
    }

    #[inline(always)]
    fn is_clear(&mut self, next: Option<&u8>) -> bool {
        let is_clear = matches!((&*self, next), (Self::Start, Some(..0xFE)));
        if is_clear {
            *self = Self::Bytes;
        }
        is_clear
    }
}

/// The earlier stages of a pipe.
#[derive(Clone)]
pub(crate) struct Staged<E, const MAY_BE_CLEAR: bool>(pub(crate) E);

impl<'a, E: Engine<'a>, const MAY_BE_CLEAR: bool> Front<'a> for Staged<E, MAY_BE_CLEAR> {
    const MAY_BE_CLEAR: bool = MAY_BE_CLEAR;

    fn convert(
        &mut self,
        part: Option<&[u8]>,
        output: &mut dyn FnMut(Option<&[u8]>),
    ) -> Pushed<'a> {
        self.0.push(part, Level::best(), &mut |token| match token {
            Token::Bytes(bytes) => output(Some(bytes)),
            Token::Note(Note::Lost) => output(None),
            _ => {}
        })
    }

    fn held_in_front(&self) -> usize {
        self.0.held()
    }

    fn is_clear(&mut self, _next: Option<&u8>) -> bool {
        MAY_BE_CLEAR && self.0.can_be_bypassed()
    }
}

#[derive(Clone)]
pub(crate) struct Piped<'a, F, P> {
    front: F,
    parser: P,
    /// Whether something after the first stage may reject, so that the place is found only by
    /// going byte by byte.
    goes_singly: bool,
    /// If the front always gets whole blocks, the most output that one byte adds to it.
    growth_ahead: Option<usize>,
    /// What the front has last written, and the parser's feed of that.
    between: Spill,
    place: Feed<'static>,
    /// The offset of the bytes that caused it, and the offset after them.
    cause: u64,
    seen: u64,
    is_direct: bool,
    has_ended: bool,
    halt: Option<Halt<'a>>,
}

impl<'a, F: Front<'a>, P: Puller<'a>> Piped<'a, F, P> {
    /// The most that the front gets at once. Without a heap there is room for what one byte makes.
    #[cfg(not(untwist_no_heap))]
    const BLOCK: usize = 1 << 14;
    #[cfg(untwist_no_heap)]
    const BLOCK: usize = 1;

    pub(crate) fn new(front: F, parser: P, goes_singly: bool) -> Self {
        let place = Feed { input: &[], at: 0, base: 0, last: 0, is_eager: false };
        let (between, cause, seen, is_direct, has_ended, halt) = Default::default();
        Self {
            front,
            parser,
            goes_singly,
            growth_ahead: None,
            between,
            place,
            cause,
            seen,
            is_direct,
            has_ended,
            halt,
        }
    }

    pub(crate) fn reading_ahead(self, growth_ahead: Option<usize>) -> Self {
        Self { growth_ahead, ..self }
    }

    /// The next event in what the front has written. After the last, that is dropped.
    fn next_between(&mut self, is_eager: bool, text: Text<'_>) -> Pulled<'a> {
        let mut feed = Feed { input: &self.between, is_eager, ..self.place };
        let pulled = loop {
            // The decoder is seldom needed, and not worth another copy of the parser's code.
            let quick = (!F::IS_CLEAR_AT_ONCE)
                .then(|| self.parser.pull_quickly(&mut feed, &mut |it| text(it)));
            if let Some(found) = quick.flatten() {
                break Ok(Some(found));
            }
            match self.parser.pull(&mut feed, text) {
                Ok(None) if feed.at < feed.input.len() => {}
                pulled => break pulled,
            }
        };
        self.place.at = feed.at;
        if let Some(found) = pulled.map_err(|halt| Halt { offset: self.cause, ..halt })? {
            return Ok(Some(found));
        }
        if !self.parser.keep(&feed) {
            return Err(Halt::new(ErrorKind::OutOfMemory, self.seen, ""));
        }
        self.place = Feed { at: 0, base: feed.start_here(), last: feed.end_here(), ..self.place };
        self.between.clear();
        self.halt.map_or(Ok(None), Err)
    }

    /// How many more bytes the front had written than read, when it became clear.
    #[inline(always)]
    fn shift(&self) -> u64 {
        if F::IS_CLEAR_AT_ONCE { 0 } else { self.place.base.wrapping_sub(self.seen) }
    }

    /// Lets the parser read the feed itself, with offsets that go on from those of the front's output.
    #[inline(always)]
    fn directly<T>(
        &mut self,
        feed: &mut Feed<'_>,
        read: impl FnOnce(&mut P, &mut Feed<'_>) -> T,
    ) -> T {
        let [base, last] = [feed.base, feed.last].map(|offset| offset.wrapping_add(self.shift()));
        let mut shifted = Feed { base, last, ..*feed };
        let outcome = read(&mut self.parser, &mut shifted);
        feed.at = shifted.at;
        outcome
    }

    fn unshifted(&self, pulled: Pulled<'a>) -> Pulled<'a> {
        pulled.map_err(|halt| Halt { offset: halt.offset.wrapping_sub(self.shift()), ..halt })
    }

    /// Gives the front some bytes of the feed, or the end of the input.
    fn give_front(&mut self, feed: &mut Feed<'_>, length: Option<usize>) {
        let (part, mut is_lost) = (length.map(|length| &feed.input[feed.at..][..length]), false);
        let outcome = self.front.convert(part, &mut |bytes| {
            is_lost = is_lost || !bytes.is_some_and(|bytes| append_to(&mut self.between, bytes));
        });
        (self.cause, self.place.base) =
            (feed.start_here(), self.place.base + feed.start_here() - self.seen);
        feed.at += outcome.map_or_else(|rejection| rejection.accepted, |()| length.unwrap_or(0));
        self.seen = feed.start_here();
        self.halt = outcome.err().map(|rejection| Halt::rejecting(rejection, self.seen));
        if is_lost {
            self.halt = Some(Halt::new(ErrorKind::OutOfMemory, self.seen, ""));
        }
    }

    fn pull_through(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        loop {
            let found = self.next_between(feed.is_eager, text).inspect_err(|halt| {
                // The byte that is rejected stays in the input.
                feed.at = feed.at.min(halt.offset.saturating_sub(feed.base) as usize);
            })?;
            if found.is_some() || feed.at == feed.input.len() {
                return Ok(found);
            }
            // What the parser has kept goes on at the start of a feed.
            if feed.at == 0 && self.front.is_clear(feed.input.first()) {
                self.is_direct = true;
                return Ok(None);
            }
            let is_eager = feed.is_eager || self.growth_ahead.is_some();
            let most = if is_eager && !self.goes_singly { Self::BLOCK } else { 1 };
            self.give_front(feed, Some(most.min(feed.input.len() - feed.at)));
        }
    }
}

impl<'a, F: Front<'a>, P: Puller<'a>> Puller<'a> for Piped<'a, F, P> {
    #[inline(always)]
    fn pull_quickly(&mut self, feed: &mut Feed<'_>, text: &mut impl FnMut(&[u8])) -> Option<Found> {
        if !(F::MAY_BE_CLEAR && self.is_direct) {
            return None;
        }
        self.directly(
            feed,
            #[inline(always)]
            |parser, feed| parser.pull_quickly(feed, text),
        )
    }

    fn pull(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        if F::IS_CLEAR_AT_ONCE && !self.is_direct {
            self.is_direct = self.front.is_clear(feed.input.get(feed.at));
        }
        if !self.is_direct {
            return self.pull_through(feed, text);
        }
        let pulled = self.directly(feed, |parser, feed| parser.pull(feed, text));
        self.unshifted(pulled)
    }

    fn pull_last(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        if self.is_direct {
            let pulled = self.directly(feed, |parser, feed| parser.pull_last(feed, text));
            return self.unshifted(pulled);
        }
        let mut found = self.next_between(false, text)?;
        if found.is_none() && !core::mem::replace(&mut self.has_ended, true) {
            self.give_front(feed, None);
            found = self.next_between(false, text)?;
        }
        if found.is_some() {
            return Ok(found);
        }
        let pulled = self.parser.pull_last(&mut { self.place }, text);
        pulled.map_err(|halt| Halt { offset: feed.start_here(), ..halt })
    }

    #[inline(always)]
    fn keep(&mut self, feed: &Feed<'_>) -> bool {
        !self.is_direct || self.parser.keep(feed)
    }

    #[inline(always)]
    fn field<'s>(&'s self, input: &'s [u8], event: u32, index: usize) -> &'s [u8] {
        if F::MAY_BE_CLEAR && self.is_direct {
            return self.parser.field(input, event, index);
        }
        // A branch is cheaper here than choosing between the two slices.
        if F::MAY_BE_CLEAR {
            seldom();
        }
        self.parser.field(&self.between, event, index)
    }

    fn part<'i>(&self, input: &'i [u8], event: u32, index: usize) -> &'i [u8] {
        self.parser.part(input, event, index)
    }

    fn held_at(&self, at: usize) -> usize {
        self.front.held_in_front()
            + self.parser.held_at(if self.is_direct { at } else { self.place.at })
    }

    fn reach(&mut self, feed: &Feed<'_>, room: usize) -> usize {
        if self.is_direct {
            return self.parser.reach(feed, room);
        }
        // The parser may get what waits between the two, and all that the front holds.
        self.growth_ahead.map_or(0, |growth| {
            let more =
                self.parser.reach(feed, room).saturating_sub(self.between.len() - self.place.at);
            (more / growth).saturating_sub(self.front.held_in_front())
        })
    }

    fn has_read_past(&self, end: u64, last: u64) -> bool {
        if self.is_direct {
            return self.parser.has_read_past(end, last.wrapping_add(self.shift()));
        }
        self.front.held_in_front() > 0
            || self.place.at < self.between.len()
            || self.parser.has_read_past(end, self.place.end_here())
    }

    fn start_again(&mut self, fresh: Self, offset: u64) {
        self.parser.start_again(fresh.parser, offset);
        self.between.clear();
        self.place = Feed { base: offset, last: offset, ..fresh.place };
        (self.front, self.cause, self.seen) = (fresh.front, offset, offset);
        (self.is_direct, self.has_ended, self.halt) = (false, false, None);
    }
}
