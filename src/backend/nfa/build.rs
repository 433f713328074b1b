//! Builds the NFA of an expression, from its last node to its first. Equal nodes are made once.
//!
//! Each subexpression is given the node that follows it, and returns its own first node. For
//! `"ab" | "cb"`, both alternatives are given the accept:
//!
//! ```text
//! 1  accept
//! 2  read b → 1             made for "ab", and found again for "cb"
//! 3  read a → 2
//! 4  read c → 2
//! 5  split: 3, or else 4
//! ```
//!
//! It is also given a *place*, which says where its output goes. Here that is the output. Inside
//! `~p` it is nowhere, and inside a capture it is wherever [`super::rewrite`] sends that capture.

use std::convert::Infallible;

use rustc_hash::FxHashMap;

use super::captures::Captures;
use super::counts::Measures;
use super::{ClassId, GatedLoop, Gating, Nfa, Node, NodeId, Tables};
use crate::base::{ByteSet, Diagnostic, Limit, Limits};
use crate::frontend::hir::nodes::Nodes;
use crate::frontend::hir::{CaptureId, Edge, ExprId, ExprKind, Program};
use crate::ir::lower;
use crate::runtime::tables::{Action, action, to};

/// Even a hasty design can afford so many.
const LEAST_INCLUSION_STEPS: u64 = 4000;

impl Nfa {
    /// Fails if a byte expression cannot be shown to be sound.
    pub(crate) fn new(
        program: &Program,
        expr: ExprId,
        gated: Option<&GatedLoop>,
        limits: &Limits,
    ) -> Result<Self, Diagnostic> {
        let mut builder = Builder {
            program,
            captures: Captures::new(program, limits),
            measures: Measures::default(),
            most_unrolled: limits.get(Limit::Unrolled),
            nodes: vec![Node::Matched],
            first_before: Vec::new(),
            known: FxHashMap::default(),
            tested: FxHashMap::default(),
            tables: Tables {
                classes: (0..=u8::MAX).map(ByteSet::single).collect(),
                fullest_register: Some(0),
                fullest_event: Some(0),
                ..Tables::default()
            },
            destinations: FxHashMap::default(),
            doubtful: None,
        };
        let gating = gated.map(|it| Gating::Each([&it.gatings[..], &[Gating::Open]].concat()));
        let place = Place {
            to: to::OUTPUT,
            free: to::FIRST_REGISTER,
            looking_ahead: false,
            scale: Some(1),
            gating: gating.as_ref().unwrap_or(&Gating::Open),
        };
        let accept = builder.node(Node::Accept);
        let start = builder.expr(expr, place, accept);
        let Builder { nodes, tables, doubtful, .. } = builder;
        let reach = gated.and_then(GatedLoop::skips_all_but);
        let idle = reach.and(gated).map(|it| if it.copies { to::OUTPUT } else { to::NOWHERE });
        let is_loop = matches!(program[expr].kind, ExprKind::Repeat { min: 0, max: None, .. });
        let has_rounds = is_loop || matches!(program[expr].kind, ExprKind::Graph(_));
        let (reach, (certain, prevails, includes, known)) =
            (reach.unwrap_or(0), Default::default());
        let mut nfa = Self {
            nodes,
            start,
            is_loop,
            has_rounds,
            tables,
            idle,
            reach,
            certain,
            prevails,
            includes,
            known,
        };
        nfa.drop_unreached();
        nfa.certain = nfa.find_certain();
        nfa.shorten_lookaheads();
        nfa.relax_counts();
        nfa.prevails = nfa.find_prevailing();
        let steps = LEAST_INCLUSION_STEPS.max(limits.get(Limit::BuildSteps) / 8);
        nfa.includes = nfa.find_including(steps).unwrap_or_default();
        let Some(rewrite) = doubtful else { return Ok(nfa) };
        // Only the whole automaton knows which texts ever reach the rewrite.
        let Err(error) = lower::automaton(program, expr, limits) else { return Ok(nfa) };
        let cause = "to show that these byte expressions never fail";
        let repair = "a byte expression needs no automaton if it is sound for every byte that its \
                      captures match";
        Err(if error.reached.is_some() {
            error.label(program[rewrite].span, cause).note(repair)
        } else {
            error
        })
    }
}

