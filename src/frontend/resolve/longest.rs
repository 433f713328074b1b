//! Makes the [ruler](crate::frontend::hir::ruler) of `longest<p>`: the smallest deterministic machine for the
//! texts that `p` matches. In a lexer the keywords vanish among the names, so few states are left.
//!
//! An assertion is not worked out here. A state that meets one has edges for either answer.

use std::sync::Arc;

use regex_syntax::hir::Look;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Resolver;
use crate::base::{ByteSet, Limit, Numbered, Order, Span, by_class, refine, sorted_set};
use crate::frontend::hir::outline::{Assertion, DONE, Node, Outline};
use crate::frontend::hir::ruler::{Notch, Ruler};
use crate::frontend::hir::{Edge, ExprId, ExprKind};

/// A step of the outline is about this much cheaper than an expression.
const STEPS_PER_EXPRESSION: usize = 8;

/// Assertions, none of them negated, each with its answer.
type Answers = Vec<(Assertion, bool)>;

/// Conditions are numbers in a list of [`Answers`], whose first is empty.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    /// The conditions under which a match ends here.
    ends: Vec<usize>,
    /// The bytes for each condition and target.
    edges: Vec<((usize, usize), ByteSet)>,
}

struct Subsets<'a> {
    outline: Outline<'a>,
    sets: Numbered<Vec<usize>>,
    conditions: Numbered<Answers>,
}

impl Resolver<'_> {
    pub(super) fn longest(&mut self, body: ExprId, span: Span) -> Option<ExprId> {
        let room = (self.limits.get(Limit::Expansion) as usize).saturating_sub(self.work);
        let allowed = room.saturating_add(2).saturating_mul(STEPS_PER_EXPRESSION);
        let mut steps = allowed;
        let found = Subsets::explore(Outline::new(&self.program, &mut steps), body);
        self.spend((allowed - steps) / STEPS_PER_EXPRESSION, span)?;
        let (states, conditions) = found?;
        let size = states.iter().map(|state| 1 + state.edges.len()).sum();
        let states = refine(states, size, State::renumbered);
        let conditions = conditions.iter().map(|answers| self.condition(answers, span));
        let conditions: Vec<_> = conditions.collect::<Option<_>>()?;
        let notches = states.iter().enumerate().map(|(index, state)| {
            let edges = state.edges.iter().map(|&((it, to), bytes)| (conditions[it], bytes, to));
            let exit = match state.ends.is_empty() || state.edges.is_empty() {
                true => None,
                false => Some(self.no_longer_match(&states, index, &conditions, span)?),
            };
            Some(Notch { edges: edges.collect(), exit })
        });
        let ruler = Arc::new(Ruler(notches.collect::<Option<_>>()?));
        self.add(ExprKind::Longest { body, ruler }, span)
    }

    /// The expression that holds where the assertions have these answers, if there are any.
    fn condition(&mut self, answers: &Answers, span: Span) -> Option<Option<ExprId>> {
        let each = answers.iter().map(|&(assertion, holds)| {
            let kind = match assertion {
                Assertion::Ahead(body, _) => ExprKind::Lookahead { body, negated: !holds },
                Assertion::Behind(body, _) => ExprKind::Lookbehind { body, negated: !holds },
                Assertion::Look(look) if holds => ExprKind::Look(Look::from_repr(look)?),
                Assertion::Look(look) => {
                    let body = self.add(ExprKind::Look(Look::from_repr(look)?), span)?;
                    ExprKind::Lookahead { body, negated: true }
                }
            };
            self.add(kind, span)
        });
        let each: Vec<_> = each.collect::<Option<_>>()?;
        if each.is_empty() { Some(None) } else { self.in_a_row(each, span).map(Some) }
    }

    /// The assertion that no more input leads from the state `start` to the end of a match.
    fn no_longer_match(
        &mut self,
        states: &[State],
        start: usize,
        conditions: &[Option<ExprId>],
        span: Span,
    ) -> Option<ExprId> {
        // The start is a node of its own, as the match that ends there does not count.
        let (mut reached, mut nodes) = (Numbered::from_iter([None]), Vec::new());
        while let Some(&state) = reached.get_index(nodes.len()) {
            let mut edges = Vec::new();
            for &end in state.iter().flat_map(|&state: &usize| &states[state].ends) {
                edges.push(Edge { body: conditions[end]?, target: None });
            }
            for &((condition, target), bytes) in &states[state.unwrap_or(start)].edges {
                self.spend(1, span)?;
                let read = self.add(ExprKind::Class(bytes), span)?;
                let body =
                    self.in_a_row(conditions[condition].into_iter().chain([read]).collect(), span)?;
                let goes_on = states[target].ends != [0];
                edges.push(Edge {
                    body,
                    target: goes_on.then(|| reached.insert_full(Some(target)).0),
                });
            }
            nodes.push(edges);
        }
        let body = match &nodes[..] {
            [only] => self.one_of(only.iter().map(|edge| edge.body).collect(), span)?,
            _ => self.add(ExprKind::Graph(nodes), span)?,
        };
        self.add(ExprKind::Lookahead { body, negated: true }, span)
    }
}

