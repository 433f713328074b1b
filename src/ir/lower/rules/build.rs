//! Builds the NFA of an expression, from its last node to its first.
//!
//! Holes have names here, called *sinks*, and an *action* replaces some of them by words. The
//! output starts as the one hole `out`. For `x:"a"* "#" y:"b"* => y x`, the nodes are:
//!
//! ```text
//! 0  act     out := y x out
//! 1  split   2, or else 3
//! 2  read a  x := copy x, and back to 1
//! 3  read #
//! 4  split   5, or else 6
//! 5  read b  y := copy y, and back to 4
//! 6  act     y := "", x := ""
//! 7  accept
//! ```
//!
//! A subexpression writes to a list of holes. `p => t` puts `t` in front of each, with a new hole
//! for each use of a capture, and starts `p` with an empty list. That is why `#` writes nothing.
//! `x:p` adds the holes of `x` to the list.
//!
//! A function may reject what it is fed even if its result is not wanted, as in `~(p |> q)`. So
//! such results go to a last hole, the *bin*, whose contents are discarded once every function has
//! run.

use rustc_hash::FxHashMap;

use super::nfa::{Action, ActionId, Nfa, Node, NodeId, Piece, Sink};
use super::template::{self, Writer};
use crate::base::{ByteMap, ByteSet, Diagnostic, EventId, LimitReached, Numbered, Order, Span};
use crate::frontend::hir::nodes::Nodes;
use crate::frontend::hir::{CaptureId, Edge, ExprId, ExprKind, Part, Program};
use crate::ir::Item;
use crate::ir::lower::markers::{Callee, Marker, Markers, Site};
use crate::ir::lower::work::{Limited, Work};

/// The two holes that are there from the start. All others get the names from 2 on.
const OUTPUT: Sink = Sink(0);
const BIN: Sink = Sink(1);

pub(super) fn build(
    program: &Program,
    heights: &[usize],
    expr: ExprId,
    markers: &mut Markers,
    work: &Work,
) -> Result<Nfa, Diagnostic> {
    let span = program[expr].span;
    let nfa = Nfa {
        nodes: vec![Node::Anything, Node::Accept],
        spans: vec![span; 2],
        actions: Numbered::from_iter([Action::new()]),
        after_a_byte: FxHashMap::default(),
        start: NodeId(1),
        lookbehinds: Numbered::default(),
        first_word: vec![Piece::Hole(OUTPUT)],
    };
    let (known, uses, built, tested) = Default::default();
    let mut builder = Builder {
        program,
        heights,
        markers,
        work,
        nfa,
        known,
        uses,
        built,
        tested,
        span,
        binned: false,
    };
    let place = Place { sinks: &[OUTPUT], free: 2, looking_ahead: false, counted: None };
    builder.nfa.start = builder
        .expr(expr, place, builder.nfa.start)
        .map_err(|reached| reached.blame(builder.span))?;
    if builder.binned {
        let site = Site { callee: Callee::Discard, level: heights[expr.index()] + 1, span };
        let [open, close] = builder.brackets(site);
        builder.nfa.first_word.extend([open, Piece::Hole(BIN), close]);
    }
    Ok(builder.nfa)
}

/// Where a subexpression stands.
#[derive(Clone, Copy)]
struct Place<'a> {
    /// The holes that it writes to.
    sinks: &'a [Sink],
    /// The first name of a hole that is not in use.
    free: usize,
    looking_ahead: bool,
    /// The outermost counted repeat around it.
    counted: Option<Span>,
}

struct Builder<'a> {
    program: &'a Program,
    heights: &'a [usize],
    markers: &'a mut Markers,
    work: &'a Work<'a>,
    nfa: Nfa,
    /// Equal nodes are made once.
    known: FxHashMap<Node, NodeId>,
    /// The holes that each capture in scope fills.
    uses: FxHashMap<CaptureId, Vec<Sink>>,
    /// The first node of choices already built in the current scope, by what follows them.
    built: FxHashMap<(ExprId, Vec<Sink>, usize, bool, NodeId), NodeId>,
    /// The first node of each lookaround's body, by the node that ends it.
    tested: FxHashMap<(ExprId, NodeId), NodeId>,
    /// The expression to blame for the nodes now being made.
    span: Span,
    binned: bool,
}