/// Where a subexpression stands.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    /// Where its output goes.
    pub(super) to: u32,
    /// The first register that is not in use, as a place to write to.
    pub(super) free: u32,
    pub(super) looking_ahead: bool,
    /// The scale of a count that stands here. None where threads have no tally.
    pub(super) scale: Option<u64>,
    pub(super) gating: &'a Gating,
}

pub(super) struct Builder<'a> {
    pub(super) program: &'a Program,
    pub(super) captures: Captures<'a>,
    pub(super) measures: Measures,
    pub(super) most_unrolled: u64,
    pub(super) nodes: Vec<Node>,
    /// For each node, the first that was made with it as `next`; and the nodes that were not the first.
    first_before: Vec<NodeId>,
    known: FxHashMap<Node, NodeId>,
    /// The first node of each lookaround's body, by the node that ends it.
    tested: FxHashMap<(ExprId, NodeId), NodeId>,
    pub(super) tables: Tables,
    /// Where the text of each capture in scope goes.
    pub(super) destinations: FxHashMap<CaptureId, u32>,
    /// The first rewrite whose byte expressions might fail.
    pub(super) doubtful: Option<ExprId>,
}

impl Action {
    /// An action whose value is a register, given as a place to write to.
    pub(super) fn taking(kind: u32, register: u32, to: u32) -> Self {
        Self { kind, value: register - to::FIRST_REGISTER, to }
    }
}

