//! Finds, for each subset, a few descriptions of its unsettled output that are closed under steps.
//!
//! In a word, `replace<r"[a-z]+" "!" => "X">` has a thread that copies and a thread that drops.
//! What they have not settled is described by a *shape*, in terms of a *segment* `s0` of the input:
//!
//! ```text
//! input   copying thread   dropping thread   length of s0
//! h       s0               nothing           1              the subset's first variant
//! hi      s0               nothing           2              the same, but for the length
//! both    s0               nothing           varies         replaces the first, and fits any word
//! ```
//!
//! A further letter gives the last shape again, so the subset needs one *variant*: one state of the
//! plan, with a mark at the start of `s0`. In contrast, `rev<r"[a-z]+,">` gains a segment with each
//! word. No shape stands for all of those, so after a few words they go into a buffer.
//!
//! In general, the input read so far is cut into segments, each of fixed or varying length. A shape
//! spells out every register of every thread in letters, segments and buffers. A step gives a new
//! shape, which is placed among the target subset's variants by the first of these that works:
//!
//! 1. It is an instance of a variant, perhaps once some lengths are allowed to vary, as for `hi`.
//! 2. A variant is an instance of it, and is replaced. This is how the span of a loop that starts
//!    with nothing held comes to vary.
//! 3. There is room for one more variant, as for `h`.
//! 4. It is collapsed into buffers, which leaves finitely many shapes, and placed again.
//!
//! Subsets are visited in reverse postorder, so a loop is stable before what follows it is seen.

mod actions;
mod draft;
mod embed;
mod shape;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::memory::{Flow, Usage};
use super::subsets::{Subsets, Work};
use crate::backend::plan::{Arm, State, ranks, reverse_postorder};
use crate::base::{Limit, LimitReached};
use draft::Draft;
use embed::Embedding;
use shape::{Maps, Shape};

/// How often a variant may gain segments. A loop that keeps adding them needs a buffer.
/// With 2, `text::reverse_lines` loses a third.
const GROWTH_ALLOWED: u32 = 1;
/// How many collapsed variants may keep their last segment. It can go through any of many tables.
const MOST_OPEN: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Precision {
    /// At most `each` variants of a subset before collapsing; give up past `total` in all.
    Variants { each: usize, total: usize },
    /// Every shape is a variant, and a byte whose value is known is a letter.
    Exact,
}

struct Variant {
    subset: usize,
    shape: Shape,
    growth: u32,
    predecessors: Vec<usize>,
    arms: Vec<Arm>,
    flows: Vec<Flow>,
}

struct Explorer<'a> {
    subsets: &'a Subsets<'a>,
    precision: Precision,
    maps: Maps,
    variants: Vec<Variant>,
    by_subset: Vec<Vec<usize>>,
    by_shape: FxHashMap<(usize, Shape), usize>,
    ranks: Vec<usize>,
    counts: Vec<bool>,
    queue: BTreeSet<(usize, usize)>,
}

type Explored = (Vec<State>, Vec<Usage>);

/// The plan's states, or `None` if there would be more than the precision allows.
pub(super) fn explore(
    subsets: &Subsets,
    precision: Precision,
    work: &mut Work,
) -> Result<Option<Explored>, LimitReached> {
    let mut explorer = Explorer::new(subsets, precision);
    explorer.add(0, Shape::initial(subsets));
    while let Some((_, variant)) = explorer.queue.pop_first() {
        explorer.visit(variant, work)?;
        let count = explorer.variants.len();
        if matches!(precision, Precision::Variants { total, .. } if count > total) {
            return Ok(None);
        }
        work.limits.check(Limit::PlanStates, count)?;
    }
    Ok(Some(explorer.finish()))
}

impl<'a> Explorer<'a> {
    fn new(subsets: &'a Subsets<'a>, precision: Precision) -> Self {
        let edge = |subset: usize, index| subsets.all[subset].edges.get(index);
        let order = reverse_postorder(subsets.len(), |at, index| Some(edge(at, index)?.target));
        Self {
            subsets,
            precision,
            maps: Maps::new(),
            variants: Vec::new(),
            by_subset: vec![Vec::new(); subsets.len()],
            by_shape: FxHashMap::default(),
            ranks: ranks(&order, subsets.len()),
            counts: subsets.counted(),
            queue: BTreeSet::new(),
        }
    }

    fn visit(&mut self, source: usize, work: &mut Work) -> Result<(), LimitReached> {
        let (automaton, shape) = (self.subsets.automaton, self.variants[source].shape.clone());
        let subset = &self.subsets.all[self.variants[source].subset];
        let before = actions::Source::after_a_byte(&shape);
        let (mut arms, mut flows) = (Vec::new(), Vec::new());
        for edge in &subset.edges {
            let exact = self.precision == Precision::Exact;
            let mut draft = Draft::step(automaton, subset, &shape, edge, exact, &mut self.maps);
            work.spend(draft.shape.size() + shape.segments.len())?;
            let (target, embedding) = self.place(edge.target, &mut draft, work)?;
            let variant = &mut self.variants[target];
            if variant.predecessors.last() != Some(&source) {
                variant.predecessors.push(source);
            }
            let ops = before.ops(&draft, &variant.shape, &embedding, &self.maps);
            flows.extend(before.flows(&draft, &variant.shape, &embedding, arms.len()));
            arms.push(Arm { bytes: edge.bytes, ops, target });
        }
        (self.variants[source].arms, self.variants[source].flows) = (arms, flows);
        Ok(())
    }

