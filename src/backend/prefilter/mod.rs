//! Chooses the prefilter: what to search for in front of `replace` and `extract`.
//!
//! Every match of `[a-z]{1,8}@example|ERROR \d+` has one of two *needles*, `@example` and
//! `ERROR \d`. [`cover`] finds the cheapest such set for each alternative, with the *lead* that may
//! stand before it: 1 to 8 letters for the first, and nothing for the second. Alternatives are then
//! given *gates*. A gate is open only where a needle and its lead allow a match to start, and the
//! engine tries an alternative only there. These two are few enough to share one, whose lead is 0
//! to 8 letters. [`layout`] arranges the needles for the runtime.
//!
//! Costs are rough nanoseconds per byte of input, from the byte frequencies in [`rarity`]. A bad
//! estimate costs speed only.

mod cover;
mod layout;
mod lines;
#[cfg(test)]
mod tests;
mod words;

use crate::backend::nfa::{GatedLoop, Gating, Packer};
use crate::backend::rarity;
use crate::base::{ByteSet, Order};
use crate::frontend::hir::{ExprId, ExprKind, Program};
use cover::{Cover, Covers, Extent};
use layout::{Layout, Needle, estimated_sum};
pub(crate) use lines::{Lacking, lacking};

/// What the lazy engine costs with no search.
/// Measured: at a quarter, `log::redact_secrets` loses 79%.
const ENGINE_COST: f64 = 2.5;
/// With no more alternatives than this, one gate serves them all.
/// Measured: with 2, `ipv6` loses 69%.
const FEW: usize = 8;
/// The runtime keeps the open gates as the bits of a `u64`.
const MOST_GATES: usize = 64;

pub(crate) struct Needles {
    pub(crate) search: GatedLoop,
    /// The text that the runtime's `Gates::new` reads.
    pub(crate) packed: String,
    pub(crate) cost: f64,
}

/// The needles of a rule that searches, unless looking for them would not pay.
pub(crate) fn find(program: &Program, rule: ExprId) -> Option<Needles> {
    let (patterns, copies) = searched_for(program, rule)?;
    let mut alternatives = Vec::new();
    for &pattern in patterns {
        walk(program, pattern, &mut |alternative| {
            alternatives.push(alternative);
            Gating::Open
        });
    }
    let mut finder = Covers::new(program);
    let reach = finder.reach(rule, false);
    // Each streak takes a pass over the input, and a gate.
    let cover = if alternatives.len() <= FEW { Covers::of_or_streak } else { Covers::of };
    // The needles of a long list of words then lie in memory in the order in which they are used.
    let literal = |index: usize| match &program[alternatives[index]].kind {
        ExprKind::Literal(bytes) => &bytes[..],
        _ => &[],
    };
    let mut order = Vec::from_iter((0..alternatives.len()).map(|index| (literal(index), index)));
    order.order_by(Ord::cmp);
    let mut covers = vec![None; alternatives.len()];
    for &(_, index) in &order {
        covers[index] = cover(&mut finder, alternatives[index]).filter(|it| it.cost < ENGINE_COST);
    }
    let covered = covers.iter().flatten().count();
    // Gates that let nothing be skipped still keep a large union's states small.
    if covered < covers.len() && covered <= 2 * FEW {
        return None;
    }

    let gates = assign_gates(&covers);
    let (mut leads, mut needles) = (Vec::<Option<Extent>>::new(), Vec::new());
    let mut streaks = Vec::new();
    for (_, index) in order {
        let (Some(cover), gate) = (&mut covers[index], gates[index]) else { continue };
        leads.resize(leads.len().max(gate + 1), None);
        leads[gate] = Some(leads[gate].map_or(cover.lead, |lead| lead.or(cover.lead)));
        streaks.extend(cover.streak.map(|streak| (streak, gate, cover.cost)));
        needles.extend(cover.words.drain(..).map(|word| Needle { classes: word.classes, gate }));
    }
    let needles = distinct(needles);
    let leads: Vec<Extent> = leads.into_iter().flatten().collect();
    let hit_costs: Vec<f64> = leads.iter().map(Extent::cost_of_a_hit).collect();
    let hits =
        estimated_sum(needles.iter(), 1024, |it| rarity::rate(&it.classes) * hit_costs[it.gate]);
    let layout = Layout::new(needles);
    let cost = hits + layout.cost + streaks.iter().map(|it| it.2).sum::<f64>();
    if cost > ENGINE_COST && covers.len() <= 2 * FEW {
        return None;
    }

    let packed = pack(&leads, streaks, &layout);
    let mut gates = covers.iter().zip(gates).map(|(cover, gate)| match cover {
        Some(_) => Gating::Gate(gate as u32),
        None => Gating::Open,
    });
    let mut next = |_| gates.next().expect("both walks find the same alternatives");
    let gatings = patterns.iter().map(|&pattern| walk(program, pattern, &mut next)).collect();
    Some(Needles { search: GatedLoop { copies, gatings, reach }, packed, cost })
}

