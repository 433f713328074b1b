//! `#[note]` and `#[reject]`, which look at how the input of a rule starts.

use super::Resolver;
use super::names::Scope;
use crate::base::Span;
use crate::frontend::hir::{Expr, ExprId, ExprKind, Note, Refusal};
use crate::frontend::syntax::ast;

impl Resolver<'_> {
    /// A rule's body with one of its attributes.
    pub(super) fn watched<'a>(
        &mut self,
        body: Option<ExprId>,
        watch: &'a ast::Watch,
        scope: &mut Scope<'a>,
    ) -> Option<ExprId> {
        let span = watch.pattern.span;
        let pattern = self.tested(&watch.pattern, scope)?;
        let pattern = self.accepted_ahead(pattern, span)?;
        let starts = self.add(ExprKind::Lookahead { body: pattern, negated: false }, span)?;
        let rest = self.any_text(span)?;
        let watcher = self.add(ExprKind::Sequence(vec![starts, rest]), span)?;
        let text = String::from_utf8_lossy(&watch.text.bytes).into();
        self.behind_the_start(body?, span, |this, body| {
            if !watch.rejects {
                return this.noted(body, watcher, text);
            }
            let check = this.add(ExprKind::Lookahead { body: pattern, negated: true }, span)?;
            this.program.refusals.push(Refusal { check, watcher, cause: text });
            this.add(ExprKind::Sequence(vec![check, body]), this.program[body].span)
        })
    }

    /// Changes the part of an expression that is inside `decoded` and behind each `#[reject]`. Those
    /// stay in front, where the runtime sees to them at no cost to the rest.
    pub(super) fn behind_the_start(
        &mut self,
        expr: ExprId,
        span: Span,
        change: impl FnOnce(&mut Self, ExprId) -> Option<ExprId>,
    ) -> Option<ExprId> {
        if let Some(inside) = self.program.inside_decoded(expr) {
            let inside = self.behind_the_start(inside, span, change)?;
            return self.decoded(inside, span);
        }
        let Some((&Refusal { check, .. }, rest)) = self.program.behind_refusal(expr) else {
            return change(self, expr);
        };
        let rest = self.behind_the_start(rest, span, change)?;
        self.add(ExprKind::Sequence(vec![check, rest]), span)
    }

    /// A copy of a body that has the note, which another name for the body does not get.
    fn noted(&mut self, original: ExprId, watcher: ExprId, text: String) -> Option<ExprId> {
        let Expr { kind, span } = self.program[original].clone();
        let subject = self.add(kind, span)?;
        let earlier = self.program.notes.iter().filter(|note| note.subject == original);
        let earlier: Vec<_> = earlier.map(|note| Note { subject, ..note.clone() }).collect();
        self.spend(self.program.notes.len() / 16 + earlier.len(), span)?;
        self.program.notes.extend(earlier.into_iter().chain([Note { subject, watcher, text }]));
        Some(subject)
    }
}