impl Builder<'_> {
    /// The node that matches `id` and goes on to `next`.
    pub(super) fn expr(&mut self, id: ExprId, place: Place, next: NodeId) -> NodeId {
        if let &Gating::Gate(gate) = place.gating {
            let next = self.expr(id, Place { gating: &Gating::Open, ..place }, next);
            return self.node(Node::Gate { gate, next });
        }
        match &self.program[id].kind {
            ExprKind::Literal(bytes) => bytes.iter().rfold(next, |next, &byte| {
                self.node(Node::Read { class: ClassId(byte.into()), to: place.to, next })
            }),
            &ExprKind::Class(bytes) => self.read(bytes, place, next),
            ExprKind::Look(look) => self.node(Node::Look { look: look.as_repr(), next }),
            // Actions come first, so that they are done without waiting for the next byte.
            ExprKind::Commit => match self.nodes[next.index()] {
                Node::Act { list, next } => {
                    let next = self.expr(id, place, next);
                    self.node(Node::Act { list, next })
                }
                _ => self.node(Node::Commit { next }),
            },
            ExprKind::Sequence(parts) => {
                parts.iter().rfold(next, |next, &part| self.expr(part, place, next))
            }
            ExprKind::Choice(choices) => {
                let firsts = choices.iter().enumerate().map(|(index, &choice)| {
                    let gating = if let Gating::Each(all) = place.gating {
                        &all[index]
                    } else {
                        place.gating
                    };
                    self.expr(choice, Place { gating, ..place }, next)
                });
                let firsts: Vec<_> = firsts.collect();
                self.choice(&firsts)
            }
            &ExprKind::Repeat { body, min, max, greedy } => {
                self.counted(body, (min, max, greedy), place, next)
            }
            ExprKind::Graph(nodes) => self.graph(nodes, place, next),
            &ExprKind::Reverse(body) => self.reverse(id, body, place, next),
            ExprKind::Longest { body, ruler } => {
                let place = Place { scale: None, ..place };
                let Ok(first) =
                    ruler.measure(self, next, |this, exit| Ok(this.expr(*body, place, exit)));
                first
            }
            &ExprKind::Capture { capture, body } => self.capture(capture, body, place, next),
            &ExprKind::Drop(body) => self.expr(body, Place { to: to::NOWHERE, ..place }, next),
            &ExprKind::Lookahead { body, negated } => {
                let body = self.test(body, place, Nfa::MATCHED);
                self.node(Node::Ahead { body, negated, next })
            }
            &ExprKind::Lookbehind { body, negated } => {
                let last = self.node(Node::Reached);
                let body = self.test(body, place, last);
                self.node(Node::Behind { body, negated, next })
            }
            &ExprKind::Rewrite { body, .. } | &ExprKind::Pipe { source: body, .. }
                if place.looking_ahead =>
            {
                self.expr(body, place, next)
            }
            ExprKind::Rewrite { .. } => self.rewrite(id, place, next),
            &ExprKind::Pipe { source, function } => {
                self.pipe(function, place, next, |this, place, next| this.expr(source, place, next))
            }
            ExprKind::Machine(_) if place.looking_ahead => self.anything(place, next),
            ExprKind::Machine(_) => self.pipe(id, place, next, Self::anything),
        }
    }

    /// The body of a lookaround, which writes nothing and so is the same wherever it stands.
    fn test(&mut self, body: ExprId, place: Place, last: NodeId) -> NodeId {
        if let Some(&known) = self.tested.get(&(body, last)) {
            return known;
        }
        let scale = (last == Nfa::MATCHED).then_some(1);
        let place = Place { to: to::NOWHERE, looking_ahead: true, scale, ..place };
        let first = self.expr(body, place, last);
        *self.tested.entry((body, last)).or_insert(first)
    }

    fn read(&mut self, bytes: ByteSet, place: Place, next: NodeId) -> NodeId {
        let class = self.class(bytes);
        self.node(Node::Read { class, to: place.to, next })
    }

    pub(super) fn class(&mut self, bytes: ByteSet) -> ClassId {
        ClassId::new(self.tables.classes.insert_full(bytes).0)
    }

    fn anything(&mut self, place: Place, next: NodeId) -> NodeId {
        self.rounds((0, None), true, next, |this, next| this.read(ByteSet::ALL, place, next))
    }

    pub(super) fn rounds(
        &mut self,
        (min, max): (u64, Option<u64>),
        greedy: bool,
        next: NodeId,
        mut round: impl FnMut(&mut Self, NodeId) -> NodeId,
    ) -> NodeId {
        // A lookahead has its answer once the rounds that it needs are there.
        let max = if next == Nfa::MATCHED { Some(min) } else { max };
        let Ok(first) = self.repeat((min, max), greedy, next, |this, next| Ok(round(this, next)));
        first
    }

    fn graph(&mut self, nodes: &[Vec<Edge>], place: Place, next: NodeId) -> NodeId {
        let heads: Vec<NodeId> = nodes.iter().map(|_| self.placeholder()).collect();
        for (edges, head) in nodes.iter().zip(&heads) {
            let firsts = edges.iter().map(|edge| {
                self.expr(edge.body, place, edge.target.map_or(next, |target| heads[target]))
            });
            let firsts: Vec<_> = firsts.collect();
            let first = self.choice(&firsts);
            self.nodes[head.index()] = Node::Split { first, next: first };
        }
        heads[0]
    }

    fn reverse(&mut self, id: ExprId, body: ExprId, place: Place, next: NodeId) -> NodeId {
        if place.to == to::NOWHERE {
            return self.rounds((0, None), true, next, |this, next| this.expr(body, place, next));
        }
        let mut inside = place;
        let (rounds, round) = (self.buffer(&[id], &mut inside), self.buffer(&[id], &mut inside));
        let last = self.act(vec![Action::taking(action::MOVE, rounds, place.to)], next);
        self.rounds((0, None), true, last, |this, next| {
            let end = this.act(vec![Action::taking(action::PREPEND, round, rounds)], next);
            this.expr(body, Place { to: round, ..inside }, end)
        })
    }

    fn capture(&mut self, capture: CaptureId, body: ExprId, place: Place, next: NodeId) -> NodeId {
        let Some(&destination) = self.destinations.get(&capture) else {
            return self.expr(body, place, next);
        };
        if place.to == to::NOWHERE && !self.captures.occurs(capture, body) {
            return self.expr(body, Place { to: destination, ..place }, next);
        }
        // A read copies its byte to one place only.
        let mut inside = place;
        inside.to = self.buffer(&[body], &mut inside);
        let actions = [(action::COPY, place.to), (action::MOVE, destination)];
        let last =
            self.act(actions.map(|(kind, to)| Action::taking(kind, inside.to, to)).into(), next);
        self.expr(body, inside, last)
    }

    fn pipe(
        &mut self,
        function: ExprId,
        mut place: Place,
        next: NodeId,
        source: impl FnOnce(&mut Self, Place, NodeId) -> NodeId,
    ) -> NodeId {
        let (opening, closing) = self.call(function, &mut place);
        let last = self.act(vec![closing], next);
        let first = source(self, place, last);
        self.act(opening.into(), first)
    }

    /// The actions that start and end a call. What is written to `place` then goes to the function.
    pub(super) fn call(&mut self, function: ExprId, place: &mut Place) -> ([Action; 2], Action) {
        let value = self.tables.functions.insert_full(function).0 as u32;
        let result = Action { kind: action::RESULT, value: 0, to: place.to };
        place.to = self.register(place);
        let start = Action { kind: action::CALL, value, to: place.to };
        ([start, result], Action { kind: action::RETURN, value: 0, to: to::NOWHERE })
    }

    fn register(&mut self, place: &mut Place) -> u32 {
        place.free += 1;
        self.tables.registers = self.tables.registers.max(place.free - to::FIRST_REGISTER);
        place.free - 1
    }

    /// A register that keeps some of what is written while `fillers` match.
    pub(super) fn buffer(&mut self, fillers: &[ExprId], place: &mut Place) -> u32 {
        let both = self.tables.fullest_register.zip(self.captures.most_written(fillers));
        self.tables.fullest_register = both.map(|(one, other)| one.max(other));
        self.register(place)
    }

    pub(super) fn act(&mut self, mut actions: Vec<Action>, mut next: NodeId) -> NodeId {
        if actions.is_empty() {
            return next;
        }
        // Lists in a row are joined. Each join copies the actions, so it stops at a short list.
        if let Node::Act { list, next: after } = self.nodes[next.index()]
            && actions.len() + self.tables.action_lists[list as usize].len() <= 16
        {
            actions.extend(&self.tables.action_lists[list as usize]);
            next = after;
        }
        let list = self.tables.action_lists.insert_full(actions).0 as u32;
        self.node(Node::Act { list, next })
    }

    pub(super) fn node(&mut self, node: Node) -> NodeId {
        let new = NodeId::new(self.nodes.len());
        self.first_before.resize(self.nodes.len(), Nfa::MATCHED);
        // Most nodes come after only one other, which then needs no hashing.
        let id = match node.successors().next_back().map(|it| &mut self.first_before[it.index()]) {
            Some(first @ &mut Nfa::MATCHED) => {
                *first = new;
                new
            }
            Some(&mut first) if self.nodes[first.index()] == node => first,
            _ => *self.known.entry(node).or_insert(new),
        };
        self.nodes.extend((id == new).then_some(node));
        id
    }

    /// A new node, which the caller fills in.
    pub(super) fn placeholder(&mut self) -> NodeId {
        self.nodes.push(Node::Accept);
        NodeId::new(self.nodes.len() - 1)
    }
}

