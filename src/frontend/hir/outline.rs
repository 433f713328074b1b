//! An NFA of the texts that expressions match, with no priorities and no output.

use super::ruler::Nodes;
use super::{ExprId, ExprKind, Program};
use crate::base::ByteSet;

/// The node at which a match ends.
pub(crate) const DONE: usize = 0;

/// A lookaround has its body, and whether it is negated.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Assertion {
    Look(u32),
    Ahead(ExprId, bool),
    Behind(ExprId, bool),
}

#[derive(Clone)]
pub(crate) enum Node {
    Read(ByteSet, usize),
    Test(Assertion, usize),
    /// The shortest way out comes first.
    Split(Vec<usize>),
}

/// Its methods give `None` once the steps have run out.
pub(crate) struct Outline<'a> {
    program: &'a Program,
    steps: &'a mut usize,
    pub(crate) nodes: Vec<Node>,
}

impl<'a> Outline<'a> {
    pub(crate) fn new(program: &'a Program, steps: &'a mut usize) -> Self {
        Self { program, steps, nodes: vec![Node::Split(Vec::new())] }
    }

    /// The node that matches `expr` and goes on to `next`.
    pub(crate) fn build(&mut self, expr: ExprId, next: usize) -> Option<usize> {
        let program = self.program;
        self.spend(1)?;
        let node = match &program[program.unwrapped(expr)].kind {
            ExprKind::Literal(bytes) => {
                return bytes.iter().try_rfold(next, |next, &byte| {
                    self.add(Node::Read(ByteSet::single(byte), next))
                });
            }
            &ExprKind::Class(bytes) => Node::Read(bytes, next),
            ExprKind::Look(look) => Node::Test(Assertion::Look(look.as_repr()), next),
            &ExprKind::Lookahead { body, negated } => {
                Node::Test(Assertion::Ahead(body, negated), next)
            }
            &ExprKind::Lookbehind { body, negated } => {
                Node::Test(Assertion::Behind(body, negated), next)
            }
            ExprKind::Sequence(parts) => {
                return parts.iter().try_rfold(next, |next, &it| self.build(it, next));
            }
            ExprKind::Choice(choices) => {
                Node::Split(choices.iter().map(|&it| self.build(it, next)).collect::<Option<_>>()?)
            }
            &ExprKind::Repeat { body, min, max, .. } => {
                let rest = match max {
                    None => self.any_number(next, |this, head| this.build(body, head)),
                    Some(max) => (min..max).try_fold(next, |rest, _| {
                        let round = self.build(body, rest)?;
                        self.add(Node::Split(vec![next, round]))
                    }),
                };
                return (0..min).try_fold(rest?, |rest, _| self.build(body, rest));
            }
            &ExprKind::Reverse(body) => {
                return self.any_number(next, |this, head| this.build(body, head));
            }
            ExprKind::Graph(nodes) => {
                let first = self.nodes.len();
                self.nodes.resize(first + nodes.len(), Node::Split(Vec::new()));
                for (edges, head) in nodes.iter().zip(first..) {
                    let nexts = edges
                        .iter()
                        .map(|it| self.build(it.body, it.target.map_or(next, |it| first + it)));
                    self.nodes[head] = Node::Split(nexts.collect::<Option<_>>()?);
                }
                return Some(first);
            }
            ExprKind::Longest { body, ruler } => {
                return ruler
                    .measure(self, next, |this, exit| this.build(*body, exit).ok_or(()))
                    .ok();
            }
            _machine => {
                return self
                    .any_number(next, |this, head| this.add(Node::Read(ByteSet::ALL, head)));
            }
        };
        self.add(node)
    }

    fn any_number(
        &mut self,
        next: usize,
        round: impl FnOnce(&mut Self, usize) -> Option<usize>,
    ) -> Option<usize> {
        let head = self.add(Node::Split(Vec::new()))?;
        self.nodes[head] = Node::Split(vec![next, round(self, head)?]);
        Some(head)
    }

    fn add(&mut self, node: Node) -> Option<usize> {
        self.spend(8)?;
        self.nodes.push(node);
        Some(self.nodes.len() - 1)
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Option<()> {
        *self.steps = self.steps.saturating_sub(steps);
        (*self.steps > 0).then_some(())
    }
}

impl Nodes for Outline<'_> {
    type Id = usize;
    type Error = ();

    fn blank(&mut self) -> Result<usize, ()> {
        self.either(Vec::new())
    }

    fn fill(&mut self, blank: usize, like: usize) {
        self.nodes[blank] = self.nodes[like].clone();
    }

    fn inspect(&self, node: usize) -> (Option<ByteSet>, Vec<usize>) {
        match &self.nodes[node] {
            &Node::Read(bytes, next) => (Some(bytes), vec![next]),
            &Node::Test(_, next) => (None, vec![next]),
            Node::Split(nexts) => (None, nexts.clone()),
        }
    }

    fn vary(&mut self, node: usize, bytes: ByteSet, onward: &[usize]) -> Result<usize, ()> {
        let varied = match self.nodes[node] {
            Node::Read(..) => Node::Read(bytes, onward[0]),
            Node::Test(assertion, _) => Node::Test(assertion, onward[0]),
            Node::Split(_) => Node::Split(onward.to_vec()),
        };
        self.add(varied).ok_or(())
    }

    fn assert(&mut self, assertion: ExprId, next: usize) -> Result<usize, ()> {
        self.build(assertion, next).ok_or(())
    }

    fn either(&mut self, nodes: Vec<usize>) -> Result<usize, ()> {
        self.add(Node::Split(nodes)).ok_or(())
    }
}
