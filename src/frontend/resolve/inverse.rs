//! `inverse<p>`: a pattern for the outputs of `p`, piped into a machine that undoes it.

use std::sync::Arc;

use super::{Inverse, Resolver};
use crate::base::{Diagnostic, Span};
use crate::frontend::hir::{ExprId, ExprKind, Named};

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
            match (self.later.invert)(&self.program, body, named, self.limits) {
                Ok(inverse) => inverse,
                Err(error) => return self.fail(error),
            };
        let arms: usize = machine.states.iter().map(|state| state.arms.len()).sum();
        self.spend(arms, span)?;
        let source = self.graph_of(&domain, span)?;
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