    /// The variant of `subset` that will stand for the draft, and how the draft fits into it.
    fn place(
        &mut self,
        subset: usize,
        draft: &mut Draft,
        work: &mut Work,
    ) -> Result<(usize, Embedding), LimitReached> {
        let Precision::Variants { each, .. } = self.precision else {
            draft.shape.loosen_unused();
            let key = (subset, draft.shape.clone());
            let known = self.by_shape.get(&key).copied();
            let variant = known.unwrap_or_else(|| self.add(subset, draft.shape.clone()));
            self.by_shape.insert(key, variant);
            return Ok((variant, Embedding::identity(&draft.shape)));
        };
        let count = self.by_subset[subset].len();
        if let (true, Some(length)) = (self.counts[subset], draft.shape.segments.last_mut()) {
            *length = None;
        }
        for (keep_last, room) in [(true, each), (false, each + MOST_OPEN), (false, usize::MAX)] {
            work.spend(count * draft.shape.size())?;
            if let Some(found) = self.fit(subset, &draft.shape) {
                return Ok(found);
            }
            if count < room {
                break;
            }
            draft.collapse(keep_last);
        }
        Ok((self.add(subset, draft.shape.clone()), Embedding::identity(&draft.shape)))
    }

    fn fit(&mut self, subset: usize, shape: &Shape) -> Option<(usize, Embedding)> {
        let candidates = || self.by_subset[subset].iter().map(|&id| (id, &self.variants[id]));
        if let Some((id, _)) = candidates().find(|(_, variant)| variant.shape == *shape) {
            return Some((id, Embedding::identity(shape)));
        }
        let covering = candidates().find_map(|(id, variant)| {
            let embedding = Embedding::find(shape, &variant.shape)?;
            Some((id, embedding.loosened(shape, &variant.shape), embedding))
        });
        let (id, general, embedding) = covering.or_else(|| {
            let mut growing = candidates().filter(|(_, variant)| variant.growth < GROWTH_ALLOWED);
            growing.find_map(|(id, variant)| {
                let general =
                    Embedding::find(&variant.shape, shape)?.loosened(&variant.shape, shape);
                Some((id, general, Embedding::identity(shape)))
            })
        })?;
        self.replace(id, general);
        Some((id, embedding))
    }

    fn add(&mut self, subset: usize, shape: Shape) -> usize {
        let id = self.variants.len();
        let (predecessors, arms, flows) = Default::default();
        self.variants.push(Variant { subset, shape, growth: 0, predecessors, arms, flows });
        self.by_subset[subset].push(id);
        self.queue.insert((self.ranks[subset], id));
        id
    }

    fn replace(&mut self, id: usize, shape: Shape) {
        let variant = &mut self.variants[id];
        if variant.shape == shape {
            return;
        }
        variant.growth += u32::from(shape.atoms() > variant.shape.atoms());
        variant.shape = shape;
        // Earlier arms into the variant were worked out for its old shape.
        for stale in std::mem::take(&mut variant.predecessors).into_iter().chain([id]) {
            self.queue.insert((self.ranks[self.variants[stale].subset], stale));
        }
    }

    /// Keeps the variants that are still reachable.
    fn finish(mut self) -> Explored {
        let arm = |variant: usize, index| self.variants[variant].arms.get(index);
        let order =
            reverse_postorder(self.variants.len(), |at, index| Some(arm(at, index)?.target));
        let ids = ranks(&order, self.variants.len());
        let states = order.into_iter().map(|variant| {
            let Variant { subset, shape, arms, flows, .. } = &mut self.variants[variant];
            let is_counted = self.counts[*subset];
            let (automaton, subset) = (self.subsets.automaton, &self.subsets.all[*subset]);
            arms.iter_mut().for_each(|arm| arm.target = ids[arm.target]);
            let ending = draft::ending(automaton, subset, shape)
                .map(|parts| actions::Source::at_the_end(shape).writes(&parts, &self.maps))
                .map(|ops| Arm::unread(ops, 0));
            let state = State {
                arms: std::mem::take(arms),
                ending,
                layout: shape.layout(),
                holds_nothing: shape.atoms() == 0,
                is_counted,
                ..State::default()
            };
            let threads = subset.threads.iter().map(|&thread| automaton[thread].holes + 1);
            (state, actions::usage(shape, threads, std::mem::take(flows)))
        });
        states.unzip()
    }
}
