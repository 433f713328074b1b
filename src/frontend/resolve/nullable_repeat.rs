//! Unlimited repeats, inside a regex, of something that can match nothing.
//!
//! The regex crate follows empty edges depth first and never enters a state twice at one position.
//! So after `a`, the regex `(a?b??)*` prefers another `a`, then stopping, and only then `b`: the
//! new round is cut off where it meets the tail of the old one. No repeat of a non-empty body has
//! that order. This builds the crate's automaton for the repeat and removes its empty edges, which
//! leaves a [`ExprKind::Graph`]. A part that must consume cannot meet its own tail, so it stays
//! whole, as one edge.

use regex_syntax::hir::{Hir, HirKind, Look, LookSet, Repetition};
use rustc_hash::FxHashMap;

use super::Resolver;
use super::regex::{Regex, is_nullable};
use crate::base::{Numbered, Span};
use crate::frontend::hir::{CaptureId, Edge, ExprId, ExprKind};

#[derive(Clone)]
enum State {
    Exit,
    Consume(ExprId, usize),
    Assert(Look, usize),
    /// Empty edges, the preferred one first.
    Fork(Vec<usize>),
}

struct Thompson<'r, 'a> {
    resolver: &'r mut Resolver<'a>,
    regex: &'r Regex,
    span: Span,
    /// The captures around the part that is being compiled. Each gathers the edges inside it.
    captures: Vec<CaptureId>,
    states: Vec<State>,
}

impl Resolver<'_> {
    pub(super) fn nullable_repeat(&mut self, repeat: &Hir, regex: &Regex) -> Option<ExprId> {
        let (span, captures) = (regex.span, Vec::new());
        let mut automaton =
            Thompson { resolver: self, regex, span, captures, states: vec![State::Exit] };
        let start = automaton.compile(repeat, 0)?;
        let (mut entries, mut nodes) = (Numbered::from_iter([start]), Vec::new());
        while let Some(&entry) = entries.get_index(nodes.len()) {
            nodes.push(automaton.edges(entry, |state| entries.insert_full(state).0)?);
        }
        self.add(ExprKind::Graph(nodes), span)
    }
}

impl Thompson<'_, '_> {
    fn push(&mut self, state: State) -> Option<usize> {
        self.resolver.spend(1, self.span)?;
        self.states.push(state);
        Some(self.states.len() - 1)
    }

    /// The state that matches `hir` and then goes on at `next`.
    fn compile(&mut self, hir: &Hir, next: usize) -> Option<usize> {
        self.resolver.spend(1, self.span)?;
        if !is_nullable(hir) {
            let mut whole = self.resolver.regex_part(hir, self.regex)?;
            for &capture in &self.captures {
                whole = self.resolver.add(ExprKind::Capture { capture, body: whole }, self.span)?;
            }
            return self.push(State::Consume(whole, next));
        }
        match hir.kind() {
            HirKind::Look(look) => self.push(State::Assert(*look, next)),
            HirKind::Capture(group) => {
                let outer = self.captures.len();
                self.captures.extend(self.regex.captures.get(&group.index));
                let first = self.compile(&group.sub, next);
                self.captures.truncate(outer);
                first
            }
            HirKind::Concat(parts) => {
                parts.iter().try_rfold(next, |next, part| self.compile(part, next))
            }
            HirKind::Alternation(parts) => {
                let starts =
                    parts.iter().map(|part| self.compile(part, next)).collect::<Option<_>>()?;
                self.push(State::Fork(starts))
            }
            HirKind::Repetition(repeat) => self.repetition(repeat, next),
            _ => Some(next),
        }
    }

    fn repetition(&mut self, repeat: &Repetition, next: usize) -> Option<usize> {
        let &Repetition { min, max, greedy, ref sub } = repeat;
        self.resolver.counts(min.into(), max.map(u64::from), self.span)?;
        let fork = |round| State::Fork(if greedy { vec![round, next] } else { vec![next, round] });
        let (rest, rounds_before) = match max {
            Some(max) => {
                let optional = (min..max).try_fold(next, |rest, _| {
                    let round = self.compile(sub, rest)?;
                    self.push(fork(round))
                });
                (optional?, min)
            }
            None => {
                let again = self.push(State::Exit)?;
                let round = self.compile(sub, again)?;
                self.states[again] = fork(round);
                match min {
                    // The crate compiles `x*` as `(x+)?` when `x` can match nothing.
                    0 if is_nullable(sub) => (self.push(fork(round))?, 0),
                    0 => (again, 0),
                    _ => (round, min - 1),
                }
            }
        };
        (0..rounds_before).try_fold(rest, |rest, _| self.compile(sub, rest))
    }

    /// The ways on from `entry`, the preferred one first. `node` numbers their targets.
    fn edges(&mut self, entry: usize, mut node: impl FnMut(usize) -> usize) -> Option<Vec<Edge>> {
        let mut reached = FxHashMap::<usize, Vec<LookSet>>::default();
        let (mut pending, mut edges) = (vec![(entry, LookSet::empty())], Vec::new());
        while let Some((state, looks)) = pending.pop() {
            // A visit that needed fewer assertions takes place whenever this one could.
            let earlier = reached.entry(state).or_default();
            self.resolver.spend(1 + earlier.len() / 16, self.span)?;
            if earlier.iter().any(|needed| needed.subtract(looks).is_empty()) {
                continue;
            }
            earlier.push(looks);
            let (body, target) = match &self.states[state] {
                State::Exit => (None, None),
                &State::Consume(body, next) => (Some(body), Some(node(next))),
                &State::Assert(look, next) => {
                    pending.push((next, looks.insert(look)));
                    continue;
                }
                State::Fork(targets) => {
                    pending.extend(targets.iter().rev().map(|&target| (target, looks)));
                    continue;
                }
            };
            edges.push(Edge { body: self.resolver.asserting(looks, body, self.span)?, target });
        }
        Some(edges)
    }
}
