//! Parsers: engines that stop at each event, and hand it over whole.
//!
//! A [`Puller`] does the work. It is a plan, the lazy engine behind a queue, or either of those
//! behind the earlier stages of a pipe. [`Parsing`] adds the offset, the limit and lasting errors.
//!
//! The files here share the example `(k:r"[a-z]+" "=" => @Key(k))*`. A *feed* is a chunk, and how
//! far it has been read. With the chunks `ab=c` and `d=`, each *pull* reads up to an event:
//!
//! ```text
//! feed   pull reads   and finds
//! ab=c   ab=          Key, with the span 0..3; its field "ab" is a part of the chunk
//!        c            nothing; the puller is told to keep what it needs, which is "c"
//! d=     d=           Key, with the span 3..6; its field "cd" is in the puller
//! ```

mod calling;
mod parsing;
mod piped;
mod plan_puller;
mod pushing;
mod queued;
mod replay;

use super::tables::{FieldCall, FieldCheck, Form};
use super::{
    Decoder, Engine, ErrorKind, Failure, FieldText, Fields, Found, Function, Halt, Level, Machine,
    Nested, Note, Output, Portable, Pushed, Registers, Rejection, Source, Spill, Stop, Stream,
    Tables, Target, Token, append_to, last_bytes, make_room, seldom,
};
pub(crate) use calling::Calling;
pub(crate) use parsing::Parsing;
pub(crate) use piped::{Piped, Staged};
pub(crate) use plan_puller::PlanPuller;
pub(crate) use pushing::Pushing;
pub(crate) use queued::{Queued, mark};
use replay::Replay;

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

/// Takes the output that is in no field.
pub(crate) type Text<'t> = &'t mut dyn FnMut(&[u8]);

pub(crate) type Pulled<'a> = Result<Option<Found>, Halt<'a>>;

/// A program that is under way, and stops at each event. Other output goes to `text`.
pub(crate) trait Puller<'a> {
    /// Runs the code that is to be inlined into the caller, up to an event or as far as it goes.
    #[inline(always)]
    fn pull_quickly(
        &mut self,
        _feed: &mut Feed<'_>,
        _text: &mut impl FnMut(&[u8]),
    ) -> Option<Found> {
        None
    }

    /// Reads up to an event, the end of the feed, a byte that it rejects, or a place from which
    /// `pull_quickly` can go on.
    fn pull(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a>;

    /// The next event, given that the input ends where the feed is.
    fn pull_last(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a>;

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

    /// Whether it has read beyond `end`, the end of its last event. It has read its feed up to `last`.
    #[inline(always)]
    fn has_read_past(&self, end: u64, last: u64) -> bool {
        last > end
    }

    /// Becomes like `fresh`, at this offset.
    fn start_again(&mut self, fresh: Self, offset: u64);
}
