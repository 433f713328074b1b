//! The prefilter: finds the stretches of input in which a match may start.
//!
//! Every match of `[a-z]{1,8}@example` has the *needle* `@example`, after a *lead* of 1 to 8
//! letters. In `to: bob@example.org`, the needle is found at 7, so a match can only start at 4, 5
//! or 6, in `bob`. That stretch is a *span* in which the pattern's *gate* is open. A union has up
//! to 64 gates.
//!
//! The gate is also open for the last `org`, which may be the lead of a needle in the next chunk.
//! Where needles are everywhere, the search *rests*, and leaves all gates open for a while.

mod allowed;
mod bucketed;
mod hashed;
mod needle;
mod needles;
mod prefiltered;
mod skimming;
mod streak;

use super::{
    Bytes64, Class, Engine, Hits, Index, InputFile, Job, Kept, Level, Machine, Output, Packed,
    Planned, Pool, Probe, Pushed, Rejection, Stage, Symbols, Target, Token, Vector, filled, first,
    last_member, next_member,
};
use allowed::Allowed;
use bucketed::Bucketed;
use hashed::Hashed;
use needle::{Needle, Spelling, first_word};
use needles::Needles;
pub(crate) use prefiltered::{Prefilter, Prefiltered};
pub(crate) use skimming::{Skimmer, Skimming};
use streak::{Streak, Streaking};

/// What stands between the start of a match and its needle.
struct Lead {
    bytes: Symbols,
    breaks: Class,
    least: usize,
    most: usize,
}

/// Goes back over a lead from the end of a range, as far as its start.
struct Receding<'a> {
    breaks: &'a Class,
    input: &'a [u8],
    range: (usize, usize),
}

impl Job for Receding<'_> {
    type Output = usize;

    #[inline(always)]
    fn work(self, vector: impl Vector) -> usize {
        last_member(vector.for_data(), self.breaks, self.input, self.range)
            .map_or(self.range.0, |it| it + 1)
    }
}

#[derive(Clone, Copy, Default)]
struct Gate {
    /// The last needle, and the earliest start that it allows.
    needle: usize,
    start: usize,
    /// One more than the index of its last span, or 0.
    span: usize,
    /// While the spans are being walked, where it closes.
    closes: usize,
}

/// The gates that are open at each position of some input.
pub(crate) struct Gates {
    needles: Needles,
    /// Each has a gate to itself.
    streaks: Vec<Streak>,
    starts: Vec<(usize, usize)>,
    leads: Vec<Lead>,
    gates: Vec<Gate>,
    /// The position of each needle that was found, times 64, plus its gate.
    hits: Vec<u64>,
    /// The start, end and gate of each, in order of their starts.
    spans: Vec<(usize, usize, usize)>,
    /// How many spans have been walked into, and a bit for each gate that they hold open.
    entered: usize,
    open: u64,
    /// Where all gates open for good.
    all_from: usize,
    /// How far the walk has come.
    walked: usize,
    /// For how many more inputs to leave the gates open, as needles have been too common.
    resting: u32,
}

impl Gates {
    pub(super) const ALL: u64 = u64::MAX;
    /// All hits of a piece of input are listed at once, so pieces are bounded.
    pub(super) const LONGEST_PIECE: usize = 1 << 18;
    /// Spans this close are joined: closing a gate and opening it again costs more.
    const NEAR: usize = 8;
    /// The rest of a longer lead is searched with vectors.
    const SHORT_LEAD: usize = 10;

    pub(super) fn new(text: &str) -> Self {
        let packed = &mut Packed(text.bytes());
        let leads = packed.list(|packed| {
            let (bytes, least, most) =
                (packed.symbols(), packed.number() as usize, packed.number() as usize);
            Lead {
                bytes,
                breaks: Class::of(|byte| !bytes.has(byte)),
                least,
                most: most.wrapping_sub(1),
            }
        });
        let streaks = packed.list(|packed| {
            let bytes = packed.symbols();
            let (length, gate) = (packed.number() as usize, packed.number() as usize);
            Streak { breaks: Class::of(|byte| !bytes.has(byte)), length, gate }
        });
        Self {
            streaks,
            starts: Vec::new(),
            needles: Needles::new(packed),
            gates: filled(leads.len(), Gate::default()),
            leads,
            hits: Vec::new(),
            spans: Vec::new(),
            entered: 0,
            open: 0,
            all_from: 0,
            walked: 0,
            resting: 0,
        }
    }

