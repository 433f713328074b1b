//! The subset construction, which remembers where each thread came from.
//!
//! The automaton of `replace<r"[a-z]+" "!" => "X">` has `q0` between words, `q1` in a word that it
//! copies, and `q2` in one that it drops. Each state in a subset is a *thread*, and its *origin* is
//! the thread that it continues:
//!
//! ```text
//! subset     bytes     target     origins
//! {q0}       [^a-z]    {q0}       q0
//!            [a-z]     {q1, q2}   q0, q0
//! {q1, q2}   [a-z]     {q1, q2}   q1, q2
//!            "!"       {q0}       q2
//!            [^!a-z]   {q0}       q1
//! ```
//!
//! The automaton is trimmed and functional, so two runs that meet in a state give the same output
//! on every continuation, and it is enough to follow one of them.

use std::rc::Rc;

use crate::backend::plan::counted_nodes;
use crate::base::{ByteSet, Limit, LimitReached, Limits, Numbered, sorted_set};
use crate::ir::{Automaton, StateId};

/// The work spent on one plan.
pub(crate) struct Work<'a> {
    pub(crate) limits: &'a Limits,
    steps: usize,
}

impl<'a> Work<'a> {
    pub(crate) fn new(limits: &'a Limits) -> Self {
        Self { limits, steps: 0 }
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), LimitReached> {
        self.steps += steps;
        self.limits.check(Limit::PlanSteps, self.steps)
    }
}

/// Subset 0 is the start.
pub(crate) struct Subsets<'a> {
    pub(crate) automaton: &'a Automaton,
    pub(crate) all: Vec<Rc<Subset>>,
    found: Numbered<Vec<StateId>>,
    /// Whether two runs on some input meet.
    pub(crate) is_ambiguous: bool,
}

pub(crate) struct Subset {
    pub(crate) threads: Vec<StateId>,
    pub(crate) edges: Vec<Edge>,
}

pub(crate) struct Edge {
    pub(crate) bytes: ByteSet,
    pub(crate) target: usize,
    /// For each thread of the target: the thread it continues, and the transition it takes.
    pub(crate) origins: Vec<(u32, u32)>,
}

impl<'a> Subsets<'a> {
    pub(crate) fn new(automaton: &'a Automaton, work: &mut Work) -> Result<Self, LimitReached> {
        let starts = sorted_set(automaton.starts.iter().map(|start| start.target));
        let mut subsets =
            Self { automaton, all: Vec::new(), found: Numbered::default(), is_ambiguous: false };
        subsets.add(starts, work).map(|_| subsets)
    }

    /// The number of the subset of these threads, which are sorted. All that it reaches are added too.
    pub(crate) fn add(
        &mut self,
        threads: Vec<StateId>,
        work: &mut Work,
    ) -> Result<usize, LimitReached> {
        let number = self.found.insert_full(threads).0;
        while let Some(threads) = self.found.get_index(self.all.len()).cloned() {
            let edges = moves_by_class(self.automaton, &threads, work)?.into_iter().map(
                |(bytes, mut moves)| {
                    let count = moves.len();
                    moves.dedup_by_key(|&mut (target, _)| target);
                    self.is_ambiguous |= moves.len() < count;
                    let (targets, origins) = moves.into_iter().unzip();
                    Edge { bytes, target: self.found.insert_full(targets).0, origins }
                },
            );
            let edges = edges.collect();
            self.all.push(Rc::new(Subset { edges, threads }));
            work.limits.check(Limit::PlanStates, self.found.len())?;
        }
        Ok(number)
    }

    /// Whether every input is accepted.
    pub(crate) fn is_total(&self) -> bool {
        self.all.iter().all(|subset| {
            subset.edges.iter().map(|edge| edge.bytes).sum::<ByteSet>() == ByteSet::ALL
                && subset.threads.iter().any(|&it| !self.automaton[it].endings.is_empty())
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.all.len()
    }

    /// Which of them are in a long row that only counts.
    pub(crate) fn counted(&self) -> Vec<bool> {
        let edges = |it: usize| self.all[it].edges.iter().map(|it| (it.bytes, it.target)).collect();
        counted_nodes(self.len(), edges)
    }
}

type Moves = Vec<(StateId, (u32, u32))>;

fn moves_by_class(
    automaton: &Automaton,
    threads: &[StateId],
    work: &mut Work,
) -> Result<Vec<(ByteSet, Moves)>, LimitReached> {
    let transitions = threads.iter().flat_map(|&thread| &automaton[thread].transitions);
    let classes = ByteSet::partition(transitions.map(|transition| transition.bytes));
    let firsts: ByteSet = classes.iter().filter_map(ByteSet::first).collect();
    let mut class_of = [0; 256];
    for (class, first) in firsts.iter().enumerate() {
        class_of[usize::from(first)] = class;
    }
    let mut found: Vec<_> = classes.into_iter().map(|bytes| (bytes, Moves::new())).collect();
    for (thread, &state) in threads.iter().enumerate() {
        for (index, transition) in automaton[state].transitions.iter().enumerate() {
            let taken = transition.bytes & firsts;
            work.spend(taken.len())?;
            for byte in taken.iter() {
                let origin = (thread as u32, index as u32);
                found[class_of[usize::from(byte)]].1.push((transition.target, origin));
            }
        }
    }
    for (_, moves) in &mut found {
        moves.sort_unstable();
    }
    Ok(found)
}