impl Subsets<'_> {
    fn explore(mut outline: Outline, body: ExprId) -> Option<(Vec<State>, Vec<Answers>)> {
        let sets = Numbered::from_iter([vec![outline.build(body, DONE)?]]);
        let mut subsets = Subsets { outline, sets, conditions: Numbered::from_iter([Vec::new()]) };
        let mut states = Vec::new();
        while let Some(set) = subsets.sets.get_index(states.len()).cloned() {
            let (mut state, mut untried) = (State::default(), vec![Answers::new()]);
            while let Some(answers) = untried.pop() {
                match subsets.closure(&set, &answers)? {
                    Ok(nodes) => subsets.add_case(&mut state, &nodes, answers)?,
                    Err(open) => untried.extend(
                        [false, true].map(|holds| [&answers[..], &[(open, holds)]].concat()),
                    ),
                }
            }
            states.push(state);
        }
        Some((states, Vec::from_iter(subsets.conditions)))
    }

    /// The nodes that a set reaches without reading, or an assertion on which that depends.
    fn closure(
        &mut self,
        set: &[usize],
        answers: &Answers,
    ) -> Option<Result<Vec<usize>, Assertion>> {
        let (mut pending, mut seen) = (set.to_vec(), FxHashSet::default());
        while let Some(node) = pending.pop() {
            self.outline.spend(2)?;
            match &self.outline.nodes[node] {
                _ if !seen.insert(node) => {}
                Node::Read(..) => {}
                Node::Split(nexts) => pending.extend(nexts),
                &Node::Test(assertion, next) => {
                    let (plain, negated) = match assertion {
                        Assertion::Ahead(body, negated) => (Assertion::Ahead(body, false), negated),
                        Assertion::Behind(body, negated) => {
                            (Assertion::Behind(body, false), negated)
                        }
                        Assertion::Look(_) => (assertion, false),
                    };
                    let Some(answer) = answers.iter().find(|it| it.0 == plain) else {
                        return Some(Err(plain));
                    };
                    pending.extend((answer.1 != negated).then_some(next));
                }
            }
        }
        Some(Ok(Vec::from_iter(seen)))
    }

    fn add_case(&mut self, state: &mut State, nodes: &[usize], answers: Answers) -> Option<()> {
        let condition = self.conditions.insert_full(answers).0;
        state.ends.extend(nodes.contains(&DONE).then_some(condition));
        let reads = nodes.iter().filter_map(|&node| match self.outline.nodes[node] {
            Node::Read(bytes, next) => Some((bytes, next)),
            _ => None,
        });
        let reads: Vec<_> = reads.collect();
        for (class, targets) in by_class(&reads) {
            self.outline.spend(16 + targets.len() + reads.len() / 8)?;
            state.edges.push(((condition, self.sets.insert_full(sorted_set(targets)).0), class));
        }
        Some(())
    }
}

impl State {
    fn renumbered(&self, numbers: &[usize]) -> Self {
        let mut edges = FxHashMap::<_, ByteSet>::default();
        for &((condition, target), bytes) in &self.edges {
            *edges.entry((condition, numbers[target])).or_default() |= bytes;
        }
        let mut edges = Vec::from_iter(edges);
        edges.order_by_key(|edge| edge.0);
        Self { ends: self.ends.clone(), edges }
    }
}
