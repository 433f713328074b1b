//! An NFA of the texts that expressions match, with no priorities and no output.

use super::nodes::Nodes;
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

/// Its methods fail once the steps have run out.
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
        self.expr(expr, next).ok()
    }

    fn expr(&mut self, expr: ExprId, next: usize) -> Result<usize, ()> {
        let program = self.program;
        self.spend(1).ok_or(())?;
        match &program[program.unwrapped(expr)].kind {
            ExprKind::Literal(bytes) => {
                let mut sets = bytes.iter().map(|&byte| ByteSet::single(byte));
                sets.try_rfold(next, |next, bytes| self.add(Node::Read(bytes, next)))
            }
            &ExprKind::Class(bytes) => self.add(Node::Read(bytes, next)),
            ExprKind::Look(look) => self.add(Node::Test(Assertion::Look(look.as_repr()), next)),
            ExprKind::Commit => Ok(next),
            &ExprKind::Lookahead { body, negated } => {
                self.add(Node::Test(Assertion::Ahead(body, negated), next))
            }
            &ExprKind::Lookbehind { body, negated } => {
                self.add(Node::Test(Assertion::Behind(body, negated), next))
            }
            ExprKind::Sequence(parts) => {
                parts.iter().try_rfold(next, |next, &it| self.expr(it, next))
            }
            ExprKind::Choice(choices) => {
                let firsts =
                    choices.iter().map(|&it| self.expr(it, next)).collect::<Result<_, _>>()?;
                self.either(firsts)
            }
            &ExprKind::Repeat { body, min, max, .. } => {
                let optional = (0, max.map(|max| max - min));
                let rest =
                    self.repeat(optional, false, next, |this, next| this.expr(body, next))?;
                (0..min).try_fold(rest, |rest, _| self.expr(body, rest))
            }
            &ExprKind::Reverse(body) => {
                self.repeat((0, None), false, next, |this, next| this.expr(body, next))
            }
            ExprKind::Graph(nodes) => {
                let first = self.nodes.len();
                self.nodes.resize(first + nodes.len(), Node::Split(Vec::new()));
                for (edges, head) in nodes.iter().zip(first..) {
                    let nexts = edges
                        .iter()
                        .map(|it| self.expr(it.body, it.target.map_or(next, |it| first + it)));
                    self.nodes[head] = Node::Split(nexts.collect::<Result<_, _>>()?);
                }
                Ok(first)
            }
            ExprKind::Longest { body, ruler } => {
                ruler.measure(self, next, |this, exit| this.expr(*body, exit))
            }
            _machine => self.repeat((0, None), false, next, |this, next| {
                this.add(Node::Read(ByteSet::ALL, next))
            }),
        }
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Option<()> {
        *self.steps = self.steps.saturating_sub(steps);
        (*self.steps > 0).then_some(())
    }
}

impl Nodes for Outline<'_> {
    type Id = usize;
    type Node = Node;
    type Error = ();

    fn split(first: usize, second: usize) -> Node {
        Node::Split(vec![first, second])
    }

    fn add(&mut self, node: Node) -> Result<usize, ()> {
        self.spend(8).ok_or(())?;
        self.nodes.push(node);
        Ok(self.nodes.len() - 1)
    }

    fn blank(&mut self) -> Result<usize, ()> {
        self.either(Vec::new())
    }

    fn slot(&mut self, node: usize) -> &mut Node {
        &mut self.nodes[node]
    }

    fn inspect(&self, node: usize) -> (Option<ByteSet>, Vec<usize>) {
        match &self.nodes[node] {
            &Node::Read(bytes, next) => (Some(bytes), vec![next]),
            &Node::Test(_, next) => (None, vec![next]),
            Node::Split(nexts) => (None, nexts.clone()),
        }
    }

    fn vary(&mut self, node: usize, bytes: ByteSet, onward: &[usize]) -> Node {
        match self.nodes[node] {
            Node::Read(..) => Node::Read(bytes, onward[0]),
            Node::Test(assertion, _) => Node::Test(assertion, onward[0]),
            Node::Split(_) => Node::Split(onward.to_vec()),
        }
    }

    fn assert(&mut self, assertion: ExprId, next: usize) -> Result<usize, ()> {
        self.expr(assertion, next)
    }

    fn either(&mut self, nodes: Vec<usize>) -> Result<usize, ()> {
        self.add(Node::Split(nodes))
    }
}
