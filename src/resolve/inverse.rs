//! `inverse<p>`: a pattern for the outputs of `p`, piped into a machine that undoes it.

use std::sync::Arc;

use super::Resolver;
use crate::base::{ByteSet, Diagnostic, Limits, Span};
use crate::hir::machine::Machine;
use crate::hir::{Edge, ExprId, ExprKind, Named, Program};

/// Inverting takes the later stages, so whoever resolves a program provides it.
pub(crate) type Invert = fn(&Program, ExprId, Named, &Limits) -> Result<Inverse, Diagnostic>;

pub(crate) struct Inverse {
    pub(crate) machine: Machine,
    /// A deterministic automaton for its inputs, which starts in its first state. Each state has
    /// its edges, and whether the input can end there.
    pub(crate) domain: Vec<(Vec<(ByteSet, usize)>, bool)>,
}

impl Resolver<'_> {
    pub(super) fn inverse(&mut self, body: ExprId, written: Span, span: Span) -> Option<ExprId> {
        if let Some(&known) = self.inverses.get(&body) {
            return known;
        }
        let inverse = self.new_inverse(body, written, span);
        *self.inverses.entry(body).or_insert(inverse)
    }

    fn new_inverse(&mut self, body: ExprId, written: Span, span: Span) -> Option<ExprId> {
        self.closed(body, written, "`inverse`")?;
        if self.facts(body).emits_events {
            let error = Diagnostic::error("what writes events has no inverse").label(written, "");
            return self.fail(error.note("a rule reads only bytes"));
        }
        let named = Named { name: "inverse".to_owned(), docs: String::new(), span: written };
        let Inverse { machine, domain } =
            match (self.invert)(&self.program, body, named, self.limits) {
                Ok(inverse) => inverse,
                Err(error) => return self.fail(error),
            };
        let arms: usize = machine.states.iter().map(|state| state.arms.len()).sum();
        self.spend(arms, span)?;
        // The way out comes last, so longer matches are tried first.
        let exit = Edge { body: self.literal(b"", span)?, target: None };
        let mut nodes = Vec::new();
        for (edges, can_end) in domain {
            let edges = edges.into_iter().map(|(bytes, target)| {
                Some(Edge { body: self.add(ExprKind::Class(bytes), span)?, target: Some(target) })
            });
            nodes.push(edges.chain(can_end.then_some(Some(exit))).collect::<Option<_>>()?);
        }
        let pattern =
            if nodes.is_empty() { ExprKind::Class(ByteSet::EMPTY) } else { ExprKind::Graph(nodes) };
        let source = self.add(pattern, span)?;
        let function = self.add(ExprKind::Machine(Arc::new(machine)), span)?;
        let pipe = self.add(ExprKind::Pipe { source, function }, span)?;
        self.undoers.insert(pipe, function);
        Some(pipe)
    }

    /// What to run for `expr` where it is given a whole input. The machine of an inverse then needs
    /// no pattern in front of it.
    pub(super) fn as_function(&self, expr: ExprId) -> ExprId {
        self.undoers.get(&expr).copied().unwrap_or(expr)
    }
}