impl Nodes for Builder<'_> {
    type Id = NodeId;
    type Node = Node;
    type Error = Infallible;

    fn split(first: NodeId, next: NodeId) -> Node {
        Node::Split { first, next }
    }

    fn add(&mut self, node: Node) -> Result<NodeId, Infallible> {
        Ok(self.node(node))
    }

    fn blank(&mut self) -> Result<NodeId, Infallible> {
        Ok(self.placeholder())
    }

    fn slot(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node.index()]
    }

    fn inspect(&self, node: NodeId) -> (Option<ByteSet>, Vec<NodeId>) {
        let node = self.nodes[node.index()];
        let class = if let Node::Read { class, .. } = node { Some(class) } else { None };
        (class.map(|it| self.tables.classes[it.index()]), node.onward().collect())
    }

    fn vary(&mut self, node: NodeId, read: ByteSet, onward: &[NodeId]) -> Node {
        let mut node = self.nodes[node.index()];
        let bodies = node.successors().count() - onward.len();
        node.successors_mut().skip(bodies).zip(onward).for_each(|(slot, &next)| *slot = next);
        if let Node::Read { class, .. } = &mut node {
            *class = self.class(read);
        }
        node
    }

    fn assert(&mut self, assertion: ExprId, next: NodeId) -> Result<NodeId, Infallible> {
        let (to, free) = (to::NOWHERE, to::FIRST_REGISTER);
        Ok(self.expr(
            assertion,
            Place { to, free, looking_ahead: true, scale: None, gating: &Gating::Open },
            next,
        ))
    }

    fn either(&mut self, nodes: Vec<NodeId>) -> Result<NodeId, Infallible> {
        Ok(self.choice(&nodes))
    }
}