impl Builder<'_> {
    /// The node that matches `id` and goes on to `next`.
    fn expr(&mut self, id: ExprId, place: Place, next: NodeId) -> Limited<NodeId> {
        let expr = &self.program[id];
        self.span = place.counted.unwrap_or(expr.span);
        self.work.spend(1 + place.sinks.len())?;
        match &expr.kind {
            ExprKind::Literal(bytes) => {
                let mut sets = bytes.iter().map(|&byte| ByteSet::single(byte));
                sets.try_rfold(next, |next, bytes| self.read(bytes, place, next))
            }
            ExprKind::Class(bytes) => self.read(*bytes, place, next),
            ExprKind::Look(look) => self.add(Node::Look { look: look.as_repr(), next }),
            ExprKind::Commit => {
                // Actions come first, so that they are done without waiting for the next byte.
                if let Node::Act { action, next } = self.nfa.nodes[next.index()] {
                    let next = self.expr(id, place, next)?;
                    return self.add(Node::Act { action, next });
                }
                let failure = self.add(Node::Act { action: Nfa::REJECT, next: Nfa::ANYTHING })?;
                self.add(Node::Split(vec![next, failure]))
            }
            ExprKind::Sequence(parts) => {
                parts.iter().try_rfold(next, |next, &part| self.expr(part, place, next))
            }
            ExprKind::Choice(choices) => self.choice(id, choices, place, next),
            &ExprKind::Repeat { body, min, max, greedy } => {
                let counted = place.counted.or((max.unwrap_or(min) > 1).then_some(expr.span));
                let place = Place { counted, ..place };
                self.repeat((min, max), greedy, next, |this, next| this.expr(body, place, next))
            }
            ExprKind::Graph(nodes) => self.graph(nodes, place, next),
            ExprKind::Reverse(body) => self.reverse(*body, place, next),
            ExprKind::Longest { body, ruler } => {
                ruler.measure(self, next, |this, exit| this.expr(*body, place, exit))
            }
            ExprKind::Capture { capture, body } => {
                let uses = self.uses.get(capture).filter(|_| !place.looking_ahead);
                let sinks = [place.sinks, uses.map_or(&[], Vec::as_slice)].concat();
                self.expr(*body, Place { sinks: &sinks, ..place }, next)
            }
            ExprKind::Drop(body) => self.expr(*body, Place { sinks: &[], ..place }, next),
            &ExprKind::Lookahead { body, negated } => {
                let body = self.test(body, place, Nfa::ANYTHING)?;
                self.add(Node::Ahead { body, negated, next })
            }
            &ExprKind::Lookbehind { body, negated } => self.lookbehind(body, negated, place, next),
            ExprKind::Rewrite { template, .. } if template::depth(template) > 0 => {
                self.binning(id, place, next, Self::rewrite)
            }
            ExprKind::Rewrite { .. } => self.rewrite(id, place, next),
            ExprKind::Pipe { .. } | ExprKind::Machine(_) => {
                self.binning(id, place, next, Self::pipe)
            }
        }
    }

    /// The body of a lookaround, which writes nothing and so is the same wherever it stands.
    fn test(&mut self, body: ExprId, place: Place, last: NodeId) -> Limited<NodeId> {
        if let Some(&known) = self.tested.get(&(body, last)) {
            return Ok(known);
        }
        let first = self.expr(body, Place { sinks: &[], looking_ahead: true, ..place }, last)?;
        Ok(*self.tested.entry((body, last)).or_insert(first))
    }

    fn lookbehind(
        &mut self,
        body: ExprId,
        negated: bool,
        place: Place,
        next: NodeId,
    ) -> Limited<NodeId> {
        let last = self.add(Node::Reached)?;
        let first = self.test(body, place, last)?;
        let index = self.nfa.lookbehinds.insert_full(first).0;
        if !negated {
            return self.add(Node::Behind { index, next });
        }
        let body = self.add(Node::Behind { index, next: Nfa::ANYTHING })?;
        self.add(Node::Ahead { body, negated, next })
    }

    fn read(&mut self, bytes: ByteSet, place: Place, next: NodeId) -> Limited<NodeId> {
        let action =
            self.action(writing(place, &[Piece::Text(Item::Mapped(ByteMap::identity()))]))?;
        self.add(Node::Read { bytes, action, next })
    }

    fn choice(
        &mut self,
        id: ExprId,
        choices: &[ExprId],
        place: Place,
        next: NodeId,
    ) -> Limited<NodeId> {
        let key = (id, place.sinks.to_vec(), place.free, place.looking_ahead, next);
        if let Some(&node) = self.built.get(&key) {
            return Ok(node);
        }
        let choices = choices.iter().map(|&choice| self.expr(choice, place, next));
        let split = Node::Split(choices.collect::<Limited<_>>()?);
        let node = self.add(split)?;
        self.built.insert(key, node);
        Ok(node)
    }

    fn graph(&mut self, nodes: &[Vec<Edge>], place: Place, next: NodeId) -> Limited<NodeId> {
        let heads: Vec<NodeId> = nodes.iter().map(|_| self.blank()).collect::<Limited<_>>()?;
        for (edges, head) in nodes.iter().zip(&heads) {
            let choices = edges.iter().map(|edge| {
                self.expr(edge.body, place, edge.target.map_or(next, |target| heads[target]))
            });
            self.nfa.nodes[head.index()] = Node::Split(choices.collect::<Limited<_>>()?);
        }
        Ok(heads[0])
    }

    /// A front hole stays before the finished rounds, and each round opens its own just after it.
    fn reverse(&mut self, body: ExprId, place: Place, next: NodeId) -> Limited<NodeId> {
        let count = place.sinks.len();
        let names = |first: usize| (first..first + count).map(Sink::new).collect::<Vec<_>>();
        let (fronts, rounds) = (names(place.free), names(place.free + count));
        let head = self.blank()?;
        let end_round = self.act(closing(&rounds), head)?;
        let inside = Place { sinks: &rounds, free: place.free + 2 * count, ..place };
        let round = self.expr(body, inside, end_round)?;
        let pair = |first: Sink, second: Sink| vec![Piece::Hole(first), Piece::Hole(second)];
        let open = fronts.iter().zip(&rounds).map(|(&front, &round)| (front, pair(front, round)));
        let choices = vec![self.act(open.collect(), round)?, self.act(closing(&fronts), next)?];
        self.nfa.nodes[head.index()] = Node::Split(choices);
        let open = place.sinks.iter().zip(&fronts).map(|(&sink, &front)| (sink, pair(front, sink)));
        self.act(open.collect(), head)
    }

    /// The text after a template's last capture is written when the match ends, so alternatives
    /// that differ only there share their states.
    fn rewrite(&mut self, id: ExprId, place: Place, next: NodeId) -> Limited<NodeId> {
        let ExprKind::Rewrite { body, captures, template } = &self.program[id].kind else {
            unreachable!("only a rewrite has a template")
        };
        let (mut opening, mut ending, uses) = self.lay_out(template, *body, captures, place)?;
        let holes: Vec<Sink> = (0..uses.len()).map(|hole| Sink::new(place.free + hole)).collect();
        ending.append(&mut closing(&holes));
        opening.retain(|(_, word)| word.len() > 1);
        let last = self.act(ending, next)?;

        let outer: Vec<_> = captures.iter().map(|capture| self.uses.remove(capture)).collect();
        for (capture, &hole) in uses.iter().zip(&holes) {
            self.uses.entry(*capture).or_default().push(hole);
        }
        let built = std::mem::take(&mut self.built);
        let first =
            self.expr(*body, Place { sinks: &[], free: place.free + uses.len(), ..place }, last)?;
        self.built = built;
        for (capture, outer) in captures.iter().zip(outer) {
            self.uses.insert(*capture, outer.unwrap_or_default());
        }
        self.act(opening, first)
    }

    /// What to write before and after the match, and the capture that fills each new hole.
    fn lay_out(
        &mut self,
        template: &[Part],
        body: ExprId,
        captures: &[CaptureId],
        place: Place,
    ) -> Limited<(Action, Action, Vec<CaptureId>)> {
        let (markers, height) = (&mut *self.markers, self.heights[body.index()]);
        let mut writer =
            Writer { markers, height, captures, first_sink: place.free, uses: Vec::new() };
        let (mut opening, mut ending) = (Action::new(), Action::new());
        for &sink in place.sinks {
            let mut word = Vec::new();
            writer.write(template, &mut word);
            self.work.spend(32 + 4 * word.len())?;
            let last_hole = word.iter().rposition(|piece| matches!(piece, Piece::Hole(_)));
            let tail = word.split_off(last_hole.map_or(0, |hole| hole + 1));
            opening.push(in_front_of(sink, word));
            if !tail.is_empty() {
                ending.push(in_front_of(sink, tail));
            }
        }
        Ok((opening, ending, writer.uses))
    }

    fn pipe(&mut self, id: ExprId, place: Place, next: NodeId) -> Limited<NodeId> {
        let (source, function) = match self.program[id].kind {
            ExprKind::Pipe { source, function } => (Some(source), function),
            _ => (None, id),
        };
        let (level, span) = (self.heights[id.index()], self.program[id].span);
        let (mut opening, mut closing) = (Action::new(), Action::new());
        if !place.looking_ahead {
            let [open, close] =
                self.brackets(Site { callee: Callee::Function(function), level, span });
            (opening, closing) = (writing(place, &[open]), writing(place, &[close]));
        }
        let last = self.act(closing, next)?;
        let first = match source {
            Some(source) => self.expr(source, place, last)?,
            None => self
                .repeat((0, None), true, last, |this, next| this.read(ByteSet::ALL, place, next))?,
        };
        self.act(opening, first)
    }

    /// Builds an expression that feeds a function, writing to the bin if it writes nowhere else.
    fn binning(
        &mut self,
        id: ExprId,
        place: Place,
        next: NodeId,
        build: fn(&mut Self, ExprId, Place, NodeId) -> Limited<NodeId>,
    ) -> Limited<NodeId> {
        if place.looking_ahead || !place.sinks.is_empty() {
            return build(self, id, place, next);
        }
        self.binned = true;
        let sinks = [Sink::new(place.free)];
        let last = self.act(closing(&sinks), next)?;
        let first = build(self, id, Place { sinks: &sinks, free: place.free + 1, ..place }, last)?;
        self.act(vec![in_front_of(BIN, vec![Piece::Hole(sinks[0])])], first)
    }

    fn brackets(&mut self, site: Site) -> [Piece; 2] {
        [Marker::Open(site), Marker::Close].map(|marker| Piece::Text(self.markers.item(marker)))
    }

    fn act(&mut self, action: Action, next: NodeId) -> Limited<NodeId> {
        match self.action(action)? {
            Some(action) => self.add(Node::Act { action, next }),
            None => Ok(next),
        }
    }

    fn action(&mut self, mut action: Action) -> Limited<Option<ActionId>> {
        self.work.spend(action.iter().map(|(_, word)| 12 + 2 * word.len()).sum())?;
        action.order_by_key(|&(sink, _)| sink);
        if action.is_empty() {
            return Ok(None);
        }
        let past = |piece: &Piece| match piece {
            Piece::Text(Item::Event(EventId::START)) => Some(EventId::START_PAST),
            Piece::Text(Item::Event(EventId::END)) => Some(EventId::END_PAST),
            _ => None,
        };
        let has_stamps = action.iter().flat_map(|(_, word)| word).any(|it| past(it).is_some());
        let mut twin = has_stamps.then(|| action.clone());
        for piece in twin.iter_mut().flatten().flat_map(|(_, word)| word) {
            if let Some(stamp) = past(piece) {
                *piece = Piece::Text(Item::Event(stamp));
            }
        }
        let mut number = |action| ActionId::new(self.nfa.actions.insert_full(action).0);
        let (id, twin) = (number(action), twin.map(number));
        self.nfa.after_a_byte.extend(twin.map(|twin| (id, twin)));
        Ok(Some(id))
    }
}