/// A needle that starts with another for the same gate would only find the same places again.
fn distinct(mut needles: Vec<Needle>) -> Vec<Needle> {
    needles.order_by(|a, b| (a.gate, &a.classes).cmp(&(b.gate, &b.classes)));
    needles.dedup_by(|later, kept| {
        later.gate == kept.gate && later.classes.starts_with(&kept.classes)
    });
    needles.order_by(Ord::cmp);
    needles
}

fn pack(leads: &[Extent], streaks: Vec<((ByteSet, u32), usize, f64)>, layout: &Layout) -> String {
    let mut packer = Packer::default();
    packer.list(leads, |packer, lead| {
        packer.bytes(lead.bytes);
        packer.number(lead.least);
        packer.number(lead.most.map_or(0, |most| most + 1));
    });
    packer.list(streaks, |packer, ((bytes, length), gate, _)| {
        packer.bytes(bytes);
        packer.number(length);
        packer.number(gate);
    });
    layout.pack(&mut packer);
    packer.0
}

/// The bytes with which a match may start, in a rule that searches.
pub(crate) fn first_bytes(program: &Program, rule: ExprId) -> ByteSet {
    let (mut covers, patterns) = (Covers::new(program), searched_for(program, rule));
    let words = patterns.iter().flat_map(|it| it.0).flat_map(|&pattern| covers.starts(pattern));
    words.map(|word| word.classes.first().copied().unwrap_or(ByteSet::ALL)).sum()
}

/// The patterns of `(p | q | any)*` or `(p | q | ~any)*`, and whether it is the first.
fn searched_for(program: &Program, rule: ExprId) -> Option<(&[ExprId], bool)> {
    let ExprKind::Repeat { body, min: 0, max: None, .. } = program[rule].kind else { return None };
    let ExprKind::Choice(alternatives) = &program[body].kind else { return None };
    let (&last, patterns) = alternatives.split_last().filter(|it| !it.1.is_empty())?;
    let (other, copies) = match program[last].kind {
        ExprKind::Drop(dropped) => (dropped, false),
        _ => (last, true),
    };
    matches!(program[other].kind, ExprKind::Class(ByteSet::ALL)).then_some((patterns, copies))
}

/// Asks `gate` about each alternative of a pattern, in order.
fn walk(program: &Program, pattern: ExprId, gate: &mut dyn FnMut(ExprId) -> Gating) -> Gating {
    let mut inner = pattern;
    while let ExprKind::Capture { body, .. }
    | ExprKind::Drop(body)
    | ExprKind::Rewrite { body, .. } = program[inner].kind
    {
        inner = body;
    }
    match &program[inner].kind {
        ExprKind::Choice(choices) => {
            Gating::Each(choices.iter().map(|&choice| walk(program, choice, gate)).collect())
        }
        _ => gate(inner),
    }
}

/// A gate for each cover, numbered from 0 without gaps. Literals share one, so that they stay a
/// trie. Other alternatives share only when there are very few or too many, and then by the shape of their leads.
fn assign_gates(covers: &[Option<Cover>]) -> Vec<usize> {
    let mut gates = vec![0; covers.len()];
    let covered = covers.iter().enumerate().filter_map(|(index, it)| Some((index, it.as_ref()?)));
    let (literals, mut others): (Vec<_>, Vec<_>) = covered.partition(|(_, it)| it.is_literal);
    if covers.len() > FEW {
        others.order_by_key(|(_, it)| (it.lead.most.unwrap_or(usize::MAX), it.lead.bytes));
        let first = usize::from(!literals.is_empty());
        let available = others.len().min(MOST_GATES - first);
        for (rank, &(index, _)) in others.iter().enumerate() {
            gates[index] = first + rank * available / others.len();
        }
    } else {
        let (streaks, words): (Vec<&(usize, &Cover)>, Vec<_>) =
            others.iter().partition(|it| it.1.streak.is_some());
        let first = usize::from(!literals.is_empty() || !words.is_empty());
        streaks.iter().zip(first..).for_each(|(&&(index, _), gate)| gates[index] = gate);
    }
    gates
}
