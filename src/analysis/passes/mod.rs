//! Decides the least number of sweeping passes, and of rotating passes, that a function needs.
//!
//! The modules here share an example, the *swap* `x:"a"* "#" y:"b"* => y x`. Its automaton is:
//!
//! ```text
//! start -> q0: _ _
//! q0 [a] -> q0: _, copy _       q1 [b] -> q1: copy _
//! q0 [#] -> q1: _, ""           q1 end: ""
//! ```
//!
//! An idempotent *loop* of a run can be repeated at will, and each turn inserts a fixed word, the
//! *trace*, at a fixed place in the output, the *anchor*. The run on `a#b` has the loops `a` and
//! `b`, with the traces `a` and `b`. With a `|` for each anchor, its output is `|b|a`.
//!
//! Two anchors of disjoint loops are an *inversion* if the output has them in the opposite order to
//! the input, as here, and a *co-inversion* if in the same order. With traces `u` and `w` and the
//! text `v` between them, the pair is *safe* if `u^ω = v·w^ω`: then it does not matter which loop
//! wrote what. Here `bbb…` is not `baaa…`, so the pair is unsafe, and the swap needs two passes. In
//! the *safe swap* `x:"a"* "#" y:"a"* => y x` both are `aaa…`, and one pass is enough.
//!
//! A function needs one pass more than its longest *series* of unsafe pairs: of inversions for
//! rotating passes, and of inversions and co-inversions in turn for sweeping passes.
//!
//! The work goes from cheap to dear, and stops as soon as the bounds meet:
//!
//! 1. [`growth`]: if no hole that grows stands before a register that grows, one pass is enough.
//! 2. [`ceiling`]: counting every pair as unsafe gives an upper bound, and a run that reaches it.
//! 3. [`series`]: the pairs of that run which really are unsafe give a lower bound.
//! 4. [`search`]: an exact search that follows the text between anchors.
//!
//! Step 2 gives both swaps at most two passes. Step 3 then settles the swap, and the safe swap
//! needs step 4. Steps 2 and 4 put anchors only on a few loops, the [`pumps`].
//!
//! Every lower bound is a concrete run, which [`witness`] shortens. docs/algorithm.md has the
//! argument.

mod ceiling;
mod gaps;
mod growth;
mod head;
mod loops;
mod marks;
mod nesting;
mod pumps;
mod run;
mod search;
mod series;
#[cfg(test)]
mod tests;
mod texts;
mod witness;

pub(crate) use head::{Head, Kind, Need};
pub(crate) use witness::{Anchor, Witness};

use crate::base::{Answer, Budget, Exhausted};
use crate::ir::Automaton;
use growth::Growth;
use pumps::Pumps;
use run::MarkedRun;
use search::SeriesFinder;

/// What is proved about the passes that one kind of head needs.
#[derive(Clone, Debug)]
pub(crate) struct Count<'a> {
    pub(crate) head: Head,
    pub(crate) at_least: Need,
    pub(crate) at_most: Need,
    /// Why the bounds do not meet.
    exhausted: Option<Exhausted>,
    /// The run that proves `at_least`, where that is more than one pass.
    evidence: Option<MarkedRun<'a>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Passes<'a> {
    pub(crate) sweeping: Count<'a>,
    pub(crate) rotating: Count<'a>,
}

/// The passes that the function of a trimmed, functional automaton needs.
pub(crate) fn decide<'a>(automaton: &'a Automaton, budget: &mut Budget) -> Passes<'a> {
    let mut passes = Passes::up_to(Need::Unbounded, None);
    let exhausted = passes.narrow(automaton, Need::Unbounded, budget).err();
    (passes.sweeping.exhausted, passes.rotating.exhausted) = (exhausted, exhausted);
    passes
}

/// Whether one pass is enough. It stops at the first unsafe inversion.
pub(crate) fn is_one_way(automaton: &Automaton, budget: &mut Budget) -> Answer<bool> {
    let mut passes = Passes::up_to(Need::Unbounded, None);
    passes.narrow(automaton, Need::Passes(2), budget)?;
    Ok(passes.sweeping.at_most == Need::ONE)
}

impl<'a> Passes<'a> {
    /// The verdict for a function that is known to be one-way.
    pub(crate) fn one_way() -> Self {
        Self::up_to(Need::ONE, None)
    }

    /// The verdict where there is no automaton to ask.
    pub(crate) fn unknown(cause: Exhausted) -> Self {
        Self::up_to(Need::Unbounded, Some(cause))
    }

