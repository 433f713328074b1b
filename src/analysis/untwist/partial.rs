//! The one-way part of any function: the paper's main construction, with a bound of the user's.
//!
//! A run is kept if each of its blocks is periodic, where a block is what [`cover`] finds once more
//! than twice the bound is out of order both ways. For `u:r"[ab]*" => u u` and a bound of 2, that
//! takes five marks at each end, and the roots are `a`, `b` and `ab`:
//!
//! ```text
//! aab            kept: it is too short to have a block
//! aaaaaaaaaaaa   kept, at any length: its block repeats a
//! abababababab   kept, at any length: its block repeats ab
//! aabaabaabaab   left out: its block repeats aab, which is longer than the bound
//! ```
//!
//! The bound is doubled because a block of the paper's may have a head before its period starts,
//! while as much again of the output before it is still unwritten. The same holds at its other end.

use super::net::{Net, NodeId, SINK, SOURCE, Side, Step};
use super::roots::{self, Roots, in_blocks};
use super::sweeper::Sweeper;
use super::twists::{Marking, Twists};
use super::{blocks, cover};
use crate::analysis::passes::Head;
use crate::base::{Answer, Budget, ByteSet, Exhausted, Periods};
use crate::ir::{Automaton, Item};

pub(crate) struct Partial<T> {
    /// What was made of its machine.
    pub(crate) made: T,
    pub(crate) automaton: Automaton,
    /// Blocks with periods of this length or more may have been left out, and why.
    pub(crate) shortfall: Option<(usize, Exhausted)>,
}

/// It accepts at least the inputs of up to `bound` bytes, and those whose run splits within
/// `bound`. While that or `make` reaches a limit, the longest periods are left out. `make` is told
/// whether there are any.
pub(crate) fn partial<T>(
    automaton: &Automaton,
    bound: usize,
    budget: &mut Budget,
    make: impl Fn(&Sweeper, bool, &mut Budget) -> Answer<T>,
) -> Answer<Partial<T>> {
    let (net, enough) = (Net::new(automaton), bound.saturating_mul(2).saturating_add(1));
    let marked = Twists::find(&net, budget)?.map(|twists| twists.marked(Marking::Letters(enough)));
    let walled = cover::wall_off(marked.as_ref().unwrap_or(&net), enough, budget)?;
    // Only if a byte writes many letters can a short input have a block.
    let needs_short = automaton.growth().saturating_mul(bound) / 2 >= enough;
    let short = needs_short.then(|| short_inputs(&net, bound, budget)).transpose()?;
    let classes = ByteSet::partition(automaton.transitions().map(|(_, step)| step.bytes));
    let attempt = |roots: &[Roots], budget: &mut Budget| {
        let periodic = periodic_runs(&walled, roots, budget)?;
        let straight = short.iter().fold(periodic, Net::union).simplified(budget)?;
        let automaton = straight.to_automaton();
        let sweeper =
            Sweeper { head: Head::Sweeping, stretches: vec![straight], classes: classes.clone() };
        Ok((make(&sweeper, roots.iter().any(|it| !it.is_empty()), budget)?, automaton))
    };
    let (mut roots, mut shortfall) =
        roots::by_length(&net, &walled, bound, &mut budget.within(budget.limits));
    loop {
        let longest = roots.iter().rposition(|roots| !roots.is_empty());
        match (attempt(&roots, &mut budget.within(budget.limits)), longest) {
            (Ok((made, automaton)), _) => return Ok(Partial { made, automaton, shortfall }),
            (Err(cause), None) => return Err(cause),
            (Err(cause), Some(longest)) => {
                roots.truncate(longest);
                shortfall = Some((longest + 1, cause));
            }
        }
    }
}

/// The runs whose blocks all fit some of the roots, with those blocks written in order. Some nodes
/// lead nowhere.
fn periodic_runs(walled: &Net, roots: &[Roots], budget: &mut Budget) -> Answer<Net> {
    let mut periods = Periods::default();
    roots.iter().flatten().for_each(|root| periods.add(root));
    let letters: ByteSet = roots.iter().flatten().flatten().filter_map(|it| it.byte()).collect();
    // A letter fits a root only if it is known, so a step that writes into a block is split by its
    // byte.
    let split = |step: &Step| {
        let is_wild = |item: &&Item| item.only_letter(step.bytes).is_none();
        let wild: Vec<&Item> = in_blocks(step).filter(is_wild).collect();
        let fits = |&read: &u8| {
            let mut written = wild.iter().filter_map(|item| item.letter(read)?.byte());
            written.all(|byte| letters.contains(byte))
        };
        let each = step
            .bytes
            .iter()
            .filter(fits)
            .map(|it| Step { bytes: ByteSet::single(it), ..step.clone() });
        if wild.is_empty() { vec![step.clone()] } else { each.collect() }
    };
    let mut steps = Vec::new();
    for step in walled.steps.iter().flat_map(split) {
        budget.spend(step.weight())?;
        steps.push(step);
    }
    blocks::straighten_where_periodic(&Net { nodes: walled.nodes, steps }, &periods, budget)
}

/// The runs on inputs of up to `length` bytes. Some nodes of the result lead nowhere.
fn short_inputs(net: &Net, length: usize, budget: &mut Budget) -> Answer<Net> {
    let counted = net.unfold(Side::Past, budget, |&read: &usize, step| {
        let read = read + usize::from(step.source != SOURCE && step.target != SINK);
        Vec::from_iter((read <= length).then(|| (step.clone(), read)))
    })?;
    Ok(counted.net)
}

impl Net {
    /// It has the runs of both.
    pub(super) fn union(mut self, other: &Self) -> Self {
        let moved = |node: NodeId| match node {
            SOURCE | SINK => node,
            _ => NodeId::new(node.index() + self.nodes),
        };
        let steps = other.steps.iter().map(|it| Step {
            source: moved(it.source),
            target: moved(it.target),
            ..it.clone()
        });
        self.steps.extend(steps.collect::<Vec<_>>());
        Self { nodes: self.nodes + other.nodes, steps: self.steps }
    }
}