    /// Prepares for a walk from `from` to the end. A needle may lie beyond the end, so gates are
    /// open there for as far back as its lead could reach.
    pub(super) fn survey(&mut self, input: &[u8], from: usize, level: Level) {
        (self.entered, self.open, self.all_from, self.walked) = (0, 0, from, from);
        self.spans.clear();
        // An input no longer than a needle can be is not worth a search.
        if input.len() - from <= 16 || self.resting > 0 {
            self.resting = self.resting.saturating_sub(1);
            return;
        }
        self.all_from = input.len();
        self.gates.fill(Gate { needle: from, start: from, span: 0, closes: 0 });
        self.hits.clear();
        self.needles.find_all(input, from, level, &mut self.hits);
        self.hits.sort_unstable();
        let cut = self.needles.earliest_cut_off(input).max(from);
        for index in 0..self.hits.len() {
            let (needle, gate) = ((self.hits[index] / 64) as usize, self.hits[index] as usize % 64);
            if needle < cut {
                let end = (needle + 1).saturating_sub(self.leads[gate].least);
                self.add_span((input, level), from, gate, (needle, end));
            }
        }
        for index in 0..self.streaks.len() {
            let streak = &self.streaks[index];
            self.starts.clear();
            level.run(Streaking { streak, input, from, starts: &mut self.starts });
            let (gate, least) = (streak.gate, self.leads[streak.gate].least);
            for found in 0..self.starts.len() {
                let (first, end) = self.starts[found];
                let end = if end == input.len() { end } else { end.saturating_sub(least) };
                self.add_span((input, level), from, gate, (first, end));
            }
        }
        for gate in 0..self.gates.len() {
            let needle = cut.max(self.gates[gate].needle);
            self.add_span((input, level), from, gate, (needle, input.len()));
        }
        self.spans.sort_unstable_by_key(|span| span.0);
        // In bytes of the engine's work. With many gates, opening them all would cost more than any search.
        let cost = 12 * self.hits.len() + 24 * self.spans.len();
        if self.gates.len() <= 4 && cost > 768 + input.len() - from {
            self.resting = 15;
        }
    }

    /// Goes back from a needle over its lead, but not over input that the last needle went over.
    fn add_span(
        &mut self,
        (input, level): (&[u8], Level),
        from: usize,
        index: usize,
        (needle, end): (usize, usize),
    ) {
        let (gate, lead) = (&mut self.gates[index], &self.leads[index]);
        let (floor, mut start) = (needle.saturating_sub(lead.most).max(from), needle);
        let floor_now = floor.max(gate.needle);
        while start > floor_now && lead.bytes.has(input[start - 1].into()) {
            start -= 1;
            if needle - start == Self::SHORT_LEAD {
                start =
                    level.run(Receding { breaks: &lead.breaks, input, range: (floor_now, start) });
            }
        }
        if start == gate.needle {
            start = gate.start.max(floor);
        }
        (gate.needle, gate.start) = (needle, start);
        match self.spans.get_mut(gate.span.wrapping_sub(1)) {
            _ if start >= end => {}
            Some(last) if start <= last.1 + Self::NEAR => last.1 = end,
            _ => {
                self.spans.push((start, end, index));
                gate.span = self.spans.len();
            }
        }
    }

    pub(super) fn may_lead(&self, byte: u8) -> bool {
        self.leads.iter().any(|lead| lead.bytes.has(byte.into()))
    }

    /// A bit for each gate that is open at `at`, and where that may change. Behind the walk, all are.
    #[inline]
    pub(super) fn at(&mut self, at: usize) -> (u64, usize) {
        if at >= self.all_from {
            return (Self::ALL, usize::MAX);
        }
        if at < self.walked {
            return (Self::ALL, self.walked);
        }
        self.walked = at;
        let mut change = self.all_from;
        while let Some(&(start, end, gate)) = self.spans.get(self.entered) {
            if start > at {
                change = start;
                break;
            }
            (self.gates[gate].closes, self.open) = (end, self.open | 1 << gate);
            self.entered += 1;
        }
        let mut left = self.open;
        while left != 0 {
            let gate = left.trailing_zeros() as usize;
            left &= left - 1;
            match self.gates[gate].closes {
                closes if closes <= at => self.open &= !(1 << gate),
                closes => change = change.min(closes),
            }
        }
        (self.open, change)
    }
}
