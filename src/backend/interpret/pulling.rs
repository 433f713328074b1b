//! A parser's design as pullers of the runtime. Generated code has a type for each; here they share one.

use super::running::Running;
use crate::runtime::tables::ScanTables;
use crate::runtime::{
    Decoder, Feed, Piece, Piped, Pulled, Puller, Queued, ScanMachine, Scanning, Staged, Text,
};

/// A scanner's tables, and how many pieces and stamps it has.
#[derive(Clone, Copy)]
pub(crate) struct Tabled<'a>(pub(super) &'a ScanTables<'a>, pub(super) [usize; 2]);

impl<'a> ScanMachine<'a> for Tabled<'a> {
    type Pieces = Vec<Piece>;
    type Stamps = Vec<u64>;

    fn scan_tables(self) -> &'a ScanTables<'a> {
        self.0
    }

    fn blank_registers(self) -> (Vec<Piece>, Vec<u64>) {
        (vec![Piece::default(); self.1[0]], vec![0; self.1[1]])
    }
}

#[derive(Clone)]
pub(crate) enum Pulling<'a> {
    Scanning(Scanning<'a, Tabled<'a>>),
    Queued(Box<Queued<'a, Running<'a>>>),
    Decoded(Box<Piped<'a, Decoder, Self>>),
    Piped(Box<Piped<'a, Staged<Running<'a>, true>, Self>>),
}

macro_rules! whichever {
    ($pulling:expr, $puller:ident => $result:expr) => {
        match $pulling {
            Pulling::Scanning($puller) => $result,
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
            (Self::Scanning(own), Self::Scanning(fresh)) => own.start_again(fresh, offset),
            (Self::Queued(own), Self::Queued(fresh)) => own.start_again(*fresh, offset),
            (Self::Decoded(own), Self::Decoded(fresh)) => own.start_again(*fresh, offset),
            (Self::Piped(own), Self::Piped(fresh)) => own.start_again(*fresh, offset),
            _ => unreachable!("both are of one design"),
        }
    }
}