    pub(crate) fn of(&self, head: Head) -> &Count<'a> {
        match head {
            Head::Sweeping => &self.sweeping,
            Head::Rotating => &self.rotating,
        }
    }

    fn up_to(at_most: Need, exhausted: Option<Exhausted>) -> Self {
        let count = |head| Count { head, at_least: Need::ONE, at_most, exhausted, evidence: None };
        Self { sweeping: count(Head::Sweeping), rotating: count(Head::Rotating) }
    }

    /// Narrows the bounds until they meet, or the lower one is `enough`.
    fn narrow(
        &mut self,
        automaton: &'a Automaton,
        enough: Need,
        budget: &mut Budget,
    ) -> Answer<()> {
        let Some(growth) = Growth::if_twisted(automaton) else {
            *self = Self::one_way();
            return Ok(());
        };
        let pumps = Pumps::find(automaton, budget)?;
        for head in [Head::Sweeping, Head::Rotating] {
            if self.of(head).is_open(enough) {
                let (ceiling, run) = ceiling::find(automaton, &pumps, head, budget)?;
                self.cap(head, ceiling);
                self.prove(run.varied(), budget)?;
                if self.of(head).is_open(enough) {
                    self.prove(run, budget)?;
                }
            }
        }
        // Rotating goes first: it has no co-inversions to try, and its answer caps the other.
        for head in [Head::Rotating, Head::Sweeping] {
            if self.of(head).is_open(enough) {
                let mut finder = SeriesFinder::new(automaton, &growth, &pumps, head);
                self.search(&mut finder, head, enough, budget)?;
            }
        }
        Ok(())
    }

    /// Looks for a series one pair longer than the longest so far, until there is none.
    fn search(
        &mut self,
        finder: &mut SeriesFinder<'a, '_>,
        head: Head,
        enough: Need,
        budget: &mut Budget,
    ) -> Answer<()> {
        while let (true, Need::Passes(pairs)) =
            (self.of(head).is_open(enough), self.of(head).at_least)
        {
            let Some(run) = finder.series_of(pairs, budget)? else {
                self.cap(head, Need::Passes(pairs));
                break;
            };
            // The pairs of a repeatable stretch may take several rounds of it to close.
            let mut rounds = 1;
            while self.of(head).at_least == Need::Passes(pairs) || self.of(head).lags(&run) {
                self.prove(run.unrolled(rounds), budget)?;
                rounds *= 2;
            }
        }
        Ok(())
    }

    /// Records an upper bound. A rotating machine sweeps if it goes back in silence.
    fn cap(&mut self, head: Head, at_most: Need) {
        let (sweeping, rotating) = match (head, at_most) {
            (_, Need::ONE | Need::Unbounded) => (at_most, at_most),
            (Head::Sweeping, _) => (at_most, Need::Unbounded),
            (Head::Rotating, Need::Passes(passes)) => (Need::Passes(2 * passes - 1), at_most),
        };
        self.sweeping.at_most = self.sweeping.at_most.min(sweeping);
        self.rotating.at_most = self.rotating.at_most.min(rotating);
    }

    /// Records the lower bounds that `run` proves.
    fn prove(&mut self, run: MarkedRun<'a>, budget: &mut Budget) -> Answer<()> {
        for count in [&mut self.sweeping, &mut self.rotating] {
            if count.at_least < count.at_most {
                let proved = series::longest(&run, count.head, budget)?.need();
                if proved > count.at_least {
                    (count.at_least, count.evidence) = (proved, Some(run.clone()));
                }
            }
        }
        Ok(())
    }
}

impl Count<'_> {
    /// The least number of passes, or why it is not known.
    pub(crate) fn exact(&self) -> Answer<Need> {
        match self.exhausted {
            Some(exhausted) if self.at_least < self.at_most => Err(exhausted),
            _ => Ok(self.at_least),
        }
    }

    /// Whether so many passes are enough, which the bounds may show without meeting.
    pub(crate) fn is_at_most(&self, passes: u32) -> Answer<bool> {
        let passes = Need::Passes(passes);
        if self.at_least <= passes && passes < self.at_most {
            self.exact()?;
        }
        Ok(self.at_most <= passes)
    }

    /// A short proof that `need` is needed: `None` for one pass, and for more than is proved.
    pub(crate) fn witness(&self, automaton: &Automaton, need: Need) -> Option<Witness> {
        let run = self.evidence.as_ref().filter(|_| Need::ONE < need && need <= self.at_least)?;
        Some(witness::shorten(automaton, run, self.head, need))
    }

    fn is_open(&self, enough: Need) -> bool {
        self.at_least < self.at_most.min(enough)
    }

    /// Whether `run`, from the exact search, proves no number enough and that is not yet recorded.
    fn lags(&self, run: &MarkedRun) -> bool {
        run.repeatable.is_some() && self.at_least != Need::Unbounded
    }
}