impl Nodes for Builder<'_> {
    type Id = NodeId;
    type Node = Node;
    type Error = LimitReached;

    fn split(first: NodeId, second: NodeId) -> Node {
        Node::Split(vec![first, second])
    }

    fn add(&mut self, node: Node) -> Limited<NodeId> {
        if let Some(&known) = self.known.get(&node) {
            return Ok(known);
        }
        let id = self.blank()?;
        self.nfa.nodes[id.index()] = node.clone();
        self.known.insert(node, id);
        Ok(id)
    }

    fn blank(&mut self) -> Limited<NodeId> {
        self.work.spend(40)?;
        self.nfa.nodes.push(Node::Split(Vec::new()));
        self.nfa.spans.push(self.span);
        Ok(NodeId::new(self.nfa.nodes.len() - 1))
    }

    fn slot(&mut self, node: NodeId) -> &mut Node {
        &mut self.nfa.nodes[node.index()]
    }

    fn inspect(&self, node: NodeId) -> (Option<ByteSet>, Vec<NodeId>) {
        let mut node = self.nfa.nodes[node.index()].clone();
        (if let Node::Read { bytes, .. } = node { Some(bytes) } else { None }, node.onward().into())
    }

    fn vary(&mut self, node: NodeId, read: ByteSet, onward: &[NodeId]) -> Node {
        let mut node = self.nfa.nodes[node.index()].clone();
        node.onward().copy_from_slice(onward);
        if let Node::Read { bytes, .. } = &mut node {
            *bytes = read;
        }
        node
    }

    fn assert(&mut self, assertion: ExprId, next: NodeId) -> Limited<NodeId> {
        let place = Place { sinks: &[], free: 0, looking_ahead: true, counted: Some(self.span) };
        self.expr(assertion, place, next)
    }

    fn either(&mut self, nodes: Vec<NodeId>) -> Limited<NodeId> {
        self.add(Node::Split(nodes))
    }
}

fn in_front_of(sink: Sink, mut word: Vec<Piece>) -> (Sink, Vec<Piece>) {
    word.push(Piece::Hole(sink));
    (sink, word)
}

fn writing(place: Place, word: &[Piece]) -> Action {
    place.sinks.iter().map(|&sink| in_front_of(sink, word.to_vec())).collect()
}

fn closing(sinks: &[Sink]) -> Action {
    sinks.iter().map(|&sink| (sink, Vec::new())).collect()
}
