//! `inverse<p>`: a pattern for the outputs of `p`, piped into a machine that undoes it.

use std::sync::Arc;

use super::{Inverse, Resolver};
use crate::base::Span;
use crate::frontend::hir::{ExprId, ExprKind, Named};

impl Resolver<'_> {
    pub(super) fn inverse(&mut self, body: ExprId, written: Span, span: Span) -> Option<ExprId> {
        if let Some(&known) = self.known.inverses.get(&body) {
            return known;
        }
        let inverse = self.new_inverse(body, written, span);
        *self.known.inverses.entry(body).or_insert(inverse)
    }

    fn new_inverse(&mut self, body: ExprId, written: Span, span: Span) -> Option<ExprId> {
        self.closed(body, written, "`inverse`")?;
        if self.facts(body).emits_events {
            let cause = "what writes events has no inverse";
            return self.refuse(written, cause, "a rule reads only bytes");
        }
        let named = Named { name: "inverse".to_owned(), docs: String::new(), span: written };
        let inverted = (self.later.invert)(&self.program, body, named, self.limits);
        let Inverse { machine, domain } = inverted.map_err(|error| self.report(error)).ok()?;
        let arms: usize = machine.states.iter().map(|state| state.arms.len()).sum();
        self.spend(arms, span)?;
        let source = self.graph_of(&domain, span)?;
        let function = self.add(ExprKind::Machine(Arc::new(machine)), span)?;
        let pipe = self.add(ExprKind::Pipe { source, function }, span)?;
        self.known.undoers.insert(pipe, function);
        Some(pipe)
    }

    /// What to run for `expr` where it is given a whole input. The machine of an inverse then needs
    /// no pattern in front of it.
    pub(super) fn as_function(&self, expr: ExprId) -> ExprId {
        self.known.undoers.get(&expr).copied().unwrap_or(expr)
    }
}
