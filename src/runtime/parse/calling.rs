//! Calls the large functions in a parser's fields, once its plan has found their arguments.
//!
//! For `t:r"[^<]+" => @Text(html::decode(t))`, the plan yields `t` as it is, in an event that stands
//! for this template. That becomes `Text`, whose field is what the function makes of `t`.

use super::{
    Engine, ErrorKind, Feed, FieldCall, Found, Function, Halt, Level, Nested, Pulled, Puller, Text,
    Token, append_to,
};

#[derive(Clone)]
pub(crate) struct Calling<'a, P> {
    inner: P,
    /// Ordered by what is yielded.
    calls: &'a [FieldCall],
    functions: &'a [Function<'a>],
    /// The calls of the last event, and the result of each.
    made: &'a [FieldCall],
    results: Vec<Vec<u8>>,
    is_lost: bool,
}

impl<'a, P: Puller<'a>> Calling<'a, P> {
    #[inline]
    pub(crate) fn new(inner: P, calls: &'a [FieldCall], functions: &'a [Function<'a>]) -> Self {
        Self { inner, calls, functions, made: &[], results: Vec::new(), is_lost: false }
    }

    /// The event that the caller gets for one that the plan has yielded. None if memory has run out.
    #[inline(always)]
    fn complete(&mut self, found: Found, input: &[u8]) -> Option<Found> {
        self.made = &[];
        if self.calls.first().is_some_and(|first| found.event < first.yielded) {
            return Some(found);
        }
        Some(Found { event: self.call(found.event, input)?, ..found })
    }

    #[inline(never)]
    fn call(&mut self, yielded: u32, input: &[u8]) -> Option<u32> {
        let from = &self.calls[self.calls.partition_point(|call| call.yielded < yielded)..];
        self.made = &from[..from.partition_point(|call| call.yielded == yielded)];
        self.results.resize(self.results.len().max(self.made.len()), Vec::new());
        for (call, result) in self.made.iter().zip(&mut self.results) {
            let mut engine = Nested::new(self.functions, call.function);
            result.clear();
            for part in [Some(self.inner.field(input, yielded, call.field)), None] {
                // The function accepts every input and writes only bytes, so all else is a loss.
                _ = engine.push(part, Level::best(), &mut |token| {
                    self.is_lost |= !matches!(token, Token::Bytes(it) if append_to(result, it));
                });
            }
        }
        self.made.first().filter(|_| !self.is_lost).map(|call| call.event)
    }

    fn completed(
        &mut self,
        feed: &mut Feed<'_>,
        pull: impl FnOnce(&mut P, &mut Feed<'_>) -> Pulled<'a>,
    ) -> Pulled<'a> {
        let found = if self.is_lost { None } else { pull(&mut self.inner, feed)? };
        let found = found.and_then(|found| self.complete(found, feed.input));
        if self.is_lost {
            Err(Halt::new(ErrorKind::OutOfMemory, feed.start_here(), ""))
        } else {
            Ok(found)
        }
    }

    #[inline(always)]
    fn yielded_for(&self, event: u32) -> u32 {
        self.made.first().map_or(event, |call| call.yielded)
    }
}

impl<'a, P: Puller<'a>> Puller<'a> for Calling<'a, P> {
    #[inline(always)]
    fn pull_quickly(&mut self, feed: &mut Feed<'_>, text: &mut impl FnMut(&[u8])) -> Option<Found> {
        let found = self.inner.pull_quickly(feed, text)?;
        self.complete(found, feed.input)
    }

    fn pull(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        self.completed(feed, |inner, feed| inner.pull(feed, text))
    }

    fn pull_last(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        self.completed(feed, |inner, feed| inner.pull_last(feed, text))
    }

    #[inline(always)]
    fn keep(&mut self, feed: &Feed<'_>) -> bool {
        self.inner.keep(feed)
    }

    #[inline(always)]
    fn field<'s>(&'s self, input: &'s [u8], event: u32, index: usize) -> &'s [u8] {
        match self.made.iter().position(|call| call.field == index) {
            Some(call) => &self.results[call],
            None => self.inner.field(input, self.yielded_for(event), index),
        }
    }

    #[inline(always)]
    fn part<'i>(&self, input: &'i [u8], event: u32, index: usize) -> &'i [u8] {
        self.inner.part(input, self.yielded_for(event), index)
    }

    #[inline(always)]
    fn held_at(&self, at: usize) -> usize {
        self.inner.held_at(at)
    }

    #[inline(always)]
    fn reach(&mut self, feed: &Feed<'_>, room: usize) -> usize {
        self.inner.reach(feed, room)
    }

    fn start_again(&mut self, fresh: Self, offset: u64) {
        self.inner.start_again(fresh.inner, offset);
        self.is_lost = false;
    }
}
