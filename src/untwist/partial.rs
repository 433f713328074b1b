//! The one-way part of any function: the paper's main construction, with a bound of the user's.
//!
//! A run is kept if each of its blocks is periodic, where a block is what [`cover`] finds once more than
//! twice the bound is out of order both ways. With a bound of 2, `u:r"[ab]*" => u u` keeps the short inputs,
//! and those like `aaaaaaaaaaaa` and `abababababab` of any length.
//!
//! The bound is doubled because a block of the paper's may have a head before its period starts, while as
//! much again of the output before it is still unwritten. The same holds at its other end.

use super::net::{Mark, Net, NodeId, SINK, SOURCE, Side, Step, Token};
use super::sweeper::Sweeper;
use super::twists::{Marking, Twists};
use super::{blocks, cover, roots};
use crate::analysis::passes::Head;
use crate::base::{Budget, ByteSet, Exhausted, Letter, Periods};
use crate::ir::{Automaton, Item};

pub(crate) struct Partial {
    pub(crate) sweeper: Sweeper,
    /// The same function.
    pub(crate) automaton: Automaton,
    /// Blocks with periods of this length or more may have been left out, and why.
    pub(crate) shortfall: Option<(usize, Exhausted)>,
}

/// It accepts at least the inputs of up to `bound` bytes, and those whose run splits within `bound`.
pub(crate) fn partial(
    automaton: &Automaton,
    bound: usize,
    budget: &mut Budget,
) -> Result<Partial, Exhausted> {
    let net = Net::new(automaton);
    let (mut straight, mut shortfall) = (net.clone(), None);
    if let Some(twists) = Twists::find(&net, budget)? {
        let enough = bound.saturating_mul(2).saturating_add(1);
        let walled = cover::wall_off(&twists.marked(Marking::Letters(enough)), enough, budget)?;
        let mut found;
        (found, shortfall) =
            roots::by_length(&net, &walled, bound, &mut budget.within(budget.limits));
        straight = loop {
            let attempt = periodic_runs(&walled, &found, &mut budget.within(budget.limits));
            match (attempt, found.iter().rposition(|roots| !roots.is_empty())) {
                (Err(cause), Some(longest)) => {
                    found.truncate(longest);
                    shortfall = Some((longest + 1, cause));
                }
                (attempt, _) => break attempt?,
            }
        };
        if automaton.growth().saturating_mul(bound) / 2 >= enough {
            straight = straight.union(&short_inputs(&net, bound, budget)?).simplified(budget)?;
        }
    }
    let automaton = straight.to_automaton();
    Ok(Partial {
        sweeper: Sweeper { head: Head::Sweeping, stretches: vec![straight] },
        automaton,
        shortfall,
    })
}

/// The runs whose blocks all fit some of the roots, with those blocks written in order.
fn periodic_runs(
    walled: &Net,
    roots: &[Vec<Vec<Letter>>],
    budget: &mut Budget,
) -> Result<Net, Exhausted> {
    let mut periods = Periods::default();
    roots.iter().flatten().for_each(|root| periods.add(root));
    let byte = |letter: &Letter| if let Letter::Byte(byte) = *letter { Some(byte) } else { None };
    let letters: ByteSet = roots.iter().flatten().flatten().filter_map(byte).collect();
    // A letter fits a root only if it is known, so a step that writes into a block is split by its byte.
    let split = |step: &Step| {
        let is_wild = |item: &&Item| item.only_letter(step.bytes).is_none();
        let wild: Vec<&Item> = in_blocks(step).filter(is_wild).collect();
        let fits = |&read: &u8| {
            wild.iter().all(|it| {
                it.letter(read).as_ref().and_then(byte).is_some_and(|it| letters.contains(it))
            })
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
    blocks::straighten_where_periodic(&Net { nodes: walled.nodes, steps }, &periods, budget)?
        .simplified(budget)
}

/// The letters of a step that have a covered gap beside them.
pub(super) fn in_blocks(step: &Step) -> impl Iterator<Item = &Item> {
    let is_wall = |at: usize| step.word.get(at) == Some(&Token::Mark(Mark::Wall));
    step.word.iter().enumerate().filter_map(move |(at, token)| match token {
        Token::Write(item) if !is_wall(at.wrapping_sub(1)) || !is_wall(at + 1) => Some(item),
        _ => None,
    })
}

/// The runs on inputs of up to `length` bytes. Some nodes of the result lead nowhere.
fn short_inputs(net: &Net, length: usize, budget: &mut Budget) -> Result<Net, Exhausted> {
    let counted = net.unfold(Side::Past, budget, |&read: &usize, step| {
        let read = read + usize::from(step.source != SOURCE && step.target != SINK);
        Vec::from_iter((read <= length).then(|| (step.clone(), read)))
    })?;
    Ok(counted.net)
}

impl Net {
    fn union(mut self, other: &Self) -> Self {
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
