//! A parser's design as pullers of the runtime. Generated code has a type for each; here they share one.

use super::running::Running;
use crate::runtime::{
    Calling, Decoder, Feed, Piped, PlanPuller, Pulled, Puller, Queued, Staged, Tables, Text,
};

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "the large one is the usual one")]
pub(crate) enum Pulling<'a> {
    Plan(PlanPuller<'a, Tables<'a>>),
    Calling(Box<Calling<'a, Self>>),
    Queued(Box<Queued<'a, Running<'a>>>),
    Decoded(Box<Piped<'a, Decoder, Self>>),
    Piped(Box<Piped<'a, Staged<Running<'a>, true>, Self>>),
}

macro_rules! whichever {
    ($pulling:expr, $puller:ident => $result:expr) => {
        match $pulling {
            Pulling::Plan($puller) => $result,
            Pulling::Calling($puller) => $result,
            Pulling::Queued($puller) => $result,
            Pulling::Decoded($puller) => $result,
            Pulling::Piped($puller) => $result,
        }
    };
}

impl<'a> Puller<'a> for Pulling<'a> {
    fn pull(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        whichever!(self, it => it.pull(feed, text))
    }

    fn pull_last(&mut self, feed: &mut Feed<'_>, text: Text<'_>) -> Pulled<'a> {
        whichever!(self, it => it.pull_last(feed, text))
    }

    fn keep(&mut self, feed: &Feed<'_>) -> bool {
        whichever!(self, it => it.keep(feed))
    }

    fn field<'s>(&'s self, input: &'s [u8], event: u32, index: usize) -> &'s [u8] {
        whichever!(self, it => it.field(input, event, index))
    }

    fn part<'i>(&self, input: &'i [u8], event: u32, index: usize) -> &'i [u8] {
        whichever!(self, it => it.part(input, event, index))
    }

    fn held_at(&self, at: usize) -> usize {
        whichever!(self, it => it.held_at(at))
    }

    fn reach(&mut self, feed: &Feed<'_>, room: usize) -> usize {
        whichever!(self, it => it.reach(feed, room))
    }

    fn has_read_past(&self, end: u64, last: u64) -> bool {
        whichever!(self, it => it.has_read_past(end, last))
    }

    fn start_again(&mut self, fresh: Self, offset: u64) {
        match (self, fresh) {
            (Self::Plan(own), Self::Plan(fresh)) => own.start_again(fresh, offset),
            (Self::Calling(own), Self::Calling(fresh)) => own.start_again(*fresh, offset),
            (Self::Queued(own), Self::Queued(fresh)) => own.start_again(*fresh, offset),
            (Self::Decoded(own), Self::Decoded(fresh)) => own.start_again(*fresh, offset),
            (Self::Piped(own), Self::Piped(fresh)) => own.start_again(*fresh, offset),
            _ => unreachable!("both are of one design"),
        }
    }
}
